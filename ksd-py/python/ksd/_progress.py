"""A line on standard error that says how far a long run has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, float], object]

# A run that ends within so many seconds shows nothing, and a line lasts for at least so many.
PATIENCE, PAUSE = 0.5, 0.1


def silent(stage: str, fraction: float) -> None:
    """Shows nothing."""


@contextmanager
def shown(choice: bool | Progress | None) -> Iterator[Progress]:
    """By default, only a terminal or a notebook gets the line."""
    if choice is None:
        choice = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not isinstance(choice, bool):
        if not callable(choice):
            raise TypeError(f"`progress` must be True, False or a function, not {choice!r}")
        yield choice
        return
    due, width = time.monotonic() + PATIENCE, 0

    def show(stage: str, fraction: float) -> None:
        nonlocal due, width
        if time.monotonic() > due:
            line = f"ksd: {stage} [{'=' * round(30 * fraction):30}] {fraction:.0%}".ljust(width)
            due, width = time.monotonic() + PAUSE, len(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)

    try:
        yield show if choice else silent
    finally:
        if width:
            print("\r" + " " * width, end="\r", file=sys.stderr, flush=True)
