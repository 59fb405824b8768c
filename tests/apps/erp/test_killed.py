import os
import signal
from itertools import count

import pytest
from django.db import connection

from apps.imports import services
from apps.imports.models import Upload
from apps.plant.tables import current_plant
from tests.apps.erp.nights import STOCK, as_zip, day
from tests.apps.operations.factory import set_clock

LISTS = {"stock": [("A", 700)], "orders": [("SO2", "K9", "A", 5, day(4))], "receipts": [("B", day(3), 9)]}


def apply_in_a_process(killed_at):
    """It kills itself before that write to the database. Returns whether it came so far."""

    def watch(execute, sql, *arguments):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")) and next(writes) == killed_at:
            os.kill(os.getpid(), signal.SIGKILL)
        return execute(sql, *arguments)

    writes, upload = count(), services.receive(as_zip(**LISTS), None, services.as_snapshot())
    connection.close()
    if not (child := os.fork()):
        try:
            with connection.execute_wrapper(watch):
                services.start(upload, None, apply=True)
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.mark.django_db(transaction=True)
def test_a_kill_leaves_all_of_a_snapshot_or_none(erp):
    erp.night(0, stock=STOCK, orders=[("SO1", "K1", "A", 300, day(1))], receipts=[])
    set_clock(2, "05:00")
    before, kills = current_plant(), 0
    while apply_in_a_process(killed_at=2 + 4 * kills) and current_plant() == before:
        kills += 1
    after = current_plant()
    assert kills >= 4 and Upload.objects.first().status == "applied"
    assert (after.on_hand, len(after.customers)) == ({"A": 700, "B": 0}, 3)
    assert [len(rows) for rows in (after.orders, after.receipts, after.shipments)] == [1, 1, 1]
