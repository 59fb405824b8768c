"""The short list of forecasts that need a person."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.forecasts import keeping
from apps.forecasts.models import ProductLife
from apps.plant.tables import current_plant
from apps.ui import formats
from apps.ui.columns import Coded, Money, Sentence, Text
from apps.ui.lists import Action, ListPage
from lotline.forecasting import review
from lotline.model.messages import Message

SHOWN = 20
_STEPS = {
    review.IN_DOUBT: _("Say which"),
    review.ENDED: _("Give its last day"),
    review.SPIKE: _("Mark as an event"),
    review.FAR_OFF: _("Check the forecast"),
    review.ORDERS: _("Check the forecast"),
}


class Review(ListPage):
    title = _("To look at")
    subtitle = _("The forecasts that most need a person, by the money at stake.")
    empty_title = _("Nothing needs a look")
    empty_text = _(
        "No product has stopped selling or had an unexplained spike, and no forecast is far from sales or orders."
    )
    in_blocks = True
    columns = {
        "product": Coded("product", _("Product"), linkify=lambda value: _product_url(value)),
        "message": Sentence(_("Why"), orderable=False),
        "stake": Money(_("At stake")),
        "step": Text(_("Next step"), orderable=False, linkify=lambda record: record["url"]),
    }

    def get_actions(self) -> list[Action]:
        return [
            Action(_("Events"), reverse("plant:list", args=["events"]), "list"),
            Action(_("Public holidays"), reverse("forecasts:holidays"), "calendar"),
        ]

    def get_rows(self) -> list[dict[str, Any]]:
        plant = current_plant()
        answered = {row.product_id for row in ProductLife.objects.filter(seasonal=True)}
        answered |= {row.like_id for row in ProductLife.objects.all() if row.like_id}
        return [
            {
                "product": row.product,
                "message": _with_local_days(row),
                "stake": review.at_stake(plant, row),
                "step": _STEPS[row.kind],
                "url": _step_url(row),
            }
            for row in review.findings(plant, keeping.kept_figures(), answered)[:SHOWN]
        ]


def _with_local_days(finding: review.Finding) -> Message:
    if not finding.days:
        return finding.message
    first, last = map(formats.day, finding.days)
    return Message(finding.message.template, {**finding.message.values, "first": first, "last": last})


def _product_url(product: str, fragment: str | None = None) -> str:
    return reverse("forecasts:product", query={"code": product}, fragment=fragment)


def _step_url(finding: review.Finding) -> str:
    if finding.days:
        start, end = finding.days
        event = {"event": gettext("Campaign"), "start": start, "end": end, "product": finding.product}
        return reverse("plant:add", args=["events"], query=event)
    return _product_url(finding.product, "life" if finding.kind in (review.IN_DOUBT, review.ENDED) else None)
