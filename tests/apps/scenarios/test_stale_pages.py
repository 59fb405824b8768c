"""A scenario's page that was open while a colleague worked on it."""

import pytest
from django.urls import reverse

from apps.plant.tables import store_plant
from apps.scenarios.models import Scenario, Step
from tests.apps.forms import form_in, open_form
from tests.plants import tiny_plant

CHANGE = {"kind": "allow_product", "product": "A", "line": "L1", "units_per_hour": 5}


@pytest.mark.parametrize("route", ["scenarios:delete", "scenarios:remove"])
def test_a_colleague_s_change_is_not_deleted_unseen(planner_client, route):
    store_plant(tiny_plant())
    scenario = Scenario.objects.create(name="Faster")
    step = Step.objects.create(scenario=scenario, values=CHANGE)
    address = reverse(route, args=[scenario.pk, step.pk] if route == "scenarios:remove" else [scenario.pk])
    form = open_form(planner_client, scenario.get_absolute_url(), address)
    Step.objects.update(values=CHANGE | {"units_per_hour": 8})
    told = form.send()
    assert Step.objects.exists()
    form_in(told, address).send()
    assert not Step.objects.exists()
