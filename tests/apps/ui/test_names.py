import html
import re

import pytest
from django.core.exceptions import ValidationError
from django.template import Context, Template

from apps.demand.models import Customer, Order
from apps.plant.models import Line, Product
from apps.plant.state import changing
from apps.ui import names
from apps.ui.fields import CodeField
from lotline.model.messages import say
from tests.conftest import client_of
from tests.plants import MONDAY


@pytest.fixture(autouse=True)
def rows(db):
    products = {"P10": "Islak Mendil 72", "P100": "Soap <b>", "P2": "Twin", "P3": "Twin", "TWIN": "", "P4": "P2"}
    with changing("products"):  # or the products that an earlier test read would still be remembered
        Product.objects.bulk_create(Product(code=code, name=name, unit_cost=1) for code, name in products.items())
    Line.objects.create(code="L1", name="Mendil hattı")
    for code, name, priority in (("K1", "Şok Market", 1), ("K2", "Market Two", 3)):
        Customer.objects.create(code=code, name=name, priority=priority)
        Order.objects.create(order=f"SO-{code}", customer_id=code, product_id="P10", quantity=5, due_date=MONDAY)


def test_codes_are_shown_with_names_in_one_query_for_each_kind(django_assert_num_queries):
    page = Template("{% load ui %}{{ 'P100'|product }}|{{ 'GONE'|product }}|{{ 'K2'|customer }}")
    with names.remembered(), django_assert_num_queries(2):
        text = re.sub("<.*?>", "", page.render(Context()))
    assert text == "P100 Soap &lt;b&gt;|GONE|K2 Market Two Priority 3"


def test_a_sentence_and_a_bare_code_get_their_names_where_there_is_no_doubt():
    sentence = say("%(line)s makes %(product)s in %(week)s.", line="L1", product="TWIN", week="P10")
    assert str(names.in_sentence(sentence)) == "L1 (Mendil hattı) makes TWIN in P10."
    Line.objects.create(code="P10", name="Also a product's code")
    assert "Mendil hattı" in names.shown_unlabelled("L1")
    assert [names.shown_unlabelled(text) for text in ("P10", "<b>")] == ["P10", "&lt;b&gt;"]


@pytest.mark.parametrize(
    ("typed", "code"),
    [("P10", "P10"), ("p10", "P10"), ("ıslak  mendil 72", "P10"), ("P3 · Twin", "P3"), ("twin", "TWIN"), ("P2", "P2")],
)
def test_a_form_takes_a_code_before_a_name(typed, code):
    assert CodeField("product").clean(typed) == code


def test_a_form_does_not_guess():
    Product.objects.filter(code="TWIN").delete()
    for typed, refusal in (("Twin", "Several.*P2 · Twin; P3 · Twin"), ("mendil", "Did you mean P10"), ("·", "None")):
        with pytest.raises(ValidationError, match=refusal):
            CodeField("product").clean(typed)


def found(user, text):
    page = client_of(user).get("/search/", {"text": text}).text
    hits = re.findall(r'class="hit" href="(.*?)">(.*?)<small>', page, re.S)
    return {html.unescape(re.sub("<.*?>", "", label)).strip(): url for url, label in hits}


def test_one_search_finds_products_lines_customers_orders_and_pages(planner):
    assert list(found(planner, "MENDİL")) == ["P10 Islak Mendil 72", "L1 Mendil hattı"]
    assert list(found(planner, "sok mar")) == ["K1 Şok Market Priority 1"]
    assert list(found(planner, "so-k2")) == ["SO-K2 · Market Two"]
    assert found(planner, "gantt")["Gantt chart"] == "/planning/current/gantt/"
    assert next(iter(found(planner, "p10"))) == "P10 Islak Mendil 72"
    assert found(planner, " ") == {}


def test_sales_find_only_what_they_may_open(make_user):
    user = make_user("limited", "sales", customers=["K1"])
    assert list(found(user, "market")) == ["K1 Şok Market Priority 1"]
    assert [label for label in found(user, "so-k") if "SO-" in label] == ["SO-K1 · Şok Market"]
    assert "Audit trail" not in found(user, "audit")
    for text in ("mendil", "market", "so-k", "order"):
        assert {client_of(user).get(html.unescape(url)).status_code for url in found(user, text).values()} == {200}
