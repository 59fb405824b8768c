"""Finding the modules by which an app plugs into the site."""

from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from django.apps import apps
from django.conf import settings


@cache
def app_modules(name: str) -> tuple[ModuleType, ...]:
    """The module `name`, such as `menu` or `api.urls`, of each of Lotline's apps that has one."""
    return tuple(
        import_module(f"{app.name}.{name}")
        for app in apps.get_app_configs()
        if app.name in settings.LOTLINE_APPS and Path(app.path, *name.split(".")).with_suffix(".py").exists()
    )
