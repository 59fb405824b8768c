"""The codes that renaming cannot find by name: an edit's pins and an offer's slips and shifts are stored as lists."""

from typing import Any

from apps.operations.floor.selectors import floor
from apps.operations.models import Edit, SpecialOrder
from apps.plant import state
from lotline.model.plan import ExtraShift
from lotline.model.records import PinnedRun
from lotline.replanning.special_orders import Slip
from lotline.tables.renaming import Renaming

PINS = ("pin_added", "pin_removed")


def rename(renaming: Renaming) -> None:
    state.touch(floor.STAMP)
    for edit in Edit.objects.only(*PINS):
        if _rename_in([edit.pin_added, edit.pin_removed], PinnedRun._fields, renaming):
            edit.save(update_fields=PINS)
    for request in SpecialOrder.objects.only("offer"):
        lists = (("slips", Slip._fields), ("shifts", ExtraShift._fields)) if request.offer else ()
        if sum(_rename_in(request.offer.get(name, []), fields, renaming) for name, fields in lists):
            request.save(update_fields=["offer"])


def _rename_in(rows: list[Any], fields: tuple[str, ...], renaming: Renaming) -> bool:
    """Whether any row changed."""
    if renaming.kind not in fields:
        return False
    place = fields.index(renaming.kind)
    naming = [row for row in rows if row and row[place] in renaming.codes]
    for row in naming:
        row[place] = renaming.codes[row[place]]
    return bool(naming)
