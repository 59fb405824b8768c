"""Noting what runs have lost for want of bulk. That follows from the bulk's books, which a count begins afresh.

A report also ends what the books can tell, since a run is followed only from its last report on.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime

from apps.operations.floor.selectors import floor
from apps.operations.floor.selectors.presumed import made_until
from apps.operations.models import FloorRun
from apps.plant import bulk, ledger, stock
from apps.plant.presumed import Lacks, Note
from apps.plant.state import touch
from lotline.model import batches
from lotline.model.batches import Batches
from lotline.model.plant import Plant
from lotline.model.tolerances import UNIT_NOISE
from lotline.projection.following import follow
from lotline.projection.progress import Standing, calendar_since
from lotline.projection.standstills import Stops


def keep_lacks(found: Mapping[str, Batches], at: datetime) -> None:
    """Under the lock, just before a count of bulk is entered. That was taken `at` a moment, and `found` these."""
    if not FloorRun.objects.exists():
        return
    plant = floor.floor_plant()
    standings = floor.standings(plant)
    lacking = [standing for standing in standings if _has_new_lack(standing)]
    counted = {standing.dispatched.run.product for standing in lacking}.intersection(found)
    made = _made_all_the_same(plant, standings, {code: found[code] for code in counted}, at) if counted else set()
    for standing in lacking:
        entry = standing.dispatched
        if entry.run.product not in made:
            waits = floor.as_stored(standing.waits if entry.bulk_waits else entry.waits)
            FloorRun.objects.filter(pk=entry.number).update(waits=waits, starved=standing.starved)
            touch(floor.STAMP)


def keep_waits_before(plant: Plant, run: FloorRun, standing: Standing, reported_at: datetime) -> None:
    """Under the lock, as a run is reported: note when it has waited for bulk or a tank. `standing` is from before."""
    entry = standing.dispatched
    if not entry.bulk_waits or entry.settled is not None:
        return
    calendar = calendar_since(plant, entry.earliest)
    new = Stops.of_waits(calendar, run.line, entry.bulk_waits) - Stops.of_waits(calendar, run.line, entry.waits)
    past = new.within(0.0, calendar.open[run.line].position(calendar.hour_of(reported_at)))
    run.waits = [*run.waits, *floor.as_stored(past.as_waits(calendar, run.line))]
    run.save(update_fields=["waits"])


def forget_reported_waits(run: FloorRun) -> None:
    """Under the lock, once a report is taken back. Waits stay as far as a plan, a count or another report has them."""
    if not run.waits or run.settled is not None:
        return
    counts = ledger.last_counts()
    counted = (counts.get(code) for code in bulk.recipes().values_list("component", flat=True))
    until = max(filter(None, (run.waits_until, run.reported_at, *counted)), default=None)
    waits = floor.as_dispatched(run).waits
    run.waits = floor.as_stored(tuple((begin, min(end, until)) for begin, end in waits if until and begin < until))
    run.save(update_fields=["waits"])


def stored_lacks() -> Lacks:
    """Each with the times that publishing a plan sets, since that stores the run's waits anew."""
    if not bulk.recipes().exists():
        return {}
    rows = FloorRun.objects.values_list("pk", "waits", "starved", "waits_until", "settled_at")
    return {
        pk: [waits, starved, *(at and at.timestamp() for at in published)] for pk, waits, starved, *published in rows
    }


def forget_lacks(notes: Iterable[Note], recounted: Collection[str]) -> None:
    """See `apps.plant.presumed`."""
    stored = stored_lacks()
    recipes = bulk.recipes().values_list("product__code", "component")
    resting = {code for recipe in recipes if recipe[1] in recounted for code in recipe}  # the bulk, and what takes it
    for note in notes:
        if stored.get(note["run"]) == note["after"]:
            waits, starved, *_ = note["before"]
            FloorRun.objects.filter(pk=note["run"]).exclude(product__in=resting).update(waits=waits, starved=starved)
            touch(floor.STAMP)


def _has_new_lack(standing: Standing) -> bool:
    entry = standing.dispatched
    return bool(entry.bulk_waits and standing.waits != entry.waits) or standing.starved != entry.starved


def _made_all_the_same(
    plant: Plant, standings: Sequence[Standing], found: Mapping[str, Batches], at: datetime
) -> set[str]:
    """The products whose count is nearer to what their runs would have made with all their bulk."""
    behind: dict[str, float] = defaultdict(float)
    entries = [standing.dispatched._replace(bulk_waits=()) for standing in standings]
    for standing in follow(plant.replace(recipes=()), entries):
        behind[standing.dispatched.run.product] += standing.output - standing.dispatched.starved
    for standing in standings:
        behind[standing.dispatched.run.product] -= standing.output
    unrecorded = made_until(at)
    made = set()
    for code, own in found.items():
        expected = batches.total(stock.batches_of(code)) + batches.total(unrecorded.get(code, {}))
        if batches.total(own) - expected > behind[code] / 2 > UNIT_NOISE:
            made.add(code)
    return made
