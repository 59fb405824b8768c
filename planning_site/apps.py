from importlib import import_module

from django.apps import AppConfig


class SiteConfig(AppConfig):
    name = "planning_site"

    def ready(self) -> None:
        import_module("planning_site.celery")
