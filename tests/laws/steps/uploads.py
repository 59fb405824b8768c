"""Uploads, Undo, the ERP's snapshots, and a restore."""

import io
import zipfile
from collections import Counter
from datetime import timedelta

from django.urls import reverse

from apps.erp.selectors import latest_by_table
from apps.imports.models import Upload
from apps.imports.services import load_plant
from lotline.tables.export import plant_zip
from planning_site import backups
from tests.laws.actions import (
    EVERY_TABLE,
    NOTHING_DONE,
    NOTHING_VANISHES,
    ONCE,
    ONE_PLACE,
    ONLY_NAMED,
    PREVIEW,
    Action,
    Event,
    any_units,
    step,
)
from tests.laws.laws import shipped
from tests.laws.pages import look_around
from tests.laws.people import File
from tests.laws.steps.sales import open_booking, ship
from tests.laws.steps.tables import rename_a_code

HEADINGS = {
    "stock": "product,quantity",
    "orders": "order,customer,product,quantity,due_date",
    "receipts": "product,date,quantity,reference",
}
UPLOADING = {"writes": "upload stock movement booking history", "removes": "order receipt shipment confirmedpurchase"}


def as_file(tables):
    texts = {
        name: "\n".join([HEADINGS[name], *(",".join(map(str, row)) for row in rows)]) + "\n"
        for name, rows in tables.items()
    }
    if len(texts) == 1:
        name, text = texts.popitem()
        return File(f"{name}.csv", text.encode())
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in texts.items():
            archive.writestr(f"{name}.csv", text)
    return File("erp.zip", content.getvalue())


def erp_lists(world):
    """What the ERP has: the rows that came from it, a little changed, and some of the bookings under its numbers."""
    state = world.state
    orders = []
    for row in state.open("order"):
        number = row["reference"] if row["local"] else row["order"]
        if row["local"] and not number and world.chance(0.5):
            number = f"ERP-{row['id']}"
        if number and world.chance(0.9):
            quantity = row["quantity"] * world.pick([1, 1, 1, 0.4])
            orders.append((number, row["customer_id"], row["product_id"], round(quantity, 2), row["due_date"]))
    orders.append((world.name("SO"), world.customer(), world.product(), world.quantity(30, 90), world.day()))
    receipts = [
        (row["product_id"], row["date"], row["quantity"], row["reference"])
        for row in state.open("receipt")
        if not row["local"] and row["id"] not in world.entered
    ]
    receipts.append((world.product(), world.day(), 35, world.name("PO")))
    stock = [(code, round(state.stock(code) + world.pick([0, 20, 60]), 2)) for code in state.plant.product]
    return {"stock": stock, "orders": orders, "receipts": receipts}


def load_the_plant(world):
    """As a file, which can be undone, or by the command."""
    if world.chance(0.4):
        request = world.admin.api("imports", file=File("plant.zip", plant_zip(world.first_plant)))
    else:
        request = Event("The plant is loaded", lambda: load_plant(world.first_plant))
    done = yield Action(request, EVERY_TABLE)
    assert done.after.plant.products, done.reply.response.text


def read(world, file, **values):
    done = yield Action(world.planner().form("imports:upload").fill(file=file, **values), "upload")
    return Upload.objects.get(pk=world.pick(done.added("upload"))["id"])


def apply(world, upload):
    form = world.planner().open("imports:detail", upload.pk).form("imports:apply")
    shown = _counts(upload)
    done = yield Action(form, **_writes(upload.is_snapshot), units=any_units(world), contested=True)
    upload.refresh_from_db()
    if upload.status == "applied":
        world.check(_counts(upload) == shown, PREVIEW, "an upload did not do as previewed", (shown, _counts(upload)))
    check_own_rows_stay(world, done, upload.is_snapshot)
    return done


def _writes(is_snapshot):
    """After a snapshot, the morning's plan is made."""
    return UPLOADING | {"writes": UPLOADING["writes"] + " savedplan" * is_snapshot}


def _counts(upload):
    counts = {row["table"]: (row["added"], row["changed"], row["removed"]) for row in upload.changes}
    return {table: figures for table, figures in counts.items() if any(figures)}


def check_own_rows_stay(world, done, is_snapshot=False):
    for table, old, new in done.changes:
        is_own = old and (old.get("local") or (table == "receipt" and old["id"] in world.entered))
        if is_own and new is None and table != "shipment" and not is_snapshot:
            world.check(False, NOTHING_VANISHES, f"an upload deleted a row of {table} that was made here", old)


def undo(world, upload):
    form = world.planner().open("imports:detail", upload.pk).form("imports:undo")
    return (yield Action(form, "upload", EVERY_TABLE, units=any_units(world), contested=True))


def apply_and_perhaps_undo(world, upload):
    """Perhaps with a rename or a restore between the two."""
    start = world.state
    done = yield from apply(world, upload)
    if not world.chance(0.5) or upload.status != "applied":
        return done
    known = dict(world.old_codes)
    if world.chance(0.3):
        yield from rename_a_code(world)
    elif world.chance(0.25):
        yield from restore_and_undo(world, upload, start)
        return done
    renamed = {old: new for new, old in world.old_codes.items() if new not in known and old not in codes_in_use(world)}
    undone = yield from undo(world, upload)
    if undone.after.rows["upload"][upload.pk]["status"] == "undone":
        world.check_same(start, undone.after, "an upload was undone, but answers differ", renamed=renamed)
    return done


def restore_and_undo(world, upload, start):
    """An order that is entered between the two must not be mistaken for one of the upload's."""
    yield from restore(world)
    order = {"order": world.name("SO"), "customer": world.customer(), "product": world.product(), "quantity": 7}
    yield Action(world.planner().api("orders-list", **order, due_date=world.day()), "order")
    undone = yield from undo(world, upload)
    if undone.after.rows["upload"][upload.pk]["status"] == "undone":
        expected = sorted([*(row[:4] for row in start.plant.orders), tuple(order.values())])
        found = sorted(row[:4] for row in undone.after.plant.orders)
        world.check(found == expected, NOTHING_DONE, "Undo after a restore left other orders", (expected, found))


def codes_in_use(world):
    plant = world.state.plant
    return {*plant.product, *plant.customer, *plant.line, *plant.component}


@step(4, "imports:upload imports:apply imports:undo imports:discard imports:detail api:imports", themes="erp tables")
def upload_lists(world):
    lists = erp_lists(world)
    file = as_file({name: lists[name] for name in world.pick([["stock"], ["orders"], ["receipts"], list(lists)])})
    if world.chance(0.15):
        done = yield Action(world.planner().api("imports", file=file), **UPLOADING, units=any_units(world))
        check_own_rows_stay(world, done)
        return
    upload = yield from read(world, file)
    if world.chance(0.15):
        route = world.pick(["imports:discard", "imports:detail"])
        yield Action(world.planner().open("imports:detail", upload.pk).form(route), removes="upload")
    else:
        yield from apply_and_perhaps_undo(world, upload)


@step(4, "imports:upload imports:apply imports:undo", themes="erp")
def take_a_snapshot(world):
    """The ERP may still use a code that was renamed here, also between reading and applying."""
    yield world.clock(world.state.now + timedelta(minutes=15))
    lists = erp_lists(world)
    sent = {name: [[world.old_codes.get(cell, cell) for cell in row] for row in rows] for name, rows in lists.items()}
    upload = yield from read(world, as_file(sent if world.chance(0.5) else lists), snapshot=True)
    counted = {world.state.all("product", code=code)[0]["id"]: units for code, units, *_ in lists["stock"]}
    if world.chance(0.2):
        yield from rename_a_code(world)
    done = yield from apply_and_perhaps_undo(world, upload)
    if done.after.rows["upload"][upload.pk]["status"] == "applied":
        stock = {pk: done.after.stock(done.after.rows["product"][pk]["code"]) for pk in counted}
        world.check(stock == counted, ONE_PLACE, "stock is not the snapshot's", f"{stock}, not {counted}")
    world.check(not done.added("customer"), ONLY_NAMED, "a snapshot made a customer anew", done.added("customer"))


def send_unattended(world, file, **values):
    """As a program does, with nobody to look at the preview. What is held changes nothing."""
    is_snapshot = values.get("snapshot", False)
    call = world.planner().api("imports", file=file, **values)
    done = yield Action(call, **_writes(is_snapshot), units=any_units(world))
    upload = Upload.objects.get(pk=world.pick(done.added("upload"))["id"])
    if upload.status == "held":
        tables = {table for table, *_ in done.changes}
        world.check(tables == {"upload"}, NOTHING_DONE, "a held upload changed rows", tables)
    return upload


def confirm(world, upload, counted):
    """Apply a held stock list on its page, and perhaps undo it."""
    done = yield from apply_and_perhaps_undo(world, upload)
    world.check(upload.status == "applied", PREVIEW, "a held upload was confirmed, but not applied", upload.faults)
    stock = {code: done.after.stock(code) for code in counted}
    world.check(stock == counted, PREVIEW, "stock is not the confirmed list's", f"{stock}, not {counted}")


@step(1.5, "api:imports imports:apply imports:undo", themes="erp")
def confirm_a_layout(world):
    """A list with an unknown column is held until it has been applied once, and again after Undo."""
    heading = f"remark {'x' * len(world.log)}"

    def stock_list():
        counted = {code: round(world.state.stock(code) + 20, 2) for code in world.state.plant.product}
        lines = [f"product,quantity,{heading}", *(f"{code},{units},ok" for code, units in counted.items())]
        return File("stock.csv", "\n".join([*lines, ""]).encode()), counted

    world.product()
    file, counted = stock_list()
    first = yield from send_unattended(world, file)
    world.check(first.status == "held", PREVIEW, "a layout that nobody confirmed was not held", first.status)
    yield from confirm(world, first, counted)
    is_confirmed = world.state.rows["upload"][first.pk]["status"] == "applied"
    file, _ = stock_list()
    second = yield from send_unattended(world, file)
    expected = "applied" if is_confirmed else "held"
    world.check(second.status == expected, ONCE, f"the layout's next list was not {expected}", second.status)


@step(1.5, "api:imports imports:apply imports:undo imports:discard", themes="erp")
def confirm_a_held_night(world):
    """The ERP's stock is far more than the lines can have made."""
    world.product()
    yield world.clock(world.state.now + timedelta(hours=world.pick([1, 24])))
    counted = {code: round(3 * world.state.stock(code) + 2000, 2) for code in world.state.plant.product}
    upload = yield from send_unattended(world, as_file({"stock": counted.items()}), snapshot=True)
    if upload.status != "held":  # as where there was no stock to set it against
        return
    look_around(world)
    if world.chance(0.3):
        yield Action(world.planner().open("imports:detail", upload.pk).form("imports:discard"), removes="upload")
    else:
        yield from confirm(world, upload, counted)


@step(2, "erp:settle", themes="erp")
def settle_a_question(world):
    """The ERP shows a booking with less open, or not at all for days."""
    booking, order, person = yield from open_booking(world)
    if world.chance(0.5):
        yield from ship(world, booking, order, person)
    yield world.clock(world.state.now + timedelta(days=3, minutes=15))
    orders = [
        (row["order"], row["customer_id"], row["product_id"], row["quantity"], row["due_date"])
        for row in world.state.open("order")
        if not row["local"]
    ]
    if world.chance(0.7):
        less = round(0.4 * order["quantity"], 2)
        orders.append((world.name("SO"), order["customer_id"], order["product_id"], less, order["due_date"]))
    call = world.planner().api("imports", file=as_file({"orders": orders}), snapshot=True, confirm=True)
    yield Action(call, **_writes(is_snapshot=True), units=any_units(world))
    form = world.pick(world.planner().open("erp:status").forms("erp:settle"))
    answer = world.pick(form.choices("answer"))
    writes = "booking shipment specialorder"
    done = yield Action(form.fill(answer=answer), writes, "order receipt componentreceipt", contested=True)
    for old, new in done.changed("booking"):
        was, now = (shipped(state, old["id"]) for state in (done.before, done.after))
        figures = f"{old['quantity']:g} with {was:g} shipped → {new['quantity']:g} with {now:g} shipped"
        world.check(now >= was - 0.01, ONE_PLACE, "settling a booking lost what was shipped", figures)
        is_due = done.before.rows["order"][old["order_id"]]["due_date"] <= done.before.today
        if is_due and "stock" not in latest_by_table():  # nothing speaks against the rest having been shipped
            world.check(new["quantity"] >= old["quantity"], ONE_PLACE, "settling a booking lost units of it", figures)


@step(3, "imports:upload imports:apply", themes="erp")
def upload_the_own_export(world):
    yield world.clock(world.state.now + timedelta(hours=2))
    start = world.state
    person = world.planner()
    if world.chance(0.5):
        address, name = reverse("imports:export", query={"format": "csv"}), "plant.zip"
    else:
        table = world.pick(["stock", "orders", "receipts", "forecasts"])
        address, name = reverse("imports:export_table", args=[table], query={"format": "csv"}), f"{table}.csv"
    file = File(name, person.browser.get(address).getvalue())
    done = yield Action(person.api("imports", file=file), EVERY_TABLE, units=any_units(world))
    world.check_same(start, done.after, "the plant's own export changed answers")
    tables = Counter(table for table, *_ in done.changes if table not in ("upload", "history"))
    world.check(not tables, NOTHING_DONE, "the plant's own export changed rows", dict(tables))


@step(1, "imports:undo", themes="tables")
def undo_an_old_upload(world):
    """The very first one too, which leaves the plant empty."""
    uploads = world.state.all("upload", status="applied")
    upload = Upload.objects.get(pk=world.pick(uploads[-1:])["id"])
    world.typed.clear()
    yield from undo(world, upload)
    for _ in range(3):
        look_around(world)


@step(0.6, themes="tables")
def restore(world):
    def back_up_and_restore():
        backups.write(world.folder / "backup.zip")
        backups.restore(world.folder / "backup.zip")
        for person in (*world.planners, world.seller):
            person.log_in()

    world.waiting.clear()
    yield Action(Event("A backup is written and restored", back_up_and_restore))
