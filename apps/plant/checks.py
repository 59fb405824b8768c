"""Checking one edit by the rules that check a whole upload, which `lotline.tables` declares."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Any, NamedTuple

from django.conf import settings as site_settings
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.utils.translation import gettext as _

from apps.plant import old_codes
from apps.plant.errors import Refused
from apps.plant.stores import Row, Store
from apps.plant.tables import STORES
from apps.ui import formats
from lotline.model.messages import say
from lotline.model.periods import month_label, period_span, week_label
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.model.zones import canonical_zone
from lotline.tables import SETTINGS, TABLES, Column, Fault, Kind
from lotline.tables.checks.rules import broken_rules
from lotline.tables.checks.values import FIRST_ROW, bad_values, value_fault
from lotline.tables.codes import DEFINING as DEFINING
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR

YEARS = range(FIRST_YEAR, LAST_YEAR + 1)  # outside these, a year is a slip of the finger


class Use(NamedTuple):
    """Rows of another table that name a product, a line, a customer or a component."""

    table: str
    column: str
    rows: int


def checked_values(columns: Iterable[Column], values: dict[str, Any]) -> dict[str, Any]:
    """Each value in its canonical form, by record field. `values` is by column name."""
    checked, errors = {}, {}
    for column in columns:
        try:
            checked[column.field] = _checked(column, values.get(column.name))
        except ValidationError as error:
            errors[column.name] = error
    if errors:
        raise ValidationError(errors)
    return checked


def checked_settings(values: dict[str, Any]) -> Settings:
    """A blank setting takes its default."""
    checked = checked_values(SETTINGS.values(), values)
    settings = Settings(**{name: value for name, value in checked.items() if value is not None})
    if settings.horizon_weeks > site_settings.MAX_HORIZON_WEEKS:
        message = _("This installation plans at most %(limit)s weeks.") % {"limit": site_settings.MAX_HORIZON_WEEKS}
        raise ValidationError({"horizon_weeks": message})
    return settings


def check_change(store: Store, instance: Any, row: Row | None) -> None:
    """Refuse to add (no instance), change, or delete (no row) where the plant would gain an error by it."""
    if row is not None:
        _check_key(store, instance, row)
    if instance is None:
        _check_size(store)
    before = _surroundings(store)
    rows = list(getattr(before, store.name))
    if instance is not None and (old := store.row_of(instance)) in rows:
        rows.remove(old)
    faults = _errors(before.replace(**{store.name: (*rows, row) if row is not None else tuple(rows)}))
    known = {(fault.table, str(fault.cause)) for fault in _errors(before)} if faults else set()
    errors = defaultdict(list)
    for fault in faults:
        if row is not None and (fault.table, fault.row) == (store.name, FIRST_ROW + len(rows)):
            errors[fault.column or NON_FIELD_ERRORS].append(formats.message(fault.cause))
        elif (fault.table, str(fault.cause)) not in known:
            known.add((fault.table, str(fault.cause)))
            errors[NON_FIELD_ERRORS].append(_elsewhere(fault, store))
    if errors:
        raise ValidationError(errors)


def uses_of(store: Store, instance: Any) -> list[Use]:
    """What stands in the way of deleting a row."""
    if store.name not in DEFINING:
        return []
    kinds = {store.name, *(["parts"] if store.name in old_codes.ITEMS else [])}
    if store.name == "products" and not _is_setup_group(instance):
        kinds.add("setup_groups")
    uses = []
    for name, other in STORES.items():
        rows = other.queryset().exclude(quantity=0) if name == "stock" else other.queryset()
        for column in TABLES[name].columns:
            if column.refers in kinds and (count := rows.filter(**{column.field: instance.code}).count()):
                uses.append(Use(name, column.name, count))
    return uses


def _is_setup_group(product: Any) -> bool:
    return bool(type(product).objects.filter(setup_group=product.code).exclude(pk=product.pk).exists())


def _checked(column: Column, value: Any) -> Any:
    if value == "":
        value = None
    if value is not None and column.kind in (Kind.PERIOD, Kind.WEEK):
        value = _canonical_period(value)
        if column.kind is Kind.WEEK and "W" not in value:
            raise ValidationError(formats.message(say("A week belongs here, such as 2027-W01.")))
    if value is not None and column.kind is Kind.ZONE:
        value = canonical_zone(value) or value
    if isinstance(value, date):
        check_year(value)
    if cause := value_fault(column, value):
        raise ValidationError(formats.message(cause))
    return value


def _canonical_period(text: str) -> str:
    try:
        first, last = period_span(text.upper())
    except (ValueError, OverflowError) as error:
        raise ValidationError(_("Write a day as 2027-01-04, a week as 2027-W01 or a month as 2027-01.")) from error
    check_year(first)
    return {0: first.isoformat(), 6: week_label(first)}.get((last - first).days, month_label(first))


def check_year(day: date) -> None:
    if day.year not in YEARS:
        raise ValidationError(
            _("The year must be from %(first)s to %(last)s.") % {"first": YEARS[0], "last": YEARS[-1]}
        )


def _check_key(store: Store, instance: Any, row: Row) -> None:
    table = TABLES[store.name]
    if instance is not None and table.key_of(store.row_of(instance)) == table.key_of(row):
        return
    if instance is not None and store.name in (*DEFINING, "stock"):
        raise ValidationError({table.key[0]: _("A code cannot be changed here. Use “Rename the code” on its page.")})
    if store.name in DEFINING:
        old_codes.check_free(store.name, row[0])
    key = {store.fields[table.column[name].field].attname: getattr(row, table.column[name].field) for name in table.key}
    if store.name == "resources":  # a blank time is stored as ""
        key |= {name: key[name] or "" for name in ("weekday", "start")}
    if store.name != "stock" and store.queryset().filter(**key).exists():
        message = _("There is already a row for %(key)s. Change that one instead.")
        raise ValidationError({table.key[0]: message % {"key": " / ".join(map(str, filter(None, key.values())))}})


def _check_size(store: Store) -> None:
    limits = {"products": site_settings.MAX_PRODUCTS, "lines": site_settings.MAX_LINES}
    if store.model.objects.count() >= (limit := limits.get(store.name, site_settings.MAX_ROWS)):
        raise Refused(_("This table has reached its limit of %(limit)s rows.") % {"limit": formats.number(limit)})


def _surroundings(store: Store) -> Plant:
    """The tables that an edit can clash with. Rows that add up clash with nothing, and are the great majority."""
    table = TABLES[store.name]
    if table.adds:
        names = {column.refers for column in table.columns if column.refers}
    else:
        names = {name for name in STORES if not TABLES[name].adds}
    tables: dict[str, Any] = {name: STORES[name].read() for name in names}
    return Plant(**tables)


def _errors(plant: Plant) -> list[Fault]:
    faults = bad_values(plant)
    return faults + broken_rules(plant, unsound={fault.table for fault in faults})


def _elsewhere(fault: Fault, store: Store) -> str:
    cause = formats.message(fault.cause)
    if fault.table is None or fault.table == store.name:
        return cause
    label = formats.message(TABLES[fault.table].label)
    return _("That would leave a fault in %(table)s: %(cause)s") % {"table": label, "cause": cause}
