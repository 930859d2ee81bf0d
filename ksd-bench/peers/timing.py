"""Timing several things in turns, and printing the tables."""

import statistics
import time
from collections.abc import Callable, Sequence

Timer = Callable[[], float]


def timed(work: Callable[[], object]) -> Timer:
    def timer() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return timer


def warm(timer: Timer) -> Timer:
    """The median of half a second's runs, after one that lets the last timer's threads settle."""

    def median() -> float:
        seconds = [timer() for _ in range(2)][1:]
        while sum(seconds) < 0.5:
            seconds.append(timer())
        return statistics.median(seconds)

    return median


def in_turns(timers: Sequence[Timer], rounds: int) -> list[float]:
    """Each timer's median. Taking turns spreads the machine's slow spells over all of them."""
    timings = [[timer() for timer in timers] for _ in range(rounds)]
    return [statistics.median(seconds) for seconds in zip(*timings, strict=True)]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
