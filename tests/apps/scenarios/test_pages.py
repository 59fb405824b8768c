import csv
import io
import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.accounts.models import AuditEntry
from apps.jobs.runner import execute
from apps.jobs.selectors import ready_jobs
from apps.jobs.services import cancel
from apps.plant.state import data_version
from apps.plant.tables import current_plant, store_plant, write_tables
from apps.scenarios.models import Scenario, Step, Study
from lotline import scenarios as s
from lotline.model import records as r
from tests.apps.forms import form_in
from tests.lotline.safety_stock.test_safety_stock import COMPUTED, ERRORS, weekly
from tests.lotline.scenarios.test_scenarios import CASES, OVERLOADED, TWO_LINES, WEEKDAYS

EVENING = s.AddShift("L1", WEEKDAYS, "16:00", "20:00", weekly_cost=500, upfront_cost=9000)
HOSTILE = "=<b>Evening</b>"


@pytest.fixture
def plant(db):
    store_plant(OVERLOADED.replace(products=COMPUTED, history=tuple(weekly("A", ERRORS))))


def url(name, *args):
    return reverse(f"scenarios:{name}", args=args)


def scenario_of(*changes, name="Evening"):
    scenario = Scenario.objects.create(name=name)
    Step.objects.bulk_create(Step(scenario=scenario, values=change.to_json()) for change in changes)
    return scenario


def answered(client, run_jobs, page, **data):
    response = client.post(url(page), data)
    assert response.status_code == 302, response.context["form"].errors
    assert "<progress" in client.get(response.url).text
    run_jobs()
    return client.get(response.url)


@pytest.mark.parametrize("change", [case[0] for case in CASES], ids=lambda change: change.kind)
def test_each_kind_of_change_is_entered_and_shown_again_by_its_form(planner_client, change):
    store_plant(TWO_LINES)
    scenario = scenario_of()
    typed = {name: value for name, value in change.to_json().items() if value is not None}
    typed |= {"level": 98} if "level" in typed else {}
    assert planner_client.post(url("add", scenario.pk, change.kind), typed).status_code == 302
    assert scenario.changes == [change]
    form = planner_client.get(url("change", scenario.pk, scenario.steps.get().pk)).context["form"]
    assert (
        planner_client.post(
            url("change", scenario.pk, scenario.steps.get().pk),
            {field.name: field.value() for field in form if field.value() is not None},
        ).status_code
        == 302
    )
    assert scenario.changes == [change]


def test_a_change_may_build_on_an_earlier_one_and_is_refused_where_it_does_not_fit(planner_client, plant):
    scenario = scenario_of(s.CopyLine("L1", "L2"))
    shift = {"line": "L2", "weekdays": ["Mon"], "begins": "15:00", "ends": "20:00"}
    assert "overlap" in planner_client.post(url("add", scenario.pk, "add_shift"), shift).text
    assert planner_client.post(url("add", scenario.pk, "add_shift"), shift | {"begins": "16:00"}).status_code == 302
    planner_client.post(url("remove", scenario.pk, scenario.steps.first().pk))
    assert "no longer fits" in planner_client.get(scenario.get_absolute_url()).text
    assert "L2 is not in" in planner_client.post(url("list"), {"scenarios": scenario.pk, "seconds": 1}).text
    assert not Study.objects.exists()


def test_a_link_from_a_shortage_leads_to_an_extra_shift_on_its_line(planner_client, plant):
    form = planner_client.post(url("new") + "?line=L1", {"name": "More"}, follow=True).context["form"]
    assert [form[name].value() for name in ("line", "weekdays", "begins")] == ["L1", WEEKDAYS, "16:00"]


def test_a_comparison_leaves_the_live_data_alone_and_downloads(planner_client, plant, run_jobs):
    chosen = [scenario_of(EVENING, name=HOSTILE).pk, scenario_of(s.ScaleDemand(0), name="Nothing").pk]
    before = current_plant(), data_version()
    page = answered(planner_client, run_jobs, "list", scenarios=chosen, seconds=0.1)
    assert (current_plant(), data_version()) == before
    _, evening, nothing = page.context["columns"]
    assert (evening.verdict[0], nothing.verdict[0]) == ("Worth it for the service", "Too close to call")
    assert evening.worth.money_saving < 500 < evening.worth.penalty_saving
    assert evening.payback == pytest.approx(9000 / (evening.worth.saving - 500))
    assert "“Nothing” changes the cost by less than better plans could" in page.text
    assert "<b>Evening" not in page.text
    download = planner_client.get(page.wsgi_request.path, {"download": "csv"})
    header, *rows = csv.reader(io.StringIO(download.content.decode("utf-8-sig")))
    assert header[2:] == ["As it is", "'" + HOSTILE, "Nothing"]
    assert float(next(row[3] for row in rows if row[1] == "Cost with penalties")) == pytest.approx(evening.result.cost)
    assert Study.objects.get().inputs is None


def first_answer(client):
    address = client.post(url("list"), {"scenarios": scenario_of(EVENING).pk, "seconds": 3}).url
    for _ in range(3):  # the base plan, and each case's short pass
        assert client.get(address, {"watch": ""}).status_code == 204
        execute(ready_jobs().first().pk, watched=False, strict=True)
    assert client.get(address, {"watch": ""}).headers["HX-Refresh"] == "true"
    return address, client.get(address)


def test_a_first_answer_is_shown_with_its_range_and_then_refined(planner_client, plant, run_jobs):
    address, first = first_answer(planner_client)
    assert "This is a first answer" in first.text and "net saving a week with penalties, from" in first.text
    assert first.context["columns"][1].verdict[0] == "Worth it for the service"
    run_jobs()
    final = planner_client.get(address)
    assert "first answer" not in final.text and "<progress" not in final.text
    assert [job.args["seconds"] for job in Study.objects.get().job.children.order_by("id")] == [1, 1, 3, 3]
    for early, late in zip(first.context["columns"], final.context["columns"], strict=True):
        assert early.result.bound <= late.result.bound <= late.result.cost <= early.result.cost


def test_a_cancel_keeps_the_first_answer(planner_client, plant):
    address, first = first_answer(planner_client)
    cancel(Study.objects.get().job)
    kept = planner_client.get(address)
    assert kept.context["columns"] == first.context["columns"]
    assert "<progress" not in kept.text


def test_candidates_are_ranked_and_one_is_kept_as_a_scenario(planner_client, plant, run_jobs):
    ranking = answered(planner_client, run_jobs, "invest", seconds=0.1, hour_price=5, line_price=1e7).context["ranking"]
    assert [ranking[0].case.changes[0].kind, ranking[-1].case.changes[0].kind] == ["add_shift", "copy_line"]
    for _ in range(2):
        planner_client.post(url("keep", ranking[0].case.pk))
    assert Scenario.objects.get().changes == ranking[0].case.changes


def test_a_sweep_draws_stock_against_availability(planner_client, plant, run_jobs):
    write_tables({"forecasts": TWO_LINES.forecasts})
    page = answered(planner_client, run_jobs, "service-levels", levels="99,5 %; 50", seconds=0.1)
    curve = page.context["curve"]["data"][0]
    assert curve["text"] == ["50.0%", "99.5%"]
    assert curve["x"][0] < curve["x"][1]
    assert curve["y"][0] < curve["y"][1]


@pytest.mark.parametrize("levels", ["94", "94 100", "a b", "nan 90"])
def test_levels_that_are_none_are_refused(planner_client, plant, levels):
    assert "Give 2 to 10" in planner_client.post(url("service-levels"), {"levels": levels, "seconds": 1}).text


def test_a_scenario_is_replayed_on_an_uploaded_file(planner_client, plant, run_jobs):
    options = {"demand": "even", "weeks": 1, "seeds": 2, "plan_seconds": 0.02, "scenario": scenario_of(EVENING).pk}
    header = b"product,customer,period,quantity\n"
    bad = SimpleUploadedFile("actual.csv", header + b"Z,K1,2027-01-05,1\n")
    assert re.search(r"row 2.*Z", planner_client.post(url("replays"), options | {"actual": bad}).text)
    actual = SimpleUploadedFile("actual.csv", header + b"A,K1,2027-01-08,100\n")
    page = answered(planner_client, run_jobs, "replays", actual=actual, **options)
    assert (page.context["report"]["demand"], page.context["report"]["lotline"]["fill_rate"]) == ("actual", 1)
    assert page.context["cost_change"].text in planner_client.get(url("replays")).text
    assert b"Availability: Priority 1" in planner_client.get(page.wsgi_request.path, {"download": "csv"}).content


def test_a_job_fails_with_the_reason_where_the_data_has_moved_on(planner_client, plant, run_jobs):
    page = planner_client.post(url("list"), {"scenarios": scenario_of(s.CopyLine("L1", "L2")).pk, "seconds": 0.1}).url
    write_tables({"lines": [r.Line("L1"), r.Line("L2")]})
    run_jobs()
    assert "There is a line L2 already" in planner_client.get(page).text


def test_a_study_is_cancelled_or_deleted_before_it_runs(planner_client, plant, run_jobs):
    pages = [planner_client.post(url("invest"), {"seconds": 60}).url for _ in range(2)]
    second, first = Study.objects.all()
    cancel(first.job)
    planner_client.post(url("delete-study", second.pk))
    run_jobs()
    assert "was cancelled" in planner_client.get(pages[0]).text
    assert planner_client.get(pages[1]).status_code == 404


def test_the_preview_of_adopting_names_weekdays_in_the_users_language(planner_client, plant):
    page = planner_client.get(url("adopt", scenario_of(EVENING).pk), headers={"accept-language": "tr"})
    assert "<td>Pazartesi</td>" in page.text


def test_adopting_writes_what_the_preview_showed_and_only_once(planner_client, plant):
    scenario = scenario_of(s.CopyLine("L1", "L2"), s.ScaleDemand(10, product="A"), s.ChangeServiceLevel(0.97))
    page = url("adopt", scenario.pk)
    preview = planner_client.get(page)
    assert "250 → 275" in preview.text
    write_tables({"routings": [r.Routing("A", "L1", 11), r.Routing("B", "L1", 10)]})
    again = form_in(preview).send()
    assert "changed since you opened" in again.text
    assert "L2" not in current_plant().line
    write_tables({"stock": [r.Stock("A", 5)]})
    assert "are in the live data" in form_in(again).send().text
    assert "adopted" in planner_client.post(page).text
    live = current_plant()
    assert (live.sourcing.routes["A"]["L2"].rate, live.settings.service_level, live.on_hand["A"]) == (11, 0.97, 5)
    assert {row.quantity for row in live.forecasts} == {250, 275}
    assert AuditEntry.objects.filter(kind="forecasts", key="Evening").count() == 1


@pytest.mark.parametrize("page", ["list", "invest", "service-levels", "replays"])
def test_with_no_plant_the_pages_open_and_sales_staff_are_kept_out(planner_client, sales_client, page):
    assert (planner_client.get(url(page)).status_code, sales_client.get(url(page)).status_code) == (200, 403)


def test_the_list_takes_no_more_queries_for_more_scenarios(planner_client, plant, django_assert_max_num_queries):
    for n in range(12):
        planner_client.post(url("list"), {"scenarios": scenario_of(EVENING, name=f"S{n}").pk, "seconds": 1})
    with django_assert_max_num_queries(19):
        assert "S11" in planner_client.get(url("list")).text
