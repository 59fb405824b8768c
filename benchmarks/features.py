"""Times each feature through the page, the API and the command, and prints a Markdown table.

    python -m benchmarks.features [PLANT ...] [--seed 0] [--keep FOLDER] [--only GROUP ...]

A PLANT is a folder of tables, or a demo plant with every kind of limit: `tiny` (12 products), `usual` (200) or `large`
(2,000). The default is tiny and large. Each has a process and a SQLite database of its own, with a plan in force.
Making those takes minutes for the large one, so `--keep` leaves them in FOLDER, where a later run finds them.

Each group of features is used twice running, and the groups follow each other as listed. So "first" is the first use in
that process. A time is the server's, without the network or the browser. Jobs run in the same process, with no wait for
a worker. Commands are run once. So are the groups that solve, `special_order` and `planning`, and only if named.
"""

import argparse
import multiprocessing
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

from benchmarks.scratch_site import scratch_site
from lotline.demo import demo_plant
from lotline.importing import read_plant
from lotline.tables import write_plant

SIZES = {"tiny": (12, 2), "usual": (200, 14), "large": (2000, 140)}  # products and lines
TWICE = ("plan", "data", "monthly", "selling", "editing", "floor", "uploads", "renaming")
USUAL = (*TWICE, "commands")  # a command starts afresh each time
SOLVING = ("special_order", "planning")  # a large plant takes minutes for each
MONDAY = date(2027, 1, 4)
Times = dict[
    tuple[str, str], list[tuple[float, float]]
]  # by feature and way: each use's seconds, on the clock and of CPU


def prepare(name: str, seed: int, folder: Path) -> None:
    """The plant's files in `plant`, and in `data` a database that has it, with a published plan."""
    plant = demo_plant(seed, MONDAY, *SIZES[name], lots=True) if name in SIZES else read_plant(name)
    write_plant(plant.with_clock_stopped(), folder / "plant")
    with scratch_site() as data:
        from django.db import connection

        from apps.plant.tables import store_plant
        from benchmarks.feature_uses import Site

        store_plant(plant.with_clock_stopped())
        site = Site(folder, seed)
        site.send(f"/api/v1/plans/{site.make_plan()}/publish/")
        site.run_jobs()
        connection.close()
        shutil.copytree(data, folder / "data")


def measure(folder: Path, seed: int, groups: list[str]) -> Times:
    with scratch_site(copy_of=folder / "data"):
        from apps.jobs import broker
        from benchmarks import feature_uses
        from planning_site.web import warm_up

        broker.prepare()  # as `serve` starts
        warm_up()
        site = feature_uses.Site(folder, seed)
        for group in groups:
            for _use in range(2 if group in TWICE else 1):
                getattr(feature_uses, group)(site)
        return site.times


def show(plants: dict[str, Times]) -> None:
    headings = [f"{name}, {use}" for name in plants for use in ("first", "again")]
    print("Seconds on the clock, and in brackets of CPU.\n")
    print("| Feature | Way |", *(f"{heading} |" for heading in headings))
    print("|---|---|" + "--:|" * len(headings))
    for key in dict.fromkeys(key for times in plants.values() for key in times):
        cells = list(key)
        for times in plants.values():
            uses = [f"{clock:.2f} ({cpu:.2f})" for clock, cpu in times.get(key, ())]
            cells += [*uses, "", ""][:2]
        print("|", " | ".join(cells), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plants", nargs="*", default=["tiny", "large"], metavar="PLANT")
    parser.add_argument("--seed", type=int, default=0, help="of the demo plants, and of what is booked and edited")
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--only", nargs="+", choices=(*USUAL, *SOLVING), default=USUAL)
    options = parser.parse_args()
    # Django is set up once in a process, so each step gets a new one.
    processes = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    times = {}
    with tempfile.TemporaryDirectory() as scratch, processes:
        for plant in options.plants:
            name = Path(plant).name
            folder = (options.keep or Path(scratch)).resolve() / f"{name}-{options.seed}"
            if not (folder / "data").exists():
                processes.submit(prepare, plant, options.seed, folder).result()
            times[name] = processes.submit(measure, folder, options.seed, list(options.only)).result()
    show(times)


if __name__ == "__main__":
    main()
