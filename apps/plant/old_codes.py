"""The codes that rows had before they were renamed. Files may go on using them."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.plant import state
from apps.plant.models import OldCode, Product
from apps.plant.tables import STORES
from lotline.tables import TABLES
from lotline.tables.codes import DEFINING

STAMP = "codes"
ITEMS = ("products", "components")  # an ERP lists them together, so a code must tell them apart


def stamp() -> str:
    """A token that is new whenever a code in a file may mean another row than before."""
    return state.stamps().get(STAMP, "")


def for_reading() -> dict[str, dict[str, str]]:
    """Today's code for each old one, as `Options.old_codes` takes them."""
    codes = {table: dict(in_use(table).values_list("old", "code")) for table in DEFINING}
    groups = set(Product.objects.filter(setup_group__in=codes["products"]).values_list("setup_group", flat=True))
    codes["setup_groups"] = {old: code for old, code in codes["products"].items() if old not in groups}
    codes["parts"] = codes["components"] | codes["products"]
    return codes


def in_use(table: str) -> QuerySet[OldCode]:
    """The old codes whose row exists, the oldest first. A code that a row has today always means that row."""
    today = STORES[table].model.objects.values("code")
    return OldCode.objects.filter(table=table, code__in=today).exclude(old__in=today).order_by("pk")


def check_free(table: str, code: str, owner: str = "") -> None:
    """Refuse a code by which files mean a row other than `owner`, the one that is to get it."""
    for other in ITEMS if table in ITEMS else (table,):
        held = in_use(other).filter(old=code).first()
        if held and (other, held.code) != (table, owner):
            message = _(
                "“%(old)s” is an old code of %(code)s, which files may still use. Remove it on that page first."
            )
            raise ValidationError({TABLES[table].key[0]: message % {"old": code, "code": held.code}})


def keep(table: str, old: str, code: str) -> None:
    """Under the lock, as a row is renamed. Going back to an earlier code leaves the old codes as they were then."""
    rows = OldCode.objects.filter(table=table)
    rows.filter(code=code).delete()  # those of a deleted row
    if earlier := rows.filter(old=code, code=old).first():
        rows.filter(code=old, pk__gte=earlier.pk).delete()
    else:
        rows.filter(old__in=(old, code)).delete()
        OldCode.objects.create(table=table, old=old, code=code)
    rows.filter(code=old).update(code=code)
    state.touch(STAMP)


def remove(user: Any, row: OldCode) -> None:
    """From now on the code means nothing, and another row may have it."""
    with state.locked():
        if OldCode.objects.filter(pk=row.pk).delete()[0]:
            state.touch(STAMP)
            audit.record(user, audit.Action.CHANGED, row.table, row.code, {"old_code": [row.old, None]})
