"""What the planner has settled on a line: the run in progress, pins and the frozen window."""

from collections.abc import Sequence

from lotline.model.plan import Plan
from lotline.solving.schedule.layout import lay_out, missing_lots, slip_in, with_minimum_lots
from lotline.solving.schedule.track import ANY_TIME, Block, Track


def commit(track: Track, wanted: Sequence[Block], previous: Plan | None) -> list[Block]:
    """A valid sequence that holds all that is settled, and as much of `wanted` as fits.

    The frozen window holds the runs that are in it. Hours that they leave idle are free for new runs.
    """
    settled, free = settle(track, wanted, previous)
    placed = arrange(track, settled, top_up=True)
    free = _with_quotas(track, placed, free)
    if track.allows(as_wanted := _in_order([*settled, *free])):
        return as_wanted
    quotas = [block for block in free if block.window]
    return arrange(track, [*placed, *quotas, *with_minimum_lots(track, (block for block in free if block.free))])


def settle(track: Track, wanted: Sequence[Block], previous: Plan | None) -> tuple[list[Block], list[Block]]:
    """The runs that are settled, which may clash, and the rest of `wanted`."""
    settled = _running_and_pinned(track, wanted)
    rest = _other_than(track, settled, wanted)
    if previous is None:
        settled += [block for block in rest if block.fixed]
    else:
        # Those that are wanted may have been parted for want of a crew, and are not to be made twice.
        parted = [block for block in rest if block.fixed == "frozen"] if track.staffed else []
        frozen = parted or _frozen(track, settled, previous)
        rest = _other_than(track, frozen, rest)
        settled += frozen
    return settled, [block._replace(fixed=None) for block in rest if previous or not block.fixed]


def arrange(track: Track, wanted: Sequence[Block], top_up: bool = False) -> list[Block]:
    """Where blocks clash, the run in progress wins, then pins, frozen runs and pinned quantities. Others slip."""
    blocks = _in_order(wanted)
    if track.allows(blocks):
        return blocks
    placed = slip_in(track, [], (block for block in blocks if block.fixed in ("running", "pinned")))
    placed = slip_in(track, placed, (block for block in blocks if block.fixed == "frozen" or block.window == ANY_TIME))
    placed = _whole_campaigns(track, placed, top_up)
    quotas = [block for block in blocks if block.window not in (None, ANY_TIME)]
    as_timed = lay_out(track, placed, quotas)
    packed = lay_out(track, placed, (block._replace(start=block.window[0]) for block in quotas if block.window))
    placed = max(as_timed, packed, key=lambda option: sum(block.lots for block in option))
    return lay_out(track, placed, (block for block in blocks if block.free))


def blocks_ahead(track: Track, plan: Plan) -> list[Block]:
    calendar = track.plant.calendar
    return track.blocks_of(run for run in plan.runs if run.line == track.line and run.end > calendar.start)


def _running_and_pinned(track: Track, wanted: Sequence[Block]) -> list[Block]:
    plant, blocks = track.plant, []
    if (left := plant.line[track.line].running_quantity) and track.current in track.routes:
        running = Block(track.current, track.lots_covering(track.current, left), 0, "running")
        # It may have been made to wait or stop for want of a crew. Its rest is then among the free runs.
        staffed = (block for block in wanted if track.staffed and block.fixed == "running")
        blocks.append(
            next(
                (block for block in staffed if block.product == running.product and block.lots <= running.lots), running
            )
        )
    for pin in plant.pinned_runs:
        if pin.line == track.line and pin.product in track.routes and pin.quantity > 0:
            ahead = plant.calendar.hour_of(pin.start) >= plant.calendar.start_hour
            if ahead and (start := track.position(pin.start)) < track.end:
                blocks.append(Block(pin.product, track.lots_covering(pin.product, pin.quantity), start, "pinned"))
    return blocks


def _frozen(track: Track, settled: Sequence[Block], previous: Plan) -> list[Block]:
    calendar = track.plant.calendar
    thaw = calendar.start_hour + track.plant.settings.frozen_hours
    # By the clock: after a breakdown the window may have no open hours left.
    runs = (run for run in previous.runs if run.line == track.line)
    soon = tuple(run for run in runs if run.fixed == "frozen" or calendar.hour_of(run.start) < thaw)
    frozen = _other_than(track, settled, blocks_ahead(track, previous.replace(runs=soon)))
    return [block._replace(fixed="frozen") for block in frozen]


def _other_than(track: Track, settled: Sequence[Block], blocks: Sequence[Block]) -> list[Block]:
    """`blocks` without the one that stands for each settled run, so that none is made twice."""
    rest = list(blocks)
    for ours in settled:
        if twins := [block for block in rest if _same_run(track, ours, block)]:
            rest.remove(min(twins, key=lambda twin: (twin.lots != ours.lots, abs(twin.start - ours.start))))
    return rest


def _same_run(track: Track, ours: Block, other: Block) -> bool:
    if other.product != ours.product:
        return False
    slipped = other.fixed == ours.fixed and (other.lots == ours.lots or ours.fixed == "running")
    return slipped or (other.start < track.finish(ours) and ours.start < track.finish(other))


def _with_quotas(track: Track, placed: Sequence[Block], free: Sequence[Block]) -> list[Block]:
    """`free`, with the runs in each pinned week made up to the pinned quantity and held to that week."""
    blocks = list(free)
    for product, weeks in track.quotas.items():
        for week, quantity in weeks.items():
            made = sum(track.output(block, week)[0] for block in placed if block.product == product)
            left = round((quantity - made) / track.lot[product])
            inside = [
                place
                for place, block in enumerate(blocks)
                if block.product == product and block.free and week[0] <= block.start < week[1]
            ]
            if not inside:
                inside.append(len(blocks))
                blocks.append(Block(product, 0, week[0]))
            for place in inside:
                lots = left if place == inside[-1] else min(left, blocks[place].lots)
                blocks[place], left = blocks[place]._replace(lots=lots, window=week), left - lots
    return [block for block in blocks if block.lots > 0]


def _whole_campaigns(track: Track, blocks: list[Block], top_up: bool) -> list[Block]:
    """A settled campaign under its minimum lot gets a run that makes up the rest or, failing that, is left out."""
    while short := track.short_campaign(blocks):
        before, after = blocks[: short.stop], blocks[short.stop :]
        rest = Block(before[-1].product, missing_lots(track, blocks, short), window=ANY_TIME)
        topped = slip_in(track, [], [*before, rest, *after])
        still_short = track.short_campaign(topped)
        if top_up and not (still_short and still_short.start <= short.start):
            blocks = topped
        else:
            blocks = slip_in(track, [], [*blocks[: short.start], *after])
    return blocks


def _in_order(blocks: Sequence[Block]) -> list[Block]:
    return sorted(blocks, key=lambda block: (block.fixed != "running", block.start))
