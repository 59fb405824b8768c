from django.apps import AppConfig


class SalesConfig(AppConfig):
    name = "apps.sales"

    def ready(self) -> None:
        from apps.planning.hooks import add_to_slot

        add_to_slot("overview", "sales/_risk_slot.html")
        add_to_slot("product_actions", "sales/_thresholds_link.html")
