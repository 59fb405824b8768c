"""What each count writes off, when what ends first ships first."""

from collections.abc import Iterable, Sequence

import numpy as np

from lotline.evaluate.result import Grid
from lotline.model.shelf import Batch, ends_first


def written_off(batches: Iterable[Batch], ends: Sequence[int], due: Grid) -> Grid:
    """By count, for one product. A count serves what waits and what is `due`, and then loses what is too old."""
    batches = sorted(batches, key=ends_first)
    left = [batch.quantity for batch in batches]
    waste = np.zeros(len(ends))
    waiting = 0.0
    for count, (end, wanted) in enumerate(zip(ends, due.tolist(), strict=True)):
        waiting += wanted
        for place, batch in enumerate(batches):
            if not left[place] or batch.first_day >= end:
                continue
            shipped = min(left[place], waiting)
            waiting -= shipped
            left[place] -= shipped
            if batch.last_day < end:
                waste[count] += left[place]
                left[place] = 0.0
    return waste
