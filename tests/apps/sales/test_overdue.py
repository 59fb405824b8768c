"""An order whose day has passed is late until its goods are in stock."""

from datetime import date, datetime

from apps.operations.floor.services.recording import record_output
from apps.plant.tables import write_tables
from apps.sales import news, selectors, services
from lotline.model import records as r
from tests.apps.operations.factory import Factory, number_of, set_clock

TUESDAY = date(2027, 1, 5)
THURSDAY = date(2027, 1, 7)


def test_on_its_new_day_a_late_order_stays_at_risk_and_keeps_that_day(planner, sales):
    factory = Factory(planner, stock=[], forecasts=[])
    factory.publish(factory.draft())
    services.book(sales, services.Sale("A", "K1", 60, due_date=TUESDAY))
    write_tables({"downtime": [r.Downtime("L1", datetime(2027, 1, 4), datetime(2027, 1, 7))]})
    [moved] = news.moved_for(sales)
    assert (moved.was, moved.now) == (TUESDAY, THURSDAY)
    news.note_heard(sales, {moved.order.pk: THURSDAY})

    set_clock(3, "09:00")
    assert [(flag.short, flag.expected) for flag in selectors.risks_for(sales)] == [(60, THURSDAY)]
    assert news.moved_for(sales) == []

    set_clock(3, "14:00")
    record_output(run=number_of("A"), quantity=60)
    assert (selectors.risks_for(sales), news.moved_for(sales)) == ([], [])
