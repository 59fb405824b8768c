"""Current practice in the mixing room: the packing lines are planned first, and each batch is mixed just before use."""

import numpy as np

from lotline.model.plan import ExtraShift, Plan, Run
from lotline.model.plant import Plant
from lotline.model.records import Receipt, Stock
from lotline.replay.morning import Morning
from lotline.solving.bulk import with_batches, within_bulk
from lotline.solving.bulk.following import first_ready, without_wasteful_batches
from lotline.solving.schedule.staffing import within_resources
from lotline.solving.schedule.timing import Wanted, time_runs

WEEKS = 2  # a line that waits for its first batch ends its week's runs in the next


def with_mixing(morning: Morning, runs: list[Run], shifts: tuple[ExtraShift, ...], least_use: float) -> list[Run]:
    """The runs, each line's in their order, with the batches that they need. What gets no bulk or tank is cut."""
    plant = _plant(morning).with_shifts(shifts)
    timed: list[Run] = []
    for line in plant.line:
        own = [run for run in runs if run.line == line]
        if any(run.product in plant.semi_finished.takes or run.product in plant.semi_finished for run in own):
            own = list(time_runs(plant, line, _once_fed(plant, own), WEEKS, fit=True))
        timed += own
    plan = within_resources(plant, Plan(WEEKS, tuple(timed), extra_shifts=shifts))
    plan = with_batches(plant, plan)
    if least_use:  # what lasts beyond Monday may yet serve next week's runs
        plan = without_wasteful_batches(plant, plan, least_use, until=8)
    return list(within_bulk(plant, plan).runs)


def _once_fed(plant: Plant, runs: list[Run]) -> list[Wanted]:
    """A run for which there is too little in the tanks begins on the first day that a batch can be ready."""
    calendar = plant.calendar
    there = dict(plant.on_hand)
    wanted = []
    for run in runs:
        day = calendar.start_day
        for bulk, each in plant.semi_finished.takes.get(run.product, {}).items():
            there[bulk] -= each * run.quantity
            if there[bulk] < 0:
                day = max(day, first_ready(plant, bulk))
        wanted.append(
            Wanted(run.product, run.quantity, calendar.moment_of(calendar.day_hours[min(day, calendar.days)]))
        )
    return wanted


def _plant(morning: Morning) -> Plant:
    """The lines and the tanks alone. Runs that have begun bring their bulk as receipts, and have theirs set aside."""
    outlook = morning.outlook
    semi = outlook.plant.semi_finished
    date_of = outlook.plant.calendar.date_of
    stock: list[Stock] = []
    receipts: list[Receipt] = []
    for product in semi.products:
        row = outlook.row[product]
        aside = float(morning.used[row, morning.day :].sum())
        for batch in (batch for batch in morning.stock if batch.product == product):
            stock.append(batch._replace(quantity=max(0.0, batch.quantity - aside)))
            aside = max(0.0, aside - batch.quantity)
        for day in (np.flatnonzero(morning.supply[row, morning.day :]) + morning.day).tolist():
            units = float(morning.supply[row, day])
            receipts.append(Receipt(product, date_of(day + 1), max(0.0, units - aside)))
            aside = max(0.0, aside - units)
    tables = {"stock": tuple(stock), "receipts": tuple(receipts), "forecasts": (), "orders": (), "shipments": ()}
    # A product that is only sold leaves its tank with demand, which the floor sees when it comes.
    products = tuple(row if row.product in semi else row._replace(tanks=None) for row in outlook.plant.products)
    return morning.floor.replace(products=products, **tables).with_settings(horizon_weeks=WEEKS, storage_limit=None)
