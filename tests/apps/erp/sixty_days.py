"""Lotline beside those books, morning by morning."""

from collections import Counter

from apps.demand.models import Shipment
from apps.erp.questions import questions, settle
from apps.operations.replanning.services.publishing import publish
from apps.planning.services import save_draft
from apps.plant import ledger
from apps.plant.tables import current_plant, read_table
from apps.sales.selectors import pair, positions_of
from apps.sales.services import Sale, book
from lotline.model import records as r
from lotline.model.plan import Lot, Plan
from tests.apps.erp.books import CUSTOMERS, FORECAST, LOTS, PRODUCTS, WINDOW, Books
from tests.apps.erp.nights import day
from tests.apps.operations.factory import set_clock

DAYS, MISSED_NIGHT = 60, 23
WEEKS = [f"2027-W{n:02d}" for n in range(1, 13)]


class Run:
    def __init__(self, erp, seed, with_shipments=False, release_days=()):
        self.erp, self.books, self.with_shipments = erp, Books(seed, release_days), with_shipments
        self.tally, self.mistaken = Counter(), Counter()  # the latter: units, by product, customer and due date
        self.closed, self.reported, self.listed = [], 0, set()
        erp.load(
            horizon_weeks=len(WEEKS),
            schedule_weeks=0,
            protection=WINDOW,
            products=[
                r.Product(code, 260, safety_stock=0, release_days=self.books.release_days.get(code))
                for code in PRODUCTS
            ],
            routings=[r.Routing(code, "L1", 100) for code in LOTS],
            subcontracts=[r.Subcontract(code, "Ege", 300, 1) for code in PRODUCTS if code not in LOTS],
            customers=[r.Customer(code, rank) for rank, code in enumerate(CUSTOMERS, 1)],
            forecasts=[r.Forecast(p, c, week, FORECAST) for p in PRODUCTS for c in CUSTOMERS for week in WEEKS],
            stock=[r.Stock(*row) for row in self.books.stock.items()],
        )
        lots = tuple(Lot(product, "L1", week, units) for product, units in LOTS.items() for week in WEEKS)
        publish(save_draft(current_plant(), Plan(lots=lots)), None)

    def mornings(self):
        """For each: what Lotline shows and what the books do, by figure, product and customer."""
        for n in range(DAYS):
            self._day(n)
            if n != MISSED_NIGHT:
                self._night(n)
                yield n + 1, *self._figures(n + 1)

    def leeway(self, morning, figure, product, customer=None):
        """An order whose end was mistaken uses up a forecast wrongly for its week, which lower priorities can feel."""
        higher, monday = CUSTOMERS[: CUSTOMERS.index(customer)] if figure == "sellable" else (), day(morning // 7 * 7)
        return sum(
            units for (p, c, due), units in self.mistaken.items() if p == product and c in higher and due >= monday
        )

    def _day(self, n):
        books, dice = self.books, self.books.dice
        self.closed += books.work(n)
        if n % 7 > 4:
            return
        set_clock(n, "15:00")
        product, customer, units = dice.choice(PRODUCTS), dice.choice(CUSTOMERS), dice.randint(20, 110)
        if pair(product, customer, positions_of([product])[product]).sellable >= units:
            named = f"WEB{n}" if dice.random() < 0.3 else ""
            book(self.erp.user, Sale(product, customer, units, reference=named))
            books.take_order(customer, product, units, books.working_day(n, 0, 3), named)
        if n % 7 in (0, 3):
            product, units, due = "CD"[n % 7 == 3], dice.randint(35, 55) * 10, books.working_day(n, 3, 8)
            if dice.random() < 0.6:
                ledger.expect_receipt(product, day(due), units, "Ege")
            books.place_purchase(product, units, due + dice.randrange(2))

    def _night(self, n):
        books = self.books
        tables = {
            "stock": [row for row in books.stock.items() if row[1]],
            "orders": [(o.number, o.customer, o.product, o.quantity, day(o.due)) for o in books.orders],
            "receipts": [(p.product, day(p.due), p.quantity, p.number * (p.product == "C")) for p in books.purchases],
        }
        if books.release_days:
            rows = (f"{code},{units},{books.held(code).total()}" for code, units in books.stock.items())
            tables["stock"] = "\n".join(["Material,Unrestricted,Quality Inspection", *rows])
        if self.with_shipments:
            tables["shipments"] = [(p, c, day(d), units) for p, c, d, units, _ in books.shipments[self.reported :]]
            self.reported = len(books.shipments)
        last = Shipment.objects.order_by("pk").values_list("pk", flat=True).last() or 0
        self.tally["nights"] += 1
        if self.erp.night(n, expect=(200, 409), **tables)["status"] == "held":
            self.tally["false holds"] += 1
            self.erp.night(n, options={"confirm": True}, **tables)
        self._answer_questions()
        self._count_mistakes(
            Shipment.objects.filter(pk__gt=last).values_list("product", "customer", "due_date", "quantity")
        )

    def _answer_questions(self):
        """As a planner would who looks into the ERP. What it lacks came and went between two snapshots."""
        for question in questions():
            self.tally["questions"] += 1
            settle(self.erp.user, question.kind.table, question.row.pk, "same" if question.guessed else "done")

    def _count_mistakes(self, stored):
        taken, shipped, cancelled, unseen = Counter(), Counter(), Counter(), set()
        for *key, units in stored:
            taken[tuple(key)] += units
        for order, units, was_shipped in self.closed:
            key = order.product, order.customer, day(order.due)
            (shipped if was_shipped else cancelled)[key] += units
            unseen |= set() if order in self.listed else {key}
            self.tally["shipments" if was_shipped else "cancellations"] += 1
        for key in {*taken, *shipped}:
            if taken[key] != shipped[key]:
                self.mistaken[key] += abs(taken[key] - shipped[key])
                mistake = "cancellation taken for a shipment" if cancelled[key] else "shipment with another due date"
                missed = (
                    "shipment of an order that no list had" if key in unseen else "shipment taken for a cancellation"
                )
                self.tally[missed if taken[key] < shipped[key] else mistake] += 1
        self.closed, self.listed = [], set(self.books.orders)

    def _figures(self, n):
        books, found = self.books, positions_of(PRODUCTS)
        books.release(n)
        ours, theirs = {}, {}
        receipts = read_table("receipts")
        for product in PRODUCTS:
            for customer in CUSTOMERS:
                figures = pair(product, customer, found[product])
                ours["sellable", product, customer] = figures.sellable
                theirs["sellable", product, customer] = books.sellable(product, customer, n)
            ours["stock", product], theirs["stock", product] = figures.on_hand, books.stock[product]
            held = (row for row in read_table("stock", product=product) if row.released and row.released > day(n))
            ours["held", product] = {row.released: row.quantity for row in held}
            theirs["held", product] = {day(due): units for due, units in books.held(product).items()}
            ours["promised", product], theirs["promised", product] = figures.promised, books.promised(product)
            ours["to come", product] = sorted((row.date, row.quantity) for row in receipts if row.product == product)
            theirs["to come", product] = sorted(
                (day(p.due), p.quantity) for p in books.purchases if p.product == product
            )
        return ours, theirs
