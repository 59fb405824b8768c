"""Typed, proposed and statistical forecasts."""

from apps.forecasts.models import Cell
from lotline.model.periods import week_label
from tests.laws.actions import NOTHING_VANISHES, ONCE, Action, step

TYPING = {"writes": "change", "removes": "forecast"}


def figure(state, product, customer, week):
    """For every customer, where none is given."""
    rows = [row for row in state.plant.forecasts if (row.product, row.period) == (product, week)]
    return sum(row.quantity for row in rows if customer in (None, row.customer))


def cell(world, person):
    weeks = [week_label(world.state.monday(number)) for number in range(3)]
    user = person.user
    return world.pick(row[:3] for row in world.state.plant.forecasts if row.period in weeks and user.may_serve(row[1]))


def type_in(world, person, figures):
    """Units by product, customer and week, as one paste. None is a blank, for the statistical figure."""
    edits = [
        {
            "scope": {"product": product} | ({"customer": customer} if customer else {}),
            "period": week,
            "text": "" if units is None else person.written(units),
            "seen": figure(world.state, product, customer, week),
        }
        for (product, customer, week), units in figures.items()
    ]
    call = person.script("forecasts:edit", as_json=True, unit="week", lists=[], edits=edits)
    for product, _, week in figures:
        world.typed = {key: units for key, units in world.typed.items() if (key[0], key[2]) != (product, week)}
    return (yield Action(call, **TYPING, products=[key[0] for key in figures]))


@step(3, "forecasts:edit", themes="forecasts")
def type_a_forecast(world):
    """Sometimes with the product's total pasted over it."""
    person = world.planner()
    product, customer, week = key = cell(world, person)
    figures = {key: world.quantity(90, 310)}
    if world.chance(0.25):
        figures = {(product, None, week): 700, key: figure(world.state, *key)}
    done = yield from type_in(world, person, figures)
    answer = done.reply.response.json()
    if answer.get("error") or answer.get("clashes") or answer.get("warning"):
        return
    stands = {key: figure(done.after, *key) for key in figures}
    changed = [key for key in figures if figures[key] != figure(done.before, *key)]
    kept = all(abs(stands[key] - figures[key]) < 0.01 for key in changed)
    world.check(kept, NOTHING_VANISHES, "a forecast was saved, and is not there", f"{figures}: {stands}")
    world.typed[product, customer, week] = stands[product, customer, week]


def decide(world, change, action):
    form = world.planner().form("forecasts:change", change["id"])
    world.typed.clear()
    action = action or world.pick(form.choices("action"))
    weeks = Cell.objects.filter(change=change["id"]).values_list("period", flat=True)
    is_ahead = max(weeks, default="") >= week_label(world.state.today)
    done = yield Action(form.fill(action=action), **TYPING, contested=True)
    if action == "accept" and is_ahead:
        world.check(done.touched("change"), NOTHING_VANISHES, "a proposal for weeks ahead cannot be accepted", change)


@step(1.5, "forecasts:edit forecasts:change", themes="forecasts")
def propose_a_forecast(world):
    """The seller may correct it before the planner answers."""
    key = cell(world, world.seller)
    later = (*key[:2], week_label(world.state.monday(3)))
    first = yield from type_in(world, world.seller, {key: 120} | ({later: 130} if world.chance(0.5) else {}))
    if world.chance(0.6):
        second = yield from type_in(world, world.seller, {key: 180})
        for change in second.added("change") + first.added("change"):
            if world.state.rows["change"][change["id"]]["status"] == "proposed":
                yield from decide(world, change, "accept")
        stands = figure(world.state, *key)
        world.check(stands == 180, ONCE, "a proposal won over its correction", f"{key}: {stands:g}")


@step(2, "forecasts:change", themes="forecasts")
def answer_or_undo_a_change(world):
    change = world.pick(row for row in world.state.all("change") if row["status"] in ("proposed", "applied", "undone"))
    yield from decide(world, change, None)


@step(1, "forecasts:run forecasts:routine forecasts:product", themes="forecasts")
def run_the_statistical_forecast(world):
    person = world.planner()
    form = world.pick(
        [
            lambda: person.open("forecasts:routine").form("forecasts:run"),
            lambda: person.open("forecasts:grid").form("forecasts:run"),
            lambda: person.form("forecasts:routine").fill(weeks=8),
            lambda: person.form("forecasts:product", code=world.product()).fill(percent=80),
        ]
    )()
    yield Action(form, removes="forecast")


@step(0.5, "forecasts:holidays", themes="forecasts")
def accept_a_public_holiday(world):
    form = world.planner().form("forecasts:holidays", country="TR")
    done = yield Action(form.fill(names=world.pick(form.choices("names"))), "event")
    days = [(row.start, row.end) for row in done.after.plant.events if not (row.product or row.customer)]
    world.check(len(days) == len(set(days)), ONCE, "a holiday was added twice", days)
