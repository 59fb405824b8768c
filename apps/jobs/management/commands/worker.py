import argparse
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from apps.jobs import presence, runner, worker
from apps.jobs.registry import QUEUES
from apps.ui.database import migrate


class Command(BaseCommand):
    help = "Run background jobs. An installation needs a worker for each of the two queues."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        work = parser.add_mutually_exclusive_group(required=True)
        work.add_argument("--queue", choices=QUEUES, help="long: plans and replays; quick: everything else")
        work.add_argument("--drain", action="store_true", help="run the jobs that are waiting, then exit")
        work.add_argument("--alive", action="store_true", help="exit with 0 if a worker on this host is alive")
        parser.add_argument("--beat", action="store_true", help="also start scheduled work, as `beat` does")
        parser.add_argument("--attached", action="store_true", help=argparse.SUPPRESS)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["alive"]:
            raise SystemExit(0 if presence.alive_here() else 1)
        migrate()
        if options["drain"]:
            runner.drain()
        else:
            worker.work(options["queue"], with_beat=options["beat"], attached=options["attached"])
