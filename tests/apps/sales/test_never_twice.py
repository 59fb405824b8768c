"""Random bookings, changes, cancellations, shipments and receipts, against books kept apart from Lotline's."""

from contextlib import suppress
from datetime import timedelta

import pytest
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from apps.plant import ledger
from apps.plant.errors import Conflict
from apps.plant.models import Receipt
from apps.plant.tables import read_table, write_tables
from apps.sales import selectors, services
from lotline.model import records as r
from tests.apps.sales.plants import load_study, put_in_force
from tests.plants import MONDAY

FORECASTS = {"K1": 30, "K2": 80, "K3": 20}
RECEIPT_DAY, LOT_DAY = 3, 13
customers, quantities, picks = st.sampled_from(list(FORECASTS)), st.integers(1, 90), st.integers(0, 99)


class Desk(RuleBasedStateMachine):
    def __init__(self, seller, planner, planned, seen):
        super().__init__()
        self.seller, self.planner, self.planned, self.seen = seller, planner, planned, seen
        self.savepoint = transaction.savepoint()
        self.stock, self.expected, self.open = 150, 60, {}  # open: by booking, [customer, day, quantity]
        self.shipped = dict.fromkeys(FORECASTS, 0)

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    def sellable(self, customer):
        """The rule, where every order is due today."""
        bought = {c: self.shipped[c] + sum(q for to, _, q in self.open.values() if to == c) for c in FORECASTS}
        protected = sum(max(0, FORECASTS[c] - bought[c]) for c in FORECASTS if c < customer)
        return max(0, self.stock - sum(q for *_, q in self.open.values()) - protected)

    def pick(self, number):
        return list(self.open)[number % len(self.open)]

    def attempt(self, user, sale):
        try:
            booking = services.book(user, sale)
        except Conflict:
            self.seen.add("refused")
            return False
        for part in filter(None, (booking, getattr(booking, "rest", None))):
            self.open[part] = [sale.customer, (part.order.due_date - MONDAY).days, part.quantity]
            self.seen.add("later" if part.awaits_supply else "now")
        return True

    @rule(customer=customers, quantity=quantities)
    def book(self, customer, quantity):
        allowed = quantity <= self.sellable(customer)
        booked = self.attempt(self.seller, services.Sale("A", customer, quantity))
        assert self.planned or booked == allowed

    @rule(quantity=quantities)
    def allow_an_exception(self, quantity):
        self.attempt(self.planner, services.Sale("A", "K3", quantity, reason="tender"))

    @precondition(lambda self: self.planned)
    @rule(customer=customers, quantity=quantities, day=st.sampled_from([1, 3, 8, 14]))
    def book_for_a_date(self, customer, quantity, day):
        self.attempt(self.seller, services.Sale("A", customer, quantity, MONDAY + timedelta(day)))

    @precondition(lambda self: self.planned)
    @rule(customer=customers, quantity=st.integers(50, 300))
    def take_the_offer(self, customer, quantity):
        offer = selectors.position_of("A", selectors.View.DATES).offer(customer, quantity)
        if total := offer.now + offer.later:
            assert self.attempt(self.seller, services.Sale("A", customer, total, offer.date, offer.now))

    @precondition(lambda self: self.open)
    @rule(number=picks, quantity=quantities)
    def change(self, number, quantity):
        with suppress(Conflict):
            services.change(self.seller, booking := self.pick(number), quantity)
            self.open[booking][2] = quantity

    @precondition(lambda self: self.open)
    @rule(number=picks)
    def cancel(self, number):
        services.cancel(self.seller, booking := self.pick(number))
        del self.open[booking]

    @precondition(lambda self: self.open)
    @rule(number=picks, most=quantities)
    def ship(self, number, most):
        customer, day, quantity = self.open[booking := self.pick(number)]
        try:
            services.ship(self.seller, booking, sent := min(most, quantity))
        except Conflict:
            assert day > 0, "what is promised for today must be there"
            return
        self.seen.add("shipped")
        self.stock -= sent
        self.shipped[customer] += sent
        self.open[booking][2] -= sent
        self.open = {booking: row for booking, row in self.open.items() if row[2]}

    @rule(quantity=st.integers(1, 40))
    def receive(self, quantity):
        ledger.receive_goods("A", quantity, Receipt.objects.first())
        self.stock, self.expected = self.stock + quantity, max(0, self.expected - quantity)

    @rule(echo=st.booleans())
    def upload_orders(self, echo):
        write_tables({"orders": read_table("orders") if echo else ()})

    @invariant()
    def no_unit_is_promised_twice(self):
        assert read_table("stock") == (("A", self.stock, None, None),)
        assert sorted(row.quantity for row in read_table("orders")) == sorted(q for *_, q in self.open.values())
        for day in (0, 1, 3, 8, 14):
            coming = self.expected * (day >= RECEIPT_DAY) + 100 * (day >= LOT_DAY) if self.planned else 0
            assert sum(q for _, due, q in self.open.values() if due <= day) <= self.stock + coming


@pytest.mark.slow
@pytest.mark.parametrize("planned", [False, True])
def test_no_sequence_promises_a_unit_twice(sales, planner, planned):
    load_study(receipts=[r.Receipt("A", MONDAY + timedelta(RECEIPT_DAY), 60)])
    if planned:
        put_in_force(W02=100)
    seen = set()
    run_state_machine_as_test(
        lambda: Desk(sales, planner, planned, seen), settings=settings(max_examples=12, stateful_step_count=25)
    )
    assert seen == {"now", "refused", "shipped"} | ({"later"} if planned else set())
