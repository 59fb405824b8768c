"""The `replay` command: Lotline against current practice, with no database or server."""

import argparse
import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn
from rich.table import Table

from lotline.commands.arguments import BAD_INPUT, number
from lotline.commands.plan import INTERRUPTED
from lotline.importing import add_reading_options, read_plant, read_table, reading_options
from lotline.model.messages import Message
from lotline.model.plant import Plant
from lotline.model.settings import PROTECTION_RULES
from lotline.replay.checks import CannotReplay, check_replay
from lotline.replay.options import DEMAND_SHAPES, MOST_SEEDS, MOST_WEEKS, Options
from lotline.replay.run import replay
from lotline.replay.wording import STEPS, advice, figures_of, highest_priority, notes, periods, selling_label
from lotline.scenarios import BadChange, apply_changes, change_from_json
from lotline.tables import BadInput

MOST_PROTECTION_DAYS = 365


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    out, err = Console(markup=False, highlight=False), Console(stderr=True, markup=False, highlight=False)
    options = Options(**{name: value for name, value in vars(args).items() if name in Options.__annotations__})
    try:
        plant = _plant(args, err)
        actual = read_table(args.actual, "forecasts", plant, **reading_options(args)) if args.actual else None
        check_replay(plant, options, actual)
        args.out.mkdir(parents=True, exist_ok=True)
    except (BadInput, BadChange, CannotReplay, OSError) as refusal:
        err.print(str(refusal), soft_wrap=True)
        return BAD_INPUT
    try:
        with Progress(*Progress.get_default_columns(), TimeElapsedColumn(), console=err, transient=True) as bar:
            report = replay(plant, options, actual, _progress(bar, err))
    except KeyboardInterrupt:
        err.print("Stopped. Nothing was written.")
        return INTERRUPTED
    path = args.out / "replay.json"
    path.write_text(json.dumps(report, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
    steps = {STEPS[row["step"]]: row for row in report["parts"]}
    sellings = {selling_label(row["protection"]): row for row in report["selling"]}
    figures = [_figures(f"{label}, {report['demand']}", period) for label, period in periods(report)]
    for block in (*figures, _variants("Part by part", steps), _variants("Lotline's selling", sellings)):
        if block.rows:
            out.print(block, "")
    out.print(*(str(note) for note in (advice(report), *notes(report)) if note), sep="\n")
    out.print(f"Written to {path}", soft_wrap=True)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="lotline replay", description="Replay Lotline against current practice.")
    add, defaults = parser.add_argument, Options()
    add("plant", type=Path, metavar="PLANT", help="a workbook, or a folder or zip of tables")
    add("--out", type=Path, required=True, metavar="DIR", help="where replay.json is written")
    add("--weeks", type=number(int, 1, MOST_WEEKS), help="how many to simulate (%(default)s)")
    add("--warm-up", type=number(int, 0, MOST_WEEKS), help="weeks after which figures are given again (half, up to 4)")
    add("--seed", type=number(int, 0, 10**6), help="the first seed (%(default)s)")
    add("--seeds", type=number(int, 1, MOST_SEEDS), help="how many draws of demand (%(default)s)")
    add("--part-seeds", type=number(int, 0, MOST_SEEDS), help="how many also show each part's share (%(default)s)")
    add("--demand", choices=DEMAND_SHAPES, help="how it falls over the days (%(default)s)")
    add("--actual", type=Path, metavar="FILE", help="the demand that came: product, customer, period, quantity")
    add("--forecast", action="store_true", help="also run Lotline on its own forecasts, made as it goes")
    add("--forecast-error", type=number(float, 0, 3), help="σ over the forecast, in place of each product's own")
    add("--special-orders", type=number(float, 0, 1), help="new ones a week, for each product (%(default)s)")
    add("--plan-seconds", type=number(float, 0.01, 3600), help="counted work for each weekly plan (%(default)s)")
    add("--protection", type=_protection, metavar="DAYS|economic|next_supply", help="in place of the plant's setting")
    add("--scenario", type=Path, metavar="FILE", help="a JSON list of changes to make to the plant first")
    add_reading_options(parser)
    parser.set_defaults(**vars(defaults))
    return parser


def _protection(text: str) -> int | str:
    return text if text in PROTECTION_RULES else number(int, 0, MOST_PROTECTION_DAYS)(text)


def _plant(args: argparse.Namespace, err: Console) -> Plant:
    plant = read_plant(args.plant, report=lambda fault: err.print(str(fault), soft_wrap=True), **reading_options(args))
    if not args.scenario:
        return plant
    try:
        return apply_changes(plant, [change_from_json(row) for row in json.loads(args.scenario.read_bytes())])
    except (ValueError, TypeError) as error:
        raise OSError(f"{args.scenario}: {error}") from None


def _progress(bar: Progress, err: Console) -> Callable[[float], None]:
    task, tenths = bar.add_task("Replaying", total=1), {0}

    def show(share: float) -> None:
        bar.update(task, completed=share)
        if not err.is_terminal and (tenth := math.floor(10 * share)) not in tenths:
            tenths.add(tenth)
            err.print(f"Replaying: {tenth}0%")

    return show


def _table(first: str, *columns: str) -> Table:
    table = Table(first, box=None, padding=(0, 1))
    for column in columns:
        table.add_column(column, justify="right")
    return table


def _figures(title: str, report: Mapping[str, Any]) -> Table:
    table = _table(title, "Current practice", "Lotline", "Change")
    sides = report["current_practice"], report["lotline"]
    for name, (label, is_share) in figures_of(report).items():
        change = report["difference"].get(name, {"mean": None})
        table.add_row(str(label), *(_shown(side[name], is_share) for side in sides), _change(change, is_share))
        for priority in sides[0].get(f"{name}_by_priority", ()):
            table.add_row(f"  priority {priority}", *(f"{side[f'{name}_by_priority'][priority]:.1%}" for side in sides))
    return table


def _variants(title: str, sides: dict[Message, dict[str, Any]]) -> Table:
    table = _table(title, "Cost with penalties", "Availability", "Highest priority")
    for label, side in sides.items():
        shares = (side["availability"], highest_priority(side) or 0)
        table.add_row(str(label), f"{side['total']:,.0f}", *(f"{share:.1%}" for share in shares))
    return table


def _shown(figure: float, is_share: bool) -> str:
    return f"{figure:.1%}" if is_share else f"{figure:,.0f}"


def _change(change: dict[str, Any], is_share: bool) -> str:
    if change["mean"] is None:
        return ""
    spread = f" ± {100 * (change['interval'][1] - change['mean']):.1f}" if change["interval"] else ""
    return f"{100 * change['mean']:+.1f}{spread}{' points' if is_share else ' %'}"
