from django.apps import AppConfig


class DemandConfig(AppConfig):
    name = "apps.demand"

    def ready(self) -> None:
        from apps.demand import catalog
        from apps.plant import tables

        tables.register(*catalog.STORES)
