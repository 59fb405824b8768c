"""A tiny plant beside an ERP. Days count from Monday 4 January 2027, and the test moves the clock."""

import io
import zipfile
from datetime import timedelta
from html import unescape

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F

from apps.demand.models import Shipment
from apps.erp import tasks
from apps.erp.models import Watch
from apps.imports import services
from apps.imports.models import Upload
from apps.plant.tables import current_plant, read_table
from apps.sales.services import Sale, book
from lotline.model import records as r
from tests.apps.operations.factory import set_clock
from tests.plants import MONDAY, tiny_plant

HEADINGS = {
    "stock": "product,quantity",
    "orders": "order,customer,product,quantity,due_date",
    "receipts": "product,date,quantity,reference",
    "shipments": "product,customer,date,quantity",
}
STOCK = [("A", 1000), ("B", 80)]


def day(number):
    return MONDAY + timedelta(days=number)


def as_csv(table, rows):
    if isinstance(rows, str):
        return rows
    width = HEADINGS[table].count(",") + 1
    return "\n".join([HEADINGS[table], *(",".join(map(str, (*row, "")[:width])) for row in rows)]) + "\n"


def as_zip(**tables):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for table, rows in tables.items():
            archive.writestr(f"{table}.csv", as_csv(table, rows))
    return SimpleUploadedFile("night.zip", out.getvalue())


def causes(answer, kind="warnings"):
    return " ".join(fault["cause"] for fault in answer[kind])


class Erp:
    def __init__(self, user, api):
        self.user, self.api = user, api

    def load(self, **changes):
        tables = {"stock": [r.Stock(*row) for row in STOCK], "subcontracts": [r.Subcontract("A", "Ege", 300, 1)]}
        services.load_plant(tiny_plant(**(tables | changes)))
        return self

    def post(self, tables, expect=200, **options):
        response = self.api.post("/api/v1/imports/", {"file": as_zip(**tables), **options}, format="multipart")
        assert response.status_code in (expect if isinstance(expect, tuple) else [expect]), response.text
        return response.json()

    def night(self, number, expect=200, options=(), **tables):
        """The files of 23:00 on that day. They are applied at 05:00 on the next."""
        set_clock(number + 1, "05:00")
        return self.post(tables, expect, snapshot=True, as_of=f"{day(number)}T23:00", **dict(options))

    def undo(self, answer):
        return services.undo(Upload.objects.get(pk=answer["id"]), self.user)

    def book(self, quantity, customer="K1", **more):
        return book(self.user, Sale("A", customer, quantity, **more))

    def sellable(self, product="A", customer="K1"):
        return self.api.get("/api/v1/sellable/", {"product": product, "customer": customer}).json()

    def promised(self):
        return self.sellable()["promised"]


def on_hand():
    return current_plant().on_hand


def coming():
    return sorted((row.date, row.quantity) for row in read_table("receipts"))


def shipped():
    return list(Shipment.objects.order_by("pk").values_list("order", "date", "quantity", "inferred"))


LISTS = {"stock": [("A", 900), ("B", 80)], "orders": [("SO1", "K1", "A", 10, day(3))], "receipts": []}


def export(folder, **tables):
    for table, rows in tables.items():
        (folder / f"{table}.csv").write_text(as_csv(table, rows), encoding="utf-8")


def a_minute_passes(look_first=True):
    if look_first:
        tasks.watch_folder()
    Watch.objects.update(listed_at=F("listed_at") - timedelta(minutes=1))
    tasks.watch_folder()


def text(client, path="/bookings/"):
    return unescape(client.get(path, follow=True).text)
