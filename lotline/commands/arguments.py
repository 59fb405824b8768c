"""What the commands' arguments have in common."""

import argparse
from collections.abc import Callable
from typing import Any

BAD_INPUT = 2  # exit code


def number(kind: type, least: float, most: float) -> Callable[[str], Any]:
    def number(text: str) -> Any:  # argparse names this function when the text is no number
        if not least <= (value := kind(text)) <= most:
            raise argparse.ArgumentTypeError(f"must be from {least} to {most}")
        return value

    return number
