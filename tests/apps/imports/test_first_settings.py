import pytest
from django.urls import reverse

from apps.imports.first_settings import suggested_changeover_cost
from apps.imports.services import load_plant
from apps.planning.models import SavedPlan
from apps.plant.state import plant_settings
from lotline.model import records as r
from lotline.model.settings import Settings
from lotline.solving.pipeline import make_plan
from tests.lotline.solving.schedule.cases import work
from tests.plants import MONDAY, tiny_plant


def test_a_new_installation_has_the_safe_defaults(db):
    assert (plant_settings().protection, plant_settings().assumed_forecast_error) == ("economic", 0.35)


def test_a_plant_that_states_no_settings_gets_safety_stock_and_one_that_assumes_no_error_gets_none():
    plant = tiny_plant(products=[r.Product("A", 260), r.Product("B", 260)])
    plant = plant.replace(settings=Settings(start_date=MONDAY, horizon_weeks=4, schedule_weeks=0))
    stock = make_plan(plant, work(0.3)).safety_stocks["A"]
    assert (stock.basis, stock.sigma) == ("assumed", pytest.approx(35))
    assert stock.quantity > 35
    assert make_plan(plant.with_settings(assumed_forecast_error=0), work(0.3)).safety_stocks["A"].quantity == 0


def test_every_way_to_a_first_plan_leads_to_the_questions(admin_client):
    load_plant(tiny_plant())
    request = reverse("plan_pages:request")
    assert admin_client.get("/").url == "/first-steps/"
    assert admin_client.post(request).url == "/first-steps/"
    assert not SavedPlan.objects.exists()
    assert f"{request}?asked" in admin_client.get("/first-steps/").text
    assert admin_client.post(f"{request}?asked").url == SavedPlan.objects.get().get_absolute_url()


def test_a_plant_that_has_answered_is_not_asked_again(admin_client):
    load_plant(tiny_plant(currency="TRY"))
    assert admin_client.get("/").url != "/first-steps/"
    assert admin_client.post(reverse("plan_pages:request")).url == SavedPlan.objects.get().get_absolute_url()


def test_first_steps_ask_for_currency_zone_and_the_cost_of_a_changeover(admin_client):
    load_plant(tiny_plant(changeover_cost_per_hour=0))
    page = admin_client.get("/first-steps/")
    assert not page.context["answered"]
    assert page.context["questions"]["changeover_cost_per_hour"].value() == 130  # 5% of 10 an hour at 260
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
