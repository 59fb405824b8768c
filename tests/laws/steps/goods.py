"""Buying, receiving and shipping."""

from datetime import timedelta

from apps.operations.live.services import buying
from apps.planning.models import SavedPlan
from tests.laws.actions import ONE_PLACE, Action, any_units, step
from tests.laws.steps.drafts import drafts_of, new_plan

RECEIVING = {"writes": "movement stock goodsreport", "removes": "receipt confirmedpurchase"}
SHIPPING = {"writes": "movement stock shipment booking goodsreport", "removes": "order"}
TAKING_BACK = {
    "writes": "movement stock order booking receipt confirmedpurchase component componentreceipt",
    "removes": "shipment goodsreport",
}


def still_to_come(state, table, **wanted):
    return sum(row["quantity"] for row in state.all(table, **wanted))


@step(2, "operations:receive", themes="components")
def receive_a_delivery(world):
    receipt = world.pick(world.state.open("receipt"))
    product = receipt["product_id"]
    quantity = world.pick([receipt["quantity"], receipt["quantity"] / 2])
    form = world.planner().form("operations:receive", receipt["id"]).fill(quantity=quantity)
    done = yield Action(form, **RECEIVING, units={product: None}, may_wait=True, contested=True)
    if done.changes and not done.waited:
        left = [still_to_come(state, "receipt", product_id=product) for state in (done.before, done.after)]
        holds = abs(done.stock_change(product) - quantity) < 0.01 and abs(left[0] - left[1] - quantity) < 0.01
        world.check(
            holds, ONE_PLACE, "a delivery is not in one place", f"{left}, stock {done.stock_change(product):+g}"
        )
    return done


@step(1, "operations:goods-in api:goods-received", themes="components")
def receive_other_goods(world):
    product = world.product()
    person = world.planner()
    expected = still_to_come(world.state, "receipt", product_id=product)
    is_mistyped = expected and world.chance(0.5)
    given = {"product": product, "quantity": 1000 * expected if is_mistyped else world.quantity(10, 40)}
    if world.chance(0.6):
        request = person.form("operations:goods-in").fill(**given)
    else:
        request = person.api("goods-received", key=world.name("key"), **given)
    done = yield Action(request, **RECEIVING, products=[product], units={product: None}, contested=True)
    world.check(not (is_mistyped and done.changes), ONE_PLACE, "a thousandfold delivery was taken unasked", given)
    return done


@step(2.5, "operations:ship api:goods-shipped", themes="sales")
def ship_an_order(world):
    order = world.pick(row for row in world.state.open("order") if world.state.stock(row["product_id"]) >= 1)
    product = order["product_id"]
    quantity = min(order["quantity"], int(world.state.stock(product)), world.pick([30, 1000]))
    given = {"order": order["order"], "product": product, "customer": order["customer_id"], "quantity": quantity}
    person = world.planner()
    if world.chance(0.3):
        request = person.api("goods-shipped", key=world.name("key"), **given)
    else:
        request = person.form("operations:ship", **given)
    done = yield Action(request, **SHIPPING, products=[product], units={product: None}, contested=True)
    if done.changes:
        left = [still_to_come(state, "order", order=order["order"]) for state in (done.before, done.after)]
        holds = abs(done.stock_change(product) + quantity) < 0.01 and abs(left[0] - left[1] - quantity) < 0.01
        world.check(
            holds, ONE_PLACE, "a shipment is not in one place", f"{left}, stock {done.stock_change(product):+g}"
        )
    return done


@step(2, "operations:take-back-goods", themes="sales components")
def record_goods_and_take_them_back(world):
    record = world.pick([receive_a_delivery, receive_other_goods, ship_an_order, receive_components])
    recorded = yield from record(world)
    report = world.pick(recorded.added("goodsreport"))["id"]
    pages = ["operations:subcontract-orders", "operations:shipping"]
    forms = [form for page in pages for form in world.planner().open(page).forms("operations:take-back-goods", report)]
    done = yield Action(world.pick(forms), **TAKING_BACK, units=any_units(world), contested=True)
    world.check_same(recorded.before, done.after, "goods were taken back, but answers differ")


@step(4, "operations:confirm-purchase", themes="components")
def confirm_a_purchase(world):
    world.pick(world.state.plant.subcontracts)
    person = world.planner()
    links = person.open("plan_pages:purchases", world.in_force().pk).links("operations:confirm-purchase")
    form = person.visit(world.pick(links)).form("operations:confirm-purchase")
    done = yield Action(form, "receipt confirmedpurchase", contested=True)
    this_week = done.before.plant.calendar.week_labels[0]
    for row in done.added("receipt"):
        deal = done.before.plant.sourcing.deals[row["product_id"]][row["supplier"]]
        if row["order_week"] < this_week or row["quantity"] > deal.max_order:  # the plan had given up on it
            continue
        was, now = (state.projection[row["product_id"]].supply().sum() for state in (done.before, done.after))
        world.check(now <= was + 0.01, ONE_PLACE, "a confirmed purchase counts twice", f"{was:g} → {now:g}")


@step(2, "plan_pages:confirm_component plan_pages:confirm_supplier", themes="components")
def order_components(world):
    component = world.pick(world.state.plant.component)
    plan, person = world.in_force(), world.planner()
    forms = person.open("plan_pages:purchases", plan.pk).forms("plan_pages:confirm_supplier")
    if forms and world.chance(0.5):
        yield Action(forms[0], "componentreceipt", units=any_units(world), contested=True)
    else:
        form = person.form("plan_pages:confirm_component", plan.pk, component=component)
        yield Action(form.fill(quantity=300, due=world.day()), "componentreceipt")


@step(1.5, "plan_pages:receive_component", themes="components")
def receive_components(world):
    receipt = world.pick(world.state.open("componentreceipt"))
    form = world.planner().form("plan_pages:receive_component", world.in_force().pk, receipt["id"])
    form = form.fill(quantity=world.pick([receipt["quantity"], receipt["quantity"] / 2]))
    return (yield Action(form, "component goodsreport", "componentreceipt", may_wait=True, contested=True))


@step(3, "plant:edit", themes="components")
def a_delivery_is_delayed(world):
    tables = {"receipt": "receipts", "componentreceipt": "component_receipts"}
    model, row = world.pick((model, row) for model in tables for row in world.state.open(model))
    if model == "componentreceipt" and not drafts_of(world) and world.chance(0.5):
        yield from new_plan(world)
    form = world.planner().form("plant:edit", tables[model], row["id"])
    counted = components_to_come(world)
    done = yield Action(form.fill(date=row["date"] + timedelta(days=world.pick([2, 9]))), model, may_wait=True)
    if not done.waited:
        for draft, units in components_to_come(world).items():
            figures = f"plan {draft}: {counted[draft]:g} → {units:g}"
            world.check(units <= counted[draft] + 0.01, ONE_PLACE, "a draft counts a delayed delivery twice", figures)


def components_to_come(world):
    """By draft: those that the buyer's page counts on."""
    drafts = SavedPlan.objects.filter(pk__in=drafts_of(world)[-1:])
    return {draft.pk: sum(row.quantity for row in buying.needs_of(draft).plant.component_receipts) for draft in drafts}
