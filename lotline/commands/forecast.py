"""The `forecast` command: from past sales to forecasts, with no plant, database or server."""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from lotline.commands.arguments import BAD_INPUT, number
from lotline.forecasting.event_shares import lifted_shares
from lotline.forecasting.lives import Life
from lotline.forecasting.sales import first_open_period
from lotline.forecasting.statistical import IN_DOUBT, Facts, ProductForecast, forecast
from lotline.forecasting.timeline import MONTH, WEEK, Timeline
from lotline.importing import Options, add_reading_options, open_contents, read_contents, reading_options
from lotline.model.messages import say
from lotline.model.plant import Plant
from lotline.model.records import Event, History
from lotline.tables import BadInput, Sheet, write_csv, write_workbook
from lotline.tables.checks.rules import backward_events
from lotline.tables.faults import refusal

MOST_PERIODS = 260
_NOTHING = ProductForecast([], [], "unsold", {}, {})


def main(argv: Sequence[str]) -> int:
    args = _parser().parse_args(argv)
    try:
        history = read_sales(args.sales, **reading_options(args))
        products = dict.fromkeys(row.product for row in history)
        if unknown := [old for _, old in args.like if old not in products]:
            raise refusal(say("--like names “%(code)s”, which has no sales in the file.", code=unknown[0]))
        if unknown := [code for code in args.seasonal if code not in products]:
            raise refusal(say("--seasonal names “%(code)s”, which has no sales in the file.", code=unknown[0]))
        events = read_events(args.events, **reading_options(args)) if args.events else []
    except (BadInput, OSError) as error:
        _tell(error)
        return BAD_INPUT
    lives = {new: Life(like=old) for new, old in args.like}
    lives |= {code: lives.get(code, Life())._replace(seasonal=True) for code in args.seasonal}
    families = tuple((product, family) for family, members in args.family for product in members)
    facts = Facts(families=families, holidays=frozenset(args.holiday), lives=lives, events=tuple(events))
    timeline = Timeline(args.period, first_open_period(history, args.period, facts.weekdays))
    made = forecast(history, [timeline.label(n) for n in range(args.count)], facts)
    by_customer = any(row.customer for row in history)
    outlooks = dict.fromkeys(products, _NOTHING) | made.products
    rows = [row for product, outlook in outlooks.items() for row in _rows(product, outlook, made.periods)]
    headings = ["product", "customer", "period", "quantity", "sigma", "basis"]
    if not by_customer:
        headings, *rows = ([row[0], *row[2:]] for row in (headings, *rows))
    try:
        args.out.parent.mkdir(parents=True, exist_ok=True)
        if args.out.suffix.lower() == ".xlsx":
            write_workbook(args.out, [Sheet("forecasts", headings, rows)])
        else:
            write_csv(args.out, headings, rows)
    except OSError as error:
        print(f"The forecasts could not be written: {error}", file=sys.stderr)
        return 1
    for note in made.notes:
        _tell(note)
    if any(outlook.basis == IN_DOUBT for outlook in outlooks.values()):
        _tell("Name each seasonal product with --seasonal.")
    if not families and any(event.family for event in events):
        _tell("For a family's event, name its products with --family.")
    print(f"Forecast {len(outlooks)} products from {made.periods[0]} to {made.periods[-1]}: {args.out}")
    return 0


def read_sales(source: Path, **options: Any) -> list[History]:
    """A history table whose codes are its own."""
    if rows := [row for row in _read(source, "history", options) if row.actual is not None]:
        return rows
    raise refusal(say("The file has no sales."))


def read_events(source: Path, **options: Any) -> list[Event]:
    """An events table. Its codes are matched with the sales later."""
    return _read(source, "events", options)


def _read(source: Path, table: str, options: dict[str, Any]) -> list[Any]:
    """Notes and warnings are printed."""
    settled = Options(**options, table=table, strict=True)
    contents = open_contents(source, settled)
    read_contents(contents, settled, None)
    contents.require_sound()
    plant = Plant(events=tuple(contents.tables.get("events", ())))
    contents.place(list(backward_events(plant)), plant)
    contents.require_sound()
    for fault in contents.faults:
        _tell(fault)
    return list(contents.tables.get(table, ()))


def _rows(product: str, outlook: ProductForecast, periods: Sequence[str]) -> Iterator[list[Any]]:
    figures = list(zip(outlook.quantities, outlook.sigmas, strict=True)) or [(0.0, 0.0)] * len(periods)
    lifted = lifted_shares({customer: row.share for customer, row in outlook.shares.items()}, outlook.lifts)
    for customer, (usual, stray) in outlook.shares.items() or [("", (1.0, 0.0))]:
        shares = lifted.get(customer) or [usual] * len(periods)
        for period, share, (units, sigma) in zip(periods, shares, figures, strict=True):
            sigma = math.hypot(share * sigma, stray * bool(units))
            yield [product, customer, period, round(share * units, 3), round(sigma, 3), outlook.basis]


def _tell(what: object) -> None:
    print(str(what).replace("--periods", "--dates"), file=sys.stderr)


def _like(text: str) -> tuple[str, str]:
    new, _, old = text.partition("=")
    if not new or not old:
        raise argparse.ArgumentTypeError("write it as NEW=OLD")
    return new, old


def _family(text: str) -> tuple[str, list[str]]:
    family, _, members = text.partition("=")
    if not family or not members:
        raise argparse.ArgumentTypeError("write it as FAMILY=A,B,C")
    return family, [code.strip() for code in members.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lotline forecast", description="Forecast from past sales.", conflict_handler="resolve"
    )
    add_reading_options(parser)  # its --periods is --dates here
    add, count = parser.add_argument, number(int, 1, MOST_PERIODS)
    add("sales", type=Path, metavar="SALES", help="a table or grid of product, customer (optional), period, quantity")
    add("--out", type=Path, required=True, metavar="FILE", help="a CSV file, or a workbook if it ends in .xlsx")
    add("--periods", dest="count", type=count, required=True, metavar="N", help="how many, after the last whole one")
    add("--period", choices=(WEEK, MONTH), required=True, help="what is forecast")
    add("--like", type=_like, action="append", default=[], metavar="NEW=OLD", help="a new product's model")
    add("--seasonal", action="append", default=[], metavar="PRODUCT", help="it has not ended, and will come back")
    add("--events", type=Path, metavar="FILE", help="campaigns, listings, price changes and feasts: an events table")
    add("--family", type=_family, action="append", default=[], metavar="FAMILY=A,B", help="a family's products")
    add("--holiday", type=date.fromisoformat, action="append", default=[], metavar="DAY", help="past or to come")
    add("--dates", dest="periods", choices=("day", WEEK, MONTH), help="what a date in SALES stands for, if in doubt")
    return parser
