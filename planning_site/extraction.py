"""Finding the strings to translate, in Python, in templates and in the library's `say`."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import redirect_stderr
from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from django.utils.translation.template import templatize

FOLDERS = ("lotline", "apps", "planning_site", "templates")
PLACE = re.compile(r"%%|%\(\w+\)[-+0-9.]*[a-z]|%[sd]")
KEYWORDS = {
    **{name: DEFAULT_KEYWORDS[name] for name in ("_", "gettext", "ngettext", "pgettext", "npgettext")},
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("gettext", "ngettext", "pgettext", "npgettext")},
    "gettext_noop": None,
    "say": (1,),
}


def source_files(root: Path) -> Iterator[Path]:
    for folder in FOLDERS:
        for path in sorted((root / folder).rglob("*")):
            if path.suffix in (".py", ".html") and "migrations" not in path.parts:
                yield path


def template_of(files: Iterable[Path], root: Path) -> Catalog:
    catalogue = Catalog(project="Lotline")
    for path in files:
        with redirect_stderr(io.StringIO()):  # Babel takes an f-string among the values for the text; ruff knows better
            found = list(extract("python", io.BytesIO(_as_python(path).encode()), KEYWORDS))
        for line, text, _, context in found:
            message = catalogue.add(text, locations=[(path.relative_to(root).as_posix(), line)], context=context)
            message.flags.discard("python-brace-format")
    return catalogue


def _as_python(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".py":
        return text
    # Django turns a template into calls of gettext. Its indentation means nothing, and would upset the tokenizer.
    return "\n".join(line.strip() for line in templatize(text, origin=str(path)).splitlines())


def faults(catalogue: Catalog) -> Iterator[str]:
    """The strings with no translation, and those whose translation would fail or lose a value when filled."""
    for message in filter(lambda message: message.id, catalogue):
        source = message.id if isinstance(message.id, str) else message.id[-1]
        forms = [message.string] if isinstance(message.string, str) else list(message.string or [""])
        if not all(forms) or message.fuzzy:
            yield f"Not translated: {source}"
        elif _places(source) and any(_places(form) != _places(source) or "%" in PLACE.sub("", form) for form in forms):
            yield f"The places to fill differ: {source}"


def _places(text: str) -> set[str]:
    return set(PLACE.findall(text)) - {"%%"}
