"""The sales desk, and bookings after they are made."""

from tests.laws.actions import NOTHING_VANISHES, ONCE, ONE_PLACE, ONLY_NAMED, PREVIEW, Action, step
from tests.laws.steps.goods import SHIPPING, TAKING_BACK


def enquiry(world):
    person = world.pick([world.seller, *world.planners])
    return person, world.customer(person), world.product()


def check_booking(world, done):
    """What is booked comes on time, and at no other order's cost."""
    newly_late = done.after.late.keys() - done.before.late.keys()
    world.check(not newly_late, PREVIEW, "a booking made an order late, or is late itself", newly_late)


@step(5, "sales:book api:sales-list", themes="sales")
def book(world):
    person, customer, product = enquiry(world)
    sellable = world.state.answers["sellable", product, customer]
    quantity = world.quantity(5, 40, 100, max(sellable, 1))
    day = world.pick([world.state.today, world.day()])
    if world.chance(0.3):
        given = {"customer": customer, "product": product, "quantity": quantity, "due_date": day}
        request = person.api("sales-list", key=world.name("key"), **given)
    else:
        request = person.open("sales:desk", customer=customer, product=product).form("sales:book")
        request = request.fill(quantity=quantity, wanted=day)
    done = yield Action(request, "order booking", products=[product])
    check_booking(world, done)
    booked = sum(row["quantity"] for row in done.added("order"))
    world.check(booked in (0, quantity), ONE_PLACE, "another quantity was booked than typed", f"{booked:g}")
    if quantity <= sellable and day == done.before.today:
        world.check(booked, PREVIEW, "what was sellable could not be booked", f"{quantity:g} of {sellable:g}")


@step(1.5, "sales:book sales:booking", themes="erp")
def book_a_line_of_the_erp(world):
    """The same goods as one of the ERP's lines, and then that order's number."""
    line = world.pick(row for row in world.state.open("order") if not row["local"])
    person = world.planner()
    given = {"customer": line["customer_id"], "product": line["product_id"], "quantity": line["quantity"]}
    call = person.api("sales-list", **given, due_date=max(line["due_date"], world.state.monday(2)))
    booking = world.pick((yield Action(call, "order booking")).added("booking"))
    form = person.form("sales:booking", booking["id"]).fill(reference=line["order"])
    done = yield Action(form, "booking", "order")
    check_joining(world, done, booking["order_id"])


@step(4, "sales:book-order sales:ask-planner api:sales-orders", themes="sales")
def book_a_quote(world):
    person, customer, product = enquiry(world)
    quantity, day = world.quantity(20, 120, 900), world.day()
    if world.chance(0.2):
        lines = [{"product": product, "quantity": quantity}]
        request = person.api("sales-orders", key=world.name("key"), customer=customer, due_date=day, lines=lines)
        check_booking(world, (yield Action(request, "order booking", products=[product])))
        return
    page = person.open("sales:desk", customer=customer, item=product, units=quantity, wanted=day.isoformat())
    for form in page.forms("sales:ask-planner")[: world.chance(0.4)]:
        sent = yield Action(form.fill(quantity=form.choices("quantity")[0]), "specialorder savedplan")
        form = page.form("sales:book-order")
        done = yield Action(
            form.fill(lines=world.pick(form.choices("lines")[:1])), "order booking specialorder", "savedplan"
        )
        waits = any(
            done.after.rows["specialorder"][row["id"]]["status"] == "open" for row in sent.added("specialorder")
        )
        world.check(not (waits and done.added("order")), ONCE, "a line was sent to the planner, and booked too")
        return
    form = page.form("sales:book-order")
    lines = world.pick(form.choices("lines")[: len(page.context["options"])])
    done = yield Action(form.fill(lines=lines), "order booking", may_wait=True)
    check_booking(world, done)
    world.check(done.changes or done.waited, PREVIEW, "a quote that was just made cannot be booked", lines)


def open_booking(world):
    """A booking, its order, and somebody who may change it. Where none is open, one is made."""
    if not world.state.all("order", local=True) or world.chance(0.2):
        yield from book(world)
    orders = world.state.rows["order"]
    booking = world.pick(row for row in world.state.all("booking") if orders[row["order_id"]]["quantity"] > 0)
    order = orders[booking["order_id"]]
    may_sell = world.seller.user.may_serve(order["customer_id"])
    return booking, order, world.pick(world.planners + [world.seller] * may_sell)


def ship(world, booking, order, person):
    product = order["product_id"]
    quantity = min(order["quantity"], int(world.state.stock(product)), world.pick([3, 30, 1000]))
    if quantity <= 0:
        return None
    if world.chance(0.25):
        request = person.api("sales-ship", booking["id"], key=world.name("key"), quantity=quantity)
    else:
        request = person.open("sales:booking", booking["id"]).form("sales:ship").fill(quantity=quantity)
    done = yield Action(request, **SHIPPING, products=[product], units={product: None}, contested=True)
    priority = done.after.plant.customer[order["customer_id"]].priority
    robbed = [
        row
        for row in done.after.risks
        if row.priority < priority and (row.order, row.product, row.due_date) not in done.before.late
    ]
    world.check(not robbed, ONLY_NAMED, "a shipment took the stock of an order that goes before it", robbed)
    return done


@step(3, "sales:ship api:sales-ship sales:take-back", themes="sales erp")
def ship_a_booking(world):
    booking, order, person = yield from open_booking(world)
    done = yield from ship(world, booking, order, person)
    if done and done.changes and world.chance(0.3):
        report = world.pick(done.added("goodsreport"))["id"]
        form = person.open("sales:booking", booking["id"]).form("sales:take-back", booking["id"], report)
        back = yield Action(form, **TAKING_BACK, units={order["product_id"]: None}, contested=True)
        world.check_same(done.before, back.after, "a shipment was taken back, but answers differ")


@step(4, "sales:booking api:sales-detail", themes="sales erp")
def change_a_booking(world):
    """One field of it. Meanwhile a colleague may ship some."""
    booking, order, person = yield from open_booking(world)
    listed = world.state.all("order", local=False)
    numbers = [row["order"] for row in listed if row["product_id"] == order["product_id"]]
    changes = {
        "quantity": world.quantity(2, 60),
        "due_date": world.day(),
        "customer_reference": world.name("REF"),
        "reference": world.pick([*numbers, world.name("SO")]),
    }
    name = world.pick([*changes, "reference"])
    if world.chance(0.2):
        request = person.api("sales-detail", booking["id"], method="patch", **{name: changes[name]})
    else:
        request = person.form("sales:booking", booking["id"]).fill(**{name: changes[name]})
    if world.chance(0.4):
        yield from ship(world, booking, order, world.planner())
    done = yield Action(request, "booking order", "order" if name == "reference" else "", may_wait=True)
    for old, new in done.changed("order"):
        kept = [field for field in ("quantity", "due_date") if field != name and name != "reference"]
        holds = all(old[field] == new[field] for field in kept) and new["quantity"] <= max(
            old["quantity"], changes["quantity"]
        )
        world.check(holds, ONCE, "saving a booking put back what had changed since", f"{old} → {new}")
    if name == "reference":
        check_joining(world, done, order["id"])


def check_joining(world, done, pk):
    """A booking that is given its number in the ERP stops counting twice. No more demand than its own can go."""
    was, now = (sum(row["quantity"] for row in state.all("order")) for state in (done.before, done.after))
    own = done.before.rows["order"][pk]["quantity"]
    figures = f"{was:g} → {now:g} open, for a booking of {own:g}"
    world.check(was - now <= own + 0.01, NOTHING_VANISHES, "a booking's number in the ERP took other demand", figures)


@step(1.5, "sales:cancel api:sales-cancel api:sales-cancel-order", themes="sales")
def cancel_a_booking(world):
    booking, order, person = yield from open_booking(world)
    route = world.pick(["", "", "sales-cancel", "sales-cancel-order"])
    request = (
        person.api(route, booking["id"]) if route else person.open("sales:booking", booking["id"]).form("sales:cancel")
    )
    done = yield Action(request, "order booking specialorder", contested=True)
    left = done.after.rows["order"][order["id"]]["quantity"]
    world.check(not left, ONE_PLACE, "a cancelled booking is still open", left)


@step(1, "sales:heard today:snooze", themes="sales")
def note_the_news(world):
    person = world.planner()
    if world.chance(0.5):
        yield Action(person.open("sales:risk-notice").form("sales:heard"))
    else:
        form = world.pick(person.open("today:today").forms("today:snooze"))
        yield Action(form.fill(until=world.pick(form.choices("until"))))


@step(0.5, "api:sales-quote api:sellable-bulk forecasts:rows")
def only_ask(world):
    """These take a POST, and write nothing."""
    person, customer, product = enquiry(world)
    calls = [
        person.api("sales-quote", customer=customer, lines=[{"product": product, "quantity": 50}]),
        person.api("sellable-bulk", products=[product], customers=[customer]),
        person.script("forecasts:rows", as_json=True, scope={}, level="product", unit="week"),
    ]
    yield Action(world.pick(calls))
