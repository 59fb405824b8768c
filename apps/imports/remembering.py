"""What people have said of a row of headings, for the next file that has them."""

from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from apps.imports.models import ColumnMap, ConfirmedLayout, Upload
from lotline.importing import Choice, subject_key

_WHOLE_FILE = ""  # the subject of an answer that is about no one column or value


def remembered() -> dict[str, Choice]:
    """By the signature of a row of headings."""
    choices = {}
    for row in ColumnMap.objects.all():
        encoding = row.answers.get("encoding", {}).get(_WHOLE_FILE)
        choices[row.signature] = Choice(row.table, row.columns, row.answers, encoding)
    return choices


def confirmed_layouts() -> dict[tuple[str, str], dict[str, str]]:
    """By table and signature, each with the answers that were given for the whole file."""
    rows = ConfirmedLayout.objects.values_list("table", "signature", "answers")
    return {(table, signature): answers for table, signature, answers in rows}


def confirm_layouts(sheets: Iterable[Mapping[str, Any]], upload: Upload | None = None) -> None:
    """Of sheets that have been applied. Undoing `upload` takes back the layouts that it was the first to have."""
    for sheet in sheets:
        if not sheet["table"]:
            continue
        digest = sha256(sheet["signature"].encode()).hexdigest()
        if "past" in sheet["given"]:  # it takes the place of the opposite answer
            for other in ConfirmedLayout.objects.filter(digest=digest, answers__has_key="past"):
                del other.answers["past"]
                other.save()
        first = {"signature": sheet["signature"], "upload": upload}
        layout, _ = ConfirmedLayout.objects.get_or_create(digest=digest, table=sheet["table"], defaults=first)
        if sheet["given"]:
            layout.answers |= sheet["given"]
            layout.save()


def remember(sheets: Iterable[Mapping[str, Any]], chosen: Mapping[str, Any] = {}) -> None:
    """`sheets` are as `previews.describe_sheets` gives them, and `chosen` the mappings by sheet."""
    for sheet in sheets:
        answered = [asked for asked in sheet["asked"] if asked["answer"]]
        if sheet.get("encoding"):
            answered.append({"option": "encoding", "subject": _WHOLE_FILE, "answer": sheet["encoding"]})
        if not (sheet["table"] and sheet["signature"] and (answered or sheet["name"] in chosen)):
            continue
        blank = {"signature": sheet["signature"], "table": sheet["table"], "columns": {}}
        kept, _ = ColumnMap.objects.get_or_create(
            digest=sha256(sheet["signature"].encode()).hexdigest(), defaults=blank
        )
        if kept.table != sheet["table"]:
            kept.table, kept.columns, kept.answers = sheet["table"], {}, {}
        if sheet["name"] in chosen:
            kept.columns = chosen[sheet["name"]][1] or kept.columns
        for asked in answered:
            kept.answers.setdefault(asked["option"], {})[subject_key(asked["subject"])] = asked["answer"]
        kept.save()
