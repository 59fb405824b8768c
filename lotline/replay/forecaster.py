"""Lotline's side with its own forecasts, made each Monday from the demand that it has seen until then."""

from collections import defaultdict

from lotline.forecasting.standing import estimates_of, with_estimates
from lotline.model.periods import period_span
from lotline.model.plant import Plant
from lotline.model.records import History
from lotline.replay.market import Market
from lotline.replay.morning import Morning
from lotline.replay.outlook import ReplayHorizon
from lotline.replay.planner import Planner
from lotline.solving.budget import Budget


class Forecaster(Planner):
    """The plant's forecasts count only for products with no sales, and to split sales that name no customer."""

    def __init__(self, budget: Budget, market: Market) -> None:
        super().__init__(budget)
        self._market = market
        self._tables: dict[str, tuple] = {}

    def _plant(self, morning: Morning) -> Plant:
        plant = super()._plant(morning)
        if morning.begins_week:
            history = seen_before(morning.outlook, self._market, morning.day // 7)
            estimates, _ = estimates_of(plant.replace(history=history))
            sold = {estimate.product for estimate in estimates}
            unsold = plant.replace(forecasts=tuple(row for row in plant.forecasts if row.product not in sold))
            last_day = plant.calendar.date_of(plant.calendar.days - 1)
            self._tables = {"history": history, "forecasts": with_estimates(unsold, estimates, last_day)}
        return plant.replace(**self._tables)


def seen_before(outlook: ReplayHorizon, market: Market, week: int) -> tuple[History, ...]:
    """The plant's sales, and the regular demand of the replay's whole weeks before this one."""
    plant, calendar = outlook.plant, outlook.plant.calendar
    weeks = range(bool(calendar.start_day), week)
    demand: dict[tuple[str, str, int], float] = defaultdict(float)
    for pair, daily in market.walk_in.items():
        for past in weeks:
            demand[*pair, past] += float(daily[7 * past : 7 * past + 7].sum())
    for order in plant.orders:
        if order.kind != "special" and (due := calendar.day_of(order.due_date) // 7) in weeks:
            demand[order.product, order.customer, due] += order.quantity
    earlier = (row._replace(forecast=None) for row in plant.history if period_span(row.period)[1] < calendar.monday)
    seen = (History(product, calendar.week_labels[n], None, units, who) for (product, who, n), units in demand.items())
    return (*earlier, *seen)
