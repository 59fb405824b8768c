"""Editing one row or the settings, from a form or the API: checked, written and audited in one transaction."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import ProtectedError
from django.utils.translation import gettext as _

from apps.accounts import audit
from apps.plant import checks, ledger, state, stocktaking
from apps.plant.errors import Conflict, InUse, Refused
from apps.plant.models import OpenRow, Product
from apps.plant.stores import Row, Store
from apps.ui import formats
from lotline.model.batches import UNDATED, Dates
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.tables import TABLES
from lotline.tables.jumps import forecast_jumps


def values_of(store: Store, instance: Any) -> dict[str, Any]:
    """A row by column name."""
    return dict(zip(TABLES[store.name].names, store.row_of(instance), strict=True))


def save_row(user: Any, store: Store, values: dict[str, Any], instance: Any = None) -> Any:
    """Add a row, or change the given columns of one."""
    with state.locked():
        instance = instance and _current(store, instance)
        old = values_of(store, instance) if instance else {}
        row = store.record(**checks.checked_values(TABLES[store.name].columns, old | values))
        if store.name == "tanks" and instance and row.tanks != instance.tanks:
            _rename_tanks(instance, row.tanks)
        checks.check_change(store, instance, row)
        if store.name == "stock":
            return _count(user, store, row, is_new=instance is None)
        new = dict(zip(TABLES[store.name].names, row, strict=True))
        if new == old:
            return instance
        instance = instance or store.model()
        for column, value in store.values_of(row).items():
            setattr(instance, column, value)
        if not old:
            store.mark_entered(instance)
        elif isinstance(instance, OpenRow) and _differences(old, new).keys() & {"quantity", "date", "due_date"}:
            instance.changed_at = state.instant()
        with state.changing(store.name):
            instance.save()
        if old:
            audit.record(user, audit.Action.CHANGED, store.name, _key(store, row), _differences(old, new))
        else:
            audit.record(user, audit.Action.CREATED, store.name, _key(store, row), _given(new))
        return instance


def _rename_tanks(tanks: Any, code: str) -> None:
    """Its products follow the group, unless the code is another's."""
    if not type(tanks).objects.filter(tanks=code).exists():
        with state.changing("products", "tanks"):
            Product.objects.filter(tanks=tanks.tanks).update(tanks=code)
            tanks.tanks = code
            tanks.save(update_fields=["tanks"])


def warnings_about(store: Store, instance: Any, old: Row | None) -> list[str]:
    """On a row that has just been saved, and was `old` before."""
    row = store.row_of(instance)
    if store.name != "forecasts" or row == old:
        return []
    others = [other for other in store.read(product=row.product, customer=row.customer) if other != row]
    before = Plant(state.plant_settings(), forecasts=(*others, *filter(None, [old])))
    return list(map(formats.message, forecast_jumps([row], before)))


def delete_row(user: Any, store: Store, instance: Any) -> None:
    with state.locked():
        instance = _current(store, instance)
        check_deletable(store, instance)
        key, old = _key(store, store.row_of(instance)), values_of(store, instance)
        with state.changing(store.name):
            store.mark_deleted(instance)
            if isinstance(instance, OpenRow):
                ledger.draw_down(instance, old["quantity"])
            else:
                _delete(instance)
        audit.record(user, audit.Action.DELETED, store.name, key, _given(old))


def check_deletable(store: Store, instance: Any) -> None:
    if store.name == "stock":
        raise Refused(_("Stock is not deleted. Count it as 0."))
    if uses := checks.uses_of(store, instance):
        tables = ", ".join(f"{formats.message(TABLES[use.table].label)} ({formats.number(use.rows)})" for use in uses)
        raise InUse(_("%(code)s is still named in: %(tables)s.") % {"code": instance.code, "tables": tables})
    try:
        checks.check_change(store, instance, None)
    except ValidationError as error:
        raise InUse(error.messages) from error


def change_settings(user: Any, values: dict[str, Any]) -> Settings:
    """Change the given settings, and leave the others."""
    with state.locked():
        old = asdict(state.plant_settings())
        settings = checks.checked_settings(old | values)
        if state.save_settings(settings):
            audit.record(user, audit.Action.CHANGED, "settings", changes=_differences(old, asdict(settings)))
        return settings


def _count(user: Any, store: Store, row: Row, is_new: bool) -> Any:
    """Of all the product's stock. A new row that has a date counts only that batch."""
    dates = Dates(row.released, row.expires)
    if dates == UNDATED or not is_new:
        movement = stocktaking.count_stock(row.product, row.quantity, dates=dates, user=user)
    else:
        movement = stocktaking.count_batch(row.product, dates, row.quantity, user)
    before = movement.balance - movement.change
    audit.record(
        user,
        audit.Action.CHANGED,
        "stock",
        row.product,
        {"quantity": [before, movement.balance], **_given(dates._asdict())},
    )
    return store.queryset().get(product=row.product)


def _current(store: Store, instance: Any) -> Any:
    """Read again under the lock: the caller's copy may be from before somebody else's change."""
    current = store.queryset().filter(pk=instance.pk).first()
    if current is None:
        raise Conflict(_("This row is gone: somebody has deleted or closed it meanwhile."))
    if elsewhere := store.kept_elsewhere(current):
        raise Conflict(elsewhere[0])
    return current


def _delete(instance: Any) -> None:
    try:
        instance.delete()
    except ProtectedError as error:
        example = next(iter(error.protected_objects))
        raise InUse(_("It is still named by “%(row)s”.") % {"row": example}) from error


def _key(store: Store, row: Row) -> str:
    return audit.key_of(TABLES[store.name].key_of(row))


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: [old[name], value] for name, value in new.items() if value != old[name]}
