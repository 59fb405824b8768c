"""The workers that `serve` runs beside the web server."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from planning_site import folders

logger = logging.getLogger(__name__)

WORKERS = (("--queue", "long"), ("--queue", "quick", "--beat"))
STOP_SECONDS = 6


def python(*arguments: str) -> "subprocess.Popen[bytes]":
    """Start this Python on this copy of Lotline, whatever the current folder holds."""
    path = os.pathsep.join(filter(None, [str(folders.ROOT) if folders.IN_CLONE else "", os.environ.get("PYTHONPATH")]))
    environment = os.environ | ({"PYTHONPATH": path} if path else {})
    return subprocess.Popen([sys.executable, "-P", *arguments], stdin=subprocess.PIPE, env=environment)


@contextmanager
def workers() -> Iterator[None]:
    stop = threading.Event()
    keepers = [threading.Thread(target=_keep_running, args=(options, stop), daemon=True) for options in WORKERS]
    for keeper in keepers:
        keeper.start()
    try:
        yield
    finally:
        stop.set()
        for keeper in keepers:
            keeper.join()


def _keep_running(options: tuple[str, ...], stop: threading.Event) -> None:
    while not stop.is_set():
        process = python("-m", "planning_site", "worker", "--attached", *options)
        while process.poll() is None and not stop.wait(0.2):
            pass
        _end(process)
        if not stop.wait(2):
            logger.warning("The %s worker stopped with status %s. Starting it again.", options[1], process.returncode)


def _end(process: "subprocess.Popen[bytes]") -> None:
    # Closing its input asks it to stop on any platform, and also happens when this process is killed.
    try:
        process.communicate(timeout=STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
