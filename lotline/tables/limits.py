"""How large a file and a plant may be. Each is several times what a plant of 2,000 products needs."""

from lotline.model.messages import Message, say

MEGABYTE = 1 << 20
MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 250 * MEGABYTE  # of a zip or a workbook, in all
MAX_SHEETS = 300
MAX_ROWS = 1_000_000  # a table; a worksheet holds no more
MAX_CELLS = 10_000_000  # in all
MAX_PLANT = {"products": 10_000, "lines": 500, "customers": 20_000}
MAX_PRODUCTS_ON_LINE = 1_000  # a line's changeovers are held as a matrix
MAX_FAULTS = 1_000  # listed for one sheet; the rest are counted
FIRST_YEAR, LAST_YEAR = 1990, 2100  # of any date


def too_many_bytes() -> Message:
    return say("The file is larger than the limit of %(limit)s MB.", limit=MAX_FILE_BYTES // MEGABYTE)


def too_large_unpacked() -> Message:
    return say("Unpacked, the file is larger than the limit of %(limit)s MB.", limit=MAX_UNPACKED_BYTES // MEGABYTE)


def too_many_sheets() -> Message:
    return say("There are more sheets or files than the limit of %(limit)s.", limit=MAX_SHEETS)


def too_many_rows() -> Message:
    return say("There are more rows than the limit of %(limit)s.", limit=MAX_ROWS)


def too_many_cells() -> Message:
    return say(
        "There are more cells than the limit of %(limit)s. Look for a stray entry far below or beside the table.",
        limit=MAX_CELLS,
    )
