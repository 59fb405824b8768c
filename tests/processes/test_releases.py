import zipfile

import pytest

from tests.processes.installation import Installation
from tests.releases.stored import TOKEN, answers_of, as_far_as, each_release

pytestmark = pytest.mark.processes


@each_release
def test_a_releases_data_folder_is_served_with_the_same_answers(release, tmp_path):
    with zipfile.ZipFile(release / "data.zip") as archive:
        archive.extractall(tmp_path / "data")
    with Installation(tmp_path) as site:
        site.wait_for_web(site.start("web", "--port", str(site.port)))
        site.token = TOKEN
        for address, answer in answers_of(release).items():
            assert as_far_as(answer, site.call("GET", address.removeprefix("/api/v1/")).json()) == answer, address
