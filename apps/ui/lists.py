"""A list page is a declaration: rows, columns, and what can be searched and filtered."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views.generic import TemplateView
from django_tables2 import A, Column, Table

from apps.ui import downloads, names, search
from apps.ui.columns import Coded
from apps.ui.menu import Action, Label
from apps.ui.pages import Page

__all__ = ["Action", "Choice", "ListPage"]

OWN_PARAMETERS = ("q", "page", "download")


class Choice(NamedTuple):
    """A drop-down filter. The page's `get_rows` reads its parameter."""

    name: str
    label: Label
    options: Sequence[tuple[Any, Label]]


class ListPage(Page, TemplateView):
    template_name = "ui/list.html"
    columns: Mapping[str, Column] = {}  # by accessor
    search: Sequence[str] = ()
    filterset_class: Any = None
    ordering: Sequence[str] = ()
    per_page = 50
    in_blocks = False  # on a phone, for a list whose cells make sense without their headings
    download_name = ""
    empty_title: Label = _("Nothing here yet")
    empty_text: Label = ""

    filterset: Any = None

    def get_rows(self) -> Iterable[Any]:
        """A query set, or a list of mappings or objects."""
        raise NotImplementedError

    def get_columns(self) -> Mapping[str, Column]:
        return self.columns

    def get_filters(self) -> Sequence[Choice]:
        return ()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        self.table = self._table(self._narrowed(self.get_rows()))
        if (kind := request.GET.get("download", "")) in downloads.FORMATS:
            return self._download(kind)
        self._turn_to(request.GET.get("page", ""))
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        given = self.request.GET
        choices = [
            (choice, [(str(value), label, str(value) == given.get(choice.name)) for value, label in choice.options])
            for choice in self.get_filters()
        ]
        in_form = {choice.name for choice, options in choices} | set(
            self.filterset.form.fields if self.filterset else ()
        )
        return super().get_context_data(
            table=self.table,
            searchable=bool(self.search),
            choices=choices,
            filterset=self.filterset,
            kept=[(name, given[name]) for name in given if name not in {*OWN_PARAMETERS, *in_form}],
            narrowed=any(given.get(name) for name in {"q", *in_form}),
            **extra,
        )

    def _narrowed(self, rows: Iterable[Any]) -> Iterable[Any]:
        text = self.request.GET.get("q", "") if self.search else ""
        columns = self.get_columns().items() if text else ()
        named = {path: names.by_code(column.kind) for path, column in columns if isinstance(column, Coded)}
        if isinstance(rows, QuerySet):
            if self.filterset_class:
                self.filterset = self.filterset_class(self.request.GET, rows, request=self.request)
            return search.search(self.filterset.qs if self.filterset else rows, self.search, text, named)
        if not text:
            return list(rows)

        def texts(row: Any) -> list[Any]:
            own = [A(path).resolve(row, quiet=True) for path in self.search]
            return own + [known.get(names.code_of(A(path).resolve(row, quiet=True))) for path, known in named.items()]

        return [row for row in rows if search.matches(texts(row), text)]

    def _table(self, rows: Iterable[Any]) -> Table:
        table = Table(rows, extra_columns=list(self.get_columns().items()), request=self.request)
        wanted = self.request.GET.get("sort", "")
        sortable = {column.name for column in table.columns if column.orderable}
        if wanted.removeprefix("-") in sortable:
            table.order_by = [wanted]
        elif self.ordering and sortable.issuperset(name.removeprefix("-") for name in self.ordering):
            table.order_by = self.ordering
        if isinstance(rows, QuerySet) and not rows.query.is_sliced:
            table.data.data = self._in_full_order(table.data.data, bool(table.order_by))
        return table

    def _in_full_order(self, rows: QuerySet[Any], sorted_by_table: bool) -> QuerySet[Any]:
        """Break ties, or a row could appear on two pages and another on none."""
        order = rows.query.order_by if sorted_by_table else self.ordering or rows.query.order_by
        if rows.query.group_by or rows.query.distinct or rows.query.combinator:
            return rows.order_by(*order) if order else rows
        return rows.order_by(*(order or rows.model._meta.ordering), "pk")

    def _turn_to(self, page: str) -> None:
        self.table.paginate(per_page=self.per_page)
        self.table.page = self.table.paginator.get_page(page)

    def _download(self, kind: str) -> HttpResponse:
        columns = [column for column in self.table.columns if not column.column.exclude_from_export]
        rows = ([row.get_cell_value(column.name) for column in columns] for row in self.table.rows)
        name = self.download_name or str(self.get_title())
        return downloads.download_rows(name, [column.header for column in columns], rows, kind)
