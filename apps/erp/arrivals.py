"""Which files in a folder are the ERP's, and to which night each belongs."""

import codecs
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path, PurePath
from typing import NamedTuple

from apps.erp import selectors
from apps.imports.models import Upload
from apps.imports.selectors import options_of
from lotline.importing import TEXT_ENDINGS, WORKBOOK_ENDINGS, open_contents, table_named
from lotline.tables import TABLES
from lotline.tables.names import words

ENDINGS = (*TEXT_ENDINGS, *WORKBOOK_ENDINGS, ".zip")
UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".temp", ".crdownload")
LOG_WORDS = {"log", "logs", "note", "notes", "not", "notlar", "trace", "protocol"}
HEAD_BYTES = 16_384  # enough for a list's headings and first rows
COPIED_TOGETHER = timedelta(hours=1)
_TIME = r"(?:[-_ T]?(?P<time>\d\d[-_.:h]?\d\d(?:[-_.:]?\d\d)?))?(?!\d)"
_STAMPS = (
    re.compile(rf"(?<!\d)(?P<year>20\d\d)[-_.]?(?P<month>\d\d)[-_.]?(?P<day>\d\d){_TIME}"),
    re.compile(rf"(?<!\d)(?P<day>\d\d)[-_.]?(?P<month>\d\d)[-_.]?(?P<year>20\d\d){_TIME}"),
    re.compile(rf"(?<!\d)(?P<month>\d\d)[-_.]?(?P<day>\d\d)[-_.]?(?P<year>20\d\d){_TIME}"),
)
Written = dict[str, datetime]  # by file name


class Named(NamedTuple):
    """What a name such as `stock_2027-01-04_0200.csv` says."""

    day: datetime
    time: str
    series: str  # the rest of the name


def files_in(folder: Path) -> list[Path]:
    """Not what is hidden, a note or a log, or what still has a name such as `stock.csv.part`."""
    tables = (path for path in folder.iterdir() if path.suffix.lower() in ENDINGS and path.is_file())
    shown = (path for path in tables if not path.name.lower().startswith((".", "~$", "readme")))
    return sorted(path for path in shown if not _is_stray(path))


def is_unfinished(path: Path) -> bool:
    """Such as `stock.csv.part`, or rsync's `.stock.csv.x4Tz`."""
    endings = [ending.lower() for ending in path.suffixes]
    if not endings or endings[-1] == ".log":
        return False
    return endings[-1] in UNFINISHED or (endings[-1] not in ENDINGS and any(one in ENDINGS for one in endings))


def nights_of(written: Mapping[str, datetime], last: datetime | None) -> list[Written]:
    """The oldest first. Files are of one night unless a name comes with several dates, or all are zips.

    `last` is the moment of the last snapshot.
    """
    if len(written) > 1 and all(name.lower().endswith(".zip") and not _named(name) for name in written):
        return [{name: written[name]} for name in sorted(written, key=written.__getitem__)]
    dated = {name: named for name in written if (named := _named(name))}
    if len({named.series for named in dated.values()}) == len(dated):
        return [dict(written)]
    nights: dict[tuple[datetime, int], Written] = defaultdict(dict)
    turns: dict[tuple[datetime, str], int] = defaultdict(int)  # a list may be written twice a day
    for name in sorted(dated, key=dated.__getitem__):
        day, _, series = dated[name]
        nights[day, turns[day, series]][name] = written[name]
        turns[day, series] += 1
    keys = sorted(nights)
    nights[keys[-1]].update({name: moment for name, moment in written.items() if name not in dated})
    for key, following in reversed(list(pairwise(keys))):
        # Nights that were copied together all have the time of the copying. Their names say how far apart they are.
        begins = min(nights[following].values())
        if max(nights[key].values()) > begins - COPIED_TOGETHER:
            moment = begins - max(following[0] - key[0], timedelta(seconds=1))
            if last and moment <= last < begins:
                moment = last + (begins - last) / 2
            nights[key] = dict.fromkeys(nights[key], moment)
    return [nights[key] for key in keys]


def moment_of(nanoseconds: int) -> datetime:
    return datetime.fromtimestamp(nanoseconds / 1e9, UTC)


def _named(name: str) -> Named | None:
    for pattern in _STAMPS:
        if found := pattern.search(name):
            with suppress(ValueError):
                day = datetime(int(found["year"]), int(found["month"]), int(found["day"]))
                return Named(day, found["time"] or "", name[: found.start()] + name[found.end() :])
    return None


def _is_stray(path: Path) -> bool:
    """Text that may be a note or a log by its name, and holds no table. Any other file is for a person to see."""
    is_named_so = not LOG_WORDS.isdisjoint(words(path.stem))
    ending = path.suffix.lower()
    if ending not in TEXT_ENDINGS or not (is_named_so or ending == ".txt"):
        return False
    if table_named(path.stem, TABLES) or _has_been_a_list(path.name, selectors.last_written()):
        return False
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if len(head) == HEAD_BYTES and not head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        head = head.rpartition(b"\n")[0]
    # The headings are all that matters here, so any encoding will do.
    options = replace(options_of(Upload()), encoding="cp1254")
    for layout in open_contents((path.name, head), options).layouts:
        has_columns = len(layout.headings) > 1 and layout.grid.delimiter != "," and not is_named_so
        if has_columns or (layout.table and len(layout.places) + bool(layout.spread) > 1):
            return False
    return True


def _has_been_a_list(name: str, earlier: Collection[str]) -> bool:
    return _series(name) in map(_series, earlier)


def _series(name: str) -> str:
    named = _named(name)
    return named.series if named else PurePath(name).name
