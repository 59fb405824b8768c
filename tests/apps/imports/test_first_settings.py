import pytest

from apps.imports.first_settings import suggested_changeover_cost
from apps.imports.services import load_plant
from apps.plant.models import PlantState
from apps.plant.state import locked, plant_settings
from lotline.demo import demo_plant
from lotline.model import records as r
from tests.plants import tiny_plant

NO_HISTORY = (r.Product("A", 260), r.Product("B", 260, safety_stock=5))


def recommended(settings):
    return (settings.protection, settings.assumed_forecast_error) == ("economic", 0.35)


def test_a_new_installation_and_the_demo_start_with_the_recommended_settings(db):
    assert recommended(plant_settings())
    with locked():
        assert PlantState.objects.get().settings == {"protection": "economic", "assumed_forecast_error": 0.35}
    assert recommended(demo_plant(products=2, lines=1).settings)


def test_a_plant_that_was_stored_or_loaded_without_them_keeps_the_defaults(db):
    PlantState.objects.create(pk=1)
    assert (plant_settings().protection, plant_settings().assumed_forecast_error) == (7, None)
    PlantState.objects.all().delete()
    load_plant(tiny_plant())
    assert (plant_settings().protection, plant_settings().assumed_forecast_error) == (7, None)


def test_data_health_offers_them_in_one_click(admin_client):
    load_plant(tiny_plant(products=NO_HISTORY))
    assert "1 product has no history and no safety stock" in admin_client.get("/data/health/").text
    page = admin_client.post("/data/health/", {"adopt": ""}, follow=True)
    assert recommended(plant_settings())
    assert "Use the recommended settings" not in page.text


def test_the_offer_leaves_an_assumed_error_of_the_plants_own(admin_client):
    load_plant(tiny_plant(assumed_forecast_error=0.2))
    admin_client.post("/data/health/", {"adopt": ""})
    assert (plant_settings().protection, plant_settings().assumed_forecast_error) == ("economic", 0.2)


def test_first_steps_ask_for_currency_zone_and_the_cost_of_a_changeover(admin_client):
    load_plant(tiny_plant(changeover_cost_per_hour=0))
    page = admin_client.get("/first-steps/")
    assert not page.context["answered"]
    assert page.context["questions"]["changeover_cost_per_hour"].value() == "130"  # 5% of 10 an hour at 260
    answers = {"currency": "TRY", "time_zone": "Europe/Istanbul", "changeover_cost_per_hour": "150"}
    assert admin_client.post("/first-steps/", answers, follow=True).context["answered"]
    settings = plant_settings()
    assert (settings.currency, settings.time_zone, settings.changeover_cost_per_hour) == ("TRY", "Europe/Istanbul", 150)


@pytest.mark.parametrize("wrong", [{"time_zone": "Mars"}, {"changeover_cost_per_hour": "-1"}, {"currency": ""}])
def test_a_wrong_answer_is_shown_at_its_field_and_saves_nothing(plant, admin_client, wrong):
    answers = {"currency": "TRY", "time_zone": "UTC", "changeover_cost_per_hour": "150"}
    assert list(admin_client.post("/first-steps/", answers | wrong).context["questions"].errors) == list(wrong)
    assert plant_settings() == plant.settings


def test_changeovers_that_have_a_cost_suggest_that_of_the_others():
    rules = [r.Changeover("*", "A", "B", 30, 101), r.Changeover("*", "B", "A", 120)]
    assert suggested_changeover_cost(tiny_plant(changeovers=rules))[0] == 200
