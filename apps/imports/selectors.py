from functools import cache

from django.conf import settings
from django.utils import translation

from apps.demand.models import Customer
from apps.imports.models import ColumnMap, KeptWeek, Reversal, Upload
from apps.plant.models import Routing, Subcontract
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.faults import Fault
from lotline.tables.names import fold
from lotline.tables.options import QUESTIONS, Choice, Options
from lotline.tables.past_forecasts import Week


def plant_is_incomplete() -> bool:
    """Whether there is nothing to plan yet: no customers, or no way to supply a product."""
    return not Customer.objects.exists() or not (Routing.objects.exists() or Subcontract.objects.exists())


def latest_applied() -> Upload | None:
    applied = Upload.objects.filter(status=Upload.Status.APPLIED)
    return applied.defer("sheets", "faults", "changes").order_by("-applied_at", "-pk").first()


def can_undo(upload: Upload) -> bool:
    return latest_applied() == upload and Reversal.objects.filter(upload=upload).exists()


def faults_of(upload: Upload) -> list[Fault]:
    return [Fault.from_json(fault) for fault in upload.faults]


def options_of(upload: Upload) -> Options:
    given = upload.options
    return Options(
        **{name: given[name] for name in (*QUESTIONS, "table") if given.get(name)},
        chosen={sheet: Choice(*choice) for sheet, choice in given.get("chosen", {}).items()},
        remembered={row.signature: Choice(row.table, row.columns) for row in ColumnMap.objects.all()},
        translations=translated_labels(),
    )


def kept_weeks() -> dict[str, Week]:
    return dict(KeptWeek.objects.values_list("week", "forecasts"))


@cache
def translated_labels() -> dict[str, str]:
    """So that a list downloaded in any language can be uploaded again."""
    labels = [table.label.template for table in ALL_TABLES.values()]
    labels += [column.label.template for table in ALL_TABLES.values() for column in table.columns]
    folded: dict[str, str] = {}
    for language, _ in settings.LANGUAGES:
        with translation.override(language):
            folded |= {fold(translation.gettext(label)): fold(label) for label in labels}
    return folded
