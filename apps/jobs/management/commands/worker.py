import threading
from typing import Any

from celery import beat, current_app, signals
from django.conf import settings
from django.core.management.base import BaseCommand, CommandParser

from apps.jobs import broker, presence, runner
from apps.jobs.registry import LONG, QUEUES
from apps.ui.database import migrate


class Command(BaseCommand):
    help = "Run background jobs. An installation needs a worker for each of the two queues."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        work = parser.add_mutually_exclusive_group(required=True)
        work.add_argument("--queue", choices=QUEUES, help="long: plans and replays; quick: everything else")
        work.add_argument("--drain", action="store_true", help="run the jobs that are waiting, then exit")
        parser.add_argument("--beat", action="store_true", help="also start scheduled work, as `beat` does")

    def handle(self, *args: Any, queue: str, **options: Any) -> None:
        migrate()
        if options["drain"]:
            runner.drain()
            return
        broker.prepare()
        slots = settings.LONG_JOBS if queue == LONG else settings.QUICK_JOBS
        over = threading.Event()
        housekeeping = threading.Thread(target=presence.keep_house, args=(queue, slots, over), daemon=True)
        housekeeping.start()
        if options["beat"]:
            beat.EmbeddedService(current_app._get_current_object(), thread=True).start()
        try:
            _consume(queue, slots)
        finally:
            over.set()
            housekeeping.join(timeout=2)


def _consume(queue: str, slots: int) -> None:
    signals.setup_logging.connect(lambda **signal: None, weak=False)  # keeps Django's logging
    signals.worker_shutting_down.connect(lambda **signal: runner.hand_back(), weak=False)
    # Threads work on every platform, and the solvers release the GIL.
    current_app.Worker(
        queues=[queue],
        pool="threads",
        concurrency=slots,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
