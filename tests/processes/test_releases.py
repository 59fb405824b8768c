import zipfile

import pytest

from tests.processes.installation import Installation
from tests.releases.stored import TOKEN, check_answers, each_release

pytestmark = pytest.mark.processes


@each_release
def test_a_releases_data_folder_is_served_with_the_same_answers(release, tmp_path):
    with zipfile.ZipFile(release / "data.zip") as archive:
        archive.extractall(tmp_path / "data")
    with Installation(tmp_path) as site:
        site.wait_for_web(site.start("web", "--port", str(site.port)))
        site.token = TOKEN
        check_answers(release, lambda address: site.call("GET", address.removeprefix("/api/v1/")).json())
