"""Rows, settings, pins and renames."""

from datetime import datetime, time, timedelta

from apps.plant.tables import STORES
from lotline.model.periods import week_label
from tests.apps.access import ACCESS
from tests.laws.actions import EVERY_TABLE, NO_CRASH, ONCE, ONE_PLACE, Action, any_units, step

API_TABLES = [name for name in STORES if f"api:{name}-list" in ACCESS]
CODED = {"products": "product", "lines": "line", "customers": "customer", "components": "component"}
# By table: a field of its rows, and values for it.
EDITS = {
    "products": ("unit_cost", [4.25, 260, 1000]),
    "customers": ("priority", [1, 2, 3]),
    "components": ("stock", [0, 150.5, 1000]),
    "orders": ("quantity", [2.5, 80, 1200]),
    "events": ("uplift", [-0.25, 0.5, 2]),
    "receipts": ("quantity", [20, 75.5]),
    "subcontracts": ("max_order", [10, 500]),
}


def model_of(table):
    return STORES[table].model._meta.model_name


@step(3, "plant:edit", themes="tables")
def edit_a_row(world):
    table = world.pick(EDITS)
    model = model_of(table)
    row = world.pick(world.state.all(model))
    name, values = EDITS[table]
    value = world.pick(values)
    form = world.planner().form("plant:edit", table, row["id"]).fill(**{name: value})
    units = any_units(world) if table == "components" else {}
    done = yield Action(form, model, units=units, may_wait=True)
    for old, new in done.changed(model):
        world.check(new[name] == value, NO_CRASH, "another number was saved than typed", f"{new[name]} for {value}")
        others = {field for field in old if old[field] != new[field] and not field.endswith("_at")} - {
            name,
            "overdrawn",
        }
        world.check(not others, ONCE, "saving a row changed fields that were not typed", f"{old} → {new}")


def new_row(world):
    start = datetime.combine(world.day(), time(world.pick([6, 14])))
    hours = {"line": world.line(), "start": start, "end": start + timedelta(hours=world.pick([4, 30]))}
    goods = {"product": world.product(), "quantity": world.quantity(25, 140)}
    rows = {
        "downtime": hours,
        "overtime": hours,
        "events": {"event": world.name("Fair"), "start": start.date(), "end": start.date(), "product": world.product()},
        "receipts": goods | {"date": world.day()},
        "orders": goods | {"order": world.name("SO"), "customer": world.customer(), "due_date": world.day()},
    }
    return world.pick(rows.items())


@step(3, "plant:add " + " ".join(f"api:{table}-list" for table in API_TABLES), themes="tables")
def add_a_row(world):
    table, values = new_row(world)
    person = world.planner()
    by_hand = world.chance(0.7)
    request = person.form("plant:add", table).fill(**values) if by_hand else person.api(f"{table}-list", **values)
    done = yield Action(request, model_of(table))
    if by_hand and table == "receipts":
        world.entered.update(row["id"] for row in done.added("receipt"))


@step(1.5, "plant:delete " + " ".join(f"api:{table}-detail" for table in API_TABLES), themes="tables")
def delete_a_row(world):
    tables = ["downtime", "overtime", "receipts", "orders", "subcontracts", "optional_shifts", "component_receipts"]
    tables.append("events")
    table, row = world.pick((table, row) for table in tables for row in world.state.all(model_of(table)))
    person = world.planner()
    if world.chance(0.3):
        request = person.api(f"{table}-detail", row["id"], method="delete")
    else:
        request = person.form("plant:delete", table, row["id"])
    removes = f"{model_of(table)} confirmedpurchase shiftdecision"
    done = yield Action(request, "booking specialorder", removes, may_wait=True)
    for old, new in done.changed("order"):
        booking = done.after.all("booking", order_id=new["id"])
        world.check(booking and booking[0]["cancelled"], ONE_PLACE, "a deleted order reads as shipped", old)


@step(1, "plant:settings api:settings imports:first_steps operations:automatic", themes="tables")
def change_a_setting(world):
    person = world.planner()
    request = world.pick(
        [
            lambda: person.form("plant:settings").fill(frozen_hours=world.pick([0, 8, 48])),
            lambda: person.api("settings", method="patch", protection=world.pick([2, "economic", "next_supply"])),
            lambda: person.form("imports:first_steps").fill(changeover_cost_per_hour=world.pick([12.5, 40])),
            lambda: person.form("operations:automatic").fill(daily_seconds=20),
        ]
    )()
    done = yield Action(request, may_wait=True)
    world.check(done.before.now == done.after.now, ONCE, "an old form put the clock back")


@step(2, "operations:pin-quantity operations:ban operations:override-safety-stock", themes="tables")
def pin_or_ban(world):
    routing = world.pick(world.state.plant.routings)
    where = {"product": routing.product, "line": routing.line}
    start = datetime.combine(world.day(), time(6))
    week = week_label(world.state.monday(world.pick([1, 2])))
    route, values = world.pick(
        {
            "operations:pin-quantity": where | {"week": week, "quantity": world.pick([0, 100])},
            "operations:ban": where | {"start": start, "end": start + timedelta(days=1)},
            "operations:override-safety-stock": {"product": routing.product, "quantity": world.quantity(0, 80)},
        }.items()
    )
    form = world.planner().form(route).fill(**values)
    writes = "pinnedquantity ban safetystockoverride product"
    if route == "operations:ban":  # it notes that a run is under way
        writes += " floorrun"
    yield Action(form, writes, products=[routing.product], units={routing.product: None})


@step(1, "operations:release", themes="tables")
def release_a_pin(world):
    form = world.pick(world.planner().open("operations:pins").forms("operations:release"))
    removes = "pinnedrun pinnedquantity ban safetystockoverride"
    # A ban's runs have waited until now, or it keeps its past.
    yield Action(form, "product floorrun ban", removes, may_wait=True, contested=True)


@step(4, "plan_pages:decide_shifts", themes="components edits")
def decide_a_shift(world):
    world.pick(world.state.plant.optional_shifts)
    form = world.pick(world.planner().open("plan_pages:shifts", world.in_force().pk).forms("plan_pages:decide_shifts"))
    yield Action(form.fill(decision=world.pick(form.choices("decision"))), removes="shiftdecision", may_wait=True)


def rename(world, table, row, code):
    form = world.planner().form("plant:rename", table, row["id"]).fill(**{CODED[table]: code})
    codes = {row["code"]: code}
    typed, world.typed = world.typed, {}
    done = yield Action(form, EVERY_TABLE)
    if done.touched(CODED[table]):
        world.check_same(done.before, done.after, "a rename changed answers", renamed=codes)
        typed = {tuple(codes.get(word, word) for word in key): units for key, units in typed.items()}
        if world.old_codes.pop(row["code"], None) != code:  # a rename and back leaves no other code
            world.old_codes[code] = row["code"]
    world.typed = typed
    return done


@step(0.5, "plant:remove_old_code", themes="tables")
def give_up_an_old_code(world):
    table, row = world.pick(
        (table, row) for table in CODED for row in world.state.all(CODED[table]) if row["code"] in world.old_codes
    )
    form = world.planner().open("plant:edit", table, row["id"]).form("plant:remove_old_code")
    del world.old_codes[row["code"]]
    yield Action(form, contested=True)


@step(3, "plant:rename", themes="tables")
def rename_a_code(world):
    table = world.pick(CODED)
    row = world.pick(world.state.all(CODED[table]))
    if table == "components" and world.chance(0.3):
        form = world.planner().form("plant:rename", table, row["id"]).fill(component=world.product())
        done = yield Action(form, EVERY_TABLE)
        world.check(not done.changes, NO_CRASH, "a component was given a product's code")
        return
    start = world.state
    done = yield from rename(world, table, row, world.name(row["code"][0]))
    if world.chance(0.3):
        back = yield from rename(world, table, done.after.rows[CODED[table]][row["id"]], row["code"])
        world.check_same(start, back.after, "a rename and back changed answers")
