from typing import Any

from celery import beat, current_app
from django.core.management.base import BaseCommand

from apps.jobs import broker


class Command(BaseCommand):
    help = "Start scheduled work, such as automatic re-plans and tidying up, on the quick queue."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        broker.prepare()
        beat.Service(current_app._get_current_object()).start()
