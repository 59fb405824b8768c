from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.plant.tables import current_plant
from apps.ui.database import migrate
from lotline.tables import write_plant


class Command(BaseCommand):
    help = "Write every table of the plant to a folder, a .xlsx or a .zip."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("out", type=Path, metavar="OUT")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["out"]
        if path.suffix.lower() in (".csv", ".xls", ".ods"):
            raise CommandError("Name a folder, a .xlsx or a .zip.", returncode=2)
        migrate()
        try:
            write_plant(current_plant(), path)
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.", returncode=2) from error
        self.stdout.write(f"Wrote {path}.")
