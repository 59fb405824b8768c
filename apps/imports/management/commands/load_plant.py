from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.imports.services import load_plant
from apps.plant.errors import Refused
from apps.ui.database import migrate
from lotline.tables import BadInput, add_reading_options, read_plant, reading_options


class Command(BaseCommand):
    help = "Replace the plant in the database with the one in a workbook, a folder or a zip."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("plant", type=Path, metavar="PLANT")
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["plant"]
        try:
            plant = read_plant(
                path, report=lambda note: self.stdout.write(f"{note.level}: {note}"), **reading_options(options)
            )
            migrate()
            written = load_plant(plant, name=path.resolve().name)
        except (BadInput, Refused) as error:
            raise CommandError(f"Nothing was loaded.\n{error}", returncode=2) from error
        for table, (added, changed, removed) in written.items():
            self.stdout.write(f"{table}: {added:,} added, {changed:,} changed, {removed:,} removed")
        self.stdout.write(f"Loaded {path}." if written else "The database already holds this plant.")
