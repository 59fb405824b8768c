from django.apps import AppConfig


class DemandConfig(AppConfig):
    name = "apps.demand"

    def ready(self) -> None:
        from apps.demand import catalog
        from apps.demand.models import Customer
        from apps.plant import tables
        from apps.ui import names

        tables.register(*catalog.STORES)
        names.provide("customer", Customer, "priority")
