from django.apps import AppConfig


class PlantConfig(AppConfig):
    name = "apps.plant"

    def ready(self) -> None:
        from apps.plant import catalog, tables
        from apps.plant.models import Component, Line, Product
        from apps.plant.state import locked, plant_settings
        from apps.ui import names, versions
        from apps.ui.site import Site, provide

        def site() -> Site:
            settings = plant_settings()
            return Site(settings.name, settings.currency, settings.time_zone)

        tables.register(*catalog.STORES)
        provide(site)
        versions.provide_lock(locked)
        names.provide("product", Product)
        names.provide("line", Line)
        names.provide("component", Component)
