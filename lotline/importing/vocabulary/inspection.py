"""The words for stock that waits for the laboratory, in a heading, a status or the name of a location."""

from lotline.tables.names import phrases, words

_WAITING = phrases(
    "inspection, inspections, insp, insme, qc, qi, qa, quality, quarantine, quarantined, unreleased, "
    "kalite, karantina, karantinada, muayene, muayenede, qualitätsprüfung"
)
_JUDGED = phrases(
    "blocked, rejected, reject, failed, damaged, scrap, passed, released, approved, accepted, ok, good, "
    "bloke, red, ret, reddedilen, hurda, hasarlı, onaylı, onaylanan, serbest"
)
_GRADES = phrases("1, 2, 3, 1st, 2nd, first, second, grade, a, b, birinci, ikinci")  # "2. Kalite" is a grade of goods
_QUALITY = phrases("quality, kalite")
_CHECKING = phrases("control, check, hold, kontrol, kontrolde, güvence")


def is_inspection(text: str) -> bool:
    parts = set(words(text[:200]))
    waiting = parts & _WAITING
    if waiting <= _QUALITY and parts & _GRADES and not parts & _CHECKING:
        return False
    return bool(waiting) and not parts & _JUDGED
