from contextlib import suppress
from typing import Any

from django.core.management.base import BaseCommand, CommandParser
from django.db import connection

from apps.ui.database import migrate
from planning_site import first_start, web


class Command(BaseCommand):
    help = "Migrate the database and run the web server alone. Workers are started with `worker`."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        web.add_address_options(parser)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        web.stop_on_signals()
        with suppress(KeyboardInterrupt), web.reserve(host, port) as listener:
            migrate()
            server = web.create_server(listener)
            self.stdout.write(f"Lotline is listening on {host}:{port}.\n{first_start.ensure_admin() or ''}")
            self.stdout.flush()
            connection.close()
            server.run()
