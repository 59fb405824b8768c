"""Remedies for shortages: a job finds them, and trying one makes a draft."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from hashlib import sha256
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.jobs import services as jobs
from apps.jobs.models import Job
from apps.jobs.running import JobFailed, JobRun
from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.outlook import only, outlook
from apps.operations.models import FoundRemedy
from apps.operations.replanning.selectors.drafts import basis_of, can_build_on
from apps.planning.models import Origin, SavedPlan, Status
from apps.planning.results import PlanOutlook
from apps.planning.spells import Spell, spells
from apps.plant import state
from apps.plant.errors import Conflict
from lotline.explain.appraisal import Appraisal
from lotline.model.messages import say
from lotline.monthly.long_leads import with_later_use_mended
from lotline.replanning.remedies import Remedied, Remedy, find_remedy
from lotline.tables.schema import MAX_TEXT

FIND_JOB, TRY_JOB = "operations.find_remedies", "operations.try_remedy"
MOST_AT_ONCE = 12  # shortages that a page has worked out unasked
FRESH_MINUTES = 30
SAME_SAVING = 0.9  # of what was offered


class KnownRemedy(NamedTuple):
    """What is known of the remedy for one of a product's shortages."""

    plan: SavedPlan
    product: str
    spell: Spell
    shape: str  # changes when the shortage does
    known: bool  # False: not worked out for the shortage as it is now
    fresh: bool
    remedy: Remedy | None  # where it is known, None means that nothing pays

    @property
    def slug(self) -> str:
        return sha256(f"{self.product} {self.spell.first}".encode()).hexdigest()[:12]


def offers(
    saved: SavedPlan, wanted: Iterable[tuple[str, date]], now: PlanOutlook | None = None
) -> list[KnownRemedy | None]:
    """For each product, its first shortage that lasts to the day given, if it has one."""
    now, clock = now or outlook(saved, brief=True), state.now()
    version = _version(saved, clock)
    short = {row.product: spells(now.summary, row) for row in only(now.products, short=True)}
    rows = {(row.product, row.first): row for row in FoundRemedy.objects.filter(plan=saved, applied=False)}

    def offer(product: str, since: date) -> KnownRemedy | None:
        spell = next((spell for spell in short.get(product, ()) if (spell.back_on or date.max) > since), None)
        if spell is None:
            return None
        row = rows.get((product, spell.first))
        remedy = Remedy.from_json(row.found) if row and row.found else None
        has_begun = remedy and remedy.stretches and remedy.stretches[0][0] <= clock
        shape = f"{saved.revision} {spell.back_on} {spell.most} {len(short[product]) > 1}"
        if row and row.shortage == shape and not has_begun:
            return KnownRemedy(saved, product, spell, shape, True, row.version == version, remedy)
        return KnownRemedy(saved, product, spell, shape, False, False, None)

    return [offer(*pair) for pair in wanted]


def due(shown: Sequence[KnownRemedy]) -> list[KnownRemedy]:
    """Those of a page's offers that are to be worked out."""
    return [offer for offer in shown[:MOST_AT_ONCE] if not offer.fresh]


def ask_for(saved: SavedPlan, wanted: Sequence[KnownRemedy], user: Any) -> Job:
    shortages = [
        {"product": offer.product, "first": offer.spell.first.isoformat(), "shape": offer.shape} for offer in wanted
    ]
    args = {"plan": saved.pk, "version": _version(saved, state.now()), "shortages": shortages, "expected": len(wanted)}
    return jobs.enqueue(FIND_JOB, args, user, key=f"remedies-{_digest(args)}")


def find(run: JobRun) -> None:
    """The job. Each remedy is stored as soon as it is found, so that the page can show it."""
    saved = SavedPlan.objects.filter(pk=run.args["plan"]).first()
    if saved is None or not can_build_on(saved):
        return
    FoundRemedy.objects.filter(plan__in_force=False, plan__published_at__isnull=False).delete()
    before, shortages = Appraisal(*basis_of(saved)[1:3]), run.args["shortages"]
    for done, short in enumerate(shortages):
        product, first, shape = short["product"], short["first"], short["shape"]
        run.report(done / len(shortages))
        run.check()
        # No offer is made where trying one would be refused, and a plan that waits for this worker goes first.
        if before.evaluation.faults or SavedPlan.objects.filter(status=Status.QUEUED).exists():
            return
        found = _remedy(before, product, first)
        values = {"shortage": shape, "version": run.args["version"], "found": found and found.remedy.to_json()}
        with state.locked(), run.guard():
            if SavedPlan.objects.filter(pk=saved.pk).exists():
                FoundRemedy.objects.update_or_create(
                    plan=saved, product=product, first=first, applied=False, defaults=values
                )


def try_out(saved: SavedPlan, product: str, since: date, user: Any) -> Job:
    if not can_build_on(saved):
        raise Conflict(_("%(plan)s is no longer a draft or in force.") % {"plan": saved})
    if (found := offers(saved, [(product, since)])[0]) is None:
        raise Conflict(_("%(product)s is no longer short.") % {"product": product})
    offered = found.remedy and found.remedy.to_json()
    args = {"plan": saved.pk, "product": product, "first": found.spell.first.isoformat(), "offered": offered}
    note = (_("Remedy for %(product)s") % {"product": product})[:MAX_TEXT]
    return jobs.enqueue(TRY_JOB, args | {"note": note, "expected": 3}, user, key=f"try-{_digest(args)}")


def make_draft(run: JobRun) -> None:
    """The job. It looks again, on the tables as they are now, so the draft's figures are its own."""
    saved, product = SavedPlan.objects.filter(pk=run.args["plan"]).first(), run.args["product"]
    if saved is None or not can_build_on(saved):
        raise JobFailed(say("The plan to start from is no longer there."))
    basis = basis_of(saved)
    before = Appraisal(basis.plant, basis.plan)
    if before.evaluation.faults:
        fault = before.evaluation.faults[0]
        raise JobFailed(
            say("The plant has changed so that this plan no longer fits. Plan again first. %(fault)s.", fault=fault)
        )
    found = _remedy(before, product, run.args["first"], run.args["note"])
    with state.locked(), run.guard():
        draft = None
        if found:
            plan = with_later_use_mended(found.after.plant, found.after.plan, basis.plant, basis.plan)
            after = Appraisal(found.after.plant, plan, found.after.evaluation)
            draft = basis.save_draft(after, user=run.job.user, origin=Origin.REMEDY, note=run.args["note"])
            FoundRemedy.objects.create(
                plan=draft, product=product, first=run.args["first"], applied=True, found=found.remedy.to_json()
            )
        offered = run.args["offered"]
        changed = bool(found and offered and not _is_as_good(found.remedy, Remedy.from_json(offered)))
        run.finish({"draft": draft and draft.pk, "changed": changed})


def applied_in(draft: SavedPlan) -> Remedy | None:
    """Its figures hold until the draft is edited."""
    is_intact = draft.origin == Origin.REMEDY and draft.is_draft and draft.revision == 1
    row = FoundRemedy.objects.filter(plan=draft, applied=True).first() if is_intact else None
    return Remedy.from_json(row.found) if row and row.found else None


def _remedy(before: Appraisal, product: str, first: str, reason: str = "") -> Remedied | None:
    return find_remedy(before, product, date.fromisoformat(first), reason) if product in before.plant.product else None


def _is_as_good(found: Remedy, offered: Remedy) -> bool:
    same = (found.line, found.stretches) == (offered.line, offered.stretches)
    return same and found.clears >= offered.clears and found.gain >= SAME_SAVING * offered.gain


def _version(saved: SavedPlan, now: datetime) -> str:
    """Sales all day long would otherwise keep a worker busy. One that changes the shortage changes its shape."""
    stamps = state.stamps()
    names = (*floor.FLOOR_TABLES, *floor.RESOURCE_TABLES, floor.STAMP, "settings", "pinned_runs", "bans")
    tables = [stamps.get(name) for name in names]
    return _digest([saved.revision, now.date(), (60 * now.hour + now.minute) // FRESH_MINUTES, tables])


def _digest(value: object) -> str:
    return sha256(repr(value).encode()).hexdigest()[:24]
