"""Events, seasons and the list of what to look at, through the pages."""

from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

import pytest

from apps.forecasts import running
from apps.imports.services import load_plant
from apps.plant.tables import current_plant, write_tables
from lotline.model import records as r
from tests.apps.forecasts.conftest import Browser, selling_plant
from tests.lotline.forecasting.histories import week, weekly
from tests.plants import MONDAY

NEXT_WEEK = (MONDAY + timedelta(7), MONDAY + timedelta(13))


def test_a_customers_event_is_forecast_and_marked_in_its_rows_and_chart_alone(grid, run, make_user, client):
    write_tables({"events": [r.Event("<b>Fair", *NEXT_WEEK, "A", None, "K2", 2)]})
    assert running.is_behind(running.routine())
    run()
    rows = grid.rows("customer", product="A")
    assert {key: row["forecast"][:3] for key, row in rows.items()} == {"K1": [75] * 3, "K2": [25, 75, 25]}
    assert rows["K2"]["statistical"][1] == pytest.approx(75)
    assert rows["K2"]["events"][:3] == [[], ["<b>Fair"], []]
    for level, marked in (("product", "A"), ("customer", "K2"), ("family", "wipes"), ("channel", "")):
        assert [key for key, row in grid.rows(level).items() if any(row["events"])] == [marked]
    chart = grid.client.get("/forecasts/product/?code=A").context["chart"]
    assert [label["text"] for label in chart["layout"]["annotations"]] == ["&lt;b&gt;Fair"]
    client.force_login(make_user("sam", "sales", customers=["K1"]), "django.contrib.auth.backends.ModelBackend")
    assert not any(Browser(client).rows("product")["A"]["events"])


def test_a_spike_is_offered_as_an_event_and_leaves_the_list(db, planner_client):
    load_plant(selling_plant(history=weekly([100] * 10 + [300] * 3)))
    (row,) = planner_client.get("/forecasts/review/").context["table"].data.data
    assert row["stake"] == 600 * 260
    planner_client.post(row["url"], dict(parse_qsl(urlsplit(row["url"]).query)))
    assert current_plant().events == (r.Event("Campaign", MONDAY - timedelta(21), MONDAY - timedelta(1), "A"),)
    assert "Nothing needs a look" in planner_client.get("/forecasts/review/").text


def test_a_planner_is_asked_whether_a_product_is_seasonal(db, planner_client, run, run_jobs):
    load_plant(selling_plant(history=weekly([100] * 10 + [0] * 38)))
    run()
    assert "Has it ended, or is it seasonal?" in planner_client.get("/forecasts/").text
    planner_client.post("/forecasts/product/?code=A", {"percent": "100", "seasonal": "on"})
    run_jobs()
    assert "is it seasonal?" not in planner_client.get("/forecasts/").text
    figures = Browser(planner_client).rows("product")["A"]["forecast"]
    assert (figures[1], figures[8], figures[20]) == (None, 100, None)


def test_accepted_holidays_become_events_once_in_whatever_language(plant, planner_client, settings):
    url = "/forecasts/review/holidays/?country=TR"
    planner_client.post(url, {"names": ["Eid al-Fitr"]})
    events = current_plant().events
    assert [(row.event, row.start.year) for row in events] == [("Eid al-Fitr", year) for year in range(2026, 2030)]
    planner_client.cookies[settings.LANGUAGE_COOKIE_NAME] = "tr"
    page = planner_client.get(url).text
    assert "Kurban Bayramı" in page
    assert "Ramazan Bayramı" not in page
    assert planner_client.get("/forecasts/review/holidays/?country=nowhere").status_code == 200


@pytest.mark.parametrize(
    ("text", "figure"), [("+50", 150), ("-30", 70), ("+ 0.5", 100.5), ("-101", 100), ("+1.500", 100)]
)
def test_a_signed_number_is_added(grid, text, figure):
    answer = grid.type(text, 100, product="A")
    assert grid.figures("product")["A"] == figure
    assert ("error" in answer) == (figure == 100)


def test_a_closed_row_shows_that_it_holds_a_proposal(grid, sales_client):
    Browser(sales_client).type("40", 25, week(1), product="A", customer="K2")
    for level, key in (("product", "A"), ("family", "wipes"), ("channel", ""), ("customer", "K2"), (None, "")):
        assert {name: row["proposals"][:2] for name, row in grid.rows(level).items() if any(row["proposals"])} == {
            key: [0, 1]
        }
    assert not any(grid.rows("customer", product="A")["K2"]["proposals"])
    assert grid.rows("customer", "month", product="A")["K2"]["proposals"][0] == 1
