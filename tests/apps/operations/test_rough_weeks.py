"""Weeks in a random plant with components and optional shifts. Whatever people do, no job fails and no page breaks."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

import pytest
from django.urls import reverse

from apps.jobs.models import Job
from apps.operations.floor.selectors import floor
from apps.operations.floor.services import recording
from apps.operations.live.services import buying
from apps.operations.replanning.services import breakdowns, editing, publishing, remedies, shifts, special_orders
from apps.plan_pages.views.base import PAGES
from apps.planning.errors import PlanConflict
from apps.planning.models import SavedPlan
from apps.planning.selectors import plan_in_force
from apps.plant import ledger, state
from apps.plant.errors import Refused
from apps.plant.tables import current_plant, store_plant, write_tables
from apps.sales import services as sales
from tests.apps.operations.test_one_answer import late_orders, planned
from tests.random_limits import limited_plant


class Weeks:
    def __init__(self, seed, user, run_jobs):
        self.dice, self.user, self.run_jobs = random.Random(seed), user, run_jobs
        store_plant(limited_plant(seed, products=4, lines=2))
        publishing.publish(planned(user, run_jobs), user)

    def step(self):
        now = state.now() + timedelta(minutes=self.dice.choice([0, 13, 410, 1500, 1500, 7000]))
        state.save_settings(replace(state.plant_settings(), start_date=now.date(), start_time=f"{now:%H:%M}"))
        self.plant, self.plan = current_plant(), plan_in_force()
        self.product, self.line = self.dice.choice(list(self.plant.product)), self.dice.choice(list(self.plant.line))
        self.customer = self.dice.choice(list(self.plant.customer))
        act = getattr(self, self.dice.choice([name for name in vars(Weeks) if name.startswith("do_")]))
        with suppress(Refused, PlanConflict):
            act()
        self.run_jobs()
        if (draft := SavedPlan.objects.first()).is_draft and self.dice.random() < 0.7:
            with suppress(Refused, PlanConflict):
                publishing.publish(draft, self.user)
        return act.__name__, now

    def day(self):
        return state.today() + timedelta(days=self.dice.randrange(12))

    def do_plan(self):
        planned(self.user, self.run_jobs)

    def do_count(self):
        ledger.count_stock(self.product, self.dice.choice([0, 40, 400]))

    def do_count_components(self):
        share, later = self.dice.random(), timedelta(days=self.dice.randrange(6))
        write_tables(
            {
                "components": [row._replace(stock=round(share * (row.stock or 0))) for row in self.plant.components],
                "component_receipts": [row._replace(date=row.date + later) for row in self.plant.component_receipts],
            }
        )

    def do_order_components(self):
        buying.confirm([(row.component, self.day(), 300) for row in self.plant.components[:2]])

    def do_record(self):
        for standing in floor.standings(floor.floor_plant()):
            if standing.state != "waiting" and not standing.dispatched.finished:
                recording.record_output(run=standing.dispatched.number, quantity=self.dice.choice([5, 60]))

    def do_book(self):
        sales.book(self.user, sales.Sale(self.product, self.customer, self.dice.choice([5, 80]), self.day()))

    def do_edit(self):
        action = self.dice.choice(["earlier", "later", "delete", "pin"])
        change = editing.EditRequest(action, self.dice.randrange(self.plan.runs.count() or 1))
        editing.apply(self.plan, self.plan.revision, change, self.user)

    def do_break_down(self):
        breakdowns.report(
            self.line, state.now(), state.now() + timedelta(hours=self.dice.choice([3, 70])), "", self.user
        )

    def do_decide_a_shift(self):
        if offered := self.plant.calendar.offered[self.line][:6]:
            shifts.decide([self.dice.choice(offered)[:2]], self.dice.choice(["confirmed", "ruled_out"]), self.user)

    def do_special_order(self):
        wanted = {"product": self.product, "customer": self.customer, "quantity": self.dice.choice([50, 600])}
        request = special_orders.ask(self.user, **wanted, due_date=self.day(), importance="high")
        self.run_jobs()
        special_orders.accept(request, self.user)

    def do_remedy(self):
        remedies.try_out(self.plan, self.product, state.today(), self.user)


@pytest.mark.parametrize("seed", [3, 47])
def test_no_job_fails_and_no_page_breaks(planner, planner_client, planner_api, run_jobs, seed):
    weeks = Weeks(seed, planner, run_jobs)
    for n in range(20):
        step = weeks.step()
        failed = Job.objects.filter(status="failed").exclude(kind=remedies.TRY_JOB)  # which may say "plan again first"
        assert list(failed.values_list("kind", "error")) == [], step
        late_orders(planner_api)
        pages = [f"plan_pages:{page}" for page in [*PAGES, "product"]][n % 4 :: 4]
        for plan in {plan_in_force().pk, SavedPlan.objects.first().pk}:
            for address in ["/today/", *(reverse(page, args=[plan], query={"code": weeks.product}) for page in pages)]:
                assert planner_client.get(address, follow=True).status_code == 200, (step, address)
