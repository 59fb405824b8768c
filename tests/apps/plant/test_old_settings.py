"""What becomes of the settings that earlier releases stored."""

from importlib import import_module

import pytest
from django.apps import apps

from apps.accounts import audit
from apps.plant.models import PlantState
from apps.plant.state import plant_settings
from lotline.tables.documents import pack, unpack
from lotline.tables.snapshots import plant_from_bytes, plant_to_bytes
from tests.plants import tiny_plant

OLD = {"protection": 7, "assumed_forecast_error": None}


@pytest.mark.parametrize(
    ("stored", "changes", "after"),
    [
        ({}, {}, ("economic", 0.35)),
        (OLD, {"currency": ["", "TRY"]}, ("economic", 0.35)),
        (OLD, {"protection": [7, 3]}, ("economic", 0.35)),  # and then a silent file put it back
        (OLD, {"protection": ["economic", 7]}, (7, 0.35)),
        (OLD, {"assumed_forecast_error": [0.35, None]}, ("economic", 0)),
        ({"protection": 0, "assumed_forecast_error": 0}, {}, (0, 0)),
    ],
)
def test_a_plant_that_never_chose_gets_the_defaults(db, stored, changes, after):
    PlantState.objects.create(pk=1, settings=stored)
    audit.record(None, audit.Action.CHANGED, "settings", changes=changes)
    import_module("apps.plant.migrations.0003_safe_defaults").give_defaults(apps, None)
    assert (plant_settings().protection, plant_settings().assumed_forecast_error) == after


@pytest.mark.parametrize("stored", [OLD, {"protection": 7}])
def test_a_stored_plan_keeps_the_settings_that_it_was_made_with(stored):
    document = unpack(plant_to_bytes(tiny_plant())) | {"settings": stored}
    settings = plant_from_bytes(pack(document)).settings
    assert (settings.protection, settings.assumed_forecast_error) == (7, 0)
