"""What a new installation needs before anyone can use it."""

from django.db import transaction

from apps.accounts import services as accounts
from apps.accounts.models import Role, User
from apps.plant.state import data_version
from planning_site import environment


def ensure_admin() -> str | None:
    """Create the user `admin` where nobody is an admin. Returns what to tell whoever started the server."""
    if User.objects.filter(role=Role.ADMIN).exists() or User.objects.filter(username="admin").exists():
        return None
    chosen = environment.text("LOTLINE_ADMIN_PASSWORD")
    password = chosen or accounts.new_password()
    accounts.save_user(User(username="admin", role=Role.ADMIN), by=None, password=password)
    return f"  User:     admin\n  Password: {'as in LOTLINE_ADMIN_PASSWORD' if chosen else password}"


def is_untouched() -> bool:
    """Whether no plant was ever loaded and nobody has logged in, so that a demo would be in nobody's way."""
    return data_version() == 0 and not User.objects.exclude(last_login=None).exists()


@transaction.atomic
def load_demo() -> None:
    """Load the synthetic plant, and queue its first plan."""
    from apps.imports.services import load_plant
    from apps.planning.services import request_plan
    from lotline.demo import demo_plant

    load_plant(demo_plant(), None)
    request_plan(None)
