"""How far the schedule's search is from ten times its work, and from an exact CP-SAT model of single lines.

All work is counted, so the costs are the same on any machine. A cost is what the schedule can change: its changeovers
and premiums, and the stock costs of its lines' products over the horizon. The later weeks keep stage 1's lots.
"""

import argparse
import math
from pathlib import Path
from unittest.mock import patch

import lotline
from benchmarks.exact_line import ExactLine
from lotline.model.parts import rows_of
from lotline.model.plan import Plan
from lotline.model.plant import Plant
from lotline.solving import pipeline
from lotline.solving.budget import Budget
from lotline.solving.schedule import schedule_groups
from lotline.solving.schedule.bringing_forward import bring_forward
from lotline.solving.schedule.group import Group
from lotline.solving.schedule.parts import with_schedules
from lotline.solving.schedule.search import driver

WEEKLY_WORK = 0.025  # nominal seconds of stage 1 for each product
CUT_LOAD = 0.85  # of a cut line's hours, before changeovers


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.schedule", description=__doc__)
    add = parser.add_argument
    add("plant", type=Path, metavar="PLANT", help="a folder; no bulk, crews, components or expiry")
    add("--limit", type=float, default=60, metavar="S", help="the whole plan's limit, on two cores (60)")
    add("--groups", type=int, default=2, metavar="N", help="how many line groups, the smallest first (2)")
    add("--seeds", type=int, default=3, metavar="N", help="for the search at the limit (3)")
    add("--times", type=float, default=10, metavar="N", help="the long search's work, in limits (10); 0 for none")
    add("--exact", type=float, default=10, metavar="S", help="CP-SAT's deterministic seconds a line (10); 0 for none")
    add("--cut", type=int, default=5, metavar="N", help="products in a line's cut, which CP-SAT can prove (5)")
    return parser.parse_args()


def routes(plant: Plant, lines: tuple[str, ...]) -> int:
    return sum(len(plant.sourcing.products_on[line]) for line in lines)


def work_of(plant: Plant, lines: tuple[str, ...], limit: float) -> float:
    """The lines' share of the pipeline's first search of the schedule."""
    share = next(step.share for step in pipeline.steps(plant, limit) if step.name == "schedule")
    return limit * share * routes(plant, lines) / routes(plant, tuple(plant.line))


def searched(plant: Plant, weekly: Plan, lines: tuple[str, ...], work: float, seed: int = 0) -> Group:
    group = Group(plant, weekly, lines)
    bring_forward(group)
    driver.search([group], Budget(work, seed, repeatable=True), report=lambda saved: None)
    return group


def searched_to_the_end(plant: Plant, weekly: Plan, lines: tuple[str, ...], work: float) -> Group:
    """The product stops early on a small group. This does not."""
    with patch.object(driver, "_enough", lambda *_: math.inf):
        return searched(plant, weekly, lines, work, seed=100)


def above(cost: float, least: float) -> str:
    return f"{cost / least - 1:.2%}" if least > 0 else ""


def against_long_search(plant: Plant, weekly: Plan, groups: list[Group], times: float, work: float) -> str:
    """The search also minds stock-outs, so what it minimises is shown beside the cost."""
    lines = tuple(groups[0].tracks)
    long = searched_to_the_end(plant, weekly, lines, times * work)
    cost, aim = long.money(long.schedule), long.cost(long.schedule)
    costs = ", ".join(above(group.money(group.schedule), cost) for group in groups)
    aims = ", ".join(above(group.cost(group.schedule), aim) for group in groups)
    return f"| {' '.join(lines)} | {len(long.stock.row)} | {work:.1f} s | {cost:,.0f} | {costs} | {aims} |"


def against_exact(name: str, group: Group, work: float) -> str:
    """CP-SAT's schedule is checked and costed as the search's is."""
    [(line, track)] = group.tracks.items()
    cost = group.money(group.schedule)
    blocks, bound = ExactLine(group).solve(work)
    found = group.money({line: blocks}) if blocks is not None and track.allows(blocks) else None
    exact = f"{found:,.0f} | {above(cost, found)}" if found else "none |"
    return f"| {name} | {len(track.products)} | {cost:,.0f} | {exact} | {bound:,.0f} | {above(cost, bound)} |"


def cut_of(plant: Plant, line: str, count: int) -> Plant:
    """The line alone, with one scheduled week and its first products, which are slowed down until they fill it."""
    products = set(plant.sourcing.products_on[line][:count])
    row = plant.line[line]
    cut = plant.replace(**rows_of(plant, products)).with_settings(schedule_weeks=1)
    routings = tuple(routing for routing in cut.routings if routing.line == line)
    demand = {product: cut.demand.classes[product][1].sum() for product in products}
    load = sum(demand[routing.product] / routing.units_per_hour for routing in routings)
    open_hours = plant.calendar.open[line].position(plant.calendar.day_hours[7 * plant.calendar.weeks])
    slower = float(load / (CUT_LOAD * open_hours))
    return cut.replace(
        lines=(row if row.current_product in products else row._replace(current_product=None),),
        routings=tuple(routing._replace(units_per_hour=routing.units_per_hour * slower) for routing in routings),
    )


def stage_1(plant: Plant) -> Plan:
    return pipeline.plan_weeks(plant, Budget(WEEKLY_WORK * len(plant.products) + 0.5, repeatable=True))


def main() -> None:
    args = options()
    plant = lotline.read_plant(args.plant)
    weekly = stage_1(plant)
    best = []
    print("| Lines | Products | Work | Long search | Cost above it, by seed | With stock-out charges |")
    print("|---|--:|--:|--:|--:|--:|")
    for lines in sorted(schedule_groups(plant), key=lambda lines: routes(plant, lines))[: args.groups]:
        work = work_of(plant, lines, args.limit)
        groups = [searched(plant, weekly, lines, work, seed) for seed in range(args.seeds)]
        best.append(groups[0])
        if args.times:
            print(against_long_search(plant, weekly, groups, args.times, work), flush=True)
    if not args.exact:
        return
    print("\n| Line | Products | Search | CP-SAT | Search above it | Bound | Search above it |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for group in best:
        plan = with_schedules(plant, weekly, [group])
        for line in group.tracks:
            print(against_exact(line, group.part([line], plan), args.exact), flush=True)
            cut = cut_of(plant, line, args.cut)
            alone = searched(cut, stage_1(cut), (line,), work_of(plant, (line,), args.limit))
            print(against_exact(f"{line}, cut", alone, args.exact), flush=True)


if __name__ == "__main__":
    main()
