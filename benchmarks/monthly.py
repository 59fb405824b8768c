"""The monthly plan's speed, and what building ahead is worth in a replay.

    python -m benchmarks.monthly speed PLANT [PLANT ...]
    python -m benchmarks.monthly replay [--seeds 3] [--demand peaked]

`speed` gives each plant 18 months of forecasts with a summer peak. `replay` makes a small plant of its own.
"""

import argparse
import math
import time
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean

import lotline
from lotline.model import records as r
from lotline.model.periods import month_label, period_span, week_label
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.model.settings import Settings
from lotline.monthly.frame import forecasts_end
from lotline.monthly.prebuild import prebuild_for
from lotline.replay.market import drawn_market
from lotline.replay.morning import Morning
from lotline.replay.options import DEMAND_SHAPES
from lotline.replay.outcome import outcome_of
from lotline.replay.outlook import outlook_of
from lotline.replay.planner import Planner
from lotline.replay.simulation import simulate
from lotline.safety_stock.sizing import safety_stocks
from lotline.solving.budget import Budget
from lotline.solving.kernels import compile_kernels

MONTHS = 18
SWING = 0.35  # of the mean, by which July is above it and January below
HORIZON_WEEKS = 6  # of the replayed plant
PEAK_WEEKS = range(14, 20)
REPLAY_WEEKS = 26
USUAL_LOAD = 0.65  # run hours over open hours
PEAK_LOAD = 1.3


def with_seasons(plant: Plant) -> Plant:
    """Its forecasts go on by month at their mean, with a swing, until `MONTHS` are covered."""
    start = plant.calendar.first_day
    last = forecasts_end(plant)
    daily: dict[tuple[str, str], float] = defaultdict(float)
    for row in plant.forecasts:
        daily[row.product, row.customer] += row.quantity / ((last - start).days + 1)
    rows = list(plant.forecasts)
    while 12 * (last.year - start.year) + last.month - start.month + 1 < MONTHS:
        month = month_label(last + timedelta(days=1))
        end = period_span(month)[1]
        days = (end - last).days * (1 + SWING * math.cos((end.month - 7) * math.pi / 6))
        rows += [r.Forecast(*pair, month, round(units * days)) for pair, units in daily.items()]
        last = end
    return plant.replace(forecasts=tuple(rows))


def speed(path: Path) -> None:
    """Each time includes all that follows from the tables, but not reading them."""
    plant = with_seasons(lotline.read_plant(path))
    began = time.monotonic(), time.process_time()
    plan = lotline.monthly_plan(plant, MONTHS)
    print(f"{path.name}: {len(plan.products)} products, {len(plan.months)} months in {_since(began)}")
    stocks = safety_stocks(plant, Plan())
    began = time.monotonic(), time.process_time()
    prebuild = prebuild_for(plant, stocks) or {}
    print(f"  the weekly plan's prebuild, of {len(prebuild)} products, in {_since(began)}")


def _since(began: tuple[float, float]) -> str:
    return f"{time.monotonic() - began[0]:.1f} s ({time.process_time() - began[1]:.1f} s of CPU)"


def peaked_plant() -> Plant:
    """Six products on two lines of 80 hours a week. Their demand doubles for six weeks, from week 15."""
    start = date(2027, 1, 4)
    codes = [f"P{n + 1}" for n in range(6)]
    usual = USUAL_LOAD * 80 * 100 / 3
    forecasts = [
        r.Forecast(code, customer, week_label(start + timedelta(weeks=week)), round(usual * factor / 2))
        for week in range(40)
        for factor in [PEAK_LOAD / USUAL_LOAD if week in PEAK_WEEKS else 1]
        for code in codes
        for customer in ("K1", "K2")
    ]
    settings = Settings(
        start_date=start,
        horizon_weeks=HORIZON_WEEKS,
        schedule_weeks=1,
        changeover_cost_per_hour=40,
        assumed_forecast_error=0.2,
    )
    return Plant(
        settings,
        products=tuple(r.Product(code, 8 + 2 * n, lot_multiple=50) for n, code in enumerate(codes)),
        lines=(r.Line("L1"), r.Line("L2")),
        shifts=tuple(r.Shift("*", day, "06:00", "22:00") for day in r.WEEKDAYS[:5]),
        routings=tuple(r.Routing(code, f"L{n % 2 + 1}", 100, setup_minutes=90) for n, code in enumerate(codes)),
        customers=(r.Customer("K1", 1), r.Customer("K2", 2)),
        stock=tuple(r.Stock(code, round(1.5 * usual)) for code in codes),
        forecasts=tuple(forecasts),
    )


class HorizonOnly(Planner):
    """It sees no forecast after its horizon, and so builds nothing ahead."""

    def _plant(self, morning: Morning) -> Plant:
        plant = super()._plant(morning)
        end = plant.calendar.date_of(plant.calendar.days)
        return plant.replace(forecasts=tuple(row for row in plant.forecasts if period_span(row.period)[0] < end))


def replay(seeds: int, demand: str) -> None:
    """Both sides meet the same demand, with the same counted work."""
    compile_kernels()
    outlook = outlook_of(peaked_plant(), REPLAY_WEEKS)
    window = outlook.plant.settings.protection
    for name, policy in (("without the monthly plan", HorizonOnly), ("with it", Planner)):
        results = []
        for seed in range(seeds):
            planner = policy(Budget(0.15, seed, repeatable=True, cores=1))
            market = drawn_market(outlook, seed, demand, special_rate=0.02)
            result = outcome_of(simulate(outlook, market, planner, {window: planner.thresholds(window)}), window)
            results.append((result.figures["total"], result.figures["availability"]))
            print(_figures(f"  seed {seed}", *results[-1]), flush=True)
        print(_figures(name, *map(fmean, zip(*results, strict=True))))


def _figures(name: str, cost: float, availability: float) -> str:
    return f"{name}: cost {cost:,.0f}, availability {availability:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("speed", "replay"))
    parser.add_argument("plants", nargs="*", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--demand", choices=DEMAND_SHAPES, default=DEMAND_SHAPES[0])
    args = parser.parse_args()
    if args.what == "replay":
        replay(args.seeds, args.demand)
    for path in args.plants:
        speed(path)


if __name__ == "__main__":
    main()
