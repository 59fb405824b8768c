"""What the ERP's snapshots tell of past shipments and output. `apps.erp` provides it, as it lies above this app."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Protocol


class ErpShipments(Protocol):
    def watched_days(self, first: date) -> set[date]:
        """From this one on, the days of which the snapshots tell what was shipped."""

    def unlisted(self, first: date, end: date) -> Iterable[tuple[str, date, float]]:
        """Product, day and units that left stock with no order."""

    def implied_output(self, first: datetime) -> Iterable[tuple[str, datetime, datetime, float, datetime | None]]:
        """Product, the moments of two snapshots, and the units made between them that nobody had recorded.

        Last comes the moment, on the real clock, at which the second was applied.
        """


_provided: list[ErpShipments] = []


def provide(implementation: ErpShipments) -> None:
    _provided[:] = [implementation]


def erp_shipments() -> ErpShipments:
    return _provided[0]
