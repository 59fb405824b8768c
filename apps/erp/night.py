"""A snapshot's lists, and what each is the whole truth about. That depends on earlier nights."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from apps.erp import selectors
from apps.erp.context import Findings
from lotline.importing import Export
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.tables import Level
from lotline.tables.faults import some

ONE_NIGHT = timedelta(hours=6)  # lists that are sent one by one within this time belong together


@dataclass
class Night(Export):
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
