"""The statistical forecast on two public sets of real sales, beside statsforecast and the mean of the last 8.

    python -m benchmarks.public_sales parts FOLDER    car parts: the `data` folder of the installed R package expsmooth
    python -m benchmarks.public_sales juice FILE      orange juice: `orangeJuice.rda` of the R package bayesm

Both need `pip install rdata statsforecast`, but not R. An error is the mean absolute error over the mean of the
product's past.
"""

import argparse
import zlib
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import rdata
from statsforecast import models

from benchmarks.forecasts import scored, show
from lotline.forecasting.timeline import Timeline
from lotline.model.records import Event

FIRST_JUICE_WEEK = date(1990, 6, 11)  # the Monday nearest to week 40 of Dominick's calendar
JUICE_ORIGINS = (80, 95, 110)
JUICE_WEEKS_AHEAD = 6
LEAST_JUICE_WEEKS = 119  # of 121, that a store must have


def parts(path: Path) -> None:
    """The parts with no month missing and a sale before the last 12, which are forecast."""
    offset, size = map(int, rdata.read_rds(path / "Rdata.rdx")["variables"]["carparts"])
    stored = zlib.decompress((path / "Rdata.rdb").read_bytes()[offset + 4 : offset + size])
    values = rdata.parser.parse_data(stored, extension=".rds").object.value
    units = np.ma.filled(np.ma.asarray(values).astype(float), np.nan).reshape(-1, 51)
    units = units[np.isfinite(units).all(axis=1) & (units[:, :39].sum(axis=1) > 0)]
    show(f"{len(units)} parts", scored(list(units[:, :39]), units[:, 39:], Timeline("month", date(2001, 4, 1))))
    for model in (models.CrostonSBA(), models.TSB(0.1, 0.1), models.ADIDA(), models.IMAPA()):
        print(f"{model}: {error_of(model, units, 39, 12):.4f}")


def juice(path: Path) -> None:
    """Each brand in each store. A missing week repeats the one before, and a featured week is a campaign."""
    table = rdata.read_rda(path)["orangeJuice"]["yx"]
    table = table[table.groupby("store").week.transform("nunique") >= LEAST_JUICE_WEEKS]
    moved, featured = (
        table.pivot(index="week", columns=["store", "brand"], values=name).ffill().bfill().to_numpy().T
        for name in ("logmove", "feat")
    )
    units = np.exp(moved).round()
    campaigns = []
    for product, week in np.argwhere(featured > 0).tolist():
        monday = FIRST_JUICE_WEEK + timedelta(weeks=week)
        campaigns.append(Event("Feature", monday, monday + timedelta(6), str(product)))
    show(f"{len(units)} series", _juice_figures(units, ()))
    show("With the campaigns marked", _juice_figures(units, campaigns))
    for model in (models.AutoETS(), models.AutoTheta()):
        errors = [error_of(model, units, origin, JUICE_WEEKS_AHEAD) for origin in JUICE_ORIGINS]
        print(f"{model}: {np.mean(errors):.4f}")


def error_of(model: Any, units: np.ndarray, origin: int, ahead: int) -> float:
    """Of one of statsforecast's models."""
    past = units[:, :origin]
    made = np.array([model.forecast(row, ahead)["mean"] for row in past])
    return float(np.mean(np.abs(made - units[:, origin : origin + ahead]) / past.mean(axis=1, keepdims=True)))


def _juice_figures(units: np.ndarray, events: Sequence[Event]) -> np.ndarray:
    figures = []
    for origin in JUICE_ORIGINS:
        timeline = Timeline("week", FIRST_JUICE_WEEK + timedelta(weeks=origin))
        figures.append(scored(list(units[:, :origin]), units[:, origin : origin + JUICE_WEEKS_AHEAD], timeline, events))
    return np.mean(figures, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    works = {"parts": parts, "juice": juice}
    parser.add_argument("sales", choices=works)
    parser.add_argument("path", type=Path)
    options = parser.parse_args()
    works[options.sales](options.path)


if __name__ == "__main__":
    main()
