"""One timed run, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
RELEASE = "release"  # as a solver's name


class Result(NamedTuple):
    plant: str
    work: str  # "weekly" (stage 1 alone) or "whole" (with the plant's scheduled weeks)
    solver: str
    limit: float
    seed: int
    cost: float
    bound: float  # for stage 1
    seconds: float  # on the wall clock, for the whole process
    cores: float  # CPU seconds for each of those
    megabytes: float
    base_cost: float = 0.0  # of making it all at the cheapest source; known only from a referee


def compile_in(checkout: Path, plant: Path) -> None:
    """A first plan compiles its kernels, which no timed run should."""
    with tempfile.TemporaryDirectory() as folder:
        _timed([sys.executable, "manage.py", "plan", str(plant), "--out", folder, "--time-limit", "1"], checkout)


def run(
    plant: Path, work: str, solver: str, limit: float, seed: int, referee: Path | None, release: Path | None
) -> Result:
    with tempfile.TemporaryDirectory() as out:
        if solver in ("lotline", "or-tools-route", RELEASE):
            arguments = ["manage.py", "plan", plant, "--out", out, "--time-limit", limit, "--seed", seed]
            arguments += ["--schedule-weeks", 0] if work == "weekly" else []
            arguments += ["--method", "mip"] if solver == "or-tools-route" else []
        else:
            arguments = ["-m", "benchmarks.solvers.rivals", solver, plant, out, limit, seed]
        checkout = release if release and solver == RELEASE else ROOT
        seconds, cpu_seconds, megabytes = _timed([sys.executable, *map(str, arguments)], checkout)
        summary = json.loads((Path(out) / "summary.json").read_text(encoding="utf-8"))
        verdict = _verdict(referee, plant, out) if referee else summary
    figures = (verdict["cost"], summary["weekly_lower_bound"], seconds, cpu_seconds / seconds, megabytes)
    rounded = [round(figure, 2) for figure in (*figures, verdict.get("base_production_cost", 0.0))]
    return Result(plant.name, work, solver, limit, seed, *rounded)


def _timed(command: list[str], checkout: Path) -> tuple[float, float, float]:
    began = time.monotonic()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(command, cwd=checkout, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read().decode()}")
    return time.monotonic() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def _verdict(referee: Path, plant: Path, out: str) -> dict[str, float]:
    checked = subprocess.run([sys.executable, referee, plant, out], capture_output=True, text=True, check=False)
    if checked.returncode:
        raise SystemExit(f"The referee refused the plan for {plant.name}:\n{checked.stdout}{checked.stderr}")
    verdict: dict[str, float] = json.loads(checked.stdout)
    return verdict
