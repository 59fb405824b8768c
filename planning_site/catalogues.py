"""Compiling translations with Babel, so that nobody needs gettext."""

import hashlib
import os
from pathlib import Path

SOURCES = Path(__file__).resolve().parent / "locale"


def compiled(folder: Path, sources: Path = SOURCES) -> Path:
    """A locale path under `folder` with the catalogues of `sources`. Its name changes with their content."""
    catalogues = sorted(sources.glob("*/LC_MESSAGES/django.po"))
    target = folder / hashlib.sha256(b"".join(path.read_bytes() for path in catalogues)).hexdigest()[:12]
    for source in catalogues:
        path = target / source.relative_to(sources).with_suffix(".mo")
        if not path.exists():
            _compile(source, path)
    return target


def _compile(source: Path, path: Path) -> None:
    from babel.messages import mofile, pofile  # slow to import, and seldom needed

    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{os.getpid()}")
    with source.open("rb") as text, draft.open("wb") as binary:
        mofile.write_mo(binary, pofile.read_po(text))
    try:
        draft.replace(path)
    except PermissionError:  # Windows replaces no open file: another process was first, and is reading it
        draft.unlink()
        if not path.exists():
            raise
