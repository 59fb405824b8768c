"""From bytes to text."""

import codecs
import re

from lotline.model.messages import say
from lotline.tables.faults import BadInput, Fault, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 1 << 20  # bytes
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]")
# Windows-1254 differs from -1252 only in having ĞİŞğış for ÐÝÞðýþ, which only Icelandic and Czech use, with áíóú.
_TURKISH = re.compile(rb"[\xd0\xdd\xde\xf0\xfd\xfe]")
_ACUTE = re.compile(rb"[\xc1\xcd\xd3\xda\xe1\xed\xf3\xfa\xe6]")
_RUN = re.compile(rb"[\x80-\xff]{3,}")
_USUAL = "çğıöşüâîûÇĞİÖŞÜÂÎÛé‘’“”«»–—…€£°®™\xa0".encode("cp1254")
# A symbol inside a word, or a byte that neither code page uses.
_MISPLACED = re.compile(
    rb"[a-z][\x82\x84\x86-\x8c\x98\x9b\x9f\xa1\xa3-\xa8\xaf\xb1\xb3\xb9\xbe\xbf][a-z]|[\x81\x83\x8d\x8f\x90\x9d]"
)


def decode(data: bytes, name: str, stated: str | None, notes: list[Fault]) -> str:
    """`stated` applies to files that are not Unicode."""
    if encoding := _declared(data):
        return _decoded(data, encoding, name)
    if _BINARY.search(data, 0, _SAMPLE):
        raise refusal(say("This is not a kind of file that Lotline reads. Use xlsx, xls, ods, CSV or TSV."), name)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        place = error.start
    if stated:
        return _decoded(data, stated, name)
    if _UTF8_LETTER.search(data[:place]) or len(_UTF8_LETTER.findall(data, 0, _SAMPLE)) > 2:
        cause = say("The file mixes UTF-8 with another encoding. Save it again as CSV UTF-8.")
        raise BadInput([Fault(cause, sheet=name, row=_line_at(data, place))])
    turkish = len(_TURKISH.findall(data, 0, _SAMPLE)) or bool(_TURKISH.search(data))
    if _is_foreign(data) or (turkish and 2 * len(_ACUTE.findall(data, 0, _SAMPLE)) >= turkish):
        cause = say("The file is not Unicode, and its letters do not show which encoding it has.")
        raise BadInput([Fault(cause, sheet=name, row=_line_at(data, place), topic="encoding")])
    encoding = "Windows-1254" if turkish else "Windows-1252"
    notes.append(Fault.note(say("Read as %(encoding)s.", encoding=encoding), sheet=name, topic="encoding"))
    return _decoded(data, encoding, name)


def _is_foreign(data: bytes) -> bool:
    """Other scripts show as runs of characters that Turkish and Western text seldom has side by side."""
    odd = any(len(run[0].translate(None, _USUAL)) > 1 for run in _RUN.finditer(data))
    return odd or bool(_MISPLACED.search(data))


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    for encoding, high, low in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None


def _decoded(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise refusal(say("There is no encoding called “%(encoding)s”.", encoding=encoding), name) from None
    except UnicodeError:
        cause = say("The file is damaged, or is not %(encoding)s text.", encoding=encoding.removesuffix("-sig"))
        raise refusal(cause, name) from None


def _line_at(data: bytes, place: int) -> int:
    return max(data.count(b"\n", 0, place), data.count(b"\r", 0, place)) + 1
