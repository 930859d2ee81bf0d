"""The command beside other implementations, after a check that they agree."""

import math
import runpy
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from command import CHAINS, REPLICATES, Ksd, Sample
from peers import BANDED, WHOLE, jax_test, stein_thinning_rows, stein_thinning_statistic
from timing import Timer, heading, in_turns, row, timed, warm

SAMPLES = [Sample(4000, 10), Sample(10_000, 10), Sample(4000, 100), Sample(4000, 500)]

# Enough draws are those with which at most so many of so many runs miss the fault.
MISSES, RUNS = 20, 100

# Fewer replicates cost next to no power, and shorten the search.
SEARCH = "--replicates 199"


def require_close(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"{what} differs: ksd has {ours}, the peer {theirs}")


def checked_jax(ksd: Ksd, sample: Sample, bands: int) -> Timer:
    test = jax_test(sample.draws(), -sample.draws(), sample.bandwidth(), REPLICATES, bands)
    ours, theirs = ksd.run(sample, sample.exact_flags()).outcome, test()
    digits = 1e-3 if sample.precision == "f32" else 1e-10
    statistic = theirs.v_statistic
    require_close(f"V at {sample}", ours["v_statistic"], statistic, digits * statistic)
    # The signs differ, so each p-value has a variance of up to 1 / 4B.
    require_close(f"p at {sample}", ours["p_value"], theirs.p_value, 4 / math.sqrt(2 * REPLICATES))
    return warm(timed(test))


def beside_jax(ksd: Ksd, rounds: int, baseline: Path | None) -> None:
    """Seconds, and for each peer its time over the default's and over the exact test's."""
    names = ["JAX, whole matrix", "JAX, upper triangle"] + (["Baseline"] if baseline else [])
    heading("Sample", "Default (s)", "Exact (s)", *(f"{name} (s), ratios" for name in names))
    for sample in map(ksd.passing, [*SAMPLES, Sample(4000, 10, "f32")]):
        timers = [ksd.timer(sample), ksd.timer(replace(sample, rho=0), "--method exact --flip 0.5")]
        timers += [checked_jax(ksd, sample, bands) for bands in (WHOLE, BANDED)]
        if baseline:
            median_seconds = runpy.run_path(str(baseline))["median_seconds"]
            size = (sample.n, sample.dim, REPLICATES, sample.precision)
            timers.append(partial(median_seconds, *size))
        default, exact, *peers = in_turns(timers, rounds)
        cells = (f"{peer:.3f}, {peer / default:.1f}, {peer / exact:.1f}" for peer in peers)
        row(sample, f"{default:.3f}", f"{exact:.3f}", *cells)


def beside_stein_thinning(ksd: Ksd, rounds: int) -> None:
    sample = Sample(4000, 10, rho=0)
    peer = partial(stein_thinning_statistic, sample.draws(), -sample.draws(), sample.bandwidth())
    # The command always bootstraps, so it gets the fewest replicates that it takes.
    flags = f"{sample.exact_flags()} --replicates 19"
    statistic = ksd.run(sample, flags).outcome["v_statistic"]
    require_close("V", statistic, peer(), 1e-10 * statistic)
    ours, theirs = in_turns([ksd.timer(sample, flags), timed(peer)], rounds)
    heading("The statistic alone", "ksd (s)", "stein-thinning (s)", "Ratio")
    row(sample, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.0f}")


def thinning(ksd: Ksd, rounds: int) -> None:
    sample, size = Sample(100_000, 10), 500
    draws, flags = sample.draws(), f"{sample.fixed_flags()} --size {size}"
    picked = ksd.run(sample, flags, "thin").outcome["indices"]

    def peer() -> None:
        if stein_thinning_rows(draws, -draws, sample.bandwidth(), size) != picked:
            raise SystemExit("stein-thinning picks other rows")

    ours, theirs = in_turns(
        [warm(lambda: ksd.run(sample, flags, "thin").seconds), timed(peer)], rounds
    )
    heading(f"Thinning to {size}", "ksd (s)", "stein-thinning (s)", "Ratio")
    row(sample, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.0f}")


def enough_draws(ksd: Ksd, flags: Callable[[Sample], str]) -> tuple[Sample, float]:
    """The first sample, in steps of √2, that shows one spread 10% off, and the power there."""
    for step in range(14):
        sample = Sample(CHAINS * round(125 * 2 ** (step / 2)), 10, rho=0, stretch=1.1)
        misses = 0
        for faulty in (replace(sample, seed=seed) for seed in range(RUNS)):
            misses += not ksd.run(faulty, f"{flags(faulty)} {SEARCH}").rejects()
            ksd.forget(faulty)
            if misses > MISSES:
                break
        else:
            return sample, 1 - misses / RUNS
    raise SystemExit("no sample was large enough")


def equal_power(ksd: Ksd, rounds: int) -> None:
    """The peers' power is measured through the command, which computes their test sooner."""
    ours, our_power = enough_draws(ksd, lambda _: "")
    theirs, their_power = enough_draws(ksd, Sample.exact_flags)
    default, peer = in_turns([ksd.timer(ours), checked_jax(ksd, theirs, BANDED)], rounds)
    heading("To find one spread 10% off", "Draws", "Power", "Seconds", "Ratio")
    row("Default", ours.n, f"{our_power:.2f}", f"{default:.3f}", "")
    row(
        "JAX, upper triangle",
        theirs.n,
        f"{their_power:.2f}",
        f"{peer:.3f}",
        f"{peer / default:.0f}",
    )
