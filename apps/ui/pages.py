"""What list pages and form pages share."""

from collections.abc import Sequence
from typing import Any

from django.views.generic.base import ContextMixin

from apps.ui.access import PLANNERS, Roles
from apps.ui.menu import Action, Label


class Page(ContextMixin):
    title: Label = ""
    subtitle: Label = ""
    roles: Roles = PLANNERS
    write_roles: Roles | None = None

    def get_title(self) -> Label:
        return self.title

    def get_subtitle(self) -> Label:
        return self.subtitle

    def get_tabs(self) -> Sequence[tuple[Label, str]]:
        return ()

    def get_actions(self) -> Sequence[Action]:
        return ()

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        return {
            "title": self.get_title(),
            "subtitle": self.get_subtitle(),
            "tabs": self.get_tabs(),
            "actions": self.get_actions(),
            **super().get_context_data(**extra),
        }
