"""Stock that will grow too old unsold, and what a product that ends will leave behind."""

from collections.abc import Iterator

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.operations.live.selectors.now import projection_now
from apps.operations.live.selectors.outlook import appraisal_of
from apps.planning.labels import REASON_KINDS
from apps.planning.models import SavedPlan
from apps.today.planning import customer
from apps.ui import formats, names
from apps.ui.decisions import Decision
from apps.ui.menu import Action
from lotline.explain.appraisal import Appraisal
from lotline.projection import ProductProjection
from lotline.projection.leftovers import Unsold, components_left, expiring, left_at_the_end, takers

MOST_TAKERS = 3  # named in one decision


def decisions(in_force: SavedPlan | None) -> Iterator[Decision]:
    projection = projection_now()
    perishable = sorted(product for product, own in projection.items() if own.perishes)
    if not perishable:
        return
    appraisal = appraisal_of(in_force) if in_force else None
    for product in perishable:
        own = projection[product]
        if in_force:
            url = reverse("plan_pages:product", args=[in_force.pk], query={"code": product})
        else:
            url = reverse("sales:product", query={"product": product})
        for unsold in expiring(own):
            yield _expiring(own, unsold, url)
        yield from _ending(own, appraisal, url)


def _expiring(own: ProductProjection, unsold: Unsold, url: str) -> Decision:
    if unsold.last_day < own.whole.plant.calendar.first_day:
        text = _("%(quantity)s of %(product)s have been too old to ship since the end of %(day)s.")
    else:
        text = _("%(quantity)s of %(product)s will be unsold when they are too old, after %(day)s.")
    return Decision(
        f"expiring {own.product} {unsold.last_day}",
        "expiring",
        text % _values(own, unsold),
        url,
        _("Details"),
        " ".join(_worth_and_takers(own, unsold)),
        unsold.last_day,
        more=(Action(_("Batches"), reverse("operations:batches", query={"product": own.product})),),
        cost=unsold.value,
        units=own.rounded(unsold.quantity),
        money=unsold.value,
        subject=str(names.named("product", own.product)),
        cause=str(REASON_KINDS["expired"]),
    )


def _ending(own: ProductProjection, appraisal: Appraisal | None, url: str) -> Iterator[Decision]:
    """Only a plan says what will be used of the components."""
    left = left_at_the_end(own)
    if left is None:
        return
    components = components_left(appraisal.plant, own.product, appraisal.evaluation.component_use) if appraisal else []
    if left.quantity < own.least and not components:
        return
    details = [" ".join(_worth_and_takers(own, left))] if left.quantity >= own.least else []
    for row in components:
        figures = {"quantity": formats.quantity(row.quantity), "component": names.named("component", row.component)}
        sentence = _("%(quantity)s of %(component)s are left, which no other product needs.") % figures
        details.append(sentence if row.value is None else f"{sentence} {_worth(row.value)}")
    value = left.value + sum(row.value or 0.0 for row in components)
    yield Decision(
        f"ending {own.product} {left.last_day}",
        "ending",
        _("%(quantity)s of %(product)s are left after its last day, %(day)s.") % _values(own, left),
        url,
        _("Details"),
        "\n".join(details),
        left.last_day,
        cost=value,
        units=own.rounded(left.quantity) if left.quantity >= own.least else None,
        money=value,
        subject=str(names.named("product", own.product)),
        cause=str(REASON_KINDS["ended"]),
    )


def _values(own: ProductProjection, unsold: Unsold) -> dict[str, object]:
    return {
        "quantity": formats.quantity(unsold.quantity, own.decimals),
        "product": names.named("product", own.product),
        "day": formats.short_day(unsold.last_day),
    }


def _worth(value: float) -> str:
    return _("They are worth %(value)s.") % {"value": formats.money(value)}


def _worth_and_takers(own: ProductProjection, unsold: Unsold) -> Iterator[str]:
    yield _worth(unsold.value)
    buyers = takers(own, unsold.last_day)[:MOST_TAKERS]
    if buyers:
        yield _("Who could still take them: %(customers)s.") % {"customers": ", ".join(map(customer, buyers))}
