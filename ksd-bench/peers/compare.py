"""Checks that `ksd test` and its peers agree, then times them in turns and prints tables."""

import argparse
import math
import runpy
import statistics
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from command import REPLICATES, Ksd, Sample
from peers import jax_test, stein_thinning_statistic

Timer = Callable[[], float]

SMALL = Sample(4000, 10)
SMALL_F32 = Sample(4000, 10, "f32")
LARGE = Sample(10_000, 10)


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def timings(timers: Sequence[Timer], rounds: int) -> list[tuple[float, ...]]:
    """Each timer's seconds. Taking turns spreads the machine's slow spells over all of them."""
    return list(zip(*([timer() for timer in timers] for _ in range(rounds)), strict=True))


def in_turns(timers: Sequence[Timer], rounds: int) -> list[float]:
    return [statistics.median(seconds) for seconds in timings(timers, rounds)]


def warm(timer: Timer) -> Timer:
    """The median of five, after one that lets the previous timer's threads and memory settle."""
    return lambda: statistics.median([timer() for _ in range(6)][1:])


def process(ksd: Ksd, sample: Sample, flags: str) -> Timer:
    return lambda: ksd.run(sample, flags).seconds


def require_close(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"{what} differs: ksd has {ours}, the peer {theirs}")


def checked_jax(ksd: Ksd, sample: Sample) -> Timer:
    test = jax_test(sample.draws(), -sample.draws(), sample.bandwidth(), REPLICATES)
    ours, theirs = ksd.run(sample, sample.fixed_flags()).result, test()
    digits = 1e-3 if sample.precision == "f32" else 1e-10
    require_close(f"V at {sample}", ours.v_statistic, theirs.v_statistic, digits * ours.v_statistic)
    # The signs differ, so each p-value has a variance of up to 1 / 4B.
    require_close(f"p at {sample}", ours.p_value, theirs.p_value, 4 / math.sqrt(2 * REPLICATES))
    return partial(timed, test)


def beside_jax(ksd: Ksd, rounds: int, baseline: Path | None) -> None:
    names = ["JAX", "Baseline"] if baseline else ["JAX"]
    print("| Sample | ksd (s) |" + "".join(f" {name} (s) | Ratio |" for name in names))
    print("|---|---" * (1 + len(names)) + "|")
    for sample in (SMALL, LARGE, SMALL_F32, Sample(4000, 100)):
        timers = [warm(process(ksd, sample, "--flip 0.5")), warm(checked_jax(ksd, sample))]
        if baseline:
            median_seconds = runpy.run_path(str(baseline))["median_seconds"]
            size = (sample.n, sample.dim, REPLICATES, sample.precision)
            timers.append(partial(median_seconds, *size))
        ours, *others = in_turns(timers, rounds)
        cells = " | ".join(f"{theirs:.3f} | {theirs / ours:.1f}" for theirs in others)
        print(f"| {sample} | {ours:.3f} | {cells} |")


def beside_stein_thinning(ksd: Ksd, rounds: int) -> None:
    peer = partial(stein_thinning_statistic, SMALL.draws(), -SMALL.draws(), SMALL.bandwidth())
    # The command always bootstraps, so it gets the fewest replicates that it takes.
    run = partial(ksd.run, SMALL, SMALL.fixed_flags(), replicates=19)
    statistic = run().result.v_statistic
    require_close("V", statistic, peer(), 1e-10 * statistic)
    ours, theirs = in_turns([lambda: run().seconds, partial(timed, peer)], rounds)
    print(f"\nThe statistic at {SMALL}: ksd {ours:.3f} s, stein-thinning {theirs:.3f} s,", end=" ")
    print(f"ratio {theirs / ours:.0f}\n")


def beside_itself(ksd: Ksd, rounds: int) -> None:
    print("| Comparison | Slower (s) | Faster (s) | Ratio | Of best runs |\n" + "|---" * 5 + "|")
    one, two, exact = "--flip 0.5 --threads 1", "--flip 0.5 --threads 2", "--method exact"
    for name, slower, faster in (
        ("f64 against f32, n = 4,000", (SMALL, "--flip 0.5"), (SMALL_F32, "--flip 0.5")),
        ("one thread against two, n = 4,000", (SMALL, one), (SMALL, two)),
        ("one thread against two, n = 10,000", (LARGE, one), (LARGE, two)),
        ("every automatic choice against none", (SMALL, exact), (SMALL, SMALL.fixed_flags())),
        ("with the misfit by parameter", (SMALL, f"{exact} --misfit"), (SMALL, exact)),
    ):
        both = timings([process(ksd, *slower), process(ksd, *faster)], 12 * rounds)
        (slow, fast), best = map(statistics.median, both), min(both[0]) / min(both[1])
        print(f"| {name} | {slow:.3f} | {fast:.3f} | {slow / fast:.2f} | {best:.2f} |")


def growth(ksd: Ksd) -> None:
    print("\n| Method | Sample | Shift | Seconds | Peak MB | p-value |\n" + "|---" * 6 + "|")
    exact = [Sample(n, 10) for n in (1000, 10_000, 50_000, 100_000)]
    exact += [Sample(10_000, dim) for dim in (1, 100, 250)]
    linear = [Sample(n, 10) for n in (10_000, 100_000, 1_000_000)]
    linear += [Sample(100_000, 100), Sample(1_000_000, 10, shift=0.01)]
    for method, samples in (("exact", exact), ("nystrom", linear), ("linear", linear)):
        for sample in samples:
            runs = [ksd.run(sample, f"--method {method}")]
            if runs[0].seconds < 10:
                runs += [ksd.run(sample, f"--method {method}") for _ in range(2)]
            run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
            cost = f"{run.seconds:.3f} | {run.megabytes:.0f}"
            print(f"| {method} | {sample} | {sample.shift} | {cost} | {run.result.p_value:.3f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ksd", type=Path, required=True, help="the binary to time")
    parser.add_argument("--rounds", type=int, default=5, help="timings behind each median")
    parser.add_argument("--growth", action="store_true", help="also time and memory by n and d")
    parser.add_argument(
        "--baseline",
        type=Path,
        help="a further peer: a script that defines median_seconds(n, d, replicates, precision)",
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        ksd = Ksd(options.ksd, Path(folder))
        beside_jax(ksd, options.rounds, options.baseline)
        beside_stein_thinning(ksd, options.rounds)
        beside_itself(ksd, options.rounds)
        if options.growth:
            growth(ksd)


if __name__ == "__main__":
    main()
