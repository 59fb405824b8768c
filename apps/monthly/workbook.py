"""The monthly plan as a workbook to hand round: a summary with charts, the hours, the families and the products."""

import io
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from apps.monthly.headlines import headlines, line_hours
from apps.monthly.tables import Block, Comparison, Hours, family_name
from apps.plant.state import plant_settings
from apps.scenarios.models import Scenario
from apps.ui import formats
from lotline.tables.writing import write_text

HEADER_ROW = 3  # below the title, the subtitle and a blank
FIRST_MONTH = 2  # the column
MONTHS_ON_A_PAGE = 12  # in print
WHOLE = '#,##0;-#,##0;"–"'
SCENARIO = {"italic": True, "font_color": "#0B6BB0"}
BAD = {"font_color": "#B83C00", "bg_color": "#FDE6DA"}
BAND = {"bold": True, "bg_color": "#E8EDF4"}
HEADING = {"bold": True, "bg_color": "#132133", "font_color": "#FFFFFF"}


def workbook(comparison: Comparison, as_of: datetime, scenario: Scenario | None, with_products: bool) -> bytes:
    import xlsxwriter  # slow to import

    months = comparison.base["months"]
    span = {"first": formats.day(months[0]["first"]), "last": formats.day(months[-1]["last"])}
    notes = [plant_settings().name, _("%(first)s to %(last)s") % span]
    notes.append(_("As of %(moment)s") % {"moment": formats.moment(as_of)})
    if scenario and comparison.case:
        notes.append(f"{_('Scenario')}: {scenario.name}")
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        writer = _Writer(book, comparison, " · ".join(filter(None, notes)))
        writer.summary([str(step) for step in scenario.steps.all()] if scenario and comparison.case else [])
        writer.hours()
        writer.goods(_("Families"), comparison.blocks("families", comparison.base["families"]))
        if with_products:
            writer.goods(_("Products"), comparison.blocks("products", comparison.base["products"]))
    return out.getvalue()


class _Writer:
    """Each sheet has two columns of labels, one for each month, and one for all months."""

    def __init__(self, book: Any, comparison: Comparison, subtitle: str) -> None:
        self._book = book
        self._comparison = comparison
        self._subtitle = subtitle
        self._months = comparison.months
        self._last_column = FIRST_MONTH + len(self._months)
        self._currency = plant_settings().currency
        self._styles: dict[tuple[Any, ...], Any] = {}
        self._page: Any = None
        self._row = 0

    def summary(self, changes: Sequence[str]) -> None:
        base, case = self._comparison
        self._begin(_("Summary"))
        self._page.fit_to_pages(1, 1)
        first = {}  # the rows that the charts draw
        for name, label in (("needed", _("Hours needed")), ("open", _("Hours open")), ("planned", _("Hours planned"))):
            first[name] = self._row
            hours = line_hours(base, name)
            self._figures(_("All lines"), label, hours, sum(hours), {"top": int(name == "needed")})
            if case and (changed := line_hours(case, name)) != hours:
                self._figures(_("All lines"), self._of_scenario(label), changed, sum(changed), SCENARIO)
        goods = self._row
        total = self._comparison.total()
        self._block(total, total.title)
        self._row += 1
        charts_row = self._row
        self._chart(_("Hours of all lines"), charts_row, 0, first["needed"], [first["open"], first["planned"]])
        stock = next(n for n, row in enumerate(total.rows) if row.values is base["total"]["stock"])
        self._chart(_("Demand and closing stock"), charts_row, 760, goods + stock, [goods])
        self._row += 17
        self._headlines(changes)

    def hours(self) -> None:
        self._begin(_("Hours"))
        for row in (*self._comparison.hours("line"), *self._comparison.hours("resource")):
            self._hours_of(row)
        self._page.autofilter(HEADER_ROW, 0, self._row - 1, FIRST_MONTH - 1)

    def goods(self, title: str, blocks: Iterable[Block]) -> None:
        self._begin(title)
        self._page.set_column(0, 0, 42)
        for block in blocks:
            family = f" ({family_name(block.family)})" if block.product and block.family else ""
            self._block(block, block.title + family)
        self._page.autofilter(HEADER_ROW, 0, self._row - 1, FIRST_MONTH - 1)

    def _begin(self, title: str) -> None:
        page = self._page = self._book.add_worksheet(title)
        page.hide_gridlines(2)
        page.set_column(0, 0, 26)
        page.set_column(1, 1, 30)
        page.set_column(FIRST_MONTH, self._last_column - 1, 11.5)
        page.set_column(self._last_column, self._last_column, 13.5)
        page.freeze_panes(HEADER_ROW + 1, FIRST_MONTH)
        page.set_landscape()
        page.set_paper(9)  # A4
        page.set_margins(0.4, 0.4, 0.5, 0.6)
        page.fit_to_pages(1 if len(self._months) <= MONTHS_ON_A_PAGE else 2, 0)
        page.repeat_columns(0, FIRST_MONTH - 1)
        page.repeat_rows(0, HEADER_ROW)
        page.set_footer("&R&P / &N")
        write_text(page, 0, 0, f"{_('Monthly plan')}: {title}", self._style({"bold": True, "font_size": 15}))
        write_text(page, 1, 0, self._subtitle, self._style({"font_color": "#5A6777"}))
        for column, heading in enumerate((_("Name"), _("Figure"), *self._months, _("All months"))):
            align = "left" if column < FIRST_MONTH else "right"
            write_text(page, HEADER_ROW, column, heading, self._style(HEADING | {"align": align}))
        self._row = HEADER_ROW + 1

    def _hours_of(self, row: Hours) -> None:
        look = SCENARIO if row.of_scenario else {}
        label = self._of_scenario if row.of_scenario else str
        load = sum(row.needed) / sum(row.open) if any(row.open) else None
        share = BAND | look | {"num_format": "0%", "top": 1}
        self._figures(row.title, label(_("Needed, of those open")), row.loads, load, share, row.over)
        figures = {_("Hours needed"): row.needed, _("Hours open"): row.open, _("Hours planned"): row.planned}
        if any(row.optional):
            figures[_("Optional hours on offer")] = row.optional
        for name, hours in figures.items():
            self._figures(row.title, label(name), hours, sum(hours), look)

    def _block(self, block: Block, title: str) -> None:
        for number, row in enumerate(block.rows):
            label = str(row.measure.label)
            if row.measure.is_money and self._currency:
                label = f"{label}, {self._currency}"
            look = SCENARIO if row.of_scenario else {} if number else BAND | {"top": 1}
            bad = [bool(value) for value in row.values] if row.measure.is_bad else ()
            self._figures(
                title, self._of_scenario(label) if row.of_scenario else label, row.values, row.total, look, bad
            )

    def _figures(
        self,
        title: str,
        label: str,
        values: Sequence[float | None],
        total: float | None,
        look: dict[str, Any],
        bad: Sequence[bool] = (),
    ) -> None:
        """The title stands in every row, for the filter, and is pale in all but a block's first."""
        pale = {} if look.get("top") else {"font_color": "#8793A3", "italic": False}
        write_text(self._page, self._row, 0, title, self._style(look | pale))
        write_text(self._page, self._row, 1, label, self._style(look))
        look = {"num_format": WHOLE} | look
        usual, marked = self._style(look), self._style(look | BAD)
        for month, value in enumerate(values):
            self._page.write(self._row, FIRST_MONTH + month, value, marked if bad and bad[month] else usual)
        self._page.write(self._row, self._last_column, total, self._style(look | {"bold": True}))
        self._row += 1

    def _headlines(self, changes: Sequence[str]) -> None:
        reports = [report for report in self._comparison if report]
        for column, heading in enumerate((_("In short"), "", _("As it is"), _("Scenario"))[: 2 + len(reports)]):
            align = "left" if column < FIRST_MONTH else "right"
            write_text(self._page, self._row, column, heading, self._style(HEADING | {"align": align}))
        for figures in zip(*map(headlines, reports), strict=True):
            self._row += 1
            unit = f", {self._currency}" if figures[0].is_money and self._currency else ""
            write_text(self._page, self._row, 0, figures[0].label + unit, None)
            values = [figure.value for figure in figures]
            self._page.write_row(self._row, FIRST_MONTH, values, self._style({"num_format": "#,##0"}))
        for number, change in enumerate(changes, self._row + 2):
            write_text(self._page, number, 0, change, self._style(SCENARIO))

    def _chart(self, title: str, top: int, pixels_right: int, bars: int, lines: Sequence[int]) -> None:
        """`bars` and `lines` are rows of the sheet."""

        def series(row: int) -> dict[str, Any]:
            sheet, last = self._page.name, self._last_column - 1
            return {
                "name": [sheet, row, 1],
                "categories": [sheet, HEADER_ROW, FIRST_MONTH, HEADER_ROW, last],
                "values": [sheet, row, FIRST_MONTH, row, last],
            }

        chart = self._book.add_chart({"type": "column"})
        chart.add_series(series(bars) | {"fill": {"color": "#9CC5E4"}, "gap": 40})
        overlay = self._book.add_chart({"type": "line"})
        for row, colour in zip(lines, ("#D55E00", "#0072B2"), strict=False):
            overlay.add_series(series(row) | {"line": {"color": colour, "width": 2}})
        chart.combine(overlay)
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_legend({"position": "bottom"})
        chart.set_y_axis(
            {"min": 0, "num_format": "#,##0", "major_gridlines": {"visible": True, "line": {"color": "#E9EDF2"}}}
        )
        chart.set_size({"width": 740, "height": 320})
        self._page.insert_chart(top, 0, chart, {"x_offset": pixels_right})

    def _of_scenario(self, label: str) -> str:
        return _("%(figure)s, scenario") % {"figure": label}

    def _style(self, look: dict[str, Any]) -> Any:
        key = tuple(look.items())
        if key not in self._styles:
            self._styles[key] = self._book.add_format(look)
        return self._styles[key]
