"""Replacing much of history without holding up bookings.

The whole new table is written as another edition, in short transactions, where no reader sees it. The upload's own
transaction then only makes it the current one. Editions that were replaced or given up are deleted in the same way.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from itertools import islice
from typing import Any

from django.db import Error, connection, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.demand.models import FIRST_EDITION, Edition, History, current_edition
from apps.plant.errors import Conflict
from apps.plant.staging import Staged, StagedInPlace, StagingStore
from apps.plant.stores import Difference, Row, Store, insert_rows

IN_PLACE = 15_000  # rows that differ; up to here, writing them under the lock takes about a third of a second
ROWS_A_TURN = 10_000
PAUSE = 0.15  # seconds; SQLite has no queue, and a writer that waits tries again every 0.1 s
GIVEN_UP_AFTER = timedelta(minutes=5)  # with no word from whoever was writing an edition
State = Edition.State


class HistoryStore(StagingStore):
    def hidden_values(self) -> dict[str, int]:
        return {"edition": current_edition()}

    def staged(self, difference: Difference, held: dict[int, Row]) -> Staged:
        if sum(difference.written) <= IN_PLACE:
            return StagedInPlace(self, difference)
        return NewEdition(self, difference, held)


class NewEdition:
    """Rows keep their order, but not their ids."""

    def __init__(self, store: Store, difference: Difference, held: dict[int, Row]) -> None:
        self.written = difference.written
        self.number = Edition.objects.create().pk
        removed = set(difference.removed)
        rows = [row for pk, row in (held | difference.changed).items() if pk not in removed]
        try:
            self._insert(store, rows + difference.added)
        except BaseException:
            with suppress(Error):  # the database is away, so `delete_unused` sees to it
                self.discard()
            raise

    def write(self) -> None:
        if not Edition.objects.filter(state=State.CURRENT).update(state=State.DROPPED):
            Edition.objects.create(pk=FIRST_EDITION, state=State.DROPPED)
        self._update(state=State.CURRENT)

    def discard(self) -> None:
        Edition.objects.filter(pk=self.number, state=State.WRITING).update(state=State.DROPPED)

    def _insert(self, store: Store, rows: Iterable[Row]) -> None:
        remaining = iter(rows)
        while batch := [(*row, self.number) for row in islice(remaining, ROWS_A_TURN)]:
            with _short_turn():
                self._update(seen_at=timezone.now())
                insert_rows(History._meta.db_table, (*store.columns, "edition"), batch)

    def _update(self, **values: Any) -> None:
        if not Edition.objects.filter(pk=self.number, state=State.WRITING).update(**values):
            raise Conflict(_("Writing the history was held up for too long. Nothing was changed."))


def delete_unused() -> None:
    """Delete the editions that were replaced, discarded, or left behind by a worker that was killed."""
    silent = Edition.objects.filter(state=State.WRITING, seen_at__lt=timezone.now() - GIVEN_UP_AFTER)
    if silent.exists():
        silent.update(state=State.DROPPED)
    for number in list(Edition.objects.filter(state=State.DROPPED).values_list("pk", flat=True)):
        rows = History._base_manager.filter(edition=number)
        ids = list(rows.order_by("pk").values_list("pk", flat=True))
        for start in range(0, len(ids), ROWS_A_TURN):
            batch = ids[start : start + ROWS_A_TURN]
            with _short_turn():
                rows.filter(pk__range=(batch[0], batch[-1])).delete()
        Edition.objects.filter(pk=number).delete()


@contextmanager
def _short_turn() -> Iterator[None]:
    """A transaction, after which others get their turn."""
    with transaction.atomic():
        yield
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        time.sleep(PAUSE)
