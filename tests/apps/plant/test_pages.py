import html
import re
from datetime import datetime

import pytest
from django.urls import reverse

from apps.accounts.models import AuditEntry
from apps.plant.models import Line, Product, Routing
from apps.plant.state import data_version, plant_settings
from apps.plant.tables import STORES, read_table, store_plant, write_tables
from lotline.importing import read_plant
from lotline.model import records as r
from lotline.tables import write_plant
from tests.apps.forms import form_in, open_form
from tests.plants import MONDAY, random_plant, tiny_plant

PAGED = [name for name, store in STORES.items() if store.pages]


@pytest.fixture(autouse=True)
def _plant(db):
    store_plant(tiny_plant(products=[r.Product("A", 260, "Islak Mendil"), r.Product("B", 1.5, "=1+1 <b>")]))


def text(response):
    return html.unescape(response.content.decode())


def add(client, table, **values):
    return client.post(reverse("plant:add", args=[table]), values)


def as_shown(response):
    """What a browser would send of an untouched form."""
    form = response.context["form"]
    return {field.name: "" if field.value() is None else field.value() for field in form}


def test_every_table_lists_and_saves_a_row_unchanged(planner_client, django_assert_max_num_queries):
    span = ("L1", datetime(2027, 1, 5, 7), datetime(2027, 1, 5, 9))
    plant = random_plant(3)
    store_plant(
        plant.replace(
            products=(plant.products[0]._replace(service_level=0.935, holding_cost=0.00001), *plant.products[1:]),
            downtime=(r.Downtime(*span),),
            overtime=(r.Overtime(*span),),
            product_units=(r.ProductUnit("P1", "CS", 12),),
            components=(r.Component("FILM", 21, 80.5, unit="kg"),),
            recipes=(r.Recipe("P1", "FILM", 0.0125),),
            component_receipts=(r.ComponentReceipt("FILM", MONDAY, 2),),
            optional_shifts=(r.OptionalShift("*", "Sun", "22:00", "06:00", 900),),
            shift_decisions=(r.ShiftDecision("L1", datetime(2027, 1, 10, 22), r.CONFIRMED),),
            tanks=(r.Tanks("T", 2, 500),),
            resources=(r.Resource("crew", 2),),
            resource_needs=(r.ResourceNeed("crew", "*", "*"),),
            resource_outages=(r.ResourceOutage("crew", *span[1:], 1),),
            subcontracts=(r.Subcontract("P1", "S", 3, 1),),
            events=(r.Event("Price rise", MONDAY, MONDAY, "P1", uplift=-0.15),),
            penalties=(r.Penalty("P1", "K1", 2),),
            receipts=(r.Receipt("P1", MONDAY, 2),),
            orders=(r.Order("O", "K1", "P1", 2, MONDAY),),
            shipments=(r.Shipment("P1", "K1", MONDAY, 2),),
        )
    )
    for name in PAGED:
        before, url = read_table(name), reverse("plant:edit", args=[name, STORES[name].queryset()[0].pk])
        with django_assert_max_num_queries(17):
            assert url in text(planner_client.get(reverse("plant:list", args=[name])))
        assert planner_client.post(url, as_shown(planner_client.get(url))).status_code == 302, name
        assert read_table(name) == before


def test_the_index_and_the_ledger_show_their_rows(planner_client):
    add(planner_client, "stock", product="A", quantity=1234)
    assert reverse("plant:list", args=["forecasts"]) in text(planner_client.get(reverse("plant:index")))
    assert "1,234" in text(planner_client.get(reverse("plant:ledger"), {"product": "A"}))


@pytest.mark.parametrize(
    ("query", "rows"), [({"q": "ıslak"}, 4), ({"q": "MENDİL w02"}, 1), ({"customer": "K2"}, 4), ({"q": "%"}, 0)]
)
def test_a_list_is_searched_by_name_and_narrowed_by_code(planner_client, query, rows):
    assert planner_client.get(reverse("plant:list", args=["forecasts"]), query).context["table"].paginator.count == rows


def test_names_stay_text_and_a_download_loads_again(planner_client, tmp_path):
    url = reverse("plant:list", args=["products"])
    assert b"=1+1 &lt;b&gt;" in planner_client.get(url).content
    write_plant(tiny_plant(), tmp_path)
    (tmp_path / "products.csv").write_bytes(planner_client.get(url, {"download": "csv"}).content)
    assert read_plant(tmp_path).products == read_table("products")


def test_a_new_row_is_made_canonical_and_audited(planner_client, planner):
    add(planner_client, "forecasts", product="A", customer="K2", period="2027-w9", quantity="5")
    add(planner_client, "shifts", line="L1", weekday="Sat", start="7", end="24:00")
    add(planner_client, "products", product="00417", unit_cost="2", service_level="97,5%")
    assert read_table("forecasts")[-1] == ("A", "K2", "2027-W09", 5, None)
    assert read_table("shifts")[-1] == ("L1", "Sat", "07:00", "24:00", None, None)
    assert Product.objects.get(code="00417").service_level == 0.975
    entry = AuditEntry.objects.get(kind="forecasts")
    assert (entry.user, entry.action, entry.key) == (planner, "created", "A / K2 / 2027-W09")


@pytest.mark.parametrize(
    ("table", "values", "column", "cause"),
    [
        ("products", {"product": "C", "unit_cost": -1}, "unit_cost", "negative"),
        ("products", {"product": "A", "unit_cost": 1}, "product", "already a row"),
        ("products", {"product": "*", "unit_cost": 1}, "product", "cannot be a code"),
        ("routings", {"product": "A", "line": "L01", "units_per_hour": 1}, "line", "Did you mean “L1”"),
        ("shifts", {"line": "*", "weekday": "Mon", "start": "06:00", "end": "09:00"}, "__all__", "overlaps"),
        ("shifts", {"line": "*", "weekday": "Mon", "start": "15:00", "end": "20:00"}, "start", "overlaps"),
        ("downtime", {"line": "*", "start": "2027-01-05T08:00", "end": "2027-01-05T07:00"}, "end", "not after"),
        ("forecasts", {"product": "A", "customer": "K1", "period": "2027-W54", "quantity": 1}, "period", "2027-W01"),
        ("receipts", {"product": "A", "date": "0027-01-04", "quantity": 1}, "date", "year"),
        ("stock", {"product": "Z", "quantity": 1}, "product", "Unknown product"),
    ],
)
def test_a_bad_row_is_refused_beside_its_field(planner_client, table, values, column, cause):
    version = data_version()
    assert cause in " ".join(add(planner_client, table, **values).context["form"].errors[column])
    assert data_version() == version


def test_the_limit_on_products_is_a_clear_refusal(planner_client, settings):
    settings.MAX_PRODUCTS = 2
    assert "limit of 2 rows" in text(add(planner_client, "products", product="C", unit_cost=1))


def test_saving_keeps_what_a_colleague_changed_meanwhile(planner_client):
    url = reverse("plant:edit", args=["products", Product.objects.get(code="A").pk])
    opened = open_form(planner_client, url)
    open_form(planner_client, url).send(family="wipes")
    refused = opened.send(unit_cost="300", name="")
    assert "Family: was –, is now wipes." in refused.text
    form_in(refused).send()
    assert read_table("products")[0] == r.Product("A", 300, family="wipes")
    assert AuditEntry.objects.first().changes == {"unit_cost": [260, 300], "name": ["Islak Mendil", None]}


def test_a_row_that_a_colleague_changed_is_not_deleted_unseen(planner_client):
    row = ["routings", Routing.objects.get(product="A").pk]
    delete = open_form(planner_client, reverse("plant:delete", args=row))
    open_form(planner_client, reverse("plant:edit", args=row)).send(units_per_hour="12")
    assert "was 10, is now 12" in delete.send().text
    assert Routing.objects.count() == 2


def test_deleting_says_what_still_names_the_row(planner_client):
    page = text(planner_client.post(reverse("plant:delete", args=["products", Product.objects.get(code="A").pk])))
    assert re.search(r"A is still named in: Routings \(1\), Changeovers .*Forecasts \(4\)", page)
    assert reverse("plant:list", args=["forecasts"], query={"product": "A"}) in page
    assert Product.objects.count() == 2


def test_a_pinned_routing_stays_and_an_unused_line_goes(planner_client):
    write_tables(
        {"pinned_quantities": [r.PinnedQuantity("A", "L1", "2027-W02", 5)], "lines": [r.Line("L1"), r.Line("L2")]}
    )
    refused = planner_client.post(reverse("plant:delete", args=["routings", Routing.objects.get(product="A").pk]))
    assert "A has no routing on line L1" in text(refused)
    planner_client.post(reverse("plant:delete", args=["lines", Line.objects.get(code="L2").pk]))
    assert (len(read_table("routings")), len(read_table("lines")), AuditEntry.objects.get().key) == (2, 1, "L2")


def test_settings_are_checked_saved_and_default_when_blank(planner_client):
    url = reverse("plant:settings")
    shown = as_shown(planner_client.get(url))
    bad = planner_client.post(url, shown | {"time_zone": "Mars/Base", "weekday_weights": "1 1", "horizon_weeks": 0})
    assert bad.context["form"].errors.keys() == {"time_zone", "weekday_weights", "horizon_weeks"}
    planner_client.post(url, shown | {"protection": "next_supply", "horizon_weeks": "", "service_level": "98%"})
    assert plant_settings() == tiny_plant(protection="next_supply", horizon_weeks=12, service_level=0.98).settings
    assert AuditEntry.objects.get().changes["protection"] == [7, "next_supply"]


@pytest.mark.parametrize(
    ("table", "row"),
    [
        ("receipts", {"product": "A", "date": "2027-01-12", "quantity": "40"}),
        ("orders", {"order": "SO1", "customer": "K1", "product": "A", "due_date": "2027-01-12", "quantity": "40"}),
    ],
)
def test_two_people_who_add_the_same_row_get_one(planner_client, admin_client, table, row):
    first, second = (open_form(client, reverse("plant:add", args=[table])) for client in (planner_client, admin_client))
    first.send(**row)
    page = second.send(**row)
    assert len(read_table(table)) == 1
    assert "There is already a row for" in text(page)
