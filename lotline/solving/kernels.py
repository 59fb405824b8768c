"""Compiled kernels: how they are declared, where their machine code is kept, and compiling them ahead of time."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.misc.appdirs import user_cache_dir

from lotline.model import tolerances
from lotline.solving.budget import usable_cores

Function = TypeVar("Function", bound=Callable[..., Any])

PACKAGES = ("weekly", "schedule")  # each has kernels, and a `warm_up` that calls them all
_SOURCE = Path(__file__).parent
# Without Numba's runtime a kernel cannot allocate, but arrays are not reference-counted on every call either.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile to machine code, kept on disk. It runs without the GIL, so threads use every core."""
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(_folder(function.__module__.split(".")[2]))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = usual


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call. It has no entry from Python, so it compiles much sooner."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is always inlined into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def kernels_ready() -> bool:
    return all(map(_is_ready, PACKAGES))


def compile_kernels() -> None:
    """Compile what is not on disk yet. Numba uses one core, so each further package gets a process of its own."""
    missing = [package for package in PACKAGES if not _is_ready(package)]
    helpers = {package: _compile_apart(package) for package in missing[1 : usable_cores()]}
    try:
        for package in missing:
            if package in helpers:
                helpers[package].wait()
            _compile(package)  # also where its helper has failed, so that the error shows
    finally:
        for helper in helpers.values():
            helper.kill()
            helper.wait()


def _is_ready(package: str) -> bool:
    return (_folder(package) / "ready").exists()


def _compile(package: str) -> None:
    """The machine code of earlier versions is removed."""
    if not _is_ready(package):
        folder = _folder(package)
        import_module(f"lotline.solving.{package}").warm_up()
        (folder / "ready").touch()
        for stale in set(folder.parent.glob(f"{package}-*")) - {folder}:
            shutil.rmtree(stale, ignore_errors=True)


def _compile_apart(package: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", f"from lotline.solving.kernels import _compile; _compile({package!r})"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(_cache_root())}
    return subprocess.Popen(command, cwd=_SOURCE.parents[1], env=environment, stderr=subprocess.DEVNULL)


@cache
def _folder(package: str) -> Path:
    """Named for all of the package's kernels, since Numba does not notice a change to a callee in another file."""
    sources = [path for path in sorted((_SOURCE / package).rglob("*.py")) if __name__.encode() in path.read_bytes()]
    sources.append(Path(tolerances.__file__))  # kernels have these constants compiled in
    stamps = [(path.name, path.stat().st_mtime_ns) for path in sources]
    installation = _digest(_SOURCE, sys.version, get_host_cpu_name())
    return _cache_root() / installation / f"{package}-{_digest(stamps, _OPTIONS, numba.__version__)}"


@cache
def _cache_root() -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("lotline", appauthor=False))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:  # an account with no home of its own compiles at every start
        return Path(tempfile.mkdtemp(prefix="lotline-"))
    return root


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
