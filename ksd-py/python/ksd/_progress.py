"""A line on standard error that says how far a long run has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from . import _core

Progress = Callable[[str, float], object]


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
    line = _core.Line()
    try:
        yield (lambda stage, fraction: _write(line.show(stage, fraction))) if choice else silent
    finally:
        _write(line.clear())


def _write(text: str) -> None:
    if text:
        print(text, end="", file=sys.stderr, flush=True)
