from datetime import timedelta

import pytest
from django.db import IntegrityError
from django.db.models import TextField
from django.db.models.functions import Cast
from django.utils import timezone

from apps.accounts.models import AuditEntry
from apps.operations.replanning.services import publishing
from apps.planning import revising, selectors, services
from apps.planning.errors import InvalidPlan, PlanConflict
from apps.planning.models import SavedPlan
from apps.plant.tables import current_plant, store_plant, write_tables
from lotline.explain.appraisal import Appraisal
from lotline.model import records as r
from lotline.model.plan import Purchase
from tests.apps.planning.plans import B_ON_THURSDAY, COST, PLAN, RUN_A, save
from tests.lotline.hand_plans import W1, W2
from tests.plants import tiny_plant


def test_a_draft_keeps_its_plan_and_inputs_when_the_tables_change(draft):
    inputs = current_plant()
    write_tables({"forecasts": ()})
    assert draft.cost == pytest.approx(COST)
    assert selectors.load_plan(draft) == PLAN
    assert selectors.load_inputs(draft) == inputs


def test_figures_are_stored_briefly_and_come_back_as_they_were(draft):
    counts = {"stock": [0.0, 1200.0, 0.25], "days": ["2027-01-04"], "real": 2, "opening_held": 5.0}
    draft.outlooks.update(counts=counts)
    found, text = draft.outlooks.values_list("counts", Cast("counts", TextField())).first()
    assert "[0,1200,0.25]" in text.replace(" ", "")
    assert {name: repr(value) for name, value in found.items()} == {name: repr(value) for name, value in counts.items()}


def test_a_purchase_has_the_price_that_its_supplier_is_paid(db):
    store_plant(tiny_plant(subcontracts=[r.Subcontract("A", "Ege", 300, 1, order_cost=25)]))
    saved = save(PLAN.replace(purchases=(Purchase("A", "Ege", W1, W2, 30),)))
    assert saved.purchases.get().cost == 30 * 300 + 25


def test_a_plan_that_breaks_a_rule_is_not_kept(plant):
    with pytest.raises(InvalidPlan):
        save(PLAN.replace(runs=(RUN_A, RUN_A)))
    assert not SavedPlan.objects.exists()


def test_publishing_replaces_the_plan_in_force_and_is_audited(draft, planner):
    publishing.publish(draft, planner)
    second = publishing.publish(save(), planner)
    assert selectors.plan_in_force() == second
    assert [plan.standing for plan in SavedPlan.objects.all()] == ["In force", "Replaced"]
    assert AuditEntry.objects.filter(action="published", kind="plan").count() == 2
    with pytest.raises(PlanConflict, match="replaced"):
        publishing.publish(draft, planner)


def test_publishing_twice_publishes_once(draft, planner):
    assert publishing.publish(draft, planner).published_at == publishing.publish(draft, planner).published_at


def test_the_database_allows_one_plan_in_force(draft, planner):
    publishing.publish(draft, planner)
    with pytest.raises(IntegrityError):
        SavedPlan.objects.filter(pk=save().pk).update(in_force=True, published_at=timezone.now())


def test_a_refused_publish_leaves_the_old_plan_in_force(draft, planner, monkeypatch):
    def refuse(plan):
        raise PlanConflict("no")

    publishing.publish(draft, planner)
    monkeypatch.setattr(publishing, "dispatch", refuse)
    with pytest.raises(PlanConflict):
        publishing.publish(save(), planner)
    assert selectors.plan_in_force() == draft


def revise(draft, plan):
    return revising.revise_draft(draft, current_plant(), plan, Appraisal(current_plant(), plan), revision=1)


def test_two_planners_do_not_overwrite_each_other(draft, planner):
    revised = revise(draft, B_ON_THURSDAY)
    assert (revised.revision, revised.runs.count(), revised.runs.get(product="B").start.day) == (2, 2, 7)
    with pytest.raises(PlanConflict):
        revise(draft, PLAN)
    with pytest.raises(PlanConflict, match="changed since"):
        publishing.publish(draft, planner, revision=1)
    assert selectors.load_plan(revised) == B_ON_THURSDAY


def test_a_published_plan_can_be_neither_revised_nor_discarded(draft, planner):
    publishing.publish(draft, planner)
    with pytest.raises(PlanConflict):
        revise(draft, B_ON_THURSDAY)
    with pytest.raises(PlanConflict):
        services.discard_draft(draft, planner)


def test_pruning_keeps_published_plans_and_the_newest_draft(draft, planner):
    publishing.publish(draft, planner)
    save()
    newest = save()
    assert services.prune_drafts(timezone.now() - timedelta(days=1)) == 0
    assert services.prune_drafts(timezone.now()) == 1
    assert list(SavedPlan.objects.all()) == [newest, draft]
