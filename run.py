#!/usr/bin/env python3
"""Run Lotline from a clone with nothing but Python: make .venv, install what is missing, and pass on the command.

`python3 run.py --help` lists the commands. Python 3.6 can read this file, so that it can say what is needed.
"""

import os
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# What the pins have wheels for. OR-Tools and Numba set these limits.
OLDEST, NEWEST = (3, 11), (3, 14)
PLATFORMS = ("win-amd64", "linux-x86_64", "linux-aarch64", "macosx-arm64")
COMPILED = "highspy,llvmlite,numba,numpy,ortools,pandas,python-calamine,scipy"  # a build from source would only fail

# These two are run by the environment's own Python.
FITS = """
import runpy, sys
run = runpy.run_path(sys.argv[1])
sys.exit(not run["VENV"].samefile(sys.prefix) or run["unsupported"]())
"""
SATISFIED = """
import sys
from importlib.metadata import version
from packaging.requirements import Requirement
wanted = [Requirement(line.strip()) for line in sys.stdin if "==" in line]
sys.exit(not all(version(r.name) in r.specifier for r in wanted if not r.marker or r.marker.evaluate()))
"""


def main(arguments: "list[str]") -> int:
    obstacle = unsupported() or missing_runtime()
    if obstacle:
        sys.exit(obstacle)
    names = ["requirements.txt", "requirements-dev.txt"] if arguments[:1] == ["test"] else ["requirements.txt"]
    pins = "".join((ROOT / name).read_text(encoding="utf-8") for name in names)
    # With the Python and the folder, so that .venv is looked at again after an upgrade or a move.
    stamp, state = VENV / f"{names[-1]}.installed", f"# {(sys.version, str(ROOT))!a}\n{pins}"
    if not (has_its_python() and stamp.exists() and stamp.read_text(encoding="utf-8") == state):
        install(ROOT / names[-1], pins)
        stamp.write_text(state, encoding="utf-8")
    return hand_over([str(PYTHON), str(ROOT / "manage.py"), *arguments])


def unsupported() -> "str | None":
    """Why the pins cannot be installed for this Python, and what to do about it."""
    import platform

    oldest, newest = ("{}.{}".format(*version) for version in (OLDEST, NEWEST))
    # A Mac's Python may be built for both processors. On Windows it may be emulated, so there its build counts.
    built_for = f"macosx-{platform.machine()}" if sys.platform == "darwin" else sysconfig.get_platform()
    if built_for not in PLATFORMS or sys.maxsize < 2**32:
        found = f"{'a 32-bit build ' if sys.maxsize < 2**32 else ''}for {built_for}"
    elif not OLDEST <= tuple(sys.version_info[:2]) <= NEWEST:
        found = "{}.{}".format(*sys.version_info[:2])
    elif sys.implementation.name != "cpython" or sysconfig.get_config_var("Py_GIL_DISABLED"):
        found = "a free-threaded build" if sys.implementation.name == "cpython" else sys.implementation.name
    elif "musl" in (sysconfig.get_config_var("HOST_GNU_TYPE") or ""):
        found = "for musl, as on Alpine"
    else:
        return None
    advice = {
        "win32": f'Install Python {newest} from https://www.python.org/downloads/ with the "Windows installer (64-bit)"'
        f", also on an ARM computer, and then: py -{newest} run.py",
        "darwin": f"On Apple Silicon, install Python {newest} from https://www.python.org/downloads/ and then, outside"
        f" Rosetta: python{newest} run.py",
    }.get(sys.platform, f"Install it with your package manager or `uv python install {newest}`: python{newest} run.py")
    return (
        f"Lotline needs standard 64-bit Python {oldest} to {newest}, on Windows (x64), Linux (x64 or ARM, with glibc)"
        f" or a Mac with Apple Silicon. This Python is {found}.\n{advice}\n"
        "On any other machine, such as an Intel Mac, use Docker: see docs/install.md."
    )


def missing_runtime() -> "str | None":
    """Numba and OR-Tools need it, and Python's installer brings only a part of it."""
    if sys.platform == "win32":
        import ctypes

        try:
            ctypes.CDLL("msvcp140.dll")
        except OSError:
            return (
                "Lotline needs the Microsoft Visual C++ runtime, and this computer lacks it (msvcp140.dll).\n"
                "Install https://aka.ms/vs/17/release/vc_redist.x64.exe and run the command again."
            )
    return None


def has_its_python() -> bool:
    """On Windows, .venv's Python only starts the one that it was made from, which may have been uninstalled."""
    try:
        lines = (VENV / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace").splitlines()
        homes = [Path(line.partition("=")[2].strip()) for line in lines if line.startswith("home")]
        return PYTHON.exists() and any(home.is_dir() for home in homes)
    except OSError:
        return False


def install(requirements: Path, pins: str) -> None:
    import subprocess  # here, since the time that a start takes counts against a plan's time limit

    fits = succeeds("-c", FITS, str(ROOT / "run.py"))
    if fits and succeeds("-c", SATISFIED, given=pins):
        return
    if not (fits and succeeds("-m", "pip", "--version")):
        make_environment()
    print("Installing Lotline's dependencies in .venv. This is done once, and takes a minute or two.", file=sys.stderr)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary", COMPILED]
    if subprocess.call([*pip, "-r", str(requirements)], stdout=2):
        sys.exit(
            "The installation failed: see pip's message above. If the network or the disk was at fault, run the command"
            " again. If a package has no version for this system, use Docker: see docs/install.md."
        )


def succeeds(*arguments: str, given: str = "") -> bool:
    import subprocess

    try:
        return subprocess.run([str(PYTHON), *arguments], input=given.encode(), capture_output=True).returncode == 0
    except OSError:  # it is missing, or was made on another kind of machine
        return False


def make_environment() -> None:
    import subprocess

    if VENV.is_symlink():  # what it points to is not ours to empty
        VENV.unlink()
    clear = ["--clear"] if VENV.exists() and Path(sys.prefix).resolve() != VENV else []
    if clear:
        print(".venv is incomplete, or was made for another Python. Making it again.", file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", *clear, str(VENV)], stdout=2):
        sys.exit("Python could not make .venv. Stop whatever uses it. Debian and Ubuntu need the package python3-venv.")


def hand_over(command: "list[str]") -> int:
    if sys.platform == "win32":
        import signal
        import subprocess

        # Windows cannot replace a process. Ctrl-C and Ctrl-Break reach the child too, and it must be waited for.
        for number in (signal.SIGINT, signal.SIGBREAK):
            signal.signal(number, lambda *_: None)
        return subprocess.call(command)
    os.execv(command[0], command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
