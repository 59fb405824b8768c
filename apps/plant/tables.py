"""The plant in the database, table by table. Each app registers the tables that it keeps."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from typing import Any

from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from apps.plant.cache import kept
from apps.plant.errors import InUse
from apps.plant.models import Component, Product, Recipe
from apps.plant.staging import Staged
from apps.plant.state import data_version, locked, mark_changed, plant_settings, save_settings, snapshot, stamps, watch
from apps.plant.stores import Origin, Row, Store, Written
from lotline.model.plant import Plant
from lotline.model.records import ANY

__all__ = ["STORES", "Store", "Written"]

STORES: dict[str, Store] = {}
_NAMED_BY_OTHERS = ("products", "customers", "lines", "components")  # written first and removed last


def register(*stores: Store) -> None:
    STORES.update({store.name: store for store in stores})
    for store in stores:
        watch(store.name, store.model)


def read_table(name: str, **filters: Any) -> tuple[Row, ...]:
    return STORES[name].read(**filters)


def settled(name: str, rows: Iterable[Row]) -> tuple[Row, ...]:
    """What the table would hold once `rows` were written to it."""
    return STORES[name].settled(rows)


def current_plant() -> Plant:
    return versioned_plant()[0]


def versioned_plant(only: Collection[str] | None = None) -> tuple[Plant, int]:
    """The plant as it is at one moment, or `only` those of its tables, and the data version at that moment."""
    with snapshot():
        now = stamps()
        tables = {name: kept_table(name, now) if STORES[name].cached else read_table(name) for name in only or STORES}
        return Plant(settings=plant_settings(), **tables), data_version()


def kept_table(name: str, now: Mapping[str, str]) -> tuple[Row, ...]:
    """Inside the snapshot whose stamps are `now`. A table is read once for each time that it is written to."""
    # One that was never written to has no stamp. The products' then tells this database from one that it replaced.
    stamp = now.get(name) or now.get("products")
    return kept(f"table {name}", stamp, STORES[name].read) if stamp else read_table(name)


def write_tables(
    tables: Mapping[str, Any],
    user: Any = None,
    reference: str = "",
    counted: Collection[str] | None = None,
    staged: Mapping[str, Staged] = {},
    settle: bool = True,
) -> dict[str, Written]:
    """Make each named table hold these rows, all or nothing. The rows must have been checked.

    `counted` names the products whose stock was counted, where the other rows of stock are only carried along.
    `staged` has those of the tables that were made ready before the lock was taken, and have not changed since.
    Without `settle`, the rows already include those made here, and none is taken for a repeat of one.
    """
    names = sorted(tables.keys() - {"settings", *staged}, key=_writing_order)
    with locked():
        written = {}
        if "settings" in tables:
            written["settings"] = Written(changed=int(save_settings(tables["settings"])))
        differences = {name: STORES[name].compare(tables[name], settle=settle) for name in names}
        for name in names:
            STORES[name].save(differences[name], Origin(user, reference, counted))
            if name == "recipes":  # a count follows the runs, and old and new recipes together may close a circle
                STORES[name].remove(differences[name].removed)
        for name, ready in staged.items():
            ready.write()
            written[name] = ready.written
        try:
            for name in reversed(names):
                STORES[name].remove(differences[name].removed)
        except ProtectedError as error:
            raise _in_use(error) from error
        if any(differences[name].removed for name in ("products", "components") if name in differences):
            _protect_parts()
        written |= {name: difference.written for name, difference in differences.items()}
        if changed := [name for name in (*names, *staged) if any(written[name])]:
            mark_changed(*changed)
        return written


def _protect_parts() -> None:
    """A recipe names either of two tables, so no foreign key protects what it names."""
    not_bought = Recipe.objects.exclude(component__in=Component.objects.values("code"))
    orphan = not_bought.exclude(component__in=Product.objects.values("code")).first()
    if orphan:
        raise _in_use(ProtectedError("", {orphan}))


def store_plant(plant: Plant, user: Any = None, reference: str = "") -> dict[str, Written]:
    """Replace every table. Rows made here stay, unless what they name is no longer there."""
    tables = {field.name: getattr(plant, field.name) for field in fields(plant) if field.name in STORES}
    with locked():
        for store in STORES.values():
            if hasattr(store.model, "local"):
                _drop_orphans(store, plant)
        return write_tables(tables | {"settings": plant.settings}, user, reference)


def _drop_orphans(store: Store, plant: Plant) -> None:
    known = {link: getattr(plant, link) for link in ("product", "customer", "line", "component")}
    for link in known.keys() & store.fields.keys():
        local = store.model.objects.filter(local=True)
        if gone := set(local.values_list(link, flat=True)) - known[link].keys() - {ANY}:
            local.filter(**{f"{link}__in": gone}).delete()
            mark_changed(store.name)


def _writing_order(name: str) -> tuple[int, str]:
    return _NAMED_BY_OTHERS.index(name) if name in _NAMED_BY_OTHERS else len(_NAMED_BY_OTHERS), name


def _in_use(error: ProtectedError) -> InUse:
    row = next(iter(error.protected_objects))
    table = next((name for name, store in STORES.items() if isinstance(row, store.model)), row._meta.verbose_name)
    message = _("A row that would be removed is still named in %(table)s, for example by “%(row)s”.")
    return InUse(message % {"table": table, "row": row})
