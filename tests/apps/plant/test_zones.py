"""A plant's time zone is one that the Gantt chart's browser knows."""

import json
from dataclasses import replace
from importlib import import_module

import pytest
from django.apps import apps
from django.urls import reverse

from apps.planning.models import PlanContent
from apps.plant.models import PlantState
from apps.plant.tables import current_plant, store_plant
from lotline.importing import read_plant
from lotline.model.plan import Plan
from lotline.model.zones import zone_names
from lotline.tables import BadInput, write_plant
from lotline.tables.checks import check_plant
from lotline.tables.snapshots import plant_from_bytes, plant_to_bytes
from tests.apps.planning.plans import save
from tests.plants import tiny_plant


def with_zone(zone):
    plant = tiny_plant()
    return plant.replace(settings=replace(plant.settings, time_zone=zone))


def test_the_browser_knows_every_zone(browser):
    page = browser.new_page()
    refused = "timeZone => { try { new Intl.DateTimeFormat('en', { timeZone }) } catch { return true } }"
    assert page.evaluate(f"{json.dumps([*zone_names(), 'localtime'])}.filter({refused})") == ["localtime"]
    page.close()


@pytest.mark.parametrize("zone", ["localtime", "Factory", "posixrules", "Europe"])
def test_a_name_that_only_the_system_knows_is_refused(planner_api, tmp_path, zone):
    assert zone in planner_api.patch("/api/v1/settings/", {"time_zone": zone}).json()["time_zone"][0]
    write_plant(with_zone(zone), tmp_path)
    with pytest.raises(BadInput, match="time zone"):
        read_plant(tmp_path)


@pytest.mark.parametrize("zone", ["europe/istanbul", "Europe\\Istanbul", "posix/Europe/Istanbul"])
def test_a_zone_is_stored_in_its_own_spelling(planner_api, tmp_path, zone):
    planner_api.patch("/api/v1/settings/", {"time_zone": zone})
    assert PlantState.objects.get().settings["time_zone"] == "Europe/Istanbul"
    write_plant(with_zone(zone), tmp_path)
    assert read_plant(tmp_path).settings.time_zone == "Europe/Istanbul"


@pytest.mark.parametrize(
    ("stored", "zone"), [("localtime", "Asia/Tokyo"), ("Factory", "UTC"), ("right/Asia/Tokyo", "Asia/Tokyo")]
)
def test_what_was_stored_with_such_a_name_opens_on_the_same_clock(planner_client, monkeypatch, tmp_path, stored, zone):
    migration = import_module("apps.plant.migrations.0004_known_zones")
    monkeypatch.setattr(migration, "SYSTEM_ZONE", tmp_path / "zoneinfo/Asia/Tokyo")
    store_plant(tiny_plant())
    saved = save(Plan(2))
    PlantState.objects.update(settings=PlantState.objects.get().settings | {"time_zone": stored})
    PlanContent.objects.update(timeline=PlanContent.objects.get().timeline | {"zone": stored})
    PlanContent.objects.update(inputs=plant_to_bytes(with_zone(stored)))
    migration.rename_zones(apps, None)

    assert current_plant().settings.time_zone == zone and check_plant(current_plant(), warn=False) == []
    assert plant_from_bytes(PlanContent.objects.get().inputs).settings.time_zone == zone
    assert planner_client.get(reverse("plan_pages:gantt_data", args=[saved.pk])).json()["zone"] == zone
