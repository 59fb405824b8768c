"""What some lines hold of the crews and tools, slot by slot, and what that leaves to each of them."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotline.model.plan import Run
from lotline.model.plant import Plant
from lotline.model.records import ANY, CONFIRMED
from lotline.solving.schedule.stock import Grid, Schedule
from lotline.solving.schedule.track import Block, Span, Track

NOTHING = 1e-7  # of a resource; inside `tolerances.UNIT_NOISE`
RANKS = ("running", "pinned", "frozen", None)  # the order in which runs get their crews and tools


class Claim(NamedTuple):
    """One line's need of one resource."""

    slots: slice
    edges: NDArray[np.int64]  # where each of those slots begins on the track, then where the last ends
    amounts: Mapping[str, float]  # by product


class Roster:
    """Arrays have a place for each slot of each resource, in the scheduled weeks."""

    def __init__(self, plant: Plant, runs: Iterable[Run], tracks: Mapping[str, Track], every: bool = False) -> None:
        """Other lines keep what they hold in `runs`. Unless `every`, a resource that is never scarce is left out."""
        supply = plant.resource_supply
        weeks = max((track.weeks for track in tracks.values()), default=0)
        self._plant = plant
        self.claims: dict[str, list[Claim]] = {line: [] for line in tracks}
        self._tracks = tracks
        self._slots: dict[str, tuple[slice, Grid]] = {}  # by resource: its places, and their edges in hours
        room: list[float] = []
        for resource in supply.needs if every else supply.scarce:
            needs = supply.needs[resource]
            if not needs.keys() & tracks.keys():
                continue
            edges, counts = supply.slots(resource)
            edges = edges[: 1 + np.searchsorted(edges, plant.calendar.day_hours[7 * weeks])]
            slots = slice(len(room), len(room) + len(edges) - 1)
            room += np.minimum(counts[: len(edges) - 1], sum(supply.most(resource, line) for line in needs)).tolist()
            self._slots[resource] = slots, edges
            for line in (line for line in tracks if line in needs):
                seconds = np.rint(plant.calendar.open[line].positions(edges) * 3600).astype(np.int64)
                self.claims[line].append(Claim(slots, np.minimum(seconds, tracks[line].end), needs[line]))
                tracks[line].staffed = True
        self.room = np.array(room)  # for all our lines together
        self.kept = {line: np.zeros_like(self.room) for line in tracks}  # what each is to go on holding, in the notice
        self.in_hand = {line: np.zeros_like(self.room) for line in tracks}  # what each holds whatever its runs
        for resource, (slots, edges) in self._slots.items():
            for line, slot, amount in supply.in_hand(resource):
                if line in tracks and slot < len(edges) - 1:
                    self.in_hand[line][slots.start + slot] = amount
        self.booked = dict(self.in_hand)
        for holding in supply.holdings((run for run in runs if run.line not in tracks), weeks) if room else ():
            if holding.resource in self._slots:
                slots, edges = self._slots[holding.resource]
                theirs = sum(amount for line, amount in holding.lines.items() if line not in tracks)
                self.room[slots.start + np.searchsorted(edges, holding.begin)] -= theirs

    def __bool__(self) -> bool:
        """Whether any of the lines has to share."""
        return bool(self._slots)

    def held(self, line: str, blocks: Sequence[Block]) -> Grid:
        return np.maximum(self.held_by_runs(line, blocks), self.in_hand[line])

    def held_by_runs(self, line: str, blocks: Sequence[Block]) -> Grid:
        return self._needs(line, blocks).max(axis=0, initial=0)

    def left(self, schedule: Schedule) -> Grid:
        return self.room - sum(self.held(line, blocks) for line, blocks in schedule.items())

    def allow(self, schedule: Schedule) -> bool:
        return not self or bool((self.left(schedule) >= -NOTHING).all())

    def book(self, schedule: Schedule) -> None:
        for line, blocks in schedule.items() if self else ():
            self.booked[line] = self.held(line, blocks)

    def reserve(self, wanted: Schedule) -> None:
        """Book as much as there is of what these runs need where they stand. The busiest lines come first."""
        needs = {line: self._needs(line, blocks) for line, blocks in wanted.items()}
        left = self._unbooked()
        for rank in RANKS:
            for line in self.by_load(wanted):
                for block, need in zip(wanted[line], needs[line], strict=True):
                    if block.fixed != rank:
                        continue
                    more = np.maximum(need - self.booked[line], 0)
                    there = more <= np.maximum(left, 0) + NOTHING
                    if rank != "pinned" or there.all():  # a pin is served whole or not at all
                        self.booked[line] = self.booked[line] + more * there
                        left -= more * there

    def by_load(self, wanted: Schedule) -> list[str]:
        """The lines, the busiest first."""

        def load(line: str) -> float:
            track = self._tracks[line]
            return sum(map(track.seconds, wanted[line])) / max(1, track.end)

        return sorted(wanted, key=load, reverse=True)

    def keep(self, earlier: Schedule, until: float) -> None:
        """In slots that begin before the hour `until`, lines keep what they hold in `earlier`, and get no more.

        What is booked already is the planner's wish, and stays. So does room for a crew that downtime frees, and for
        hours that the planner has added.
        """
        inside = np.concatenate([edges[:-1] < until for _, edges in self._slots.values()])
        self.kept = {line: self.held(line, blocks) * inside for line, blocks in earlier.items()}
        rostered = sum(self.kept.values()) + self._unrostered()
        wished = sum(np.maximum(self.kept[line], booked) for line, booked in self.booked.items())
        self.room = np.where(inside, np.minimum(self.room, np.maximum(rostered, wished)), self.room)

    def keeps(self, line: str, before: Sequence[Block], after: Sequence[Block]) -> bool:
        """Whether a change of the line's runs leaves it manned inside the notice."""
        if not self.kept[line].any():
            return True
        return bool((self.held(line, after) >= np.minimum(self.kept[line], self.held(line, before))).all())

    def leave_to(self, line: str) -> None:
        """Let the line's track use all that no other line has booked."""
        if self.claims[line]:
            self._confine(line, self.booked[line] + self._unbooked())

    def share_out(self) -> dict[str, Grid]:
        """Let each track use what it has booked and a share of the rest, so that all can change side by side."""
        left = self._unbooked()
        shares = dict(self.booked)
        lines = [line for line, claims in self.claims.items() if claims]
        for place in np.random.default_rng(0).permutation(len(lines)).tolist():  # neighbours do not get it all
            line = lines[place]
            more = np.zeros_like(left)
            for slots, edges, amounts in self.claims[line]:
                more[slots] = max(amounts.values()) * (np.diff(edges) > 0) - shares[line][slots]
            more *= more <= left + NOTHING
            left -= more
            shares[line] = shares[line] + more
            self._confine(line, shares[line])
        return shares

    def part(self, lines: Sequence[str]) -> "Roster":
        """For some of the lines, with their shares."""
        if not self:
            return self
        shares = self.share_out()
        part = copy(self)
        part.claims = {line: self.claims[line] for line in lines}
        part.booked = {line: self.booked[line] for line in lines}
        part.room = np.sum([shares[line] for line in lines], axis=0)
        return part

    def _unbooked(self) -> Grid:
        return self.room - sum(self.booked.values())

    def _needs(self, line: str, blocks: Sequence[Block]) -> Grid:
        """[block, slot] for each run with its changeover."""
        needs = np.zeros((len(blocks), len(self.room)))
        if blocks and self.claims[line]:
            spans = np.array(self._tracks[line].busy(blocks))
            for slots, edges, amounts in self.claims[line]:
                works = np.diff(np.clip(edges, spans[:, :1], spans[:, 1:]), axis=1) > 0
                needs[:, slots] = works * np.array([[amounts.get(block.product, 0.0)] for block in blocks])
        return needs

    def _confine(self, line: str, allowed: Grid) -> None:
        track = self._tracks[line]
        claims = self.claims[line]
        allowed = np.maximum(allowed, 0) + NOTHING
        barred: dict[tuple[float, ...], list[Span]] = {}  # products that need the same share their spans
        for product in track.products:
            needs = tuple(claim.amounts.get(product, 0.0) for claim in claims)
            if needs not in barred:
                barred[needs] = sorted(
                    (int(edges[slot]), int(edges[slot + 1]))
                    for (slots, edges, _), need in zip(claims, needs, strict=True)
                    for slot in np.flatnonzero((allowed[slots] < need) & (np.diff(edges) > 0)).tolist()
                )
            track.barred[product] = barred[needs]

    def _unrostered(self) -> Grid:
        """What lines would need in the slots in which they are down, or in hours that the planner has given them."""
        plant = self._plant
        calendar = plant.calendar
        spans = [(row.line, calendar.hour_of(row.start), calendar.hour_of(row.end)) for row in plant.downtime]
        spans += [(row.line, calendar.hour_of(row.start), calendar.hour_of(row.end)) for row in plant.overtime]
        for shifts in calendar.opened.values():
            confirmed = (shift for shift in shifts if calendar.decisions[shift[:2]] == CONFIRMED)
            spans += [(shift.line, shift.begin, shift.end) for shift in confirmed]
        needs = np.zeros_like(self.room)
        for resource, (slots, edges) in self._slots.items():
            for line in plant.resource_supply.needs[resource]:
                touched = np.zeros(len(edges) - 1, dtype=bool)
                for named, begin, end in spans:
                    if named in (line, ANY):
                        touched |= (begin < edges[1:]) & (edges[:-1] < end)
                if line in self.kept:
                    touched &= self.kept[line][slots] == 0
                needs[slots] += plant.resource_supply.most(resource, line) * touched
        return needs
