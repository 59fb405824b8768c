"""Plans written out by hand, for `tiny_plant`."""

from datetime import UTC, datetime, time, timedelta

from lotline.model.plan import Lot, Run
from tests.plants import MONDAY

W1, W2, W3, W4 = (f"2027-W0{week}" for week in range(1, 5))


def at(day, hour):
    """A moment on the plant's clock, in days from the first Monday."""
    return datetime.combine(MONDAY, time()) + timedelta(days=day, hours=hour)


def run(product, quantity, start, end, changeover=None, **fields):
    """Moments are (day, hour). The changeover begins at `changeover`, and ends as the run begins."""
    begins, ends = (at(*moment).replace(tzinfo=UTC) for moment in (start, end))
    change = (at(*changeover).replace(tzinfo=UTC), begins) if changeover else (None, None)
    return Run(fields.pop("line", "L1"), product, begins, ends, quantity, *change, **fields)


def lots(product, *quantities):
    return tuple(Lot(product, "L1", f"2027-W0{n}", quantity) for n, quantity in enumerate(quantities, 1) if quantity)
