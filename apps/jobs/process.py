"""What Windows and the other systems do differently with a process: stopping it, and giving way to others."""

import os
import select
import signal
import sys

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
        import subprocess

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(5)
