from django.apps import AppConfig
from django.db.models.signals import post_save


class SalesConfig(AppConfig):
    name = "apps.sales"

    def ready(self) -> None:
        from apps.demand.services import leaving
        from apps.operations.models import SpecialOrder
        from apps.sales import checking, special_orders

        leaving.connect(checking.require_free_to_ship)
        post_save.connect(special_orders.book_accepted, SpecialOrder)
