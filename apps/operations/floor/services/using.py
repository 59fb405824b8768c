"""The bulk that a report of output uses."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from apps.operations.floor.selectors import floor
from apps.operations.models import Output
from apps.plant import bulk, ledger, state
from apps.plant.fields import tidy
from apps.plant.models import Movement
from lotline.model.plant import Plant
from lotline.projection.accrual import Stretch
from lotline.projection.bulk import Work
from lotline.projection.progress import Standing, calendar_since


def use_bulk(
    plant: Plant, output: Output, made_in: Stretch, standing: Standing | None, details: dict[str, Any]
) -> Iterator[Movement]:
    """Under the lock, once the run's totals hold the report. `standing` is from before it.

    What was used before a bulk's last count is missing from that count already. A decision on a batch counts nothing:
    it took in only presumed use, which the report puts right.
    """
    began, at = state.on_plant_clock(made_in.begin), state.on_plant_clock(output.at)
    stocktakes = ledger.last_stocktakes()
    in_books = ledger.last_counts() if output.run.planned else stocktakes
    for code, each in plant.semi_finished.takes.get(output.run.product, {}).items():
        counted, until = stocktakes.get(code), in_books.get(code)
        if standing and until and until != counted and (counted is None or counted < output.at):
            units = _made_after(plant, output, made_in, counted) - _taken_in(plant, output, standing, counted, until)
        else:
            units = _made_after(plant, output, made_in, until)
        used = tidy(each * units)
        if used > 0:
            yield bulk.use(code, used, began.date(), at, **details)
        elif used < 0:
            yield bulk.return_unused(code, -used, began.date(), at, **details)


def _made_after(plant: Plant, output: Output, made_in: Stretch, moment: datetime | None) -> float:
    if moment is None or made_in.line not in plant.line:
        return output.quantity
    return output.quantity * made_in.share_after(calendar_since(plant, made_in.begin), moment)


def _taken_in(plant: Plant, output: Output, before: Standing, counted: datetime | None, decided: datetime) -> float:
    """The presumed units whose bulk a decision took in, and which the report replaces."""
    units = _presumed_between(plant, before, counted, decided)
    if output.at < decided and not output.run.finished:  # the rest is for the next report to replace
        standings = floor.standings(plant, line=output.run.line)
        own = (after for after in standings if after.dispatched.number == output.run_id)
        units -= sum(_presumed_between(plant, after, counted, decided) for after in own)
    return units


def _presumed_between(plant: Plant, standing: Standing, begin: datetime | None, end: datetime) -> float:
    calendar = calendar_since(plant, min(standing.start, standing.dispatched.earliest))
    works = (Work(calendar, standing, part) for part in standing.parts or (standing,))
    return sum(work.presumed_between(begin, end) for work in works)
