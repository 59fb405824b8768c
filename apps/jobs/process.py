"""What Windows and the other systems do differently with a process: stopping, starting anew, and giving way."""

import os
import select
import signal
import subprocess
import sys
from typing import NoReturn

# SIGBREAK is Windows' own, for Ctrl-Break and for closing the window.
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def input_has_ended() -> bool:
    """Whether the pipe on standard input was closed or written to.

    It only looks. On Windows, a library that is being loaded, such as SciPy's, waits for any read that is pending.
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        try:
            return bool(_winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))[0])
        except OSError:
            return True
    return bool(select.select([0], [], [], 0)[0])


def lower_priority() -> None:
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(max(0, 5 - os.nice(0)))  # a process that has started anew is low already


def start_anew() -> NoReturn:
    """End every thread, and run this process's command again."""
    command = [sys.executable, *sys.orig_argv[1:]]
    if sys.platform == "win32":  # its `execv` also makes a new process, and splits arguments at their spaces
        subprocess.Popen(command)
        os._exit(0)
    else:
        os.execv(sys.executable, command)
