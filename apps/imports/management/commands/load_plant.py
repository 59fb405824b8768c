import gc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.imports.previews import describe_sheets
from apps.imports.remembering import confirm_layouts, confirmed_layouts, remember, remembered
from apps.imports.selectors import lost_by_loading
from apps.imports.services import load_plant
from apps.plant import old_codes
from apps.plant.errors import Refused
from apps.plant.models import Product
from apps.plant.state import locked, plant_settings
from apps.plant.tables import current_plant
from apps.ui.database import migrate
from lotline.importing import Options, add_reading_options, read_whole, reading_options
from lotline.model.plant import Plant
from lotline.tables import SETTINGS, TABLES, BadInput
from lotline.tables.faults import NAMED, some
from lotline.tables.jumps import forecast_jumps


class Command(BaseCommand):
    help = "Replace the plant in the database with the one in a workbook, a folder or a zip."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("plant", type=Path, metavar="PLANT")
        parser.add_argument("--dry-run", action="store_true", help="say what would be removed, and load nothing")
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["plant"]
        try:
            migrate()
            gc.collect()  # migrating leaves many copies of every model behind
            codes_stamp = old_codes.stamp()
            reading = Options(
                **reading_options(options),
                strict=True,
                remembered=remembered(),
                layouts=confirmed_layouts(),
                old_codes=old_codes.for_reading(),
            )
            plant, sheets = self._read(path, reading)
            for jump in forecast_jumps(plant.forecasts, current_plant()) if Product.objects.exists() else ():
                self.stdout.write(f"warning: forecasts: {jump}")
            for loss in _losses(plant) if Product.objects.exists() else ():
                self.stdout.write(f"About to {loss}")
            if options["dry_run"]:
                self.stdout.write("Nothing was loaded.")
                return
            with locked():
                if codes_stamp != old_codes.stamp():
                    raise Refused("A code was renamed while the file was being read. Run the command again.")
                written = load_plant(plant, name=path.resolve().name)
            remember(sheets)
            confirm_layouts(sheets)
        except (BadInput, Refused) as error:
            raise CommandError(f"Nothing was loaded.\n{error}", returncode=2) from error
        for table, (added, changed, removed) in written.items():
            self.stdout.write(f"{table}: {added:,} added, {changed:,} changed, {removed:,} removed")
        self.stdout.write(f"Loaded {path}." if written else "The database already holds this plant.")

    def _read(self, path: Path, options: Options) -> tuple[Plant, list[dict[str, Any]]]:
        """The files' cells are let go before the writing begins."""
        plant, contents = read_whole(path, options, lambda note: self.stdout.write(f"{note.level}: {note}"))
        return plant, describe_sheets(contents)


def _losses(plant: Plant) -> Iterator[str]:
    for table, rows in lost_by_loading(plant).items():
        keys = some([" / ".join(map(str, filter(None, TABLES[table].key_of(row)))) for row in rows[: NAMED + 1]])
        yield f"remove from {table} ({len(rows):,}): {keys}"
    stored = plant_settings()
    for key in SETTINGS:
        if (old := getattr(stored, key)) not in (None, "", new := getattr(plant.settings, key)):
            yield f"change the setting {key} from {old} to {'blank' if new in (None, '') else new}"
    fixed = Product.objects.exclude(safety_stock=None).values_list("code", "safety_stock")
    if lost := [code for code, units in fixed if code in plant.product and plant.product[code].safety_stock != units]:
        yield f"replace the safety stock that is set for {some(lost)}"
