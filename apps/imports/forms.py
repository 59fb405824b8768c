from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.imports.models import Upload
from apps.imports.previews import SPREAD
from apps.ui.formats import message
from apps.ui.numbers import NumberField, WholeNumberField
from lotline.importing import FILTERS, MAX_FACTOR, MODES, roles
from lotline.model.messages import Message
from lotline.tables.declaration import ALL_TABLES
from lotline.tables.limits import FIRST_YEAR, LAST_YEAR
from lotline.tables.questions import QUESTIONS

_OF_THE_FILE = {name: question for name, question in QUESTIONS.items() if not question.each}


def _choices(blank: Any, labels: Mapping[str, Message]) -> list[tuple[str, Any]]:
    return [("", blank), *((name, message(label)) for name, label in labels.items())]


def _tables(blank: Any) -> list[tuple[str, Any]]:
    return _choices(blank, {name: table.label for name, table in ALL_TABLES.items()})


def _overruled(sheet: dict[str, Any], edits: dict[str, str]) -> list[tuple[str, str, str]]:
    """A corrected column goes before what was once answered of it, or of another that had its role."""
    answered = {asked["subject"] for asked in sheet["asked"] if asked["option"] == "columns"}
    taken = set(edits.values()) - {"", *FILTERS}
    return [
        ("columns", column["subject"], edits.get(column["key"], "").strip(SPREAD) or "ignore")
        for column in sheet["columns"]
        if column.get("subject") in answered and (column["key"] in edits or column["role"] in taken)
    ]


class UploadForm(forms.Form):
    file = forms.FileField(label=_("File"))
    table = forms.ChoiceField(
        label=_("What it holds"), required=False, choices=lambda: _tables(_("Recognise it for me"))
    )
    snapshot = forms.BooleanField(
        label=_("It is a snapshot of the ERP"),
        required=False,
        help_text=_("Its stock, open orders and open receipts are then the whole truth, even with no rows."),
    )
    as_of = forms.DateTimeField(
        label=_("The snapshot was taken at"),
        required=False,
        help_text=_("Blank: now. What was booked or recorded here after that moment stays."),
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )


class ReadingForm(forms.Form):
    """The answers to the reader's questions, and the table and columns of each sheet."""

    def __init__(self, upload: Upload, data: Any = None) -> None:
        super().__init__(data, initial=upload.options)
        self.upload = upload
        self.asked = list(
            dict.fromkeys(f["topic"] for f in upload.faults if f["level"] == "error" and f["topic"] in _OF_THE_FILE)
        )
        self.subjects: dict[str, dict[str, Any]] = {}  # by field: a question about one column, value or unit
        for name, question in _OF_THE_FILE.items():
            common: dict[str, Any] = {"label": message(question.label), "required": False}
            if not question.answers:
                self.fields[name] = WholeNumberField(min_value=FIRST_YEAR, max_value=LAST_YEAR, **common)
                continue
            choices = _choices(_("From the file"), question.answers)
            widget = forms.RadioSelect if name in self.asked else forms.Select
            self.fields[name] = forms.ChoiceField(choices=choices[name in self.asked :], widget=widget, **common)
        modes = _choices(_("As is usual for the table"), MODES)
        self.fields["mode"] = forms.ChoiceField(label=_("Rows already there"), required=False, choices=modes)
        for number, sheet in enumerate(upload.sheets):
            self._add_sheet(number, sheet)
            for place, asked in enumerate(sheet["asked"]):
                if not (asked["option"] == "columns" and asked["answer"]):  # that shows in the table of columns
                    self._add_question(f"answer-{number}-{place}", sheet, asked)

    def questions(self) -> list[forms.BoundField]:
        return [self[name] for name in self.asked]

    def other_options(self) -> list[forms.BoundField]:
        return [self[name] for name in ("mode", *_OF_THE_FILE) if name not in self.asked]

    def sheets(self) -> Iterator[dict[str, Any]]:
        for number, sheet in enumerate(self.upload.sheets):
            names = (f"column-{number}-{place}" for place in range(len(sheet["columns"])))
            mapped = [self[name] if name in self.fields else None for name in names]
            table = ALL_TABLES.get(sheet["table"])
            columns = list(zip(sheet["columns"], mapped, strict=True))
            answers = [self[n] for n in self.subjects if n.startswith(f"answer-{number}-") and n not in self.asked]
            fields = {"field": self[f"table-{number}"], "columns": columns, "answers": answers}
            yield {**sheet, "label": table and table.label, **fields}

    def shown(self) -> dict[str, list[str]]:
        """By field: what it asks about, where its name does not say, and the value that it starts from."""
        shown = {}
        for name, field in self.fields.items():
            subject = self.subjects[name]["subject"] if name in self.subjects else ""
            shown[name] = [subject, str(field.prepare_value(self.get_initial_for_field(field, name)) or "")]
        return shown

    def keep(self, sent: Mapping[str, Any], shown: Mapping[str, Any]) -> None:
        """Start from the choices made on an earlier showing, where they can still be made. The rest is as it is now."""
        kept = {}
        for name, (subject, _value) in self.shown().items():
            if name not in sent or name not in shown:
                continue
            earlier_subject, earlier_value = (text or "" for text in shown[name])  # a blank is carried as None
            if earlier_subject == subject and sent[name] != earlier_value:
                with suppress(forms.ValidationError):
                    kept[name] = self.fields[name].clean(sent[name])
        self.initial = {**self.initial, **kept}

    def options(self) -> dict[str, Any]:
        """Only a sheet that was corrected counts as chosen, and is remembered."""
        data, chosen = self.cleaned_data, dict(self.upload.options.get("chosen", {}))
        said = [
            (asked["option"], asked["subject"], str(data[name]))
            for name, asked in self.subjects.items()
            if data.get(name) and name in self.changed_data
        ]
        for number, sheet in enumerate(self.upload.sheets):
            table = data[f"table-{number}"] if f"table-{number}" in self.data else sheet["table"]
            columns = {column["key"]: column["role"] for column in sheet["columns"]}
            names = {f"column-{number}-{place}": column["key"] for place, column in enumerate(sheet["columns"])}
            posted = {key: data[name] for name, key in names.items() if name in self.data and name in data}
            edits = {key: role for key, role in posted.items() if role != columns[key]}
            if table != sheet["table"]:
                chosen[sheet["name"]] = [table, {}]
            elif edits:
                earlier = chosen.get(sheet["name"], [table, {}])[1]
                standing = earlier | {c["key"]: c["role"] for c in sheet["columns"] if c.get("settled", c["role"])}
                standing = {key: role for key, role in standing.items() if not role or role not in edits.values()}
                chosen[sheet["name"]] = [table, {k: role for k, role in (standing | edits).items() if role != SPREAD}]
                said += _overruled(sheet, edits)
        answers = {name: data[name] for name in ("mode", *_OF_THE_FILE) if name in self.data}
        for option, subject, answer in said:  # the last word on a subject counts
            answers[option] = [*answers.get(option, self.upload.options.get(option, ())), f"{subject}={answer}"]
        return {**self.upload.options, **answers, "chosen": chosen}

    def _add_question(self, name: str, sheet: dict[str, Any], asked: dict[str, Any]) -> None:
        question, subject = QUESTIONS[asked["option"]], asked["subject"]
        common: dict[str, Any] = {
            "label": f"{message(question.label)} {subject.replace(':', ': ', 1)}",
            "initial": asked["answer"],
        }
        self.subjects[name] = asked
        if not asked["answer"]:
            self.asked.append(name)
            own = (f for f in self.upload.faults if f["sheet"] == sheet["name"] and f.get("choices"))
            fault = next((f for f in own if f["choices"][0].rpartition("=")[0] == subject), None)
            if fault:
                common |= {
                    "label": message(fault["cause"]),
                    "help_text": ", ".join(filter(None, (sheet["name"], fault["cell"]))),
                }
        if not asked["choices"]:
            self.fields[name] = NumberField(min_value=1 / MAX_FACTOR, max_value=MAX_FACTOR, required=False, **common)
            return
        labels = {role: column.label for role, column in roles(ALL_TABLES[sheet["table"]]).items()} | dict(
            question.answers
        )
        choices = [(choice, message(labels[choice])) for choice in asked["choices"]]
        widget = forms.Select if asked["answer"] else forms.RadioSelect
        self.fields[name] = forms.ChoiceField(choices=choices, widget=widget, required=False, **common)

    def _add_sheet(self, number: int, sheet: dict[str, Any]) -> None:
        self.fields[f"table-{number}"] = forms.ChoiceField(
            label=_("Table"), required=False, initial=sheet["table"], choices=_tables(_("Leave this sheet out"))
        )
        if not sheet["table"]:
            return
        labels = {name: column.label for name, column in roles(ALL_TABLES[sheet["table"]]).items()}
        choices = [*_choices(_("Ignore"), labels), (SPREAD, _("Figures for this heading"))]
        for place, column in enumerate(sheet["columns"]):
            self.fields[f"column-{number}-{place}"] = forms.ChoiceField(
                required=False,
                initial=column["role"],
                choices=choices if any(other["role"] == SPREAD for other in sheet["columns"]) else choices[:-1],
                widget=forms.Select({"aria-label": column["heading"] or column["letters"]}),
            )
