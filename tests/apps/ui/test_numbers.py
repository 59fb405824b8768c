"""Every number field reads what the pages write."""

import pytest
from django import forms
from django.urls import reverse
from django.utils import translation

from apps.plant.models import Product
from apps.plant.tables import store_plant
from apps.sales.models import Booking
from apps.ui import formats, numbers
from tests.apps.forms import form_in, open_form
from tests.apps.sales.plants import load_study
from tests.plants import tiny_plant


@pytest.fixture
def turkish_client(admin, admin_client):
    admin.language = "tr"
    admin.save()
    yield admin_client
    translation.deactivate()


@pytest.mark.parametrize("language", ["en", "tr"])
@pytest.mark.parametrize("value", [0, 0.5, 0.125, 1.125, 4.25, 12.5, 1000, 1125, 1500, 1234.5, -2500, 1_000_000.25])
def test_what_a_page_or_a_box_writes_is_read_back(language, value):
    with translation.override(language):
        for text in (formats.quantity(value, 3), formats.number(value, 4), numbers.write(value)):
            assert numbers.read(text) == value


@pytest.mark.parametrize(
    ("language", "text", "value"), [("tr", "4.25", 4.25), ("en", "4,25", 4.25), ("tr", "1 000", 1000)]
)
def test_a_text_with_one_reading_is_taken_in_either_language(language, text, value):
    with translation.override(language):
        assert numbers.read(text) == value


@pytest.mark.parametrize(
    ("language", "text", "message"),
    [
        ("en", "1.000", "may mean 1 or 1000"),
        ("tr", "2,500", "2,5 .* 2500"),
        ("en", "1,2,3", "like 1,234.5"),
        ("en", "5%", "not a number"),
        ("en", "nan", "not a number"),
        ("en", "1e999", "Enter a number"),
    ],
)
def test_a_text_with_two_readings_or_none_gets_a_message(language, text, message):
    with translation.override(language), pytest.raises(forms.ValidationError, match=message):
        numbers.NumberField().clean(text)


def test_a_whole_number_has_no_fraction():
    assert numbers.WholeNumberField().clean("1,000") == 1000
    with pytest.raises(forms.ValidationError, match="whole number"):
        numbers.WholeNumberField().clean("1.5")


def test_a_thousand_is_booked_in_turkish(turkish_client):
    load_study(5000)
    desk = reverse("sales:desk", query={"customer": "K1", "product": "A"})
    open_form(turkish_client, desk, reverse("sales:book")).send(quantity="1.000")
    assert Booking.objects.get().quantity == 1000


def test_a_quote_hands_a_fraction_on_unchanged_in_turkish(turkish_client):
    load_study(5000)
    desk = reverse("sales:desk", query={"customer": "K1", "product": "A"})
    quoted = open_form(turkish_client, desk, reverse("sales:book")).send(quantity="1,125", ask="")
    form_in(quoted, reverse("sales:book-order")).send(lines=quoted.context["options"][0].lines)
    assert Booking.objects.get().quantity == 1.125


def test_a_cost_is_saved_and_shown_with_a_comma_in_turkish(turkish_client):
    store_plant(tiny_plant())
    url = reverse("plant:edit", args=["products", Product.objects.get(code="A").pk])
    open_form(turkish_client, url).send(unit_cost="4,25")
    assert Product.objects.get(code="A").unit_cost == 4.25
    assert open_form(turkish_client, url).values["unit_cost"] == "4,25"


def test_a_link_fills_in_a_fraction_in_turkish(turkish_client):
    form = open_form(turkish_client, reverse("operations:ship", query={"quantity": "1.125"}))
    with translation.override("tr"):
        assert numbers.read(form.values["quantity"]) == 1.125
