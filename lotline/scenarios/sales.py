"""Changes to demand, and to how well it is to be served."""

from dataclasses import dataclass
from statistics import fmean

from lotline.evaluate.tally import tidy
from lotline.model.messages import Message, say
from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.scenarios.change import BadChange, DatedChange, ScenarioChange, factor, require
from lotline.tables.overlaps import days_in, days_of, outside


@dataclass(frozen=True)
class ScaleDemand(DatedChange):
    kind = "scale_demand"
    label = say("Scale demand")

    percent: float
    product: str | None = None
    family: str | None = None
    customer: str | None = None

    def apply(self, plant: Plant) -> Plant:
        """Forecasts are scaled. Orders are firm, and stay."""
        require(self.product, plant.product)
        require(self.customer, plant.customer)
        products = {code for code in _of_family(plant, self.family) if self.product in (None, code)}
        scale = factor(self.percent)
        days = days_in({row.period for row in plant.forecasts})
        own_days = frozenset(filter(self.dates.covers, days))
        other_days = days - own_days
        forecasts: list[Forecast] = []
        found = False
        for row in plant.forecasts:
            meant = row.product in products and self.customer in (None, row.customer)
            if not meant or own_days.isdisjoint(days_of(row.period)):
                forecasts.append(row)
                continue
            found = True
            # A week or a month that reaches over a date is cut there.
            inside = outside(row, other_days, plant.settings)
            forecasts += [part._replace(quantity=round(part.quantity * scale, 3)) for part in inside]
            forecasts += outside(row, own_days, plant.settings) if inside != [row] else []
        if not found:
            raise BadChange(say("There is no such forecast."))
        return plant.replace(forecasts=tuple(forecasts))

    def what(self) -> Message:
        percent = f"{self.percent:+g}"
        if scope := ", ".join(filter(None, (self.product, self.family, self.customer))):
            return say("Forecasts for %(scope)s: %(percent)s%%", scope=scope, percent=percent)
        return say("All forecasts: %(percent)s%%", percent=percent)


@dataclass(frozen=True)
class ChangePriority(ScenarioChange):
    kind = "change_priority"
    label = say("Change a customer's priority")

    customer: str
    priority: int

    def apply(self, plant: Plant) -> Plant:
        """A plan goes by penalties, so the customer takes on the penalty factor of its new peers."""
        require(self.customer, plant.customer)
        peers = [row for row in plant.customers if row.priority == self.priority and row.customer != self.customer]
        stated = [row.penalty_factor for row in peers if row.penalty_factor is not None]
        moved = plant.customer[self.customer]._replace(
            priority=self.priority, penalty_factor=round(fmean(stated), 2) if stated else None
        )
        return plant.replace(customers=tuple((plant.customer | {self.customer: moved}).values()))

    def describe(self) -> Message:
        return say("Give %(customer)s priority %(priority)s", customer=self.customer, priority=self.priority)


@dataclass(frozen=True)
class ChangeServiceLevel(ScenarioChange):
    kind = "service_level"
    label = say("Change the service level")

    level: float  # 0 to 1
    family: str | None = None

    def apply(self, plant: Plant) -> Plant:
        """Products' own levels give way to it. Safety stocks that are given stay."""
        if not 0.5 <= self.level < 1:
            raise BadChange(say("A service level must be at least 50%%, and under 100%%."))
        meant, own = _of_family(plant, self.family), self.level if self.family else None
        products = tuple(row._replace(service_level=own) if row.product in meant else row for row in plant.products)
        return (plant if self.family else plant.with_settings(service_level=self.level)).replace(products=products)

    def describe(self) -> Message:
        if self.family:
            return say("Service level of %(level)s%% for %(family)s", level=tidy(100 * self.level), family=self.family)
        return say("Service level of %(level)s%%", level=tidy(100 * self.level))


def _of_family(plant: Plant, family: str | None) -> set[str]:
    require(family, {row.family for row in plant.products})
    return {row.product for row in plant.products if family in (None, row.family)}
