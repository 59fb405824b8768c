"""A snapshot's lists, and what each is the whole truth about. That depends on earlier nights and on renamed codes."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from apps.accounts.audit import Action
from apps.accounts.models import AuditEntry
from apps.erp import selectors
from apps.erp.context import Findings
from lotline.importing import MIXED, Export
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.tables import Level
from lotline.tables.faults import some

ONE_NIGHT = timedelta(hours=6)  # lists that are sent one by one within this time belong together


@dataclass
class Night(Export):
    made: dict[str, float] = field(default_factory=dict)  # see `counting.made_until`
    mixed: set[str] = field(default_factory=set)  # the lists that were taken out of the products' lists
    spared: dict[str, set[str]] = field(
        default_factory=lambda: defaultdict(set)
    )  # by list: items that stay as they are

    @property
    def sent(self) -> list[str]:
        return [name for name in self.lists if name not in self.mixed]

    def take_components(self, plant: Plant, as_of: datetime) -> None:
        """A list that has held components is the whole truth about them from then on, unless they come on their own."""
        last = selectors.standing().order_by("-pk").first()
        mixed = Findings.from_json(last.findings).mixed if last and self.among else []
        latest = selectors.latest_by_table() if self.among else {}
        for name, rows in self.among.items():
            came_apart = name in latest and name not in mixed and abs(as_of - latest[name].as_of) <= ONE_NIGHT
            if name in self.lists or came_apart or not (rows or name in mixed):
                continue
            self.lists[name] = rows
            self.mixed.add(name)
            held = {row.component for row in getattr(plant, name) if name != "components" or row.stock}
            if name not in mixed and (absent := held - {row.component for row in rows}):
                self.spared[name] |= absent
                cause = say(
                    "The ERP's list has components, but not these: %(codes)s. "
                    "They stay as they are this time. If the next list lacks them too, they count as 0.",
                    codes=some(sorted(absent)),
                )
                self.contents.say(cause, name, Level.WARNING)
            elif name == "components" and held and not rows:
                cause = say(
                    "Earlier stock lists had components. This one has none, so these go to 0: %(codes)s.",
                    codes=some(sorted(held)),
                )
                self.contents.say(cause, name, Level.WARNING)

    def spare_renamed(self, plant: Plant) -> None:
        """An item that a list has only under its old code has not been sold out, shipped or received."""
        left_out = {name: {one.code for one in self.unplanned_items(name)} for name in self.lists}
        left_out |= {MIXED[name]: codes for name, codes in left_out.items() if MIXED.get(name) in self.mixed}
        if not any(left_out.values()):
            return
        for item in ("product", "component"):
            for old, new in _renamed(item, getattr(plant, item)).items():
                lists = [
                    name
                    for name, codes in left_out.items()
                    if old in codes and name.startswith("component") == (item == "component")
                ]
                for name in lists:
                    if name != "shipments" and all(getattr(row, item) != new for row in self.lists[name]):
                        self.spared[name].add(new)
                if lists:
                    cause = say(
                        "%(old)s has been renamed to %(new)s here. Rename it in the ERP too: "
                        "until then its rows are left out, and its figures here grow old.",
                        old=old,
                        new=new,
                    )
                    self.contents.say(cause, level=Level.WARNING)


def _renamed(item: str, known: Collection[str]) -> dict[str, str]:
    """Today's code for each old one, from the audit trail."""
    codes: dict[str, str] = {}
    entries = AuditEntry.objects.filter(kind=f"{item}s", action=Action.CHANGED, changes__has_key=item)
    for changes in entries.order_by("pk").values_list("changes", flat=True):
        old, new = changes[item]
        codes = {first: new if last == old else last for first, last in codes.items()} | {old: new}
    return {old: new for old, new in codes.items() if new in known}
