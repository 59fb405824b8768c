"""Each week K2 is forecast to buy 25 of A."""

import pytest

from apps.forecasts.models import Change
from tests.apps.forecasts.conftest import Browser
from tests.apps.forms import form_in, open_form
from tests.apps.operations.factory import set_clock
from tests.lotline.forecasting.histories import week

OWN = {"product": "A", "customer": "K2"}


@pytest.fixture
def seller(plant, sales_client):
    return Browser(sales_client)


def propose(seller, *figures):
    """From the first week on."""
    edits = [{"scope": OWN, "period": week(n), "text": str(figure), "seen": 25} for n, figure in enumerate(figures)]
    return seller.post("edit", lists=[], edits=edits)


def accept(grid, proposal):
    return grid.client.post(f"/forecasts/changes/{proposal['change']}/", {"action": "accept"}, follow=True).text


def statuses():
    return list(Change.objects.order_by("pk").values_list("status", flat=True))


def forecast(grid, unit="week"):
    return grid.rows("customer", unit, product="A")["K2"]["forecast"]


def test_a_corrected_proposal_replaces_the_first_until_it_is_withdrawn(grid, seller):
    first = propose(seller, 400)
    second = propose(seller, 40)
    assert statuses() == ["replaced", "proposed"]
    assert "1 proposed forecast is waiting" in grid.client.get("/forecasts/").text
    assert "cannot be done" in accept(grid, first)
    seller.act("undo", second)
    assert statuses() == ["proposed", "withdrawn"]
    seller.act("redo", second)
    accept(grid, second)
    assert (statuses(), forecast(grid)[0]) == (["replaced", "applied"], 40)


def test_the_figures_that_were_not_corrected_still_wait(grid, seller):
    first = propose(seller, 400, 50)
    accept(grid, propose(seller, 40))
    assert "Replaced by a later proposal" in grid.client.get(f"/forecasts/changes/{first['change']}/").text
    accept(grid, first)
    assert forecast(grid)[:2] == [40, 50]


def test_an_earlier_total_cannot_be_accepted_over_a_later_figure_within_it(grid, seller):
    total = seller.type("90", 25, customer="K2")
    later = propose(seller, 40)
    assert "Decide on it first" in accept(grid, later)
    accept(grid, total)
    accept(grid, later)
    assert forecast(grid)[0] == 40


def test_a_proposal_is_accepted_for_the_weeks_that_remain(grid, seller):
    proposal = propose(seller, 40, 50, 60)
    set_clock(7, "08:00")
    address = f"/forecasts/changes/{proposal['change']}/"
    assert grid.client.get(address).text.count("The period has passed") == 1
    accept(grid, proposal)
    assert forecast(grid)[:3] == [50, 60, 25]
    assert grid.client.get(address).text.count("The period has passed") == 1


def test_a_proposal_with_no_week_left_says_so(grid, seller):
    proposal = propose(seller, 40)
    set_clock(7, "08:00")
    assert "can only be declined" in accept(grid, proposal)
    assert statuses() == ["proposed"]


def test_a_month_that_is_accepted_a_week_later_loses_that_week(grid, seller):
    proposal = seller.type("200", 100, "2027-01", **OWN)  # four weeks from Monday the 4th
    set_clock(7, "08:00")
    accept(grid, proposal)
    assert forecast(grid, "month")[0] == 150


def test_accepting_does_not_overwrite_a_figure_that_was_typed_meanwhile(grid, seller):
    form = open_form(grid.client, f"/forecasts/changes/{propose(seller, 40)['change']}/")
    grid.type("70", 25, **OWN)
    told = form.send(action="accept")
    assert forecast(grid)[0] == 70
    form_in(told).send(action="accept")
    assert forecast(grid)[0] == 40
