from django.apps import AppConfig


class ErpConfig(AppConfig):
    name = "apps.erp"

    def ready(self) -> None:
        from apps.erp import snapshots
        from apps.imports import erp, erp_shipments

        erp.provide(snapshots)
        erp_shipments.provide(snapshots)
