"""What a night's files show as files: when they were written, and whether the writing went wrong. No database."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from pathlib import PurePath
from typing import Any

from apps.erp.holds import Evidence
from apps.erp.night import ONE_NIGHT, Night
from lotline.importing import Mark, damage_in, table_named
from lotline.model.messages import Message, say
from lotline.tables import TABLES, Fault, Level

ALWAYS_WRONG = (Mark.FAILURE, Mark.DOUBLED)


def holding(cause: Message, table: str | None = None, **place: Any) -> Fault:
    """A reason to hold the night."""
    return Fault(cause, table, level=Level.WARNING, topic="held", **place)


def moment_of(night: Night, options: Mapping[str, Any]) -> datetime | None:
    """By the times of its files, where the upload's `options` have them.

    A file that was copied with its old time must not date the others. The stock list goes first, since all that is
    recorded here after the moment is added to its figures.
    """
    fresh, _ = _times(night, options)
    return fresh.get("stock", min(fresh.values(), default=None))


def _times(night: Night, options: Mapping[str, Any]) -> tuple[dict[str, datetime], dict[str, datetime]]:
    """When each list was written: those of this night, and the older ones."""
    written = options.get("written", {})
    unchanged = set(options.get("unchanged", ()))
    files = {name: {sheet.log.layout.grid.file for sheet in night.contents.sheets[name]} for name in night.sent}
    times = {
        name: min(datetime.fromisoformat(written[file]) for file in own)
        for name, own in files.items()
        if own <= written.keys()
    }
    newest = max(times.values(), default=datetime.min)
    old = {
        name: moment
        for name, moment in times.items()
        if newest - moment > ONE_NIGHT or (moment < newest and files[name] <= unchanged)
    }
    return {name: moment for name, moment in times.items() if name not in old}, old


def old_lists(night: Night, options: Mapping[str, Any], changed: Collection[str]) -> Iterator[Fault]:
    """An old file is still true if it changes nothing here. Otherwise nobody can say which of the two is right."""
    _, old = _times(night, options)
    for name, moment in old.items():
        written = moment.isoformat(" ", "minutes")
        if name in changed:
            cause = say(
                "The file was written at %(moment)s, before the night's others, and differs from what is here.",
                moment=written,
            )
            yield holding(cause, name)
        else:
            cause = say("The file was last written at %(moment)s, before the night's others.", moment=written)
            yield Fault(cause, name, level=Level.WARNING)


def empty_files(night: Night, missing: Collection[str]) -> Iterator[Fault]:
    """`missing` are the usual lists that have not come. An empty file may also just mark the end of an export."""
    for name in [fault.sheet or "" for fault in night.contents.general if fault.topic == "empty"]:
        table = table_named(PurePath(name).stem.strip("0123456789_-. "), TABLES)
        if table or missing:
            cause = say(
                "%(name)s is empty, so its list would stay as it was. A list with no rows needs its headings.",
                name=name,
            )
            yield holding(cause, table.name if table else None)


def damaged(night: Night, evidence: Evidence) -> list[Fault]:
    """A mark that the ERP also left last time is its habit. Tonight's marks are kept for the next night."""
    habits = evidence.context.findings.marks
    faults = []
    tonight: dict[str, list[str]] = {}
    for name in night.sent:
        tonight[name] = []
        for sheet in night.contents.sheets[name]:
            layout = sheet.log.layout
            for damage in damage_in(layout):
                tonight[name].append(damage.mark)
                is_new = name in habits and damage.mark not in habits[name]
                if damage.mark is Mark.RESTART:
                    is_new = damage.mark not in habits.get(name, ())
                is_cut = damage.mark is Mark.OPEN_END and name == "stock" and _ends_in_cut_figure(sheet, evidence)
                if damage.mark in ALWAYS_WRONG or is_new or is_cut:
                    faults.append(holding(damage.cause, name, sheet=layout.grid.name, row=damage.row))
    evidence.context.findings.marks = habits | tonight
    return faults


def _ends_in_cut_figure(sheet: Any, evidence: Evidence) -> bool:
    """For an ERP that may never end its last line."""
    if not sheet.records:
        return False
    rows = sheet.log.layout.grid.rows
    last = max(sheet.records)
    is_last_cell = sheet.block.spot("quantity", last) == (len(rows) - 1, len(rows[-1]) - 1)
    return is_last_cell and evidence.has_lost_a_digit(sheet.records[last].product)
