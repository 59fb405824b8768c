import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.imports.models import Upload
from apps.imports.services import load_plant
from lotline.model import records as r
from tests.plants import tiny_plant


@pytest.fixture(autouse=True)
def _own_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"


@pytest.fixture
def plant(db):
    plant = tiny_plant(stock=[r.Stock("A", 100), r.Stock("B", 50)])
    load_plant(plant)
    return plant


def as_file(name, content):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)


@pytest.fixture
def post(admin_api):
    def post(name, content, **options):
        return admin_api.post("/api/v1/imports/", {"file": as_file(name, content), **options}, format="multipart")

    return post


@pytest.fixture
def drop(admin_client):
    def drop(name, content, **fields):
        return admin_client.post("/uploads/", {"file": as_file(name, content), **fields}, follow=True)

    return drop


@pytest.fixture
def press(admin_client):
    def press(action="", **fields):
        return admin_client.post(Upload.objects.first().get_absolute_url() + action, fields, follow=True)

    return press
