"""Random days on the floor: reports, counts, edits and drafts published at once or late, in any order."""

import random
from contextlib import suppress
from datetime import timedelta

import pytest
from django.db.models import Sum
from django.urls import reverse

from apps.operations.floor.selectors import floor
from apps.operations.floor.services import recording
from apps.operations.live.selectors.supply import project_in_force
from apps.operations.models import FloorRun, Output
from apps.operations.replanning.services import editing
from apps.operations.replanning.services.publishing import promises_broken_by
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant import ledger
from apps.plant.errors import Refused
from apps.plant.models import Movement
from apps.plant.tables import current_plant
from apps.sales import selectors
from apps.sales import services as sales
from lotline.explain import horizon_end
from lotline.explain.appraisal import Appraisal
from lotline.explain.shortages import shortages
from lotline.model.records import Order
from lotline.projection import project
from lotline.projection.progress import calendar_since, share_after
from lotline.solving.schedule.timing import Wanted
from tests.apps.operations.factory import Factory, at, carried, set_clock, stock, supply_of, to_come
from tests.apps.operations.test_one_answer import late_orders, planned, results

PLANNED = {"A": 20 + 90, "B": 20 + 60}  # the opening stock, and the week's runs


def standings():
    return floor.standings(floor.floor_plant(), FloorRun.objects.all())


def report(dice):
    if begun := [s for s in standings() if s.state != "waiting" and s.output - s.dispatched.made >= 1]:
        standing = dice.choice(begun)
        units = standing.output - standing.dispatched.made
        if standing.state == "running":
            units = max(1, int(units) - dice.randrange(3))
        recording.record_output(run=standing.dispatched.number, quantity=units)


def count(product):
    """A true count finds what is in stock and what the runs have made unrecorded."""
    unrecorded = sum(s.presumed for s in standings() if s.dispatched.run.product == product)
    ledger.count_stock(product, stock(product) + unrecorded)


@pytest.mark.parametrize("seed", [2, 5, 22])
def test_what_plans_count_on_never_changes(planner, seed):
    dice, factory = random.Random(seed), Factory(planner)
    factory.publish(factory.draft(*[Wanted(product, units) for product, units in [("A", 30), ("B", 20)] * 3]))
    now, drafts = at(0, "07:00"), []
    for _ in range(22):
        now += timedelta(minutes=dice.choice([0, 30, 60, 90, 180]))
        now += timedelta(hours=14 * (now.hour >= 17))
        set_clock(now.weekday(), f"{now:%H:%M}")
        step = dice.choice(["report", "report", "draft", "publish", "publish", "count", "edit"])
        if step == "report":
            report(dice)
        elif step == "count":
            count(dice.choice("AB"))
        elif step == "draft":
            drafts.append(factory.carried_draft())
        elif step == "publish":
            draft = drafts.pop(dice.randrange(len(drafts))) if drafts else factory.carried_draft()
            try:
                factory.publish(draft)
            except Refused as refusal:
                assert draft.replaces != plan_in_force() and "would be undone" in str(refusal)
        elif runs := load_plan(plan := plan_in_force()).runs:
            change = editing.EditRequest(dice.choice(["later", "pin"]), dice.randrange(len(runs)))
            try:
                drafts.append(editing.apply(plan, plan.revision, change, planner).draft)
            except Refused:
                continue
        for product, total in PLANNED.items():
            assert supply_of(product) == pytest.approx(total, abs=2), (step, now)
            promised = sum(units for day, units in to_come(product).items() if day.day < 11 and day.month == 1)
            assert stock(product) + promised <= total + 2, (step, now)
    recorded = Movement.objects.filter(kind="output").aggregate(units=Sum("quantity", default=0))["units"]
    assert recorded == pytest.approx(sum(Output.objects.values_list("quantity", flat=True)))


class Days:
    """A factory that works exactly to its dispatch list, and people who act at any hour."""

    def __init__(self, seed, user, run_jobs):
        self.dice, self.user, self.run_jobs = random.Random(seed), user, run_jobs
        orders = [Order("O1", "K2", "A", 170, at(1, "00:00").date()), Order("O2", "K1", "B", 60, at(2, "00:00").date())]
        self.factory = Factory(user, orders=orders, schedule_weeks=2, protection=1)
        self.now, self.drafts, self.lost = at(0, "00:00"), [], {"A": 0, "B": 0}
        self.replan()

    def step(self):
        self.now += timedelta(minutes=self.dice.choice([0, 7, 95, 200, 610]))
        set_clock((self.now - at(0, "00:00")).days, f"{self.now:%H:%M}")
        act = self.dice.choice([self.count, self.output, self.book, self.book, self.ship, self.edit, self.replan])
        with suppress(Refused):
            act()
        return act.__name__

    def count(self):
        """It finds what was made by the clock, less a few units that have gone missing."""
        product = self.dice.choice("AB")
        left = sum(
            row.quantity
            * share_after(calendar_since(floor.floor_plant(), at(0, "00:00")), row.line, s.start, s.end, self.now)
            for s in standings()
            if (row := s.dispatched.run).product == product
        )
        there = self.units(product) - left
        self.lost[product] += (missing := min(there, self.dice.choice([0, 15])))
        ledger.count_stock(product, round(there - missing, 6))

    def output(self):
        for s in standings():
            if s.state == "over" and not s.dispatched.finished:
                recording.record_output(run=s.dispatched.number, quantity=s.dispatched.run.quantity, at=s.end)

    def book(self):
        due = self.now.date() + timedelta(days=self.dice.randrange(4))
        sale = sales.Sale(self.dice.choice("AB"), self.dice.choice(["K1", "K2"]), self.dice.choice([5, 20, 45]), due)
        before = selectors.risks_for(self.user)
        sales.book(self.user, sale)
        assert {row.order for row in selectors.risks_for(self.user)} == {row.order for row in before}

    def ship(self):
        if orders := [row for row in current_plant().orders if stock(row.product) >= 1]:
            row = self.dice.choice(orders)
            quantity = min(row.quantity, int(stock(row.product)))
            recording.ship(product=row.product, customer=row.customer, quantity=quantity, order=row.order)

    def edit(self):
        plan = plan_in_force()
        change = editing.EditRequest(self.dice.choice(["later", "delete"]), self.dice.randrange(plan.runs.count() or 1))
        self.drafts.append(editing.apply(plan, plan.revision, change, self.user).draft)
        self.publish(self.drafts.pop(self.dice.randrange(len(self.drafts))) if self.dice.random() < 0.7 else None)

    def replan(self):
        self.publish(planned(self.user, self.run_jobs))

    def publish(self, draft):
        """What the confirmation says would break, does."""
        if draft is not None:
            foretold = {row.new.order: (row.new.short, row.new.complete_on) for row in promises_broken_by(draft)}
            self.factory.publish(draft)
            late = {row.order: (row.short, row.expected) for row in selectors.risks_for(self.user)}
            assert foretold.items() <= late.items()

    def units(self, product):
        """All that was ever there or given to the floor, and has not left."""
        made = FloorRun.objects.filter(product=product).aggregate(units=Sum("quantity", default=0))["units"]
        shipped = sum(row.quantity for row in current_plant().shipments if row.product == product)
        return 20 + made - shipped - self.lost[product]


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_each_unit_is_in_one_place_and_every_page_names_the_same(planner, planner_api, planner_client, run_jobs, seed):
    days, ever_late = Days(seed, planner, run_jobs), False
    for _ in range(25):
        step, plan = (days.step(), days.now), plan_in_force()
        now, for_a_new_plan = project_in_force(current_plant()), project(*carried())
        for product, own in now.items():
            assert own.on_hand + own.supply("run").sum() == pytest.approx(days.units(product), abs=1), step
            weeks = slice(7 * now.weeks)
            assert for_a_new_plan[product].net[weeks] == pytest.approx(own.net[weeks], abs=0.05), step

        late = late_orders(planner_api)
        ever_late |= bool(late)
        on_pages = [planner_client.get(reverse("plan_pages:orders", args=[plan.pk], query={"late": 1}))]
        on_pages.append(planner_client.get(reverse("sales:at_risk")))
        for page in on_pages:
            assert {row.get_cell_value("order") for row in page.context["table"].rows} == late.keys(), step

        short = results(planner_api, f"plans/{plan.pk}/shortages/")
        page = planner_client.get(reverse("plan_pages:shortages", args=[plan.pk])).context["table"].data
        expected = shortages(Appraisal(*carried()))
        found = [row for row in short if row["kind"] != horizon_end.KIND]  # the page shows those on request
        assert sorted((row["product"], row["customer"], row["week"], row["quantity"]) for row in found) == sorted(
            (row.product, row.customer, row.week, row.quantity) for product in page for row in product.rows
        )
        names = {(row["product"], row["customer"], row["week"]) for row in short}
        assert names == {row[:3] for row in expected if now.plant.calendar.week_of(row.week) < now.weeks}, step
        assert {number for row in short for number in row["orders"]} <= late.keys(), step
    assert ever_late
