from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from apps.jobs import broker
from apps.ui.database import migrate
from planning_site import first_start, supervisor, web

COMPILE = """
import signal
signal.signal(signal.SIGINT, signal.SIG_DFL)
from planning_site import cli
cli.compile_kernels()
"""


class Command(BaseCommand):
    help = "Start the web application and its workers. Ctrl-C stops them all."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        web.add_address_options(parser)
        parser.add_argument("--empty", action="store_true", help="do not load the demo plant at the first start")

    def handle(self, *args: Any, host: str, port: int, empty: bool, **options: Any) -> None:
        web.stop_on_signals()
        with suppress(KeyboardInterrupt), web.reserve(host, port) as listener:
            with _compiling():
                self._prepare(empty)
            with supervisor.workers():
                server = web.create_server(listener)
                login = first_start.ensure_admin()  # last, so that its password is never lost unprinted
                connection.close()
                self._say(f"\nLotline is at http://{host}:{listener.getsockname()[1]}/")
                if login:
                    self._say(f"{login}\n  (`add_user admin --new-password` makes another.)")
                self._say(f"Its data is in {settings.DATA_DIR}. Ctrl-C stops it.")
                server.run()
        self._say("Lotline has stopped.")

    def _prepare(self, empty: bool) -> None:
        migrate()
        broker.prepare()
        if not empty and first_start.is_untouched():
            self._say("Loading a synthetic demo plant, and queuing its first plan.")
            first_start.load_demo()

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


@contextmanager
def _compiling() -> Iterator[None]:
    """Compile the kernels meanwhile, in a process of their own, so that the web server does not hold the compiler."""
    with supervisor.python("-c", COMPILE) as compiler:
        try:
            yield
            if compiler.wait():
                raise CommandError("The solver could not be compiled: see the error above.")
        finally:
            compiler.kill()
