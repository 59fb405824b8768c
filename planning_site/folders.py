"""Where Lotline keeps what it writes. An installed package is never written to."""

import os
import secrets
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
IN_CLONE = (ROOT / "run.py").is_file() and (ROOT / "pyproject.toml").is_file()
PAGES = ROOT if IN_CLONE else ROOT / "planning_site" / "pages"  # holds templates/, static/ and docs/


def data_folder() -> Path:
    default = ROOT / "data" if IN_CLONE else Path.home() / ".lotline"
    folder = Path(os.environ.get("LOTLINE_DATA_DIR") or default).expanduser().resolve()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def secret_key(folder: Path) -> str:
    """The key kept in `folder`, made at the first call."""
    path = folder / "secret_key"
    if not path.exists():
        draft = folder / f"secret_key.{secrets.token_hex(8)}"
        draft.touch(mode=0o600)
        draft.write_text(secrets.token_urlsafe(50))
        try:
            # A link cannot replace a file, so processes that start together agree on one key.
            os.link(draft, path)
        except FileExistsError:
            pass
        except OSError:  # a file system without links
            draft.replace(path)
        draft.unlink(missing_ok=True)
    return path.read_text().strip()
