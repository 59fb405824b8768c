"""The ERP's stock list as a count of every product, taken at the snapshot's moment."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from apps.erp.context import SnapshotContext
from apps.erp.night import Night
from apps.operations.models import Output
from apps.plant import bulk, ledger, presumed, state, stock, stocktaking
from apps.plant.fields import tidy
from apps.plant.models import Component, Drawdown, Movement, Stock
from apps.plant.stores import Row
from apps.plant.stores import batches as chunks
from lotline.model import batches
from lotline.model.batches import UNDATED, Batches
from lotline.model.messages import say
from lotline.model.recipes import usage
from lotline.tables import Level
from lotline.tables.faults import some

Kind = Movement.Kind
SIGNS: dict[str, int] = {Kind.OUTPUT: 1, Kind.RECEIPT: 1, Kind.SHIPMENT: -1, Kind.CORRECTION: -1, Kind.UNSHIPPED: 1}


def count(context: SnapshotContext, night: Night, first: bool, user: Any, note: str) -> None:
    """A count taken here after the snapshot's moment stands. Before the `first` snapshot, only one that was typed in:
    a file's figures are dated by their upload, and may be of any age.
    """
    as_of = context.as_of
    context.findings.inspects |= night.has_inspection
    held = stock.by_product()
    counted_at = dict(Stock.objects.values_list("product__code", "counted_at"))
    since = _moved_since(context)
    later = since.counted | {product for product, at in counted_at.items() if at and at > as_of and not first}
    kept = later.union(context.spared.get("stock", ()))
    listed = batches.by_product(night.lists["stock"])
    listing = night.stock_count(as_of.date(), state.today(), by_place=context.findings.inspects)
    unrecorded = {code: batches.added(own, since.taken_in.get(code, {})) for code, own in night.presumed.items()}
    listing = replace(listing, presumed=_with_deliveries(context, unrecorded, held, listed))
    made, used = _made_and_used(context, unrecorded)
    found = {}
    for code, product in context.plant.product.items():
        if code not in kept:
            known = batches.changed(held.get(code, {}), batches.negated(since.entered[code]))
            found[code] = listing.dated(product, listed.get(code, {}), known)
    lacks = presumed.stored_lacks()
    bulk.before_count({code: batches.changed(own, since.moved[code]) for code, own in found.items()}, as_of)
    context.journal.lacks = presumed.lacks_kept_since(lacks)
    stocktaking.count_many(found, user, note, as_of, since.moved)

    for code, own in found.items():
        before = held.get(code, {})
        last_count = counted_at.get(code)
        correction = batches.added(batches.changed(own, since.moved[code]), batches.negated(before))
        context.journal.counts[code] = (
            tidy(batches.total(correction)),
            last_count.isoformat() if last_count else None,
            *batches.to_json(correction),
        )
        if last_count is None or last_count <= as_of:
            # Of all batches together, so that stock which the laboratory releases has neither come nor gone.
            expected = batches.total(before) - batches.total(since.entered[code]) + made[code] - used[code]
            context.findings.balances[code] = tidy(expected - batches.total(own)), made[code]
    if later:
        cause = say(
            "These were counted here after the snapshot, and keep that count: %(rows)s.", rows=some(sorted(later))
        )
        context.warn(cause, "stock", Level.NOTE)


def _made_and_used(
    context: SnapshotContext, unrecorded: Mapping[str, Batches]
) -> tuple[dict[str, float], dict[str, float]]:
    """By product: the output that nobody recorded, and what went into other output. `unrecorded` nets the two."""
    semi = context.plant.semi_finished
    net = defaultdict(float, {code: batches.total(own) for code, own in unrecorded.items()})
    made = defaultdict(float, {code: max(0.0, tidy(units)) for code, units in net.items()})
    used: dict[str, float] = defaultdict(float)
    for code in semi.products:
        made[code] = max(0.0, tidy(net[code] + sum(each * made[user] for user, each in semi.users[code].items())))
        used[code] = made[code] - net[code]
    return made, used


def _with_deliveries(
    context: SnapshotContext, made: Mapping[str, Batches], held: Mapping[str, Batches], listed: Mapping[str, Batches]
) -> dict[str, Batches]:
    """The presumed output, and the receipts that have left the list: those that were due, or that the stock shows."""
    day = context.as_of.date()
    new = dict(made)
    for receipt in context.findings.receipts:
        code = receipt.product
        rise = batches.total(listed.get(code, {})) - batches.total(held.get(code, {}))
        if code in context.plant.product and (receipt.due <= day or rise >= receipt.quantity):
            dates = batches.made_on(context.plant.product[code], day)
            new[code] = batches.added(new.get(code, {}), {dates: receipt.quantity})
    return new


class _Since(NamedTuple):
    """What has happened here since the snapshot's moment, by product."""

    moved: dict[str, Batches]
    entered: dict[str, Batches]  # less than `moved` where a later count held it already
    counted: set[str]  # by a person
    taken_in: dict[str, Batches]  # the part of `moved` that is presumed output and use


def _moved_since(context: SnapshotContext) -> _Since:
    as_of = context.as_of
    zone = ZoneInfo(context.plant.settings.time_zone)
    since = _Since(defaultdict(dict), defaultdict(dict), set(), {})
    # Of the presumed output that was taken into stock, the list lacks only what was made and used after it.
    since.taken_in.update(_taken_in_after(as_of))
    since.moved.update(since.taken_in)
    since.entered.update(since.taken_in)
    movements = Movement.objects.filter(at__gt=as_of - timedelta(seconds=1)).exclude(kind=Kind.PRESUMED)
    for movement in movements.exclude(kind=Kind.COUNT, note__gt=""):
        code = movement.product
        if ledger.instant_of(movement, zone) <= as_of:
            continue
        if movement.kind != Kind.COUNT:
            change = ledger.change_of(movement)
            if code in since.taken_in and movement.kind in (Kind.OUTPUT, Kind.CORRECTION) and not change:
                continue  # it was among the presumed output
            reported = change or {UNDATED: SIGNS.get(movement.kind, 0) * movement.quantity}
            since.moved[code] = batches.added(since.moved[code], reported)
            since.entered[code] = batches.added(since.entered[code], change)
        elif movement.user_id:
            since.counted.add(code)
    return since


def _taken_in_after(as_of: datetime) -> dict[str, Batches]:
    """By product: the output and use after that moment, as each decision presumed them.

    Later reports of that time have moved no stock, so they must not take anything off what was presumed.
    """

    @cache
    def made_until(moment: datetime, known_at: datetime) -> Mapping[str, Batches]:
        return presumed.made_until(moment, with_lots=False, known_at=known_at)

    taken_in: dict[str, Batches] = {}
    reached: dict[str, datetime] = {}
    products = Stock.objects.filter(presumed_until__gt=as_of).values("product__code")
    for movement in Movement.objects.filter(kind=Kind.PRESUMED, at__gt=as_of, product__in=products).order_by("pk"):
        code = movement.product
        begin = made_until(reached.get(code, as_of), movement.recorded_at).get(code, {})
        end = made_until(movement.at, movement.recorded_at).get(code, {})
        taken_in[code] = batches.added(taken_in.get(code, {}), end, batches.negated(begin))
        reached[code] = movement.at
    return taken_in


def uncount(
    counts: Mapping[str, Sequence[Any]], lacks: Sequence[presumed.Note], as_of: datetime, user: Any, note: str
) -> int:
    """Take back the corrections, and keep what has moved since. Returns how many products have been counted anew."""
    standing = Stock.objects.filter(counted_at=as_of.replace(microsecond=0)).exclude(presumed_until__gt=as_of)
    held = stock.by_product(pk__in=standing.values("pk"))
    found = {}
    dated: dict[str | None, list[str]] = defaultdict(list)
    for product, (units, counted_at, *parts) in counts.items():
        if product in held:
            correction = batches.with_undated(batches.from_json(parts), units)
            found[product] = batches.changed(held[product], batches.negated(correction))
            dated[counted_at].append(product)
    stocktaking.count_many(found, user, note)
    for counted_at, products in dated.items():
        for chunk in chunks(products):
            Stock.objects.filter(product__in=chunk).update(counted_at=counted_at)
    Stock.objects.filter(counted_at=None, presumed_until=None, quantity=0).delete()
    presumed.forget_lacks(lacks, counts.keys() - found.keys())
    return len(counts) - len(found)


def count_components(context: SnapshotContext, rows: Sequence[Row], first: bool) -> None:
    """Output and deliveries after the snapshot's moment still count."""
    as_of, moved = context.as_of, defaultdict[str, float](float)
    made: dict[str, float] = defaultdict(float)
    for report in Output.objects.filter(at__gt=as_of.replace(tzinfo=state.zone())).select_related("run"):
        made[report.run.product] += report.quantity
    for product, recipe in usage(context.plant).items():
        for component, each in recipe.items():
            moved[component] -= made.get(product, 0.0) * each
    for entry in Drawdown.objects.filter(table="component_receipts", moved=True, at__gt=as_of):
        moved[entry.product] += (entry.report or entry).quantity  # more may have come than was open
    found = {row.component: row.stock or 0.0 for row in rows}
    listed = Component.objects.exclude(code__in=context.spared.get("components", ()))
    counted = [row for row in listed if first or not row.counted_at or row.counted_at <= as_of]
    for row in counted:
        units = tidy(found.get(row.code, 0.0) + moved[row.code])
        row.stock, row.overdrawn, row.counted_at = max(0.0, units), max(0.0, -units), as_of.replace(microsecond=0)
    context.journal.save(counted, ["stock", "overdrawn", "counted_at"])
