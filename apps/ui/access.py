"""How a view says who may use it. `apps.accounts` enforces it."""

from collections.abc import Callable
from typing import Any, TypeVar

Roles = frozenset[str]

ADMINS: Roles = frozenset({"admin"})
PLANNERS: Roles = ADMINS | {"planner"}
EVERYONE: Roles = PLANNERS | {"sales"}

READING = ("GET", "HEAD", "OPTIONS")

View = TypeVar("View", bound=Callable[..., Any])


def allow(roles: Roles, write: Roles | None = None) -> Callable[[View], View]:
    """Open a function view to `roles`, and its unsafe methods to `write` where that is narrower."""

    def declare(view: View) -> View:
        vars(view).update(roles=roles, write_roles=write)
        return view

    return declare


def roles_for(view: Callable[..., Any], method: str | None) -> Roles:
    """Who may call a routed view. One that says nothing is for planners."""
    roles = _declared(view, "roles") or PLANNERS
    return roles if method in READING else _declared(view, "write_roles") or roles


def _declared(view: Callable[..., Any], name: str) -> Roles | None:
    options = getattr(view, "view_initkwargs", None) or getattr(view, "initkwargs", {})
    view_class = getattr(view, "view_class", None) or getattr(view, "cls", None)
    return getattr(view, name, None) or options.get(name) or getattr(view_class, name, None)
