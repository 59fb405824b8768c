from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "apps.operations"

    def ready(self) -> None:
        from apps.operations import dispatching, floor, models, special_orders, supply
        from apps.operations.views import gantt
        from apps.planning import hooks
        from apps.plant.state import data_changed
        from apps.plant.tables import Store, register
        from lotline.model import records

        register(
            Store("pinned_runs", models.PinnedRun, records.PinnedRun, key=("line", "start"), pages=False),
            Store(
                "pinned_quantities",
                models.PinnedQuantity,
                records.PinnedQuantity,
                key=("product", "line", "week"),
                pages=False,
            ),
            Store("bans", models.Ban, records.Ban, key=("product", "line", "start", "end"), pages=False),
        )
        data_changed.connect(supply.follow_open_hours)
        hooks.set_carry_over(floor.carry_over)
        hooks.plan_published.connect(special_orders.guard_publishing)
        hooks.plan_published.connect(dispatching.dispatch)
        for slot, context in {
            "plan_notices": gantt.notices_context,
            "overview": gantt.overview_context,
            "gantt_toolbar": gantt.toolbar_context,
            "gantt_details": None,
            "gantt_end": None,
            "grid_toolbar": None,
            "product_actions": None,
            "product_week_row": None,
            "purchases_toolbar": gantt.overview_context,
            "purchase_row": gantt.purchases_context,
            "safety_stock_row": None,
        }.items():
            hooks.add_to_slot(slot, f"operations/slots/{slot}.html", context)
