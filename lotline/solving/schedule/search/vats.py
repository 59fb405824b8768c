"""Semi-finished products as the kernels see them: arrays of records. A *bulk* is any product that is followed by day.

A bulk's *slots* hold its batches, the first to end first: those that are given, and one for each day's output.
The constants here are compiled in, so this file is among those by which `lotline.solving.kernels` names its cache.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
NONE = -1  # in place of an index


def _record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# `cost` is money. `breach` is by how much rules are broken, in batches. `at_stake` is the part of `cost` that a move
# could save at a stroke.
OUTCOME = _record(cost="f8", breach="f8", at_stake="f8")
BULK = _record(
    row="i8",  # among the group's products
    first_slot="i8",
    end_slot="i8",
    holding="f8",
    shortfall="f8",
    penalty="f8",
    waste="f8",
    space="f8",
    need="f8",  # what the later weeks count on the schedule for
    worth="f8",  # of a unit of that
    scale="f8",  # the units that count as one batch in a breach
    tanks="i8",
    tank_size="f8",
    mixer="i8",
    batch="f8",
    least="f8",
    unit_hours="f8",
    setup_hours="f8",
    setup_cost="f8",
    touched="?",
)
# `day` is that of the output that it holds. `wanted` is what the later weeks use before it ends.
SLOT = _record(last="i8", ships="i8", usable="i8", there="i8", day="i8", given="f8", wanted="f8", left="f8")
# Of a bulk and day. `weight` is that of a count that ends with it. `feeder` is the slot in which to mix what it lacks.
DAY = _record(used="f8", made="f8", more_used="f8", more_made="f8", due="f8", weight="f8", target="f8", feeder="i8")
# Likewise, what follows from those. `mixed` is what no run makes yet.
STATE = _record(kept="f8", net="f8", mixed="f8")
LINK = _record(bulk="i8", used="f8", made="f8")  # for one unit of a product
MIXER = _record(batch_hours="f8", stores="?")  # whether its bulk can be mixed any time ahead
GAUGE = _record(strictness="f8", cost="f8", breach="f8", at_stake="f8")  # `strictness` is the price of a breach
NOW, TRIAL = range(2)


class Vats(NamedTuple):
    """One search's bulk. With no bulk in it, it changes nothing."""

    bulks: Records
    slots: Records
    days: Records  # [bulk, day]
    states: Records  # [NOW or TRIAL, bulk, day]
    outcomes: Records  # [NOW or TRIAL, bulk]
    first_link: NDArray[np.int64]  # [product + 1] its rows in `links`
    links: Records
    tanks: NDArray[np.float64]  # [group, day] how many may be filled
    mixers: Records
    mixer_hours: NDArray[np.float64]  # [mixer, day] that no run takes
    count_days: NDArray[np.int64]  # [count] the last day of each scheduled one
    gauge: Records  # [NOW or TRIAL]


def no_vats() -> Vats:
    return Vats(
        bulks=np.zeros(0, BULK),
        slots=np.zeros(0, SLOT),
        days=np.zeros((0, 0), DAY),
        states=np.zeros((2, 0, 0), STATE),
        outcomes=np.zeros((2, 0), OUTCOME),
        first_link=np.zeros(0, np.int64),
        links=np.zeros(0, LINK),
        tanks=np.zeros((0, 0)),
        mixers=np.zeros(0, MIXER),
        mixer_hours=np.zeros((0, 0)),
        count_days=np.zeros(0, np.int64),
        gauge=np.zeros(2, GAUGE),
    )
