"""Releasing, holding and rejecting batches, and what must hold of batches after every action."""

from collections import Counter
from datetime import date, timedelta

from apps.operations.floor.selectors.batches import batch_rows
from tests.laws.actions import ONE_PLACE, PREVIEW, Action, step
from tests.laws.laws import always

ROUTES = "operations:batch api:batch-decisions"


def units_by_dates(product):
    """In stock or presumed."""
    return Counter({(row.released, row.expires): row.quantity for row in batch_rows(product)})


def decide(world, batch, decision, released=None, **values):
    """`released` is the batch's new day of release, where it stays in stock."""
    quantity = world.pick([None, round(batch.quantity / 2, 2)]) or None
    units = quantity or units_by_dates(batch.product)[batch.released, batch.expires]
    name = {"product": batch.product, "released": batch.released, "expires": batch.expires}
    name = {key: value for key, value in name.items() if value}
    values |= {"decision": decision} | ({"quantity": quantity} if quantity else {})
    person = world.planner()
    if world.chance(0.3):
        request = person.api("batch-decisions", key=world.name("key"), **name, **values)
    else:
        request = person.form("operations:batch", **name).fill(**values)
    expected = units_by_dates(batch.product)
    expected[batch.released, batch.expires] -= units
    expected[released, batch.expires] += units if released else 0
    lost = {batch.product: 0 if released else -units}
    done = yield Action(request, "stock movement", products=[batch.product], units=lost, contested=True)
    found = units_by_dates(batch.product)
    is_right = all(abs(found[dates] - expected[dates]) < 0.01 for dates in {*found, *expected})
    world.check(is_right, PREVIEW, f"batches are not as decided: {decision}", f"{found}, not {expected}")
    free = sum(row.quantity - row.presumed for row in batch_rows(batch.product) if row.status == "free")
    on_hand = done.after.positions[batch.product].on_hand
    is_for_runs = batch.product in done.after.plant.semi_finished and on_hand < free
    world.check(
        abs(on_hand - free) < 0.01 or is_for_runs,
        ONE_PLACE,
        "sales do not follow a decision",
        f"{on_hand:g}, not {free:g}",
    )


def some_batch(world, *statuses):
    """Presumed output is as likely as all else."""
    rows = [row for row in batch_rows() if row.status in statuses]
    presumed = [row for row in rows if row.presumed]
    return world.pick(presumed if presumed and world.chance(0.5) else rows)


@step(2, ROUTES, themes="floor sales")
def release_a_batch_early(world):
    yield from decide(world, some_batch(world, "held"), "release", world.state.today)


@step(1, ROUTES, themes="floor sales")
def hold_a_batch(world):
    batch = some_batch(world, "held", "free")
    until = max(batch.released or date.min, world.state.today) + timedelta(days=world.pick([1, 4, 40]))
    yield from decide(world, batch, "hold", until, until=until)


@step(1, ROUTES, themes="floor erp")
def reject_a_batch(world):
    yield from decide(world, some_batch(world, "held", "free"), "reject")


@step(1, ROUTES, themes="floor")
def write_off_what_is_too_old(world):
    yield from decide(world, some_batch(world, "too_old"), "reject")


@always
def batches_are_their_movements(world, done):
    state = done.after
    units = Counter()
    for movement in state.all("movement"):
        for released, expires, change in movement["batches"]:
            units[movement["product"], released, expires] += change
    for row in state.plant.stock:
        if row.released or row.expires:
            units[row.product, *(day and str(day) for day in (row.released, row.expires))] -= row.quantity
    wrong = {key: rest for key, rest in units.items() if abs(rest) > 0.01 and key[0] in state.plant.product}
    world.check(not wrong, ONE_PLACE, "batches are not their movements", wrong)


@always
def only_fit_goods_ship(world, done):
    for movement in done.added("movement"):
        if movement["kind"] != "shipment":
            continue
        day = movement["at"].date()
        days_left = timedelta(done.after.plant.product[movement["product"]].min_days_left or 0)
        for released, expires, _ in movement["batches"]:
            is_fit = (released or "") <= str(day) and str(day + days_left) <= (expires or "9999")
            world.check(is_fit, ONE_PLACE, "goods were shipped that were held or too old", movement)
