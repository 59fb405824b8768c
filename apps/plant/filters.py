"""Finding rows of a table, on its page and in the API."""

from collections.abc import Collection
from datetime import datetime, time
from functools import cache
from typing import Any

import django_filters as filters
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.plant.fields import WallClockField
from apps.plant.models import Line
from apps.plant.stores import Store
from apps.plant.tables import STORES
from apps.ui.search import search, words
from lotline.tables import TABLES, Kind

TEXTUAL = (Kind.CODE, Kind.TEXT, Kind.CHOICE, Kind.PERIOD, Kind.WEEK)


def search_rows(store: Store, rows: QuerySet[Any], text: str, hidden: Collection[str] = ()) -> QuerySet[Any]:
    """Each word is in some text of the row, or in the code or name of its product, line or customer."""
    columns = [column for column in TABLES[store.name].columns if column.name not in hidden]
    textual = [store.fields[column.field] for column in columns if column.kind in TEXTUAL]
    for word in words(text):
        found = rows.none()
        for field in textual:
            # Folding each distinct value once is far quicker than folding a hundred thousand rows.
            if field.is_relation:
                values = search(field.related_model.objects.all(), ("code", "name"), word).values("code")
            else:
                values = _matching(store, field.attname, word)
            found |= rows.filter(**{f"{field.attname}__in": values})
            if field.name == "line" and not field.is_relation:  # it may be *, so it is no link
                found |= rows.filter(line__in=search(Line.objects.all(), ("name",), word).values("code"))
        rows = found
    return rows


def _matching(store: Store, column: str, word: str) -> Any:
    if column == "period":
        periods = store.model.objects.values_list(column, flat=True).distinct()
        return [period for period in periods if word in period.lower()]
    return search(store.model.objects.all(), (column,), word).values(column)


@cache
def filterset_of(table: str, hidden: frozenset[str] = frozenset()) -> type[filters.FilterSet]:
    """Codes and other text match exactly, and dates by range. No row can be found by a `hidden` column."""
    store = STORES[table]
    declared: dict[str, Any] = {
        "q": filters.CharFilter(
            method=lambda rows, name, text: search_rows(store, rows, text, hidden),
            help_text="Words to look for, in any case, with or without accents.",
        )
    }
    for column in (column for column in TABLES[table].columns if column.field in store.fields):
        field = store.fields[column.field].attname
        checks = {"validators": [_refuse]} if column.name in hidden else {}
        if column.kind in TEXTUAL and column.name not in ("name", "reason"):
            declared[column.name] = filters.CharFilter(field, **checks)
        elif column.kind in (Kind.DATE, Kind.MOMENT):
            declared[f"{column.name}_from"] = DayFilter(field, "gte", **checks)
            declared[f"{column.name}_to"] = DayFilter(field, "lte", **checks)
    meta = type("Meta", (), {"model": store.model, "fields": ()})
    return type(f"{store.model.__name__}Filter", (filters.FilterSet,), {**declared, "Meta": meta})


def _refuse(value: object) -> None:
    raise ValidationError(_("Your role cannot see this column, so it cannot filter by it."))


class DayFilter(filters.DateFilter):
    """For dates and for moments on the plant's clock, which Django's `__date` would shift by the active zone."""

    def filter(self, qs: QuerySet[Any], value: Any) -> QuerySet[Any]:
        if value and isinstance(qs.model._meta.get_field(self.field_name), WallClockField):
            value = datetime.combine(value, time.max if self.lookup_expr == "lte" else time.min)
        return super().filter(qs, value)
