from datetime import datetime
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.erp import arrivals, packing
from apps.imports.models import Upload
from apps.plant.errors import Refused
from apps.ui import site
from apps.ui.database import migrate
from lotline.importing import add_reading_options, reading_options
from lotline.tables import TABLES


def moment(text: str) -> datetime:
    return datetime.fromisoformat(text)


class Command(BaseCommand):
    help = "Apply the ERP's stock, open orders and open receipts, in a file, folder or zip, as a snapshot."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("path", type=Path, metavar="PATH")
        parser.add_argument(
            "--as-of", type=moment, metavar="MOMENT", help="when it was taken, such as 2027-01-05T02:00 (default: now)"
        )
        parser.add_argument("--confirm", action="store_true", help="apply it even if held, and confirm its layout")
        parser.add_argument("--table", choices=list(TABLES), metavar="TABLE", help="the one table that the file holds")
        add_reading_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        path, given = options["path"], {name: options[name] for name in ("confirm", "table")}
        migrate()
        try:
            paths = arrivals.files_in(path) if path.is_dir() else [path]
            with site.activated():
                upload = packing.send(paths, path.resolve().name, options["as_of"], reading_options(options) | given)
        except (OSError, Refused) as error:
            raise CommandError(f"Nothing was applied. {error}", returncode=2) from error
        outcome = "\n".join(packing.outcome_lines(upload))
        if upload.status == Upload.Status.FAULTY:
            raise CommandError(f"Nothing was applied.\n{outcome}", returncode=2)
        if upload.status == Upload.Status.HELD:
            advice = "If it is right, apply it on the Uploads page, or run this again with --confirm."
            raise CommandError(f"The snapshot is held. {advice}\n{outcome}", returncode=3)
        self.stdout.write(outcome)
