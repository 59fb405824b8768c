from datetime import date, timedelta

import numpy as np
import pytest

from lotline.explain.event_causes import events_of, with_event
from lotline.explain.reasons import no_source
from lotline.forecasting.public_holidays import public_holidays
from lotline.forecasting.standing import estimates_of
from lotline.forecasting.statistical import Facts, forecast
from lotline.model import records as r
from planning_site.cli import main
from tests.lotline.forecasting.histories import ahead, noisy, week, weekly
from tests.plants import MONDAY, tiny_plant


def event(first, weeks=1, name="Leaflet", **more):
    """From the Monday of a week. Week 0 is the first that is forecast."""
    start = MONDAY + timedelta(weeks=first)
    return r.Event(name, start, start + timedelta(weeks=weeks, days=-1), **more)


def sold(changes, weeks=30, seed=0):
    """100 a week, but for these weeks before the first that is forecast."""
    return noisy([changes.get(n, 100) for n in range(-weeks, 0)], 0.04, seed)


def figures(history, events, product="A", weeks=6, **facts):
    return ahead(history, weeks, events=tuple(events), **facts).products[product].quantities


def test_a_campaign_at_the_end_of_history_is_no_new_level_whatever_the_earlier_ones_sold():
    history = weekly(sold({-20: 150, -3: 400, -2: 400, -1: 400}))
    assert figures(history, [])[0] > 300
    assert figures(history, [event(-20), event(-3, 3)]) == pytest.approx([100] * 6, rel=0.1)


def test_a_coming_event_gets_the_uplift_rush_and_dip_of_its_kind():
    history = weekly(sold({-21: 130, -20: 250, -19: 60, -11: 130, -10: 250, -9: 60}))
    events = [event(-20), event(-10), event(3, name="LEAFLET ")]
    assert figures(history, events) == pytest.approx([100, 100, 130, 250, 60, 100], rel=0.1)


@pytest.mark.parametrize(("uplift", "units"), [(0.5, 150), (0, 100), (-1, 0)])
def test_a_given_uplift_goes_before_the_learned_one(uplift, units):
    found = figures(weekly(sold({-10: 300})), [event(-10), event(2, uplift=uplift)])
    assert found == pytest.approx([100, 100, units, 100, 100, 100], rel=0.08, abs=0.01)


def test_a_figure_for_a_product_goes_before_its_familys_and_part_of_a_week_gets_its_share():
    history = [row for product in "ABC" for row in weekly([60] * 9, product)]
    days = (MONDAY + timedelta(3), MONDAY + timedelta(6))  # half of the six days that sell
    events = [r.Event("Fair", *days, family="SOAP", uplift=1), r.Event("Fair", *days, "B", uplift=2)]
    families = (("A", "Soap"), ("B", "Soap"), ("C", "Gel"))
    assert [figures(history, events, code, families=families)[0] for code in "ABC"] == pytest.approx([90, 120, 60])


def test_products_keep_their_own_uplift_and_one_with_none_takes_the_others():
    peaks = {"A": 200, "B": 400, "C": 100}
    history = [row for n, code in enumerate(peaks) for row in weekly(sold({-9: peaks[code]}, seed=n), code)]
    events = [event(-9, product="A"), event(-9, product="B"), event(1)]
    assert [figures(history, events, code)[1] for code in peaks] == pytest.approx([200, 400, 300], rel=0.1)


@pytest.mark.parametrize("by_week", [False, True])
def test_a_feast_that_moves_takes_its_rush_along(by_week):
    starts = [date(2025, 6, 6), date(2026, 5, 27), date(2027, 2, 18)]
    first = MONDAY - timedelta(weeks=90)
    days = np.ones(7 * 99) * 100 / 7
    for start in starts:
        day = (start - first).days - by_week * start.weekday()
        days[day - 14 : day] *= 1.8
        days[day : day + 4] = 0
    means = days.reshape(-1, 7).sum(axis=1)
    events = [r.Event("Feast", start, start + timedelta(3)) for start in starts]
    found = figures(weekly(noisy(means[:90], 0.03)), events, weeks=9, weekdays=(1,) * 7)
    assert found == pytest.approx(means[90:], rel=0.12)


def test_a_week_that_an_event_empties_is_no_stock_out():
    assert figures(weekly(sold({-12: 0})), [event(-12), event(1)])[:3] == pytest.approx([100, 0, 100], abs=8)


def test_a_listing_counts_once_while_it_lasts_and_stops_with_its_last_day():
    history = weekly(sold(dict.fromkeys(range(-12, 0), 160)))
    assert figures(history, [event(-12, 15)]) == pytest.approx([160] * 3 + [100] * 3, rel=0.08)


def test_an_event_in_a_history_of_months_falls_in_its_own_week():
    history = [r.History("A", f"2026-{month:02d}", None, 400.0) for month in range(1, 13)]
    found = forecast(history, [week(n) for n in range(3)], Facts(events=(event(1, uplift=1),))).products["A"].quantities
    assert found[1] == pytest.approx(2 * found[0])
    assert found[2] == pytest.approx(found[0])


def test_a_customers_campaign_is_learned_from_its_share_and_goes_to_that_customer():
    history = [*weekly([75] * 20, "A", "K1"), *weekly([25] * 17 + [100, 25, 25], "A", "K2")]
    events = [event(-3, customer="K2"), event(4, customer="K2")]
    plant = tiny_plant(customers=[r.Customer("K1", 1), r.Customer("K2", 2)], history=history, events=events)
    (estimate,), _ = estimates_of(plant)
    rows = {(row.customer, row.period): row.quantity for row in estimate.rows(date(2027, 3, 1), plant.settings)}
    found = [rows[customer, week(n)] for n in (0, 4) for customer in ("K1", "K2")]
    assert found == pytest.approx([75, 25, 75, 100], abs=3)


def test_where_sales_name_no_customer_its_event_counts_for_its_share_of_peoples_forecasts():
    plant = tiny_plant(
        customers=[r.Customer("K1", 1), r.Customer("K2", 2)],
        forecasts=[r.Forecast("A", "K1", week(0), 80), r.Forecast("A", "K2", week(0), 20)],
        history=weekly([100] * 9),
        events=[event(2, customer="K2", uplift=1)],
    )
    assert estimates_of(plant)[0][0].quantities[1:4] == [100, 120, 100]


def test_events_that_can_do_nothing_are_named():
    events = (event(1, name="Fair"), event(1, name="Slip", family="nobody's", uplift=1))
    made = ahead(weekly([100] * 9), events=events)
    assert made.products["A"].quantities == pytest.approx([100] * 8)
    assert [str(note).rpartition(": ")[2] for note in made.notes] == ["Slip.", "Fair."]


@pytest.mark.parametrize(
    ("row", "outcome"),
    [
        ("Fair;11.01.2027;17.01.2027;;50%", [70, 105]),
        ("Fair;11.01.2027;17.01.2027;Soap;-0,2", [70, 56]),
        ("Fair;17.01.2027;11.01.2027;;1", "The last day is before the first"),
        ("Fair;11.01.2027;17.01.2027;;50", "Write a percentage with its sign"),
    ],
)
def test_the_command_reads_events(tmp_path, capsys, row, outcome):
    sales, events, out = (tmp_path / name for name in ("sales.csv", "list.csv", "out.csv"))
    sales.write_text("product,period,quantity\n" + "".join(f"A,{week(n)},70\n" for n in range(-9, 0)))
    events.write_text(f"Campaign;Start date;End date;Family;Uplift\n{row}\n")
    options = ["--periods", "2", "--period", "week", "--events", str(events), "--family", "Soap=A"]
    code = main(["forecast", str(sales), "--out", str(out), *options])
    if isinstance(outcome, str):
        assert (code, out.exists()) == (2, False)
        assert outcome in capsys.readouterr().err
    else:
        assert [float(line.split(",")[2]) for line in out.read_text().splitlines()[1:]] == outcome


def test_a_shortages_reason_names_the_event_of_its_product_customer_and_week():
    plant = tiny_plant(events=[event(1, product="A", customer="K1", uplift=1)])

    def told(product, customer, number):
        reason = with_event(no_source(), events_of(plant, product), customer, week(number))
        return "“Leaflet” runs from" in str(reason.message)

    assert told("A", "K1", 1)
    assert not any([told("B", "K1", 1), told("A", "K2", 1), told("A", "K1", 0), told("A", "K1", 2)])


def test_a_feasts_days_are_one_event_and_one_kind_in_past_and_estimated_years():
    feasts = public_holidays("TR", range(2024, 2041), "tr")["Ramazan Bayramı"]
    assert feasts[0] == r.Event("Ramazan Bayramı", date(2024, 4, 10), date(2024, 4, 12))
    assert feasts[-1].start.year == 2040
    assert "Christmas Day" in public_holidays("DE", [2027], "tr")
