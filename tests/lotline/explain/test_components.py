"""Free hours are no reason for a shortage where the line has no component to use in them."""

from datetime import datetime

from lotline.explain.appraisal import Appraisal
from lotline.explain.shortages import shortages
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from lotline.solving.schedule.timing import Wanted, time_runs
from tests.plants import tiny_plant

W1, W2, W3, W4 = (f"2027-W0{week}" for week in range(1, 5))


def without_caps(lead_days, **changes):
    return tiny_plant(components=[r.Component("CAP", lead_days, 0)], recipes=[r.Recipe("A", "CAP", 1)], **changes)


def reasons_for_a(plant, plan):
    return {row.week: row.reason for row in shortages(Appraisal(plant, plan)) if row.product == "A"}


def test_a_backlog_that_began_for_want_of_a_component_keeps_that_reason_while_the_line_is_full():
    lots = (Lot("A", "L1", W2, 100), Lot("B", "L1", W2, 280), Lot("A", "L1", W3, 100))
    found = reasons_for_a(without_caps(7), Plan(1, lots=lots))
    assert [found[week].kind for week in (W1, W2)] == ["component", "component"]
    assert "100 more by 2027-01-04" in str(found[W2].message)
    assert (found[W3].kind, found[W3].week) == ("unexplained_slack", W3)


def test_a_later_shortage_is_the_full_lines():
    plant = without_caps(7, forecasts=[r.Forecast("A", "K1", W2, 100), r.Forecast("B", "K2", W2, 400)])
    assert reasons_for_a(plant, Plan(1, lots=(Lot("B", "L1", W2, 400),)))[W2].kind == "line_full"


def test_a_line_that_stood_idle_until_the_component_came_is_not_called_full():
    """Caps can be there on Thursday, when B takes the line's last open day."""
    stop = r.Downtime("L1", datetime(2027, 1, 8), datetime(2027, 1, 9))
    order = r.Order("SO1", "K1", "A", 50, datetime(2027, 1, 7).date())
    plant = without_caps(3, forecasts=[], orders=[order], downtime=[stop])
    runs = time_runs(plant, "L1", [Wanted("B", 80, datetime(2027, 1, 7, 8, tzinfo=plant.calendar.zone))])
    reason = reasons_for_a(plant, Plan(1, runs))[W1]
    assert reason.kind == "component" and "50 more by 2027-01-06" in str(reason.message)
