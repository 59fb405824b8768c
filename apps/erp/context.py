"""What the steps of one snapshot share."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from datetime import date, datetime
from typing import Any

from apps.erp.journal import Journal
from lotline.model.messages import Message
from lotline.model.plant import Plant
from lotline.tables import Fault, Level


@dataclass
class Closure:
    """Units that have left an order or a receipt, by nothing that was recorded here."""

    row: int | None
    product: str
    customer: str
    number: str
    due: date
    quantity: float
    special: bool = False
    reported: float = 0.0  # the part that a shipments table accounts for
    cancelled: float = 0.0
    whole: bool = False  # nothing of the row is still open


@dataclass
class Findings:
    """What one night's files show. They may come one by one, so each goes on from the findings of the last."""

    tables: list[str] = field(default_factory=list)
    orders: list[Closure] = field(default_factory=list)
    receipts: list[Closure] = field(default_factory=list)
    balances: dict[str, tuple[float, float]] = field(default_factory=dict)  # by product: an `inference.Balance`
    inferred: list[int] = field(default_factory=list)  # ids of the shipments that follow from all that
    unlisted: list[int] = field(default_factory=list)  # likewise
    shipments_before: int = 0  # the highest id as the night began
    shipments_after: int = 0
    ahead: dict[str, float] = field(default_factory=dict)  # by `table id`: recorded here, and not yet in the ERP
    true_books: bool = False  # its stock has been seen to fall by just what was shipped
    as_planned: list[str] = field(default_factory=list)  # products whose last output came out as the plan said
    mixed: list[str] = field(default_factory=list)  # the lists of components that last came within the products' lists
    unplanned: list[str] = field(default_factory=list)  # the items that were left out of the last list of orders
    marks: dict[str, list[str]] = field(default_factory=dict)  # by list: each `Mark` that its last file had
    output: list[int] = field(default_factory=list)  # ids of the night's `ImpliedOutput`
    inspects: bool = False  # its stock list has shown stock in inspection, so what it does not mark is released

    def next_night(self) -> "Findings":
        return Findings(
            shipments_before=self.shipments_after,
            ahead=self.ahead,
            true_books=self.true_books,
            as_planned=self.as_planned,
            mixed=self.mixed,
            inspects=self.inspects,
            unplanned=self.unplanned,
            marks=self.marks,
        )

    def to_json(self) -> dict[str, Any]:
        closures = {
            name: [asdict(closure) | {"due": closure.due.isoformat()} for closure in getattr(self, name)]
            for name in ("orders", "receipts")
        }
        return vars(self) | closures

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Findings":
        closures: dict[str, Any] = {
            name: [Closure(**closure | {"due": date.fromisoformat(closure["due"])}) for closure in data.get(name, ())]
            for name in ("orders", "receipts")
        }
        return cls(**data | closures)


@dataclass
class SnapshotContext:
    as_of: datetime
    since: datetime
    plant: Plant  # with the file's other tables in it; its stock, orders and receipts may be out of date
    findings: Findings
    spared: Mapping[str, Collection[str]] = field(default_factory=dict)  # by list: items that stay as they are
    journal: Journal = field(default_factory=Journal)
    faults: list[Fault] = field(default_factory=list)

    def warn(self, cause: Message, table: str | None = None, level: Level = Level.WARNING) -> None:
        self.faults.append(Fault(cause, table, level=level))
