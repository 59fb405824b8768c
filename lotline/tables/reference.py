"""The manual's reference of tables and settings. `python -m lotline.tables.reference docs/tables.md` renews it."""

import sys
from pathlib import Path

from lotline.model.settings import Settings
from lotline.tables.declaration import SETTINGS, TABLES
from lotline.tables.export import spelled
from lotline.tables.schema import MAX_NUMBER, Column, Table
from lotline.tables.writing import cell_text, number_text

MARK = "<!-- The rest is generated: python -m lotline.tables.reference docs/tables.md -->"


def reference() -> str:
    lines = [MARK, "", "## settings", "", "Rows of `key` and `value`. All are optional.", ""]
    lines += ["| Key | Kind | Default | Meaning |", "|---|---|---|---|"]
    for name, setting in SETTINGS.items():
        default = cell_text(spelled(getattr(Settings(), name)))
        lines.append(f"| `{name}` | {_kind(setting)} | {default and f'`{default}`'} | {_text(setting)} |")
    for table in TABLES.values():
        lines += _section(table)
    return "\n".join(lines) + "\n"


def _section(table: Table) -> list[str]:
    key = ", ".join(f"`{name}`" for name in table.key)
    about = f"{_text(table)} {'Required' if table.required else 'Optional'}. Key: {key}."
    rows = [f"| `{c.name}` | {_kind(c)} | {'yes' if c.required else ''} | {_text(c)} |" for c in table.columns]
    return ["", f"## {table.name}", "", about, "", "| Column | Kind | Required | Meaning |", "|---|---|---|---|", *rows]


def _kind(column: Column) -> str:
    if column.choices:
        return ", ".join(f"`{choice}`" for choice in column.choices)
    if column.maximum < MAX_NUMBER:
        return f"{column.kind}, {number_text(column.minimum)} to {number_text(column.maximum)}"
    return f"{column.kind}, above 0" if column.positive else str(column.kind)


def _text(entry: Table | Column) -> str:
    return str(entry.note).replace("*", "`*`")


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.write_text(page.read_text("utf-8").partition(MARK)[0] + reference(), "utf-8")
