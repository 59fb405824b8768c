"""A whole replay: both sides on every draw of demand, on all cores."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from dataclasses import asdict
from statistics import fmean
from typing import Any

from lotline.model.plant import Plant
from lotline.model.records import Forecast
from lotline.replay import report
from lotline.replay.checks import check_replay
from lotline.replay.forecaster import Forecaster
from lotline.replay.ledger import Reserves
from lotline.replay.market import Market, drawn_market, recorded_market
from lotline.replay.options import Options
from lotline.replay.outcome import ReplayResult, outcome_of
from lotline.replay.outlook import outlook_of
from lotline.replay.planner import Planner
from lotline.replay.practice import Habits
from lotline.replay.practice.tuning import best_habits, practise
from lotline.replay.simulation import IN_TURN, Selling, Simulation, simulate
from lotline.safety_stock.sizing import errors_in_use, stocks_by_cover
from lotline.solving.budget import Budget, Cancelled, usable_cores

FORMAT = 1
TUNING_SEEDS = (1_000_001, 1_000_002)  # current practice learns on other demand than it is judged on
TUNING_WEIGHT = 0.25  # of one run of Lotline's side, in the progress that is reported
POLL_SECONDS = 0.25
WINDOWS = ("economic", 1, 3, 7, "next_supply")  # protection settings that are tried beside the plant's own


def replay(
    plant: Plant,
    options: Options | None = None,
    actual: Sequence[Forecast] | None = None,
    progress: Callable[[float], None] = lambda share: None,
    cancelled: Callable[[], bool] = bool,
    cores: int | None = None,
) -> dict[str, Any]:
    """What replay.json holds. `actual` is the demand that came, in the shape of forecasts; without it, it is drawn.

    `progress` and `cancelled` are called on this thread. The result depends on neither the clock nor `cores`.
    """
    options = options or Options()
    check_replay(plant, options, actual)
    run = _Replay(plant, options, actual)
    with ThreadPoolExecutor(cores or usable_cores()) as pool:
        practice = pool.submit(run.current_practice)
        ours = [pool.submit(run.lotline, market) for market in run.markets]
        halfway = [pool.submit(lambda m: run.plan_alone(m, practice.result()[0]), m) for m in run.part_markets]
        own = [pool.submit(run.forecasting, market) for market in run.forecast_markets]
        futures: list[Future[Any]] = [practice, *ours, *halfway, *own]
        try:
            while True:
                done, running = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
                for future in done:
                    future.result()
                progress(run.share_done if running else 1.0)
                if cancelled():
                    raise Cancelled
                if not running:
                    break
        finally:
            run.stopped.set()
    parts = [row.result() for row in halfway], [row.result() for row in own]
    return run.report(*practice.result(), [row.result() for row in ours], *parts)


class _Replay:
    def __init__(self, plant: Plant, options: Options, actual: Sequence[Forecast] | None) -> None:
        if options.protection is not None:
            plant = plant.with_settings(protection=options.protection)
        self.options, self.outlook, self.recorded = options, outlook_of(plant, options.weeks), actual is not None
        if actual is None:
            self.markets = [self._drawn(options.seed + n) for n in range(options.seeds)]
        else:
            self.markets = [recorded_market(self.outlook, actual, options.seed)]
        self.part_markets = self.markets[: max(options.part_seeds, options.forecast)]
        self.forecast_markets = self.part_markets if options.forecast else []
        self.stopped = threading.Event()
        self._expected: dict[int, tuple[int, float]] = {}  # by seed: days, and what the first plan expected of them
        self._work: list[float] = []

    @property
    def share_done(self) -> float:
        runs = len(self.markets) + len(self.part_markets) + len(self.forecast_markets)
        return min(1.0, sum(self._work) / (TUNING_WEIGHT + runs))

    def current_practice(self) -> tuple[Habits, list[Simulation]]:
        markets = [self._drawn(seed) for seed in TUNING_SEEDS]
        habits = best_habits(self.outlook, markets, lambda share: self._did(TUNING_WEIGHT * share))
        return habits, [practise(self.outlook, market, habits) for market in self.markets]

    def lotline(self, market: Market) -> Simulation:
        planner = Planner(self._budget(market))
        windows = (self.outlook.plant.settings.protection, *WINDOWS)
        selling: dict[Selling, Reserves | None] = {window: planner.thresholds(window) for window in windows}
        simulation = simulate(self.outlook, market, planner, selling | {IN_TURN: None}, self._day_done)
        if planner.first:
            self._expected[market.seed] = planner.first.expectation.days, planner.first.expectation.availability
        return simulation

    def plan_alone(self, market: Market, habits: Habits) -> ReplayResult:
        """Lotline's plan, with the safety stocks and the selling of current practice."""
        covers = {product: row.quantity for product, row in stocks_by_cover(self.outlook.plant, habits.cover).items()}
        planner = Planner(self._budget(market), safety_stocks=covers)
        return outcome_of(simulate(self.outlook, market, planner, {IN_TURN: None}, self._day_done), IN_TURN)

    def forecasting(self, market: Market) -> ReplayResult:
        """All of Lotline, on its own forecasts."""
        planner, window = Forecaster(self._budget(market), market), self.outlook.plant.settings.protection
        selling: dict[Selling, Reserves | None] = {window: planner.thresholds(window)}
        return outcome_of(simulate(self.outlook, market, planner, selling, self._day_done), window)

    def report(
        self,
        habits: Habits,
        theirs: list[Simulation],
        ours: list[Simulation],
        halfway: list[ReplayResult],
        own: list[ReplayResult],
    ) -> dict[str, Any]:
        outlook, plant = self.outlook, self.outlook.plant
        practice = [outcome_of(row, IN_TURN) for row in theirs]
        by_selling = {name: [outcome_of(row, name) for row in ours] for name in ours[0].ledgers}
        as_set = by_selling[plant.settings.protection]
        steps = {"current_practice": practice, "plan": halfway, "safety_stock": by_selling[IN_TURN]}
        counts = plant.calendar.counts(outlook.weeks)
        own_errors = not self.recorded and self.options.forecast_error is None
        bases = Counter(row.basis for row in errors_in_use(plant).values() if own_errors)
        figures = report.comparison(practice, as_set)
        figures["current_practice"]["habits"] = habits._asdict()
        return {
            "format": FORMAT,
            "plant": plant.settings.name,
            "currency": plant.settings.currency,
            "options": asdict(self.options) | {"seeds": len(self.markets), "part_seeds": len(halfway)},
            "demand": "actual" if self.recorded else self.options.demand,
            "protection": plant.settings.protection,
            "counted_on": [str(plant.calendar.date_of(end - 1)) for _, end in counts if end <= outlook.days.stop],
            "forecasts_extended_after": outlook.forecasts_end and str(outlook.forecasts_end),
            "products_without_error": bases["none"],
            "products_with_assumed_error": bases["assumed"],
            **figures,
            "after_warm_up": self._after_warm_up(theirs, ours),
            "first_plan": self._first_plan(as_set),
            "parts": report.parts(steps | {"thresholds": as_set} | ({"forecasts": own} if own else {})),
            "selling": [
                {"protection": name, "difference": report.difference(practice, by_selling[name])}
                | report.side(by_selling[name], in_full=False)
                for name in dict.fromkeys((IN_TURN, *WINDOWS, *by_selling))
            ],
        }

    def _after_warm_up(self, theirs: list[Simulation], ours: list[Simulation]) -> dict[str, Any] | None:
        if not (weeks := self.options.warm_up_weeks):
            return None
        practice = [outcome_of(row, IN_TURN, weeks) for row in theirs]
        lotline = [outcome_of(row, self.outlook.plant.settings.protection, weeks) for row in ours]
        return {"weeks": weeks, **report.comparison(practice, lotline)}

    def _first_plan(self, ours: list[ReplayResult]) -> dict[str, float] | None:
        """Its expected availability beside that which was delivered, where the replay lasts as long."""
        days, expected = zip(*(self._expected[market.seed] for market in self.markets), strict=True)
        if days[0] > len(self.outlook.days):
            return None
        counts = self.outlook.plant.calendar.counts(self.outlook.weeks)
        weights = [end - first for first, end in counts if first < self.outlook.days.start + days[0]]
        delivered = (fmean(row.by_count["availability"][: len(weights)], weights) for row in ours)
        return {"days": days[0], "expected_availability": fmean(expected), "availability": fmean(delivered)}

    def _drawn(self, seed: int) -> Market:
        options = self.options
        return drawn_market(self.outlook, seed, options.demand, options.special_orders, options.forecast_error)

    def _budget(self, market: Market) -> Budget:
        return Budget(self.options.plan_seconds, market.seed, repeatable=True, cores=1, cancelled=self.stopped.is_set)

    def _day_done(self) -> None:
        self._did(1 / len(self.outlook.days))

    def _did(self, work: float) -> None:
        if self.stopped.is_set():
            raise Cancelled
        self._work.append(work)
