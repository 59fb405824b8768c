from io import BytesIO

import openpyxl
import pytest

from tests.apps.planning.plans import COST

PLANS = "/api/v1/plans/"


def test_plan_then_publish(plant, planner_api, run_jobs):
    queued = planner_api.post(PLANS, {"time_limit": 0.5})
    url = f"{PLANS}{queued.json()['id']}/"
    assert (queued.status_code, queued.json()["status"], queued.json()["summary"]) == (202, "queued", None)
    assert planner_api.post(f"{url}publish/").status_code == 409
    run_jobs()
    summary = planner_api.get(url).json()["summary"]
    assert summary["weekly_lower_bound"] <= summary["weekly_cost"] + 1e-6
    assert summary["schedule_weeks"] == 1
    assert planner_api.post(f"{url}publish/").json()["in_force"] is True
    assert planner_api.get(PLANS, {"in_force": "true"}).json()["count"] == 1
    assert planner_api.post(f"{url}cancel/").status_code == 409


def test_cancel_twice(plant, planner_api):
    url = f"{PLANS}{planner_api.post(PLANS).json()['id']}/"
    assert [planner_api.post(f"{url}cancel/").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert planner_api.get(f"{url}workbook/").status_code == 409


@pytest.mark.parametrize("time_limit", [0, -1, 10**9, "soon", "nan", None])
def test_a_bad_time_limit_is_refused(plant, planner_api, time_limit):
    assert planner_api.post(PLANS, {"time_limit": time_limit}).status_code == 400


def test_results_are_filtered_and_paged(draft, planner_api):
    def rows(route, **query):
        return planner_api.get(f"{PLANS}{draft.pk}/{route}/", query).json()["results"]

    assert planner_api.get(f"{PLANS}{draft.pk}/").json()["summary"]["cost"] == pytest.approx(COST)
    assert [(row["start"], row["quantity"]) for row in rows("runs", product="B")] == [("2027-01-05T11:00:00Z", 50)]
    assert [row["week"] for row in rows("quantities", product="A", page_size=3, page=2)] == ["2027-W04"]
    assert [(row["run_hours"], row["hour_value"]) for row in rows("utilization", week="2027-W01")] == [(15, 35)]
    assert [(row["product"], row["quantity"], "L1" in row["reason"]) for row in rows("shortages")] == [("B", 10, True)]
    assert [row["basis"] for row in rows("safety-stocks")] == ["given", "given"]
    assert rows("purchases") == rows("orders") == []
    assert planner_api.get(f"{PLANS}999/runs/").status_code == 404


def test_the_workbook_holds_the_plan(draft, planner_api, planner_client):
    for response in (
        planner_api.get(f"{PLANS}{draft.pk}/workbook/"),
        planner_client.get(f"/planning/{draft.pk}/plan.xlsx"),
    ):
        book = openpyxl.load_workbook(BytesIO(response.content))
        sheet = next(sheet for sheet in book if sheet.title.lower() == "schedule")
        assert [row[:3] for row in sheet.values][1:] == [
            ("L1", "run", "A"),
            ("L1", "changeover", "B"),
            ("L1", "run", "B"),
        ]


def test_sales_staff_get_nothing(draft, sales_api):
    assert sales_api.post(PLANS).status_code == 403
    for route in ("", f"{draft.pk}/", f"{draft.pk}/shortages/", f"{draft.pk}/workbook/"):
        assert sales_api.get(PLANS + route).status_code == 403
