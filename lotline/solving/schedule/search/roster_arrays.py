"""A group's crews and tools as the kernels see them.

A line's track is cut into *stretches*, in each of which every resource of that line is in one slot. Slot 0 stands for
no resource. The records here are compiled in, so `lotline.solving.kernels` names its cache by this file too.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.stock import Schedule
from lotline.solving.schedule.track import Track

SIZE = np.dtype([("stretches", "i8"), ("resources", "i8"), ("slots", "i8")], align=True)
SLOT = np.dtype([("left", "f8"), ("trial", "f8")], align=True)  # what no line holds, before and after a move


class Staff(NamedTuple):
    sizes: NDArray[Any]  # [line]
    edges: NDArray[np.int64]  # [line, stretch + 1]
    slot: NDArray[np.int64]  # [line, stretch, resource]
    needs: NDArray[np.float64]  # [line, item, resource]; item 0 has the least that any of the line's products needs
    own: NDArray[np.int64]  # [line, n] the slots in which the line is open
    kept: NDArray[np.float64]  # [line, slot] what the line may not give up


def encode_staff(roster: Roster, tracks: Sequence[Track], width: int) -> Staff:
    """`width` is the number of items in a row."""
    claims = [roster.claims[track.line] for track in tracks]
    cuts = [np.unique([edge for claim in own for edge in claim.edges]) for own in claims]
    longest, resources = max(1, *map(len, cuts)), max(map(len, claims))
    staff = Staff(
        sizes=np.zeros(len(tracks), SIZE),
        edges=np.zeros((len(tracks), longest), np.int64),
        slot=np.zeros((len(tracks), longest, resources), np.int64),
        needs=np.zeros((len(tracks), width, resources)),
        own=np.zeros((len(tracks), longest * resources), np.int64),
        kept=np.array([[0.0, *np.maximum(roster.kept[track.line], roster.in_hand[track.line])] for track in tracks]),
    )
    for line, (track, edges) in enumerate(zip(tracks, cuts, strict=True)):
        if len(edges) < 2:
            continue
        staff.edges[line, : len(edges)] = edges
        for n, claim in enumerate(claims[line]):
            staff.slot[line, : len(edges) - 1, n] = claim.slots.start + claim.edges.searchsorted(edges[:-1], "right")
            amounts = [claim.amounts.get(product, 0.0) for product in track.products]
            staff.needs[line, : len(amounts) + 1, n] = min(amounts), *amounts
        own = np.setdiff1d(staff.slot[line], [0])
        staff.own[line, : len(own)] = own
        staff.sizes[line] = len(edges) - 1, len(claims[line]), len(own)
    return staff


def encode_holds(roster: Roster, schedule: Schedule, rows: int) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """What each row's runs hold in each slot, and the slots. `schedule` has the lines in their order.

    What a line has in hand beyond its runs is left to no line, so the search cannot give it away.
    """
    held = np.zeros((rows, 1 + len(roster.room)))
    for row, (line, blocks) in enumerate(schedule.items()):
        held[row, 1:] = roster.held_by_runs(line, blocks)
    slots = np.zeros(held.shape[1], SLOT)
    slots["left"] = slots["trial"] = np.maximum(np.r_[0.0, roster.left(schedule)], 0)
    return held, slots
