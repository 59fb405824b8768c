from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "apps.operations"

    def ready(self) -> None:
        from apps.operations import models
        from apps.operations.floor.selectors import floor
        from apps.operations.floor.selectors.presumed import made_until, reaches
        from apps.operations.floor.services.lacks import forget_lacks, keep_lacks, stored_lacks
        from apps.operations.replanning.services.ban_changes import BanStore
        from apps.plant import presumed, state
        from apps.plant.tables import Store, register
        from lotline.model import records

        presumed.provide(presumed.Provider(made_until, reaches, keep_lacks, stored_lacks, forget_lacks))
        state.watch(floor.STAMP, models.FloorRun, models.Output, models.ConfirmedPurchase)
        register(
            Store("pinned_runs", models.PinnedRun, records.PinnedRun, key=("line", "start"), pages=False),
            Store(
                "pinned_quantities",
                models.PinnedQuantity,
                records.PinnedQuantity,
                key=("product", "line", "week"),
                pages=False,
            ),
            BanStore("bans", models.Ban, records.Ban, key=("product", "line", "start", "end"), pages=False),
        )
