from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from apps.accounts.models import User
from planning_site import backups


class Command(BaseCommand):
    help = "Write the database and the uploads to one zip file. Lotline may be running."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        if User._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There is nothing to back up. Check LOTLINE_DATA_DIR and DATABASE_URL.", returncode=2)
        if file.is_dir():
            raise CommandError(f"{file} is a folder. Name a file, such as {file / 'lotline.zip'}.", returncode=2)
        try:
            rows = backups.write(file)
        except OSError as error:
            raise CommandError(f"Cannot write {file}: {error.strerror}.", returncode=2) from error
        self.stdout.write(f"Wrote {rows:,} rows to {file}.")
