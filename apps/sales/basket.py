"""The order that is being put together on the desk. It lives in the address, so Back and a second tab just work."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.http import QueryDict
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.plant.models import Product
from apps.sales import selectors
from apps.sales.checking import Line
from apps.sales.forms import CarriedLineForm, LineForm
from apps.ui import formats
from lotline.selling.quotes import Quote
from lotline.selling.sellable import Position
from lotline.tables.writing import number_text


class Basket(NamedTuple):
    quantities: dict[str, float]  # by product
    wanted: date | None  # None: today
    reference: str = ""  # the customer's own number for the order

    @classmethod
    def of(cls, given: QueryDict) -> "Basket":
        """What is no line of a known product is left out, as is a date that cannot be read."""
        pairs = zip(given.getlist("item"), given.getlist("units"), strict=False)
        forms: list[LineForm] = [CarriedLineForm({"product": product, "quantity": units}) for product, units in pairs]
        forms.append(LineForm({"product": given.get("product"), "quantity": given.get("quantity")}))
        lines = {form.cleaned_data["product"]: form.cleaned_data["quantity"] for form in forms if form.is_valid()}
        strangers = selectors.unknown(Product, list(lines)) if lines else set()
        try:
            wanted = LineForm.base_fields["due_date"].clean(given.get("wanted"))
        except ValidationError:
            wanted = None
        quantities = {code: units for code, units in lines.items() if units and code not in strangers}
        return cls(quantities, wanted, given.get("customer_reference", ""))

    @property
    def lines(self) -> list[Line]:
        return [Line(product, quantity, self.wanted) for product, quantity in self.quantities.items()]

    @property
    def fields(self) -> list[tuple[str, str]]:
        """Without the date, which forms show."""
        pairs = ((("item", code), ("units", number_text(units))) for code, units in self.quantities.items())
        fields = [field for pair in pairs for field in pair]
        if fields and self.reference:
            fields.append(("customer_reference", self.reference))
        return fields

    def without(self, product: str) -> "Basket":
        return self._replace(quantities={code: units for code, units in self.quantities.items() if code != product})

    def url(self, **more: str) -> str:
        wanted = [("wanted", self.wanted.isoformat())] if self.wanted else []
        return reverse("sales:desk", query=[*more.items(), *self.fields, *wanted])


class Option(NamedTuple):
    """A way to book a quote. Its lines go with the button, so that what is booked is what was shown."""

    label: str
    lines: str


def options(quotes: Sequence[Quote], today: date, customer: str, positions: Mapping[str, Position]) -> list[Option]:
    parts = [Line(quote.product, part.quantity, part.due_date) for quote in quotes for part in quote.parts]
    if all(quote.is_on_time for quote in quotes):
        return [Option(_("Book this order"), packed(parts))]
    days = sorted({part.due_date for quote in quotes for part in quote.parts})
    is_whole = not any(quote.missing for quote in quotes)
    found = [Option(_("Book it as quoted") if is_whole else _("Book all that has a date"), packed(parts))]
    # Goods that could go now may be too old by the last date.
    if days[1:] and all(_can_wait(quote, days[-1], customer, positions[quote.product]) for quote in quotes):
        if is_whole:
            text = _("Book it in one delivery, on %(date)s")
        else:
            text = _("Book all that has a date in one delivery, on %(date)s")
        label = text % {"date": formats.short_day(days[-1])}
        found.append(Option(label, packed([part._replace(due_date=days[-1]) for part in parts])))
    wanted = quotes[0].wanted
    if (in_time := [part for part in parts if (part.due_date or today) <= wanted]) and in_time != parts:
        by_then = _("Book only what can come by %(date)s") % {"date": formats.short_day(wanted)}
        found.append(Option(by_then if wanted > today else _("Book only what is there now"), packed(in_time)))
    return found if parts else []


def _can_wait(quote: Quote, day: date, customer: str, position: Position) -> bool:
    return position.fits(customer, [(day, quote.quantity - quote.missing)])


def packed(lines: Sequence[Line]) -> str:
    return json.dumps([line._asdict() for line in lines], default=str)
