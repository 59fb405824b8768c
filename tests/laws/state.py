"""The plant between two actions: its stored rows, and the answers that the application gives about them."""

from collections import Counter
from datetime import timedelta
from functools import cached_property

from django.apps import apps

from apps.accounts.models import User
from apps.demand.models import Order
from apps.operations.floor.selectors import floor
from apps.operations.live.selectors.supply import project_in_force, recorded_since
from apps.planning.selectors import load_plan, plan_in_force
from apps.plant import ledger, state
from apps.plant.tables import STORES, current_plant
from apps.sales import selectors
from lotline.explain.appraisal import Appraisal
from lotline.replanning.later_lots import lots_due

# The models whose rows an action must name to change. Of some, only these fields are watched.
WATCHED = {
    "plant": """product productunit line shift optionalshift shiftdecision downtime overtime routing changeover
        resource resourceneed resourceoutage
        subcontract receipt component recipe componentreceipt stock movement goodsreport tanks""",
    "demand": "customer penalty forecast history event order shipment",
    "operations": "pinnedrun pinnedquantity ban safetystockoverride floorrun output confirmedpurchase specialorder",
    "sales": "booking",
    "planning": "savedplan",
    "forecasts": "change",
    "scenarios": "scenario step study",
    "imports": "upload",
}
FIELDS = {
    "savedplan": ("id", "status", "in_force", "revision", "origin"),
    "specialorder": ("id", "status", "product", "customer", "quantity", "due_date", "version"),
    "goodsreport": ("id",),
    "change": ("id", "status", "user_id"),
    "study": ("id", "status"),
    "upload": ("id", "status"),
}
TABLES = [name for names in WATCHED.values() for name in names.split()]
CLOSE = 0.011  # two answers that differ by less are the same


def _stored_rows():
    models = [apps.get_model(app, name) for app, names in WATCHED.items() for name in names.split()]
    return {
        name: {row["id"]: row for row in model._base_manager.order_by("pk").values(*FIELDS.get(name, ()))}
        for name, model in zip(TABLES, models, strict=True)
    }


class State:
    """Everything is read at once, since the next action changes the database."""

    def __init__(self):
        self.rows = _stored_rows()  # by model and id
        self.plant = current_plant()
        self.now = state.now()
        self.today = self.now.date()
        self.plan = plan_in_force()
        self.projection = project_in_force(self.plant.with_clock_stopped())
        self.standings = floor.standings(floor.floor_plant())
        self.counted = ledger.last_counts()
        self.stocktakes = ledger.last_stocktakes()
        weeks_left = self.plant.with_settings(horizon_weeks=self.projection.weeks)
        self.appraisal = self.plan and Appraisal(*floor.carry_over(self.plan, weeks_left))  # as a new plan finds it
        self.risks = selectors.risks_for(User(role="planner"))
        self.expected = selectors.expectations(list(Order.objects.all()))  # by the id of an open order
        self.positions = selectors.positions_of(list(self.plant.product))

    def all(self, table, **wanted):
        return [row for row in self.rows[table].values() if wanted.items() <= row.items()]

    def open(self, table):
        return [row for row in self.all(table) if row["quantity"] > 0]

    def stock(self, product):
        return sum(row["quantity"] for row in self.all("stock", product_id=product))

    def units(self, product):
        """In stock, presumed made, or still to be made under the plan in force."""
        return self.stock(product) + float(self.projection[product].supply("run", "lot").sum())

    def lots_in_count(self, product):
        """The units of this week's lots that the product's last count is taken to hold."""
        plant = self.plant.with_clock_stopped()
        plan = load_plan(self.plan)

        def due(counted):
            lots = lots_due(plant, plan, recorded_since(self.plan, self.standings, counted, ()))
            return sum(lot.quantity for lot in lots if lot.product == product)

        return due({}) - due(self.stocktakes)

    def lines_of(self, product):
        return {row.line for row in self.plant.routings if row.product == product}

    def products_on(self, *lines):
        return {row.product for row in self.plant.routings if row.line in lines}

    def monday(self, week=0):
        return self.today + timedelta(days=7 * week - self.today.weekday())

    @property
    def late(self):
        """The orders at risk, each with the day on which it is expected."""
        return {(row.order, row.product, row.due_date): row.expected for row in self.risks}

    @cached_property
    def answers(self):
        """Each question, as a tuple of words and codes, with its answer."""
        found = Counter()
        for table in STORES:
            found.update(("row", table, *row) for row in getattr(self.plant, table) if table != "stock")
        for row in self.plant.stock:
            found["batch", row.product, row.released, row.expires] += row.quantity
        for product, own in self.projection.items():
            found["stock", product] = self.stock(product)
            for arrival in own.arrivals:
                found["to come", product, arrival.source, arrival.date] += arrival.quantity
            for customer in self.plant.customer:
                found["sellable", product, customer] = self.positions[product].threshold(customer).sellable
        for pk, expected in self.expected.items():
            order = self.rows["order"][pk]
            found["expected", order["order"], order["product_id"], order["due_date"], expected.day] += 1
            found["short", order["order"], order["product_id"], order["due_date"]] += expected.short
        if self.appraisal:
            for run in self.appraisal.plan.runs:
                found["run", run.line, run.product, run.start, run.fixed] += run.quantity
            for lot in self.appraisal.plan.lots:
                found["lot", lot.line, lot.product, lot.week] += lot.quantity
            for component in self.appraisal.plant.components:
                found["component", component.component] = component.stock or 0
        return found

    def differences(self, other, renamed=None):
        """The answers that are not the same in a later state, in words. `renamed` gives old codes their new ones."""
        codes = renamed or {}
        mine = {tuple(codes.get(word, word) for word in key): answer for key, answer in self.answers.items()}
        pairs = {key: (mine.get(key, 0), other.answers.get(key, 0)) for key in {**mine, **other.answers}}
        return [
            f"{' '.join(str(word) for word in key if word is not None)}: {old:g} → {new:g}"
            for key, (old, new) in pairs.items()
            if abs(old - new) > CLOSE
        ]

    def changes(self, other):
        """Each stored row that differs in a later state: its table, and the row before and after, or None."""
        return [
            (table, old.get(pk), other.rows[table].get(pk))
            for table, old in self.rows.items()
            for pk in sorted(old.keys() | other.rows[table].keys())
            if old.get(pk) != other.rows[table].get(pk)
        ]
