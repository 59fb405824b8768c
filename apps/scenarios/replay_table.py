"""A replay's report as rows, for the page and for its download."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.ui import formats
from lotline.replay.wording import WITH_PENALTIES, figures_of

SIDES = ("current_practice", "lotline")


class Figure(NamedTuple):
    label: str
    is_share: bool
    means: list[float | None]  # by side
    spreads: list[float | None]  # half of each 95% interval
    change: Mapping[str, Any] | None = None
    indented: bool = False
    strong: bool = False
    is_money: bool = True

    @property
    def cells(self) -> list[tuple[str, str]]:
        if self.is_share:
            spreads = ["" if half is None else f"± {formats.number(100 * half, 1)}" for half in self.spreads]
            return list(zip((formats.percent(mean, 1) for mean in self.means), spreads, strict=True))
        spreads = ["" if half is None else f"± {formats.compact(half)}" for half in self.spreads]
        show = formats.money if self.is_money else formats.number
        return list(zip(map(show, self.means), spreads, strict=True))

    @property
    def shown_change(self) -> "ShownChange":
        return shown_change(self.change, self.is_share)


class ShownChange(NamedTuple):
    text: str = ""
    spread: str = ""
    tone: str = ""  # none where the interval holds both signs


def shown_change(change: Mapping[str, Any] | None, is_share: bool) -> ShownChange:
    if not change or (mean := change["mean"]) is None:
        return ShownChange()
    low, high = change["interval"] or (mean, mean)
    sign, size = "+" if mean >= 0 else "−", abs(mean)
    text = _("%(points)s points") % {"points": formats.number(100 * size, 1)} if is_share else formats.percent(size, 1)
    tone = "" if low <= 0 <= high else "good" if (mean > 0) == is_share else "bad"
    return ShownChange(sign + text, f"± {formats.number(100 * (high - mean), 1)}" if change["interval"] else "", tone)


def figures(report: Mapping[str, Any]) -> Iterator[Figure]:
    sides = [report[side] for side in SIDES]
    for name, (label, is_share) in figures_of(report).items():
        spreads = [interval[1] - side[name] if (interval := side["intervals"][name]) else None for side in sides]
        change, strong = report["difference"].get(name), name in ("total", "total_with_ending", "availability")
        if name == "penalty":
            paid = [side["total"] - side["penalty"] for side in sides]
            yield Figure(_("Total in money"), False, paid, [None, None], strong=True)
        means = [side[name] for side in sides]
        is_money = name not in WITH_PENALTIES
        yield Figure(formats.message(label), is_share, means, spreads, change, strong=strong, is_money=is_money)
        for priority in sorted(sides[0].get(f"{name}_by_priority", ()), key=int):
            means = [side[f"{name}_by_priority"].get(priority) for side in sides]
            yield Figure(_("Priority %(priority)s") % {"priority": priority}, True, means, [None, None], indented=True)
