from django.apps import AppConfig

from apps.ui.discovery import app_modules


class JobsConfig(AppConfig):
    name = "apps.jobs"

    def ready(self) -> None:
        app_modules("tasks")
