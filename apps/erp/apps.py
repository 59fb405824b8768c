from django.apps import AppConfig


class ErpConfig(AppConfig):
    name = "apps.erp"

    def ready(self) -> None:
        from apps.erp import snapshots
        from apps.imports.erp import provide

        provide(snapshots)
