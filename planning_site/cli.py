"""The `lotline` command. It imports little, because `plan` counts start-up against its time limit."""

import gc
import io
import os
import sys
from importlib import import_module

from planning_site import folders

LIBRARY_COMMANDS = ("plan", "monthly_plan", "replay", "forecast")
FEW_COLLECTIONS = (200_000, 100, 100)  # a plant's rows are no garbage, and searching them for some is slow

USAGE = """\
usage: lotline [COMMAND] [OPTIONS]

  serve          Start the web application and its workers (the default)
  plan           Plan a plant from its files, with no database or server
  monthly_plan   Plan hours and stock by month, with no database or server
  replay         Compare Lotline with current practice on simulated demand
  forecast       Forecast from past sales, with no plant, database or server
  load_plant     Load a plant's tables into the database
  sync           Apply the ERP's stock, open orders and open receipts as a snapshot
  export_plant   Write the plant's tables to a folder or workbook
  add_user       Add a user, or give one a new role, password or API token
  backup         Write the database and the uploads to one file
  restore        Load a backup, into SQLite or PostgreSQL
  web            Run the web server alone
  worker         Run background jobs
  beat           Start scheduled work
  test           Run the tests (in a clone)

`lotline COMMAND --help` describes a command; `lotline help` adds Django's own."""


def main(argv: list[str] | None = None) -> int:
    _write_any_text()
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] in (["-h"], ["--help"]):
        print(USAGE)
        return 0
    if not arguments or arguments[0].startswith("-"):
        arguments.insert(0, "serve")
    command, *options = arguments
    if command in ("forecast", "load_plant", "worker"):
        gc.set_threshold(*FEW_COLLECTIONS)
    if command in LIBRARY_COMMANDS:
        return int(import_module(f"lotline.commands.{command}").main(options))
    if command == "test":
        return _test(options)
    return _django(arguments)


def compile_kernels() -> None:
    from lotline.solving import kernels

    if not kernels.kernels_ready():
        print("Compiling the solver for this machine. This is done once, and can take a minute.", flush=True)
        kernels.compile_kernels()


def _write_any_text() -> None:
    """Windows writes to a file or a pipe in its local code page, which lacks most of the world's letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if chosen else "utf-8", errors="backslashreplace")


def _test(options: list[str]) -> int:
    import subprocess

    if not folders.IN_CLONE:
        print("The tests come with the source: run `python3 run.py test` in a clone.", file=sys.stderr)
        return 2
    if not {"--version", "--help", "-h"} & set(options):
        compile_kernels()  # once, not in each of the test processes
    # pytest-xdist takes the last -n, so a caller's own wins.
    return subprocess.call(
        [sys.executable, "-m", "pytest", "-n", "auto", "--dist", "loadgroup", *options], cwd=folders.ROOT
    )


def _django(arguments: list[str]) -> int:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line
    from django.db import OperationalError

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "planning_site.settings")
    try:
        import_module(os.environ["DJANGO_SETTINGS_MODULE"])
        execute_from_command_line(["lotline", *arguments])
    except (ImproperlyConfigured, OperationalError) as error:
        if "--traceback" in arguments:
            raise
        subject = "The database cannot be used" if isinstance(error, OperationalError) else "Wrong setting"
        print(f"{subject}: {error}", file=sys.stderr)
        return 1
    return 0
