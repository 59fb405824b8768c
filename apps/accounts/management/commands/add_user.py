from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.accounts import services
from apps.accounts.models import Role, User
from apps.ui.database import migrate


class Command(BaseCommand):
    help = "Add a user, or give one a new role, password or API token."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", choices=Role.values, help="required for a new user")
        parser.add_argument("--password", help="for a new user, one is made up and printed if this is left out")
        parser.add_argument("--new-password", action="store_true", help="make up a new password and print it")
        parser.add_argument("--customer", action="append", metavar="CODE", help="limit to this customer; repeatable")
        parser.add_argument("--language", choices=[code for code, name in settings.LANGUAGES])
        parser.add_argument("--token", action="store_true", help="print a new API token, as the last line")

    def handle(self, *args: Any, name: str, **options: Any) -> None:
        migrate()
        user = User.objects.filter(username=name).first() or User(username=name)
        is_new = user.pk is None
        if is_new and not options["role"]:
            raise CommandError(f"{name} is a new user, and needs --role.", returncode=2)
        user.role = options["role"] or user.role
        user.customers = options["customer"] or (user.customers if user.role == Role.SALES else [])
        user.language = options["language"] or user.language
        made_up = services.new_password() if (is_new or options["new_password"]) and not options["password"] else ""
        try:
            services.save_user(user, by=None, password=options["password"] or made_up)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=2) from error
        self.stdout.write(f"{'Added' if is_new else 'Updated'} {name} ({user.role}).")
        if made_up:
            self.stdout.write(f"Password: {made_up}")
        if options["token"]:
            self.stdout.write(f"API token:\n{services.issue_token(user, 'add_user')}")
