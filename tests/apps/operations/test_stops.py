"""Changing a breakdown or an outage that was entered here. It is Monday morning."""

from datetime import datetime

import lxml.html
import pytest
from django.urls import reverse

from apps.operations.replanning.services import breakdowns
from apps.planning.models import SavedPlan
from apps.plant.models import Downtime, ResourceOutage
from lotline.model import records as r
from tests.apps.forms import open_form
from tests.apps.operations.factory import Factory

WEDNESDAY = datetime(2027, 1, 6, 9), datetime(2027, 1, 6, 12)


@pytest.fixture(params=[Downtime, ResourceOutage])
def stops(request, planner):
    factory = Factory(planner, resources=[r.Resource("crew", 2)], resource_needs=[r.ResourceNeed("crew", "*", "*")])
    factory.publish(factory.draft())
    if request.param is Downtime:
        breakdowns.report("L1", *WEDNESDAY)
    else:
        breakdowns.report_outage("crew", *WEDNESDAY)
    SavedPlan.objects.filter(origin="breakdown").update(status="cancelled")  # or it would serve the next request too
    return request.param.objects


def change_form(client):
    url = reverse("operations:breakdown")
    [query] = lxml.html.fromstring(client.get(url).text).xpath("//main//table//a[text()='Change']/@href")
    return open_form(client, url + query)


def test_a_stop_that_has_not_begun_is_moved_and_not_doubled(stops, planner_client):
    mine, theirs = change_form(planner_client), change_form(planner_client)
    mine.send(start="2027-01-07T09:00", end="2027-01-07T11:00")
    assert "changed or removed" in theirs.send(start="2027-01-08T09:00", end="2027-01-08T11:00").text
    assert list(stops.values_list("start", "end")) == [(datetime(2027, 1, 7, 9), datetime(2027, 1, 7, 11))]


def test_a_refused_change_keeps_the_stop(stops, planner_client):
    assert " after " in change_form(planner_client).send(start="2027-01-07T09:00").context["form"].errors.as_text()
    assert list(stops.values_list("start", "end")) == [WEDNESDAY]


def test_a_stop_is_removed_and_the_plan_repaired(stops, planner_client):
    response = change_form(planner_client).send(remove="1")
    assert not stops.exists()
    assert response.wsgi_request.path == SavedPlan.objects.latest("pk").get_absolute_url()
    assert SavedPlan.objects.filter(origin="breakdown").count() == 2
