"""Form fields for what has a code and a name."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from apps.ui import names, search
from lotline.tables.schema import MAX_CODE, MAX_TEXT

MOST_SUGGESTED = 4  # in a refusal


class Suggesting(forms.TextInput):
    """A text box that offers values as one types: a drop-down of 2,000 products would be no help."""

    def __init__(self, options: Callable[[], Iterable[tuple[str, Any]]] = tuple) -> None:
        super().__init__({"autocomplete": "off", "autocapitalize": "off", "spellcheck": "false"})
        self.suggestions = options

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        box = super().render(name, value, {**(attrs or {}), "list": f"{name}-options"}, renderer)
        options = format_html_join("", '<option value="{}">{}</option>', self.suggestions())
        return format_html('{}<datalist id="{}-options">{}</datalist>', box, name, options)


class CodeField(forms.CharField):
    """Takes the code or the name of a `product`, `line`, `customer` or `component`, and gives the code.

    `others` are further values with their meanings, such as `*`. Unless `strict`, text that names nothing is passed
    on for the service to judge.
    """

    widget: Any = Suggesting
    only: Collection[str] | None = None  # the codes that this user may name

    def __init__(
        self, kind: str, others: Callable[[], Mapping[str, Any]] = dict, strict: bool = True, **options: Any
    ) -> None:
        super().__init__(max_length=MAX_CODE + MAX_TEXT, **options)
        self.kind, self.others, self.strict = kind, others, strict

    def get_bound_field(self, form: forms.BaseForm, field_name: str) -> forms.BoundField:
        self.widget.suggestions = lambda: [*self.others().items(), *(row[:2] for row in self._rows().values())]
        return super().get_bound_field(form, field_name)

    def clean(self, value: Any) -> str:
        text: str = super().clean(value)
        if not text or text in self.others():
            return text
        rows = self._rows()
        meant = names.meant_by(text, rows)
        if len(meant) == 1:
            return meant[0].code
        if not meant and not self.strict:
            return text
        near = meant or [row for row in rows.values() if search.matches(row[:2], text)]
        values = {"text": text, "rows": "; ".join(map(str, near[:MOST_SUGGESTED]))}
        if meant:
            raise forms.ValidationError(_("Several are called “%(text)s”. Type the code: %(rows)s.") % values)
        if near:
            raise forms.ValidationError(_("None has the code or name “%(text)s”. Did you mean %(rows)s?") % values)
        raise forms.ValidationError(_("None has the code or name “%(text)s”.") % values)

    def _rows(self) -> dict[str, names.Named]:
        return {code: row for code, row in names.by_code(self.kind).items() if self.only is None or code in self.only}
