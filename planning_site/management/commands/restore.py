from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from apps.accounts.models import User
from apps.jobs.selectors import live_workers
from apps.plant.state import data_version
from apps.ui.database import migrate
from planning_site import backups


class Command(BaseCommand):
    help = "Load a backup into this installation's database, SQLite or PostgreSQL. Stop Lotline first."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--replace", action="store_true", help="allow it where the database holds data")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        try:
            backups.inspect(file)
            migrate()
            self._make_way(replace)
            rows = backups.restore(file)
        except OSError as error:
            raise CommandError(f"{error.filename}: {error.strerror}.", returncode=2) from error
        except backups.BadBackup as error:
            raise CommandError(str(error), returncode=2) from error
        self.stdout.write(f"Restored {rows:,} rows from {file}.")

    def _make_way(self, replace: bool) -> None:
        if live_workers().exists():
            seconds = settings.JOB_SILENCE_SECONDS
            raise backups.BadBackup(f"A worker was running in the last {seconds} s. Stop Lotline, then try again.")
        if not User.objects.exists() and not data_version():
            return
        if not replace:
            raise backups.BadBackup("The database is not empty. Add --replace to put the backup in its place.")
        kept = settings.DATA_DIR / f"before-restore-{timezone.now():%Y%m%d-%H%M%S-%f}.zip"
        backups.write(kept)
        self.stdout.write(f"What the database held is kept in {kept}.")
