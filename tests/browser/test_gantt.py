"""The chart's folded axis. Lines work from 08:00 to 16:00 on weekdays, at 10 an hour."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from apps.planning.selectors import load_plan
from lotline.model import records as r
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, set_clock
from tests.browser.test_week import told

pytestmark = pytest.mark.browser
FOLD = 12  # pixels


def edges(element):
    box = element.bounding_box()
    return box["x"], box["x"] + box["width"]


def pull(page, held, by):
    """The one run, held so many pixels from its start."""
    expect(page.locator("#gantt")).not_to_have_attribute("aria-busy", "true")
    box = page.locator(".gantt-run").bounding_box()
    x, y = box["x"] + held, box["y"] + 20
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + by, y, steps=3)
    page.mouse.up()


def test_closed_time_is_folded_and_all_rows_follow_the_folds(page, log_in, planner):
    """L2 is down on Tuesday, while L1 works. It is Wednesday noon."""
    factory = Factory(
        planner,
        downtime=[r.Downtime("L2", datetime(2027, 1, 5, 8), datetime(2027, 1, 5, 16), "Pump")],
        resources=[r.Resource("crew", 2)],
        resource_needs=[r.ResourceNeed("crew", "*", "*")],
    )
    draft = factory.draft()
    set_clock(2, "12:00")
    log_in(planner)
    page.goto(f"/planning/{draft.pk}/gantt/")
    page.get_by_role("button", name="All", exact=True).click()
    expect(page.locator(".gantt-day")).to_have_text(
        ["Mon 4 JanW01", "Tue 5 Jan", "Wed 6 Jan", "Thu 7 Jan", "Fri 8 Jan"]
    )
    folds = [edges(fold) for fold in page.locator(".gantt-scales .gantt-fold").all()]
    assert [right - left for left, right in folds] == pytest.approx([FOLD] * 6, abs=0.1)
    tuesday = pytest.approx((folds[1][1], folds[2][0]), abs=1)
    assert edges(page.locator('[data-line="L2"] .gantt-downtime')) == tuesday
    expect(page.locator("#gantt .gantt-downtime")).to_have_text(["Pump"])
    assert edges(page.locator("#gantt .gantt-use").nth(1)) == tuesday
    assert edges(page.locator("#gantt .gantt-now"))[0] == pytest.approx((folds[2][1] + folds[3][0]) / 2, abs=1)
    assert page.locator(".gantt-row").first.bounding_box()["height"] > 100


@pytest.mark.slow
def test_runs_are_dragged_and_resized_across_a_fold_in_which_the_clocks_change(page, log_in, planner):
    """They go forward in the night to Sunday 28 March, and this plant works on Sundays."""
    zone = ZoneInfo("Europe/Berlin")
    shifts = [r.Shift("*", day, "08:00", "16:00") for day in r.WEEKDAYS]
    factory = Factory(planner, shifts=shifts, forecasts=[], start_date=date(2027, 3, 27), time_zone=zone.key)
    draft = factory.draft(Wanted("A", 40))
    log_in(planner)
    page.goto(f"/planning/{draft.pk}/gantt/")
    page.get_by_role("button", name="All", exact=True).click()
    hours = [f"{hour:02}:00" for hour in range(8, 16)]
    expect(page.locator(".gantt-ticks span")).to_have_text(hours * 2)
    hour = page.locator(".gantt-run").bounding_box()["width"] / 4

    pull(page, 4 * hour - 2, 5 * hour + FOLD)
    told(page, "to 90 × A")
    # Held beyond the fold, it still moves by as much as the pointer does.
    pull(page, 8.5 * hour + FOLD, 2 * hour)
    told(page, "at 27 Mar 2027 10:00")
    page.locator("#edit-run").get_by_label("Quantity").fill("20")
    page.get_by_role("button", name="Apply").click()
    told(page, "to 20 × A")
    pull(page, 10, 7 * hour + FOLD)
    told(page, "at 28 Mar 2027 09:00")
    assert load_plan(draft).runs[0].start == datetime(2027, 3, 28, 9, tzinfo=zone)
