"""Sharing a budget and the cores among the groups' searches, round by round."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

from lotline.solving.budget import Budget, Meter
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.search.arrays import Encoding
from lotline.solving.schedule.search.chain import Chain

NOMINAL_CORES = 2  # a repeatable budget is worth this many cores' work on any machine
# Temperatures of the rounds, in a group's large costs. Mild ones keep stage 1's choice of lines; hot ones escape it.
REHEATS = (0.25, 0.6, 0.12, 1.0, 0.3, 0.15)
COLD, POLISH = 0.015, 0.04  # in a group's small costs
ROUND_SECONDS = 0.012  # that a round should have for each route and scheduled week
SLOT_SECONDS = 0.02  # more that are worth the wait, for each slot in which a line shares a crew or tool


class Round(NamedTuple):
    share: float  # of the time
    hot: float | None  # None: only polish


class Task(NamedTuple):
    chain: Chain
    weight: float  # its claim on the time
    enough: float  # seconds beyond which more search is not worth the wait


def search(groups: Sequence[Group], budget: Budget, report: Callable[[float], None]) -> None:
    """Replace each group's schedule by the best that the budget finds. `report` hears of the cost saved so far."""
    cores, total = NOMINAL_CORES if budget.repeatable else budget.cores, sum(map(_size, groups))
    teams = []
    for group in groups:
        budget.check()
        if _size(group) and budget.left() > 0:
            teams.append(_team(group, budget.seed, chains=max(1, round(cores * _size(group) / total))))
    if not teams:
        return
    lanes = _lanes([task for team in teams for task in team], cores)
    rounds = _rounds(cores * budget.seconds / sum(_size(task.chain.encoding.group) for lane in lanes for task in lane))
    opening = sum(_best(team).best_money for team in teams)

    def tell() -> None:
        report(opening - sum(_best(team).best_money for team in teams))

    with ThreadPoolExecutor(budget.cores) as pool:
        for n, turn in enumerate(rounds):
            part = budget.part(turn.share, sum(later.share for later in rounds[n:]))
            list(pool.map(partial(_run, turn=turn, budget=part, tell=tell), lanes))
            for team in teams:
                for task in team:
                    task.chain.return_to(_best(team))
    for team in teams:
        team[0].chain.encoding.group.schedule = team[0].chain.tidy_schedule()


def search_briefly(group: Group, meter: Meter, seconds: float, hot: float) -> None:
    """One cooling on this thread. `hot` is in the group's large costs."""
    if _size(group):
        chain = Chain(Encoding(group), [meter.budget.seed % 2**32])
        chain.cool(meter, 0.8 * seconds, hot * group.large_cost, COLD * group.small_cost)
        chain.return_to(chain)
        chain.cool(meter, 0.2 * seconds, POLISH * group.small_cost, COLD * group.small_cost / 10)
        group.schedule = chain.tidy_schedule()


def _run(lane: list[Task], turn: Round, budget: Budget, tell: Callable[[], None]) -> None:
    meter = Meter(budget)
    for n, task in enumerate(lane):
        group = task.chain.encoding.group
        seconds = min(turn.share * task.enough, meter.left() * task.weight / sum(later.weight for later in lane[n:]))
        if turn.hot is None:
            task.chain.cool(meter, seconds, POLISH * group.small_cost, POLISH * group.small_cost / 30)
        else:
            task.chain.cool(meter, 0.9 * seconds, turn.hot * group.large_cost, COLD * group.small_cost)
            task.chain.cool(meter, 0.1 * seconds, COLD * group.small_cost, COLD * group.small_cost / 10)
        if seconds > 0.2 or n == len(lane) - 1:
            tell()


def _size(group: Group) -> int:
    return sum(len(track.products) * track.weeks for track in group.tracks.values() if track.end > track.free_from)


def _team(group: Group, seed: int, chains: int) -> list[Task]:
    """A group with work for several cores has as many chains. After each round all go on from their best."""
    encoding, size = Encoding(group), _size(group)
    enough = _enough(size, int(encoding.shop.staff.sizes["slots"].sum()))
    return [Task(Chain(encoding, [seed % 2**32, n]), size / chains, enough) for n in range(chains)]


def _enough(size: int, slots: int) -> float:
    return 0.02 + 0.2 * (size / 12) ** 2 + SLOT_SECONDS * slots


def _best(team: list[Task]) -> Chain:
    return min((task.chain for task in team), key=lambda chain: chain.best_cost)


def _rounds(seconds_by_size: float) -> list[Round]:
    reheats = REHEATS[: max(1, int(seconds_by_size / ROUND_SECONDS))]
    return [Round(0.05, None), *(Round(0.9 / len(reheats), hot) for hot in reheats), Round(0.05, None)]


def _lanes(tasks: list[Task], cores: int) -> list[list[Task]]:
    """Even loads, each with its small tasks first: the time that they do not use goes to the large ones."""
    lanes: list[list[Task]] = [[] for _ in range(cores)]
    for task in sorted(tasks, key=lambda task: -task.weight):
        min(lanes, key=lambda lane: sum(task.weight for task in lane)).insert(0, task)
    return lanes
