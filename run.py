#!/usr/bin/env python3
"""Run Lotline from a clone with nothing but Python: make .venv, install what is missing, and pass on the command.

`python3 run.py --help` lists the commands.
"""

import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# Run by the environment's own Python. Exits with 0 if it has each pinned version that applies to it.
SATISFIED = """
import sys
from importlib.metadata import version
from packaging.requirements import Requirement
wanted = [Requirement(line.strip()) for line in sys.stdin if "==" in line]
sys.exit(not all(version(r.name) in r.specifier for r in wanted if not r.marker or r.marker.evaluate()))
"""


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Lotline needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    names = ["requirements.txt", "requirements-dev.txt"] if arguments[:1] == ["test"] else ["requirements.txt"]
    pins = "".join((ROOT / name).read_text(encoding="utf-8") for name in names)
    stamp = VENV / f"{names[-1]}.installed"
    if not (PYTHON.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == pins):
        install(ROOT / names[-1], pins)
        stamp.write_text(pins, encoding="utf-8")
    return hand_over([str(PYTHON), str(ROOT / "manage.py"), *arguments])


def install(requirements: Path, pins: str) -> None:
    import subprocess  # here, since the time that a start takes counts against a plan's time limit

    def succeeds(*command: object, given: str = "") -> bool:
        words = [str(PYTHON), *map(str, command)]
        return PYTHON.exists() and subprocess.run(words, input=given, text=True, capture_output=True).returncode == 0

    if succeeds("-c", SATISFIED, given=pins):
        return
    print("Installing Lotline's dependencies in .venv. This is done once, and takes a minute or two.", file=sys.stderr)
    if not succeeds("-m", "pip", "--version") and subprocess.call([sys.executable, "-m", "venv", VENV], stdout=2):
        sys.exit("Python could not make .venv. On Debian and Ubuntu, it needs the package python3-venv.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", str(requirements)]
    if subprocess.call(pip, stdout=2):
        sys.exit("The installation failed: see pip's message above. Run the command again to carry on.")


def hand_over(command: "list[str]") -> int:
    if os.name != "nt":
        os.execv(command[0], command)
    import signal
    import subprocess

    # Windows cannot replace a process. Ctrl-C reaches the child too, and it must be waited for.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
