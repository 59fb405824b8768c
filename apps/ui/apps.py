from django.apps import AppConfig
from django.db.backends.signals import connection_created

from apps.ui.search import teach_sqlite


class UiConfig(AppConfig):
    name = "apps.ui"

    def ready(self) -> None:
        connection_created.connect(teach_sqlite)
