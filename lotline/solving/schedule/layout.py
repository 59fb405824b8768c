"""Laying wanted runs on a track so that every rule holds. No run starts earlier or makes more than was wanted."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from lotline.solving.schedule.track import Block, Track


def lay_out(track: Track, placed: Sequence[Block], wanted: Iterable[Block]) -> list[Block]:
    """Add `wanted` in order around `placed`, which stay. What finds no room is split, cut short or left out."""
    blocks, cursor = list(placed), 0
    for _, group in groupby(wanted, key=lambda block: (block.product, block.window)):
        campaign = list(group)
        if whole := _put_whole(track, blocks, campaign, cursor):
            blocks, cursor = whole
            continue
        for part in _joinable(campaign):
            blocks, cursor = _put_in_pieces(track, blocks, part, cursor)
    return blocks


def _joinable(campaign: list[Block]) -> Iterator[list[Block]]:
    """The parts that may each become one run. The run in progress and a pinned run take in no other's units."""
    for is_own, group in groupby(campaign, key=lambda block: block.fixed in ("running", "pinned")):
        if is_own:
            yield from ([block] for block in group)
        else:
            yield list(group)


def slip_in(track: Track, placed: Sequence[Block], wanted: Iterable[Block]) -> list[Block]:
    """Add `wanted` in order, each unbroken at the first time that has room. Minimum lots are not looked at.

    Where the line loses a crew or tool, any run but a pinned one stops, and its rest follows as a new run.
    """
    blocks, cursor = list(placed), 0
    ahead = deque(wanted)
    while ahead:
        block = ahead.popleft()
        for place, begin, end in _openings(track, blocks, block, cursor):
            lots = _lots_that_fit(track, block, end - begin)
            stops = lots < block.lots and block.fixed != "pinned" and track.stands_from(block.product, end)
            if lots == block.lots or (lots and (stops or (place == len(blocks) and end == track.end))):
                trial = _with(blocks, place, block._replace(lots=lots, start=begin))
                if not track.too_many_runs(trial) and track.has_staff_for(trial):
                    blocks, cursor = trial, track.finish(trial[place])
                    if stops:
                        fixed = None if block.fixed == "running" else block.fixed
                        ahead.appendleft(block._replace(lots=block.lots - lots, fixed=fixed))
                    break
    return blocks


def with_minimum_lots(track: Track, wanted: Iterable[Block]) -> list[Block]:
    """Raise the last run of each campaign that is under its minimum lot."""
    blocks = list(wanted)
    while short := track.short_campaign(blocks):
        last = blocks[short[-1]]
        blocks[short[-1]] = last._replace(lots=last.lots + missing_lots(track, blocks, short))
    return blocks


def missing_lots(track: Track, blocks: Sequence[Block], campaign: range) -> int:
    return track.least[blocks[campaign[0]].product] - sum(blocks[place].lots for place in campaign)


def _put_whole(track: Track, blocks: list[Block], campaign: list[Block], cursor: int) -> tuple[list[Block], int] | None:
    for block in campaign:
        place, begin, end = next(_openings(track, blocks, block, cursor), (0, 0, 0))
        if track.seconds(block) > end - begin:
            return None
        blocks = _with(blocks, place, block._replace(start=begin))
        cursor = track.finish(blocks[place])
    return (blocks, cursor) if _keeps_rules(track, blocks) else None


def _put_in_pieces(track: Track, blocks: list[Block], campaign: list[Block], cursor: int) -> tuple[list[Block], int]:
    """The campaign as one run, broken where a fixed run or a ban is in its way."""
    rest = campaign[0]._replace(lots=sum(block.lots for block in campaign))
    if track.barred.get(rest.product):  # only all its runs together need be a minimum lot
        # A gap in the campaign may be a wait for a component or for bulk, which joining its runs would undo.
        has_gap = any(later.start > track.finish(earlier) for earlier, later in pairwise(campaign))
        for runs in (campaign, [rest]) if has_gap else ([rest],):
            trial = slip_in(track, blocks, [run._replace(start=max(run.start, cursor)) for run in runs])
            if trial != blocks and _keeps_rules(track, trial):
                return trial, max(map(track.finish, set(trial) - set(blocks)))
        if rest.fixed == "pinned":
            return blocks, cursor
    while rest.lots:
        for place, begin, end in _openings(track, blocks, rest, cursor):
            piece = rest._replace(lots=_lots_that_fit(track, rest, end - begin), start=begin)
            left, least = rest.lots - piece.lots, track.least[rest.product]
            if 0 < left < least <= rest.lots - least and end < track.end:
                piece = piece._replace(lots=rest.lots - least)  # so that what is left can still be made
            if piece.lots and _keeps_rules(track, trial := _with(blocks, place, piece)):
                blocks, cursor, rest = trial, track.finish(piece), rest._replace(lots=rest.lots - piece.lots)
                break
        else:
            break
    return blocks, cursor


def _openings(track: Track, blocks: Sequence[Block], block: Block, cursor: int) -> Iterator[tuple[int, int, int]]:
    """Each place in the list, with the span there that the block may use, changeovers allowed for."""
    earliest = max(cursor, block.start)
    for place in range(len(blocks) + 1):
        end = track.end
        if place < len(blocks):
            if blocks[place].start <= earliest:
                continue
            end = blocks[place].start - track.setup(block.product, blocks[place].product)[0]
        ready = track.ready(blocks[place - 1] if place else None, block.product)
        setup = ready - track.finish(blocks[place - 1]) if place else ready
        for begin, until in track.allowed(block, max(earliest, ready), end, setup):
            yield place, begin, until
            if track.run_limit:
                yield from ((place, morning, until) for morning in track.days if begin < morning < until)


def _lots_that_fit(track: Track, block: Block, seconds: int) -> int:
    return block.lots if track.seconds(block) <= seconds else track.lots_within(block.product, seconds)


def _keeps_rules(track: Track, blocks: Sequence[Block]) -> bool:
    return not track.short_campaign(blocks) and not track.too_many_runs(blocks) and track.has_staff_for(blocks)


def _with(blocks: Sequence[Block], place: int, block: Block) -> list[Block]:
    return [*blocks[:place], block, *blocks[place:]]
