"""What-ifs. None but an adopted one changes an answer."""

from apps.jobs.runner import drain
from apps.monthly import services as monthly
from apps.monthly.models import MonthlyReport
from apps.scenarios.models import Scenario, Study
from lotline.tables.documents import unpack
from tests.laws.actions import NOTHING_VANISHES, PREVIEW, Action, any_units, step
from tests.laws.steps.forecasts import figure, type_in

ADOPTING = {"writes": "scenario", "removes": "forecast shift optionalshift routing"}


@step(1.5, "scenarios:new scenarios:add scenarios:adopt", themes="forecasts")
def make_a_scenario(world):
    """More of a product than its statistical forecast says. Once that is adopted, no run may replace it."""
    person = world.planner()
    product = world.product()
    week = world.state.plant.calendar.week_labels[1]
    yield from forecast_from_sales(person)
    yield from type_in(world, person, {(product, None, week): None})
    done = yield Action(person.form("scenarios:new").fill(name=world.name("Scenario")), "scenario")
    scenario = world.pick(done.added("scenario"))["id"]
    yield Action(person.form("scenarios:add", scenario, "scale_demand").fill(product=product, percent=20), "step")
    if world.chance(0.25):
        return
    world.typed = {key: units for key, units in world.typed.items() if key[0] != product}
    form = person.form("scenarios:adopt", scenario)
    done = yield Action(form, **ADOPTING, products=[product], units=any_units(world), contested=True)
    was, now = (figure(state, product, None, week) for state in (done.before, done.after))
    world.check(abs(now - 1.2 * was) < 1, PREVIEW, "an adopted scenario gave other demand", f"{was:g} → {now:g}")
    world.typed |= {row[:3]: row.quantity for row in done.after.plant.forecasts if row[::2][:2] == (product, week)}
    again = yield from forecast_from_sales(person)
    weeks = sorted({row.period for row in done.after.plant.forecasts if row.product == product and row.period >= week})
    for period in weeks:
        adopted, stands = (figure(state, product, None, period) for state in (again.before, again.after))
        figures = f"{product} {period}: {adopted:g} → {stands:g}"
        world.check(abs(adopted - stands) < 0.01, NOTHING_VANISHES, "a run replaced an adopted forecast", figures)


@step(0.8, "scenarios:add scenarios:adopt", themes="forecasts")
def adopt_shifts_for_a_time(world):
    """The monthly plan of the scenario is the monthly plan once it is adopted."""
    person = world.planner()
    plant = world.state.plant
    first, last = (plant.calendar.date_of(day) for day in (7, 20))
    done = yield Action(person.form("scenarios:new").fill(name=world.name("Scenario")), "scenario")
    scenario = world.pick(done.added("scenario"))["id"]
    hours = {"line": world.pick(plant.line), "weekdays": ["Sun"], "begins": "09:00", "ends": "15:00"}
    form = person.form("scenarios:add", scenario, "add_shift")
    done = yield Action(form.fill(**hours, first_day=str(first), last_day=str(last)), "step")
    world.pick(done.added("step"))
    shown = monthly_figures(Scenario.objects.get(pk=scenario))
    done = yield Action(person.form("scenarios:adopt", scenario), "scenario", removes="shift", units=any_units(world))
    world.pick(done.added("shift"))
    world.check(monthly_figures(None) == shown, PREVIEW, "an adopted scenario gave another monthly plan", "")


def monthly_figures(scenario):
    MonthlyReport.objects.all().delete()  # a booking of the last minutes would not outdate it
    monthly.latest(scenario)
    drain(watched=False, strict=True)
    latest = monthly.latest(scenario)
    report = unpack(bytes((latest.case or latest.base).content))
    return report["total"]["demand"], [(line["line"], line["open"], line["needed"]) for line in report["lines"]]


def forecast_from_sales(person):
    return (yield Action(person.open("forecasts:routine").form("forecasts:run"), removes="forecast"))


@step(0.6, "scenarios:rename scenarios:change scenarios:remove scenarios:delete", themes="forecasts")
def change_a_scenario(world):
    change = world.pick(row for row in world.state.all("step") if row["values"]["kind"] == "scale_demand")
    scenario, person = change["scenario_id"], world.planner()
    form = world.pick(
        [
            lambda: person.form("scenarios:rename", scenario).fill(name=world.name("Scenario")),
            lambda: person.form("scenarios:change", scenario, change["id"]).fill(percent=-10),
            lambda: person.open("scenarios:scenario", scenario).form("scenarios:remove"),
            lambda: person.open("scenarios:scenario", scenario).form("scenarios:delete"),
        ]
    )()
    yield Action(form, removes="scenario step", may_wait=True)


@step(0.4, "scenarios:list scenarios:invest scenarios:service-levels scenarios:replays", themes="forecasts")
def ask_for_a_study(world):
    person = world.planner()
    scenarios = [row["scenario_id"] for row in world.state.all("step")]
    form = world.pick(
        [
            lambda: person.open("scenarios:scenario", world.pick(scenarios)).form("scenarios:list"),
            lambda: person.form("scenarios:invest"),
            lambda: person.form("scenarios:service-levels").fill(levels="80 95"),
            lambda: person.form("scenarios:replays").fill(weeks=1, seeds=1),
        ]
    )()
    done = yield Action(form, "study")
    page = person.visit(Study.objects.get(pk=world.pick(done.added("study"))["id"]).get_absolute_url())
    yield Action(world.pick(page.forms("scenarios:keep")), "scenario step")


@step(0.5, "scenarios:keep scenarios:delete-study", themes="forecasts")
def delete_a_study(world):
    study = Study.objects.get(pk=world.pick(world.state.all("study"))["id"])
    yield Action(world.planner().visit(study.get_absolute_url()).form("scenarios:delete-study"), removes="study")
