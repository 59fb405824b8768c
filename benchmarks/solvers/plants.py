"""Variants of a plant's folder. Only the files concerned change, so that an earlier release can still read them."""

import csv
import shutil
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from lotline.importing import read_plant
from lotline.model.periods import week_label

Row = dict[str, str]


def scaled(plant: Path, factor: float, folder: Path) -> Path:
    """A copy in `folder`, with every forecast multiplied by `factor`."""
    if factor == 1:
        return plant
    target = _copy(plant, folder / f"{plant.name}-demand-{factor:g}")
    rows = _read(plant / "forecasts.csv")
    _write(target / "forecasts.csv", (row | {"quantity": str(round(factor * float(row["quantity"])))} for row in rows))
    return target


def stretched(plant: Path, weeks: int | None, folder: Path) -> Path:
    """A copy in `folder` with a horizon of `weeks`, in which the weekly forecasts of its own horizon repeat."""
    if weeks is None:
        return plant
    calendar = read_plant(plant).calendar
    rows = _read(plant / "forecasts.csv")
    if any("W" not in row["period"] for row in rows):
        raise SystemExit(f"{plant.name} cannot be stretched, since its forecasts are not all by week.")
    forecasts = []
    for week in range(weeks):
        like = calendar.week_labels[week % calendar.weeks]
        label = week_label(calendar.date_of(0) + timedelta(weeks=week))
        forecasts += [row | {"period": label} for row in rows if row["period"] == like]
    settings = [row for row in _read(plant / "settings.csv") if row["key"] != "horizon_weeks"]
    target = _copy(plant, folder / f"{plant.name}-weeks-{weeks}")
    _write(target / "forecasts.csv", forecasts)
    _write(target / "settings.csv", [*settings, {"key": "horizon_weeks", "value": str(weeks)}])
    return target


def _copy(plant: Path, target: Path) -> Path:
    shutil.copytree(plant, target, copy_function=shutil.copyfile)
    target.chmod(0o700)
    return target


def _read(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def _write(path: Path, rows: Iterable[Row]) -> None:
    listed = list(rows)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, listed[0])
        writer.writeheader()
        writer.writerows(listed)
