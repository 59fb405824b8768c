import pytest

from apps.operations.replanning.services.publishing import publish
from apps.planning import services
from apps.planning.models import SavedPlan
from apps.planning.selectors import load_plan
from apps.plant.tables import store_plant
from tests.apps.plan_pages.test_pages import text, url
from tests.lotline.monthly.plants import weekly_plant
from tests.lotline.monthly.test_prebuild import PEAK, PREBUILD

pytestmark = pytest.mark.django_db


def test_a_job_builds_ahead_and_the_products_page_says_why(planner, planner_client, run_jobs):
    store_plant(weekly_plant(*PEAK))
    requested = services.request_plan(planner, time_limit=0.5)
    run_jobs()
    saved = SavedPlan.objects.get(pk=requested.pk)
    assert load_plan(saved).prebuild == PREBUILD
    assert not saved.shortages.exists()
    as_draft = text(planner_client.get(url("product", saved, code="A")))
    publish(saved, planner)
    for page in (as_draft, text(planner_client.get(url("product", saved, code="A")))):
        assert "to end with 250 above the safety stock, since not enough can be supplied in February 2027" in page
        assert "Full then:" in page
        assert "Prebuild target" in page
