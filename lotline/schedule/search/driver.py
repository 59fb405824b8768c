"""Sharing a budget and the cores among the groups' searches."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from lotline.budget import Budget, Meter
from lotline.schedule.group import Group
from lotline.schedule.search.arrays import Encoding
from lotline.schedule.search.chain import Chain

NOMINAL_CORES = 2  # a repeatable budget is worth this many cores' work on any machine
HOT, COLD = 1.0, 0.003


class Task(NamedTuple):
    chain: Chain
    weight: float  # its claim on the time
    enough: float  # seconds beyond which more search is not worth the wait


def search(groups: Sequence[Group], budget: Budget, report: Callable[[float], None]) -> None:
    """Replace each group's schedule by the best that the budget finds. `report` hears of the money saved so far."""
    cores = NOMINAL_CORES if budget.repeatable else budget.cores
    total = sum(map(_size, groups))
    teams = {group: _team(group, budget.seed, round(cores * _size(group) / total)) for group in groups if _size(group)}
    tasks = [task for team in teams.values() for task in team]
    opening = {group: team[0].chain.best_cost for group, team in teams.items()}

    def run(lane: list[Task]) -> None:
        meter = Meter(budget)
        for n, task in enumerate(lane):
            seconds = min(task.enough, meter.left() * task.weight / sum(later.weight for later in lane[n:]))
            if seconds > 0:
                group = task.chain.encoding.group
                task.chain.cool(meter, seconds, HOT * group.large_cost, COLD * group.small_cost)
            report(sum(opening[group] - _best(team).best_cost for group, team in teams.items()))

    with ThreadPoolExecutor(budget.cores) as pool:
        list(pool.map(run, _lanes(tasks, cores)))
    for group, team in teams.items():
        group.schedule = _best(team).tidy_schedule()


def _size(group: Group) -> float:
    return sum(len(track.products) * track.weeks for track in group.tracks.values() if track.end > track.free_from)


def _team(group: Group, seed: int, chains: int) -> list[Task]:
    encoding, size, chains = Encoding(group), _size(group), max(1, chains)
    return [
        Task(Chain(encoding, [seed % 2**32, n]), size / chains, 0.03 + 0.25 * (size / 12) ** 2) for n in range(chains)
    ]


def _best(team: list[Task]) -> Chain:
    return min((task.chain for task in team), key=lambda chain: chain.best_cost)


def _lanes(tasks: list[Task], cores: int) -> list[list[Task]]:
    """Even loads, each with its small tasks first: the time that they do not use goes to the large ones."""
    lanes: list[list[Task]] = [[] for _ in range(cores)]
    for task in sorted(tasks, key=lambda task: -task.weight):
        min(lanes, key=lambda lane: sum(task.weight for task in lane)).insert(0, task)
    return lanes
