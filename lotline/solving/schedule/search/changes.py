"""Walking a line's runs beside their draft, for the runs that a move takes away or adds."""

from lotline.solving.kernels import inline_kernel
from lotline.solving.schedule.search.arrays import Work


@inline_kernel
def next_change(work: Work, row: int, at_old: int, at_new: int) -> tuple[int, int, int, int]:
    """The row and place of the next such run, and the two places to go on from. Begin with 1 and 1.

    The row is the draft's for a run that is added, and the line's for one that goes. At the end the place is 0.
    """
    line = work.heads[row].line
    while True:
        was = work.runs[line, at_old]
        run = work.runs[row, at_new]
        if not (was.item or run.item):
            return row, 0, at_old, at_new
        if was.item == run.item and was.lots == run.lots and was.start == run.start:
            at_old += 1
            at_new += 1
        elif not run.item or (was.item and was.start <= run.start):
            return line, at_old, at_old + 1, at_new
        else:
            return row, at_new, at_old, at_new + 1
