"""Reading foreign files as a plant's tables. Other packages import only what this module names."""

from lotline.importing.confirming import unconfirmed
from lotline.importing.contents import MIXED, Contents, Progress, open_contents, read_contents
from lotline.importing.damage import Mark, damage_in
from lotline.importing.erp_exports import LISTS, Export, read_export
from lotline.importing.files.grid import column_letters, shown
from lotline.importing.files.sources import TEXT_ENDINGS, WORKBOOK_ENDINGS, Source, unpacked_size
from lotline.importing.given_figures import as_given
from lotline.importing.layout.recognition import table_named
from lotline.importing.layout.roles import FILTERS, roles
from lotline.importing.layout.shapes import Layout
from lotline.importing.options import (
    EXAMPLES,
    HELP_ON_EACH,
    MAX_FACTOR,
    Choice,
    Options,
    add_reading_options,
    read_answers,
    reading_options,
    subject_key,
)
from lotline.importing.reading import read_plant, read_rows, read_table, read_whole
from lotline.importing.updates import MODES, Update, read_update
from lotline.importing.values.numbers import readings

__all__ = [
    "EXAMPLES",
    "FILTERS",
    "HELP_ON_EACH",
    "LISTS",
    "MAX_FACTOR",
    "MIXED",
    "MODES",
    "TEXT_ENDINGS",
    "WORKBOOK_ENDINGS",
    "Choice",
    "Contents",
    "Export",
    "Layout",
    "Mark",
    "Options",
    "Progress",
    "Source",
    "Update",
    "add_reading_options",
    "as_given",
    "column_letters",
    "damage_in",
    "open_contents",
    "read_answers",
    "read_contents",
    "read_export",
    "read_plant",
    "read_rows",
    "read_table",
    "read_update",
    "read_whole",
    "reading_options",
    "readings",
    "roles",
    "shown",
    "subject_key",
    "table_named",
    "unconfirmed",
    "unpacked_size",
]
