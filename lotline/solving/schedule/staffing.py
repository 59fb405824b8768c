"""Laying the runs of lines that share crews or tools. A line that gets none stands, and goes on with a new run."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving.schedule.commitments import arrange, blocks_ahead, commit, settle
from lotline.solving.schedule.layout import lay_out
from lotline.solving.schedule.roster import Roster
from lotline.solving.schedule.stock import Schedule
from lotline.solving.schedule.track import Block, Track


def roster_for(plant: Plant, plan: Plan, tracks: Mapping[str, Track], timed: Schedule, previous: Plan | None) -> Roster:
    """With what is settled and the `timed` runs booked, and with the roster of `previous` kept inside the notice."""
    calendar = plant.calendar
    in_force = calendar.day_hours[7 * min(previous.schedule_weeks, calendar.weeks)] if previous else 0.0
    kept_until = min(calendar.notice_hour, in_force)
    roster = Roster(plant, plan.runs, tracks, every=kept_until > calendar.start_hour)
    if roster:
        roster.reserve({line: _as_wanted(track, timed[line], previous) for line, track in tracks.items()})
        if previous:
            roster.keep({line: blocks_ahead(track, previous) for line, track in tracks.items()}, kept_until)
    return roster


def staffed_schedule(
    roster: Roster, tracks: Mapping[str, Track], timed: Schedule, weekly: Schedule, previous: Plan | None
) -> dict[str, list[Block]]:
    """A valid schedule: first what is settled or has a time, and then the weekly lots of all lines in step."""
    schedule: dict[str, list[Block]] = {line: [] for line in tracks}
    for line in roster.by_load({line: timed[line] if tracks[line].staffed else [] for line in tracks}):
        roster.leave_to(line)
        wanted = timed[line] if tracks[line].staffed else [*timed[line], *weekly[line]]
        schedule[line] = commit(tracks[line], wanted, previous)
        roster.book({line: schedule[line]})
    lots = [lot for line, track in tracks.items() if track.staffed for lot in _by_progress(track, weekly[line])]
    reached = dict.fromkeys(tracks, 0)
    for *_, line, block in sorted(lots, key=lambda lot: lot[:2]):
        track, before = tracks[line], schedule[line]
        roster.leave_to(line)
        schedule[line] = lay_out(track, before, [block._replace(start=max(block.start, reached[line]))])
        reached[line] = max(map(track.finish, set(schedule[line]) - set(before)), default=reached[line])
        roster.book({line: schedule[line]})
    roster.share_out()
    return schedule


def within_resources(plant: Plant, plan: Plan) -> Plan:
    """The plan with runs waiting for their crews and tools, or cut. One that lacks nothing is returned as it is."""
    plant = plant.under(plan)
    if not overdrawing_lines(plant, plan):
        return plan
    tracks = {line: Track(plant, line, plan.schedule_weeks) for line in plant.line}
    wanted = {line: track.blocks_of(plan.runs) for line, track in tracks.items()}
    roster = Roster(plant, (), tracks)
    roster.reserve(wanted)
    runs = list(plan.runs)
    for line in roster.by_load(wanted):
        track, blocks = tracks[line], wanted[line]
        roster.leave_to(line)
        if not track.has_staff_for(blocks):
            blocks = arrange(track, blocks)
            runs = [*(run for run in runs if run.line != line), *track.runs_of(blocks)]
        roster.book({line: blocks})
    return plan.replace(runs=tuple(sorted(runs, key=lambda run: (run.line, run.start))))


def overdrawing_lines(plant: Plant, plan: Plan) -> set[str]:
    """The lines that hold a resource in a slot that has too few of it. `plant` has the plan's shifts open."""
    supply = plant.resource_supply
    holdings = supply.holdings(plan.runs, plan.schedule_weeks) if supply.scarce else ()
    return {line for holding in holdings if holding.overdrawn for line in holding.lines}


def _as_wanted(track: Track, timed: Sequence[Block], previous: Plan | None) -> list[Block]:
    settled, free = settle(track, timed, previous)
    return sorted([*settled, *free], key=lambda block: block.start)


def _by_progress(track: Track, weekly: Sequence[Block]) -> Iterator[tuple[int, float, str, Block]]:
    """Each lot with its week, and the share of the line's work in that week which comes before it.

    Laid in that order, a busy line is always ahead of the others on the clock, and so finds its crew free.
    """
    mondays = track.days[::7]
    # A lot that waits for a component starts later than its week does.
    for week, blocks in groupby(weekly, key=lambda block: bisect_right(mondays, block.start) - 1):
        monday = mondays[week]
        # A pinned quantity is laid already.
        lots = [block for block in blocks if all(span[0] != monday for span in track.quotas.get(block.product, ()))]
        whole = sum(map(track.seconds, lots))
        done = 0
        for block in lots:
            enough = block._replace(lots=max(block.lots, track.least[block.product]))
            yield week, done / whole, track.line, enough
            done += track.seconds(block)
