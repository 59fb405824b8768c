"""A planner's week in a real browser, with the real solvers."""

import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from apps.demand.models import Order
from apps.operations.models import FloorRun, PinnedRun
from apps.planning.selectors import load_inputs, load_plan, plan_in_force
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, count_solver_work, set_clock, stock
from tests.browsing import go_to

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)


@pytest.fixture(autouse=True)
def _quick_solvers(monkeypatch):
    count_solver_work(monkeypatch)


def bar(page, plan, run):
    return page.locator(f'.gantt-run[data-number="{load_plan(plan).runs.index(run)}"]')


def drag(page, bar, moment, line, grab=0.3):
    """Take the bar at `grab` of its width, so that its start (or with the right edge, its end) lands on `moment`."""
    bar.scroll_into_view_if_needed()
    box, track = bar.bounding_box(), page.locator(f'.gantt-track[data-line="{line}"]').bounding_box()
    target = page.evaluate("time => lotlineGantt.xOf(time)", moment.timestamp() * 1000)
    held = box["width"] - 1 if grab == 1 else box["width"] * grab
    page.mouse.move(box["x"] + held, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(target + (-1 if grab == 1 else held), track["y"] + track["height"] / 2, steps=3)
    page.mouse.up()


def told(page, text):
    expect(page.locator("#edit-effect")).to_contain_text(text)


def publish(page):
    page.get_by_role("button", name="Publish").click()
    expect(page.locator(".subtitle")).to_contain_text("In force")
    return load_plan(plan_in_force())


def holds(plan, run):
    """Its changeover may differ, with the run before it."""
    return any(other[:5] == run[:5] and other.fixed == run.fixed for other in plan.runs)


def begun_by(plan, moment, since):
    return {run[:5] for run in plan.runs if since <= run.start < moment and run.fixed != "running"}


@pytest.mark.slow
def test_a_planner_lives_through_a_week(page, log_in, planner, worker):
    weeks = ["2027-W01", "2027-W02", "2027-W03", "2027-W04", "2027-W05"]
    wanted = [("A", "K1", 150), ("B", "K2", 100)]
    Factory(
        planner,
        schedule_weeks=2,
        currency="EUR",
        forecasts=[r.Forecast(p, c, w, n) for w in weeks for p, c, n in wanted],
    )
    log_in(planner)

    # Monday: plan and publish.
    page.get_by_role("button", name="Plan now").click()
    first = publish(page)
    frozen = begun_by(first, at(1, "00:00"), at(0, "00:00"))
    assert frozen and FloorRun.objects.count() == len(first.runs)

    # Drag the last run of B to next Monday on the second line, pin it, and publish again.
    page.locator("main").get_by_role("link", name="Gantt chart").first.click()
    page.get_by_role("button", name="All", exact=True).click()
    run = max((run for run in first.runs if run.product == "B"), key=lambda run: run.start)
    drag(page, bar(page, plan_in_force(), run), at(7, "11:00"), "L2")
    told(page, "You are now editing a draft")
    page.get_by_role("button", name="Pin", exact=True).click()
    told(page, "Pinned")
    edited = publish(page)
    [pinned] = [run for run in edited.runs if run.fixed == "pinned"]
    assert (pinned.line, pinned.product, pinned.quantity) == ("L2", "B", run.quantity)
    assert abs(pinned.start - at(7, "11:00")) <= timedelta(minutes=30)
    assert begun_by(edited, at(1, "00:00"), at(0, "00:00")) == frozen

    # An hour into the first run of A, the line has made 8 and scrapped 2.
    run = FloorRun.objects.filter(product="A").earliest("start")
    now = run.start.replace(second=0) + timedelta(hours=1)
    set_clock(now.weekday(), f"{now:%H:%M}")
    go_to(page, "Shop floor")
    form = page.get_by_role("form", name=f"Run {run.pk}", exact=True)
    form.get_by_label("Good units").fill("8")
    form.get_by_label("Scrap").fill("2")
    form.get_by_role("button").click()
    expect(page.get_by_text("Recorded 8 of A")).to_be_visible()
    assert (stock("A"), stock("B")) == (28, 20)

    # Then it breaks down for three hours. The run resumes with what it has left.
    go_to(page, "Shop floor", "Breakdown")
    page.get_by_label("Line", exact=False).first.select_option("L1")
    page.get_by_label("Expected back").fill(f"{now + timedelta(hours=3):%Y-%m-%dT%H:%M}")
    page.get_by_role("button", name="Close the line").click()
    repaired = publish(page)
    [resumed] = [run for run in repaired.runs if (run.line, run.fixed) == ("L1", "running")]
    assert (resumed.product, resumed.quantity) == ("A", run.quantity - 8)
    assert resumed.start >= now + timedelta(hours=3)
    assert holds(repaired, pinned) and stock("A") == 28
    frozen = begun_by(repaired, now + timedelta(hours=24), now)

    # A special order that the plan does not cover.
    go_to(page, "Orders", "Special orders")
    page.get_by_role("link", name="New special order").first.click()
    for label, value in {"Product": "A", "Customer": "K1", "Quantity": "120", "Wanted by": "2027-01-08"}.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_text("Extra cost", exact=True)).to_be_visible()
    assert not Order.objects.exists() and load_plan(plan_in_force()) == repaired
    page.get_by_role("button", name="Accept and publish").click()
    expect(page.get_by_text("It can be delivered in full on 8 Jan 2027")).to_be_visible()
    accepted = load_plan(plan_in_force())
    assert holds(accepted, pinned) and holds(accepted, resumed)
    assert frozen <= begun_by(accepted, now + timedelta(hours=24), now)  # new runs may take its idle hours

    # Next Monday: report the week's runs as planned, and ship the special order.
    set_clock(7, "06:00")
    go_to(page, "Shop floor")
    made = {"A": 0, "B": 0}
    for run in FloorRun.objects.filter(end__lt=at(7, "06:00")).order_by("start"):
        form = page.get_by_role("form", name=f"Run {run.pk}", exact=True)
        form.get_by_label("Good units").fill(f"{run.quantity - run.made:g}")
        form.get_by_role("button").click()
        expect(page.get_by_text(f"for run {run.pk}.")).to_be_visible()
        made[run.product] += run.quantity
    page.get_by_role("link", name="Shipments", exact=True).first.click()
    page.get_by_role("link", name="Ship", exact=True).click()
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_text("The shipment is recorded")).to_be_visible()
    on_hand = {"A": 20 + made["A"] - 120, "B": 20 + made["B"]}
    assert {code: stock(code) for code in on_hand} == on_hand

    # Re-plan, twice. Monday's runs are frozen, the pin holds, and the stock is counted once.
    for _ in range(2):
        page.goto("/planning/")
        page.get_by_role("button", name="Plan now").click()
        rolled, plant = publish(page), load_inputs(plan_in_force())
        assert (plant.calendar.week_labels[0], rolled.schedule_weeks, plant.on_hand) == ("2027-W02", 2, on_hand)
        assert holds(rolled, pinned)
        assert begun_by(rolled, at(8, "06:00"), at(7, "06:00")) >= begun_by(accepted, at(8, "06:00"), at(7, "06:00"))

    go_to(page, "Plans", "Pins and bans")
    page.get_by_role("button", name="Release").click()
    expect(page.get_by_text("Released.")).to_be_visible()
    assert not PinnedRun.objects.exists()


@pytest.mark.slow
def test_the_chart_reads_and_writes_quantities_in_turkish(page, log_in, planner):
    products = [r.Product("A", 260, lot_multiple=0.125), r.Product("B", 260)]
    draft = Factory(planner, products=products).draft(Wanted("A", 41.125))
    log_in(planner)
    planner.language = "tr"
    planner.save(update_fields=["language"])
    page.goto(f"/planning/{draft.pk}/gantt/")
    bar = page.locator('.gantt-run[data-product="A"]').first
    bar.click()
    box = page.locator('#edit-run [name="quantity"]')
    expect(box).to_have_value("41,125")
    bar.press("Alt+ArrowUp")
    expect(box).to_have_value("51,125")
    box.fill("4,25")
    box.press("Enter")
    told(page, "4,25 × A")
    assert [run.quantity for run in load_plan(draft).runs] == [4.25]


@pytest.mark.slow
def test_runs_are_edited_by_mouse_keyboard_and_form(page, log_in, planner):
    draft = Factory(planner).draft(Wanted("A", 40), Wanted("B", 30))
    log_in(planner)
    page.goto(f"/planning/{draft.pk}/gantt/")

    def runs():
        return [(run.line, run.product, run.quantity) for run in load_plan(draft).runs]

    def bar_of(product):
        return page.locator(f'.gantt-run[data-product="{product}"]').first

    drag(page, bar_of("A"), at(2, "09:00"), "L2")
    told(page, "L2 cannot make A")
    drag(page, bar_of("B"), at(1, "10:00"), "L1", grab=1)
    told(page, re.compile(r"Changed 30 × B .* to (4[89]|5[012]) × B"))
    page.keyboard.press("Control+z")
    told(page, "Undone")

    for keys, text in [
        ("Control+Shift+ArrowLeft", "to 30 × B on L1 at 4 Jan 2027 08:00"),
        ("Shift+ArrowDown", "to 30 × B on L2"),
        ("Shift+ArrowRight", "to 30 × B on L2 at 4 Jan 2027 09:00"),
        ("Alt+ArrowUp", "to 40 × B"),
    ]:
        bar_of("B").press(keys)
        told(page, text)
    expect(bar_of("B")).to_be_focused()
    page.keyboard.press("s")
    page.keyboard.press("Enter")
    told(page, "Split 40 × B")
    assert runs() == [("L1", "A", 40), ("L2", "B", 20), ("L2", "B", 20)]
    bar_of("B").press("Delete")
    told(page, "Deleted 20 × B")

    bar_of("A").click()
    page.locator("#edit-run").get_by_label("Quantity").fill("75")
    page.get_by_role("button", name="Apply").click()
    told(page, "to 75 × A")
    page.get_by_role("button", name="Add a run").click()
    page.locator("#edit-add").get_by_label("Quantity").fill("5")
    page.get_by_role("button", name="Add", exact=True).click()
    told(page, "Added 5 × A")
    assert runs() == [("L1", "A", 75), ("L1", "A", 5), ("L2", "B", 20)]
    assert publish(page) == load_plan(draft)
