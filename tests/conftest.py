import pytest
from django.core.cache import cache
from django.test import Client
from django.utils import timezone, translation
from hypothesis import settings as hypothesis_settings

pytest_plugins = ["tests.browsing", "tests.services"]

PASSWORD = "a long test password"

hypothesis_settings.register_profile("lotline", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("lotline")


@pytest.fixture(autouse=True)
def _forget_the_last_request():
    yield
    translation.deactivate()
    timezone.deactivate()
    cache.clear()


@pytest.fixture
def make_user(db, django_user_model):
    def make(name, role, **fields):
        user = django_user_model(username=name, role=role, **fields)
        user.set_password(PASSWORD)
        user.save()
        return user

    return make


def client_of(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


def api_of(user):
    from rest_framework.test import APIClient

    from apps.accounts.models import Token
    from apps.accounts.services import digest

    key = f"key-{user.pk}"
    Token.objects.get_or_create(user=user, digest=digest(key), defaults={"used_at": timezone.now()})
    return APIClient(headers={"Authorization": f"Token {key}"})


def _fixtures_of(role):
    @pytest.fixture(name=role)
    def user(make_user):
        return make_user(role, role)

    @pytest.fixture(name=f"{role}_client")
    def client(request, db):
        return client_of(request.getfixturevalue(role))

    @pytest.fixture(name=f"{role}_api")
    def api(request, db):
        return api_of(request.getfixturevalue(role))

    return user, client, api


admin, admin_client, admin_api = _fixtures_of("admin")
planner, planner_client, planner_api = _fixtures_of("planner")
sales, sales_client, sales_api = _fixtures_of("sales")


@pytest.fixture
def run_jobs(db):
    """Runs the queued jobs and their children, here and now."""
    from apps.jobs.runner import drain

    return lambda: drain(watched=False, strict=True)
