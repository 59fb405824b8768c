import pytest

from lotline.demo import demo_plant
from lotline.tables import write_plant


@pytest.fixture(scope="session")
def plant_file(tmp_path_factory):
    """Small enough to load at once, and too large to be solved before a time limit."""
    path = tmp_path_factory.mktemp("plant") / "plant.zip"
    write_plant(demo_plant(products=20, lines=3), path)
    return path
