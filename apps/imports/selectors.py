from functools import cache
from pathlib import PurePath
from typing import Any

from django.conf import settings
from django.utils import translation

from apps.demand.models import Customer, Forecast, History, Order
from apps.imports.models import KeptWeek, Reversal, Upload
from apps.imports.remembering import confirmed_layouts, remembered
from apps.plant import old_codes
from apps.plant.models import Routing, Subcontract
from apps.plant.tables import current_plant, settled
from lotline.importing import Choice, Options, table_named
from lotline.model.plant import Plant
from lotline.model.records import ANY
from lotline.tables.declaration import ALL_TABLES, TABLES
from lotline.tables.faults import Fault
from lotline.tables.names import fold
from lotline.tables.past_forecasts import Week
from lotline.tables.questions import QUESTIONS


def plant_is_incomplete() -> bool:
    """Whether there is nothing to plan yet: no customers, or no way to supply a product."""
    return not Customer.objects.exists() or not (Routing.objects.exists() or Subcontract.objects.exists())


def has_demand() -> bool:
    return any(table.objects.exists() for table in (Forecast, History, Order))


def may_be_sales(upload: Upload) -> bool:
    """Past sales have the columns of shipments, and nobody has said which these are."""
    said = upload.is_snapshot or upload.options.get("table") or upload.options.get("chosen")
    read = [sheet for sheet in upload.sheets if sheet["table"]]
    if said or {sheet["table"] for sheet in read} != {"shipments"}:
        return False
    return len(upload.sheets) == 1 and not table_named(PurePath(read[0]["name"]).stem, TABLES, translated_labels())


def latest_applied() -> Upload | None:
    applied = Upload.objects.filter(status=Upload.Status.APPLIED)
    return applied.defer("sheets", "faults", "changes").order_by("-applied_at", "-pk").first()


def can_undo(upload: Upload) -> bool:
    return latest_applied() == upload and Reversal.objects.filter(upload=upload).exists()


def lost_by_loading(plant: Plant) -> dict[str, list[Any]]:
    """By table: the stored rows that would be gone once this plant was loaded."""
    stored, lost = current_plant(), {}
    known: dict[str, Any] = {"product": plant.product, "customer": plant.customer, "line": {*plant.line, ANY}}
    for name, table in TABLES.items():
        rows = settled(name, getattr(plant, name)) if getattr(stored, name) else ()
        for link in known.keys() & table.names:  # rows made here go with their product, customer or line
            rows = tuple(row for row in rows if getattr(row, link) is None or getattr(row, link) in known[link])
        keys = set(map(table.key_of, rows))
        if gone := [row for row in getattr(stored, name) if table.key_of(row) not in keys]:
            lost[name] = gone
    return lost


def faults_of(upload: Upload) -> list[Fault]:
    return [Fault.from_json(fault) for fault in upload.faults]


def options_of(upload: Upload) -> Options:
    given = upload.options
    return Options(
        **{name: given[name] for name in (*QUESTIONS, "table") if given.get(name)},
        chosen={sheet: Choice(*choice) for sheet, choice in given.get("chosen", {}).items()},
        remembered=remembered(),
        layouts=confirmed_layouts(),
        translations=translated_labels(),
        old_codes=old_codes.for_reading(),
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
