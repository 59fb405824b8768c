import pytest
from playwright.sync_api import expect

from apps.planning.models import SavedPlan
from apps.plant.tables import store_plant
from lotline.model import records as r
from tests.apps.planning.plans import save
from tests.lotline.hand_plans import W1
from tests.plants import MONDAY, tiny_plant

pytestmark = pytest.mark.browser

# The study's product has 150 on hand and forecasts of 30, 80 and 20. A and B are due on Monday, and fill its 8 hours
# exactly if A, from which the changeover is shorter, comes first: there is one best schedule.
PLANT = tiny_plant(
    horizon_weeks=1,
    products=[r.Product(code, 260, safety_stock=0) for code in ("A", "B", "STUDY")],
    customers=[r.Customer(f"K{priority}", priority) for priority in (1, 2, 3)],
    stock=[r.Stock("STUDY", 150)],
    subcontracts=[r.Subcontract("STUDY", "Ege", 260, 1)],
    forecasts=[r.Forecast("STUDY", f"K{n}", W1, units) for n, units in enumerate((30, 80, 20), 1)],
    orders=[r.Order("O1", "K1", "A", 40, MONDAY), r.Order("O2", "K1", "B", 30, MONDAY)],
)


def hours_of(page, element):
    """Where it is drawn, in hours of its day, measured against the axis's labels for 08:00 and the tick after it."""
    box = element.bounding_box()
    ticks = [
        (tick.bounding_box()["x"], int(tick.text_content()[:2])) for tick in page.locator(".gantt-ticks span").all()
    ]
    place = max(place for place, (x, hour) in enumerate(ticks) if hour == 8 and x <= box["x"] + 1)
    (opening, _), (later, hour) = ticks[place : place + 2]
    return [8 + (hour - 8) * (x - opening) / (later - opening) for x in (box["x"], box["x"] + box["width"])]


@pytest.mark.slow
def test_a_planner_plans_and_finds_the_bars_and_the_thresholds(page, log_in, planner, worker, settings):
    settings.MAX_TIME_LIMIT = 2
    store_plant(PLANT.with_settings(currency="EUR"))
    log_in(planner)
    page.get_by_role("button", name="Plan now").dblclick()
    # A fresh clone compiles the kernels first.
    page.locator("main").get_by_role("link", name="Gantt chart").click(timeout=300_000)
    assert SavedPlan.objects.count() == 1

    bars = page.locator('.gantt-track[data-line="L1"] .gantt-run')
    expect(bars).to_have_text(["A40", "B30"])
    assert hours_of(page, bars.first) == pytest.approx([8, 12], abs=0.2)
    assert hours_of(page, page.locator(".gantt-track .gantt-changeover")) == pytest.approx([12, 13], abs=0.2)
    assert hours_of(page, bars.last) == pytest.approx([13, 16], abs=0.2)
    night = page.locator(".gantt-track .gantt-closed").nth(1)
    assert (hours_of(page, night)[0], night.bounding_box()["width"]) == pytest.approx((16, 12), abs=0.2)

    page.get_by_role("button", name="Publish").click()
    expect(page.locator(".subtitle .badge")).to_have_text("In force")
    page.get_by_role("link", name="Weekly plan").click()
    page.get_by_role("link", name="STUDY").click()
    page.locator("main").get_by_role("link", name="Sellable stock").click()
    table = page.locator("table", has_text="Sellable").first
    column = [text.strip() for text in table.locator("thead th").all_text_contents()].index("Sellable") + 1
    expect(table.locator(f"tbody tr > :nth-child({column})")).to_have_text(["150", "120", "40"])


@pytest.mark.slow
def test_the_gantt_chart_zooms_and_shows_details_by_mouse_and_keyboard(page, log_in, planner):
    products = [r.Product("A", 260, name="<img src=x onerror=alert(1)>"), r.Product("B", 260, name="Islak mendil")]
    store_plant(tiny_plant(products=products))
    log_in(planner)
    page.goto(f"/planning/{save().pk}/gantt/")
    first, second, details = (
        page.locator(".gantt-run").first,
        page.locator(".gantt-run").last,
        page.locator("#gantt-details"),
    )
    expect(first.locator(".gantt-work")).to_have_count(1)  # the night is folded
    expect(second).to_contain_text("Islak mendil")

    first.click(position={"x": 20, "y": 10})
    expect(details).to_contain_text("<img src=x onerror=alert(1)>")
    expect(details.locator("[data-fact=work]")).to_have_text("10 hrs")
    page.keyboard.press("ArrowRight")
    expect(second).to_be_focused()
    expect(details.locator("[data-fact=start]")).to_have_text("Tue 5 Jan, 11:00")
    page.keyboard.press("Escape")
    expect(details).to_be_hidden()

    page.get_by_role("button", name="Week", exact=True).click()
    width = second.bounding_box()["width"]
    page.get_by_role("button", name="Day", exact=True).click()
    assert second.bounding_box()["width"] > 3 * width
    assert hours_of(page, second) == pytest.approx([11, 16], abs=0.1)

    page.get_by_label("Find a product").fill("ıslak")
    expect(page.locator(".gantt-run:not(.is-dimmed)")).to_have_attribute("data-product", "B")
