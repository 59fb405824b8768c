from pathlib import Path
from typing import Any

from babel.messages import Catalog, pofile
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from planning_site import catalogues, extraction, folders


class Command(BaseCommand):
    help = "Bring the .po files in planning_site/locale up to date with the source. Needs no gettext."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--check", action="store_true", help="write nothing; fail if a translation is missing")

    def handle(self, *args: Any, check: bool, **options: Any) -> None:
        if not folders.IN_CLONE:
            raise CommandError("Translations are updated in a clone, not in an installed package.")
        template = extraction.template_of(extraction.source_files(folders.ROOT), folders.ROOT)
        faults = []
        for language in (code for code, name in settings.LANGUAGES if code != settings.LANGUAGE_CODE):
            path = catalogues.SOURCES / language / "LC_MESSAGES" / "django.po"
            catalogue = _read(path, language)
            catalogue.update(template, no_fuzzy_matching=True, update_creation_date=False)
            if not check:
                _write(path, catalogue)
            found = list(extraction.faults(catalogue))
            self.stdout.write(f"{language}: {len(catalogue)} strings, {len(found)} untranslated or faulty.")
            faults += found
        if check and faults:
            raise CommandError("\n".join(faults))


def _read(path: Path, language: str) -> Catalog:
    if not path.exists():
        return Catalog(
            language,
            header_comment="# Lotline's interface. The translation is model-made.",
            project="Lotline",
            version="1",
            msgid_bugs_address="none",
            last_translator="model-made",
            language_team="none",
            fuzzy=False,
        )
    with path.open("rb") as file:
        return pofile.read_po(file, locale=language)


def _write(path: Path, catalogue: Catalog) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=120, ignore_obsolete=True, include_lineno=False, sort_by_file=True)
