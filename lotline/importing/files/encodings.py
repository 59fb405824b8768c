"""From bytes to text."""

import math
import re
from typing import NamedTuple

from charset_normalizer import from_bytes

from lotline.importing.files.delimited import not_a_table
from lotline.model.messages import say
from lotline.tables.faults import BadInput, Fault, refusal

_UNICODE = ["utf_8", "utf_16", "utf_32"]  # the last two need their byte-order mark
# Any short text of even length can pass for these. A table that is in them has zero bytes, in its digits at least.
_UNMARKED = ["utf_16_le", "utf_16_be"]
# The library takes a few Polish or Russian names among codes and numbers for Windows-1254 too.
# Its guess is trusted only for Turkish letters, the commonest Western ones, and signs.
_UNEXPECTED = re.compile("[^\0-\x7fçğıöşüâîûÇĞİÖŞÜÂÎÛäÄßéÉèàêñ‘’“”„«»–—…•·€£§°±²½×Øµ©®™\xa0]")


class Guess(NamedTuple):
    text: str | None  # None where the bytes are neither Unicode nor Windows-1254
    is_unicode: bool


def guess_text(data: bytes) -> Guess:
    """The bytes read as Unicode, or else as Windows-1254."""
    unicode = _UNICODE + _UNMARKED if b"\0" in data else _UNICODE
    # No threshold: the library takes text with many Turkish letters, such as "ÖĞÜT üçlü", for noise.
    matches = from_bytes(data, cp_isolation=[*unicode, "cp1254"], threshold=math.inf, preemptive_behaviour=False)
    match = min(matches, key=lambda match: match.encoding not in unicode, default=None)
    return Guess(None, False) if match is None else Guess(str(match), match.encoding in unicode)


def trusted_text(guess: Guess, data: bytes, name: str) -> str:
    """The text of a file that is not Unicode, or the question of which encoding it has."""
    cause = say("The file is not Unicode, and its letters do not show which encoding it has.")
    if b"\0" in data:
        raise refusal(not_a_table(), name)
    if guess.text is None:
        raise BadInput([Fault(cause, sheet=name, topic="encoding")])
    unexpected = _UNEXPECTED.search(guess.text)
    if unexpected:
        row = len(guess.text[: unexpected.end()].splitlines())
        raise BadInput([Fault(cause, sheet=name, row=row, topic="encoding")])
    return guess.text


def decode(data: bytes, encoding: str, name: str) -> str:
    """The text of a file whose encoding is stated."""
    try:
        return data.decode(encoding)
    except LookupError:
        raise refusal(say("There is no encoding called “%(encoding)s”.", encoding=encoding), name) from None
    except ValueError:
        raise refusal(say("The file is damaged, or is not %(encoding)s text.", encoding=encoding), name) from None


def zip_name(data: bytes) -> str:
    """A name that its zip does not mark as UTF-8: macOS writes UTF-8 all the same, and Windows its DOS code page."""
    return str(from_bytes(data, cp_isolation=["utf_8"], threshold=math.inf).best() or data.decode("cp857", "replace"))
