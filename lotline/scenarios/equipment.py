"""Changes to what lines and subcontractors can do."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.periods import Dates
from lotline.model.plant import Plant
from lotline.model.records import ANY, Ban, Changeover, Downtime, Routing, Subcontract
from lotline.scenarios.change import BadChange, DatedChange, ScenarioChange, factor, line_name, lines_meant, require
from lotline.scenarios.hours import shifts_by_line, with_shifts
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR


@dataclass(frozen=True)
class CopyLine(DatedChange):
    kind = "copy_line"
    label = say("Copy a line")

    line: str
    new_line: str

    def apply(self, plant: Plant) -> Plant:
        """The copy has the line's shifts, rates, changeovers and needs, and none of its downtime, bans or pins."""
        require(self.line, plant.line)
        if self.new_line in (ANY, *plant.line):
            raise BadChange(say("There is a line %(line)s already.", line=self.new_line))
        copy = plant.line[self.line]._replace(line=self.new_line, name=None, running_quantity=None)
        tables = {
            name: (*rows, *(row._replace(line=self.new_line) for row in rows if row.line == self.line))
            for name in ("shifts", "optional_shifts", "routings", "changeovers", "resource_needs")
            if (rows := getattr(plant, name))
        }
        copied = plant.replace(lines=(*plant.lines, copy), **tables)
        return self._only_on_its_days(copied) if self.dates.limited else copied

    def _only_on_its_days(self, plant: Plant) -> Plant:
        """Optional shifts have no dates, so the copy is down on the other days if it would be offered any."""
        shifts = shifts_by_line(plant)
        shifts[self.new_line] = [part for shift in shifts[self.new_line] for part in self.within(shift)]
        plant = with_shifts(plant, shifts)
        with_more_hours = {row.line for row in plant.optional_shifts} | {row.line for row in plant.overtime}
        if not with_more_hours & {ANY, self.new_line}:
            return plant
        down = (Downtime(self.new_line, start, end) for start, end in _other_times(self.dates))
        return plant.replace(downtime=(*plant.downtime, *down))

    def what(self) -> Message:
        return say("Add %(new_line)s, a copy of %(line)s", new_line=self.new_line, line=self.line)


@dataclass(frozen=True)
class ChangeRate(ScenarioChange):
    kind = "change_rate"
    label = say("Change a rate")

    line: str
    percent: float
    product: str | None = None

    def apply(self, plant: Plant) -> Plant:
        lines = lines_meant(plant, self.line)
        require(self.product, plant.product)
        meant = {row for row in plant.routings if row.line in lines and self.product in (None, row.product)}
        if not meant:
            raise BadChange(say("The line does not make this product."))
        faster = {row: row._replace(units_per_hour=_scaled(row.units_per_hour, self.percent)) for row in meant}
        return plant.replace(routings=tuple(faster.get(row, row) for row in plant.routings))

    def describe(self) -> Message:
        line, percent = line_name(self.line), f"{self.percent:+g}"
        if self.product:
            return say(
                "Rate of %(product)s on %(line)s: %(percent)s%%", product=self.product, line=line, percent=percent
            )
        return say("Rates on %(line)s: %(percent)s%%", line=line, percent=percent)


@dataclass(frozen=True)
class ScaleChangeovers(ScenarioChange):
    kind = "scale_changeovers"
    label = say("Shorten or lengthen changeovers")

    line: str
    percent: float

    def apply(self, plant: Plant) -> Plant:
        lines = lines_meant(plant, self.line)
        others = [row for row in plant.changeovers if self.line not in (ANY, row.line)]
        scaled = [
            row._replace(minutes=_scaled(row.minutes, self.percent), cost=row.cost and _scaled(row.cost, self.percent))
            for row in (plant.changeovers if self.line == ANY else self._rules_of_the_line(plant))
        ]
        routings = (self._routing(row) if row.line in lines else row for row in plant.routings)
        return plant.replace(changeovers=(*others, *scaled), routings=tuple(routings))

    def describe(self) -> Message:
        return say("Changeovers on %(line)s: %(percent)s%%", line=line_name(self.line), percent=f"{self.percent:+g}")

    def _rules_of_the_line(self, plant: Plant) -> list[Changeover]:
        """Its own rows, and those for every line that it uses, made its own."""
        products = plant.sourcing.products_on[self.line]
        if any(row.line == self.line for row in plant.changeovers):
            # A general row of the line's own beats a specific one for every line, so the two cannot simply be merged.
            rules = {(a, b): plant.sourcing.rule(self.line, a, b) for a in products for b in products if a != b}
            return [Changeover(self.line, *pair, *setup) for pair, setup in rules.items() if setup]
        names = {ANY, *products, *(plant.product[product].setup_group for product in products)}
        shared = (row for row in plant.changeovers if row.line == ANY and {row.source, row.target} <= names)
        return [row._replace(line=self.line) for row in shared]

    def _routing(self, row: Routing) -> Routing:
        return row._replace(
            setup_minutes=row.setup_minutes and _scaled(row.setup_minutes, self.percent),
            setup_cost=row.setup_cost and _scaled(row.setup_cost, self.percent),
        )


@dataclass(frozen=True)
class SetChangeover(ScenarioChange):
    kind = "set_changeover"
    label = say("Set one changeover")

    line: str
    source: str  # a product, a setup group or `*`
    target: str
    minutes: float
    cost: float | None = None  # None: what a minute costs in the table's other rows

    def apply(self, plant: Plant) -> Plant:
        lines_meant(plant, self.line)
        for name in (self.source, self.target):
            require(name, {ANY, *plant.product, *(row.setup_group for row in plant.products)})
        key, cost = (self.line, self.source, self.target), self.cost
        priced = [(row.minutes, row.cost) for row in plant.changeovers if row.cost is not None and row.minutes]
        if cost is None and priced:
            cost = round(self.minutes * sum(cost for _, cost in priced) / sum(minutes for minutes, _ in priced), 2)
        others = (row for row in plant.changeovers if row[:3] != key)
        return plant.replace(changeovers=(*others, Changeover(*key, self.minutes, cost)))

    def describe(self) -> Message:
        return say(
            "Change over from %(source)s to %(target)s on %(line)s in %(minutes)s minutes",
            source=self.source,
            target=self.target,
            line=line_name(self.line),
            minutes=tidy(self.minutes),
        )


@dataclass(frozen=True)
class AllowProduct(DatedChange):
    kind = "allow_product"
    label = say("Allow a product on another line")

    product: str
    line: str
    units_per_hour: float
    setup_minutes: float | None = None

    def apply(self, plant: Plant) -> Plant:
        require(self.product, plant.product)
        require(self.line, plant.line)
        if any(row[:2] == (self.product, self.line) for row in plant.routings):
            raise BadChange(say("%(line)s can make %(product)s already.", line=self.line, product=self.product))
        routing = Routing(self.product, self.line, self.units_per_hour, self.setup_minutes)
        bans = (Ban(self.product, self.line, start, end) for start, end in _other_times(self.dates))
        return plant.replace(routings=(*plant.routings, routing), bans=(*plant.bans, *bans))

    def what(self) -> Message:
        return say(
            "Allow %(product)s on %(line)s, at %(rate)s an hour",
            product=self.product,
            line=self.line,
            rate=tidy(self.units_per_hour),
        )


@dataclass(frozen=True)
class AddSubcontractor(DatedChange):
    kind = "add_subcontractor"
    label = say("Add a subcontractor")

    product: str
    supplier: str
    unit_cost: float
    lead_time_weeks: int
    order_cost: float | None = None
    min_order: float | None = None
    max_order: float | None = None

    def apply(self, plant: Plant) -> Plant:
        """New terms with a supplier that the product has already take the place of the old."""
        require(self.product, plant.product)
        if self.dates.limited and self.supplier in plant.sourcing.deals[self.product]:
            raise BadChange(
                say(
                    "%(supplier)s supplies %(product)s already. Give the terms for these dates another name.",
                    supplier=self.supplier,
                    product=self.product,
                )
            )
        deal = Subcontract(*(getattr(self, name) for name in Subcontract._fields))
        return plant.replace(subcontracts=(*(row for row in plant.subcontracts if row[:2] != deal[:2]), deal))

    def what(self) -> Message:
        return say(
            "Buy %(product)s from %(supplier)s at %(price)s (lead time in weeks: %(weeks)s)",
            product=self.product,
            supplier=self.supplier,
            price=tidy(self.unit_cost),
            weeks=self.lead_time_weeks,
        )


def _other_times(dates: Dates) -> list[tuple[datetime, datetime]]:
    """Before the first day and after the last, as far as a table's dates can reach."""
    times = []
    if dates.first_day:
        times.append((datetime(FIRST_YEAR, 1, 1), datetime.combine(dates.first_day, time())))
    if dates.last_day:
        times.append((datetime.combine(dates.last_day + timedelta(days=1), time()), datetime(LAST_YEAR, 12, 30)))
    return [(start, end) for start, end in times if start < end]


def _scaled(value: float, percent: float) -> float:
    return round(value * factor(percent), 6)
