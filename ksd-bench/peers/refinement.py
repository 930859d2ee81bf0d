"""The estimates from approximate fits: refinement beside nutpie, and the scores alone beside
Pareto-smoothed importance sampling."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import jax
import ksd
import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc
from scipy import special, stats

from posteriors import APPROXIMATIONS, POSTERIORS, Floats, Posterior
from timing import heading, row

DRAWS = 4000

# Every mean within so many standard deviations, and every spread within this share.
ACCURACY = 0.1

# Importance sampling is not to be trusted beyond this Pareto k.
PARETO_K = 0.7


@dataclass(frozen=True)
class Estimates:
    """Each has a row of means and a row of standard deviations, which are NaN where unknown."""

    value: Floats
    low: Floats
    high: Floats

    @classmethod
    def of(cls, result: Any) -> "Estimates":
        table = result.summary()
        keys = ["target_{}", "{}_low", "{}_high"]
        return cls(*(table[[key.format("mean"), key.format("sd")]].to_numpy().T for key in keys))

    def misses(self, posterior: Posterior) -> Floats:
        """By how many standard deviations each interval that was given misses the truth."""
        truth = np.array([posterior.mean, posterior.sd])
        misses: Floats = np.maximum(self.low - truth, truth - self.high).clip(0) / posterior.sd
        return misses[np.isfinite(misses)]


def is_accurate(moments: Floats, posterior: Posterior) -> bool:
    errors = (moments - [posterior.mean, posterior.sd]) / posterior.sd
    return bool((abs(errors) <= ACCURACY).all())


class Counted:
    """log p and its gradient at one point, compiled once for all that use it."""

    def __init__(self, log_density: Callable[[Any], Any], point: Floats) -> None:
        self._both, self.calls = jax.jit(jax.value_and_grad(log_density)), 0
        self._dim = len(point)
        self._both(point)

    def __call__(self, point: Floats) -> tuple[float, Floats]:
        self.calls += 1
        log_p, gradient = self._both(point)
        return float(log_p), np.array(gradient)

    def by_nutpie(self) -> Floats:
        """The draws of four chains at nutpie's defaults."""
        dim = self._dim
        model = from_pyfunc(
            dim, lambda: self, lambda *_: lambda x: {"x": x}, [np.dtype(float)], [(dim,)], ["x"]
        )
        trace = nutpie.sample(model, seed=0, chains=4, progress_bar=False)
        return np.asarray(trace.posterior["x"].values.reshape(-1, dim))


def fits(posterior: Posterior, rounds: int) -> Iterator[tuple[int, Floats, Floats]]:
    """A seed, unconstrained draws of each approximation, and its log density at them."""
    for fit in APPROXIMATIONS.values():
        centre, root = fit(posterior.free_log_density, posterior.free_dim)
        for seed in range(rounds):
            noise = np.random.default_rng(seed).normal(size=(DRAWS, len(centre)))
            yield seed, centre + noise @ root.T, -(noise**2).sum(axis=1) / 2


def tested(posterior: Posterior, free: Floats, seed: int, refine: bool) -> Any:
    draws = posterior.natural(free)
    options: dict[str, Any] = {"seed": seed, "refine": refine, "explore": False}
    return ksd.test(draws, log_density=posterior.log_density, **posterior.constraints, **options)


def beside_nutpie(rounds: int) -> None:
    heading("Posterior", "d", "Accurate", "Covered", "Gradients", "nutpie's gradients")
    accurate, misses, gradients, shares = [], [], [], []
    for name, make in POSTERIORS.items():
        posterior, calls = make(np.random.default_rng(0)), []
        for seed, free, _ in fits(posterior, rounds):
            result = tested(posterior, free, seed, refine=True)
            estimates = Estimates.of(result)
            accurate.append(is_accurate(estimates.value, posterior))
            misses.append(estimates.misses(posterior))
            calls.append(result.evaluations)
        runs, peer = len(calls), Counted(posterior.free_log_density, np.zeros(posterior.free_dim))
        peer.by_nutpie()
        gradients += calls
        shares.append(statistics.median(calls) / peer.calls)
        row(
            *(name, len(posterior.mean), f"{sum(accurate[-runs:])} of {runs}"),
            f"{np.mean(np.concatenate(misses[-runs:]) == 0):.2f}",
            *(f"{statistics.median(calls):,.0f}", f"{peer.calls:,}"),
        )
    print(
        f"\nAccurate in {np.mean(accurate):.2f} of runs, with "
        f"{np.mean(np.concatenate(misses) == 0):.2f} covered and a median of "
        f"{statistics.median(gradients):,.0f} gradients. "
        f"The median posterior takes 1 / {1 / statistics.median(shares):.0f} of nutpie's."
    )


def smoothed(log_weights: Floats) -> tuple[Floats, float]:
    """Weights that sum to 1, and Pareto's k (Vehtari, Simpson, Gelman, Yao and Gabry 2024)."""
    weights, count = special.softmax(log_weights), int(3 * np.sqrt(len(log_weights)))
    edge, *tail = np.argsort(weights)[-count - 1 :]
    excess = weights[tail] - weights[edge]
    if excess.min() <= 0:
        return weights, np.inf
    k, _, scale = stats.genpareto.fit(excess / np.median(excess), floc=0)
    quantiles = stats.genpareto.ppf((np.arange(count) + 0.5) / count, k, scale=scale)
    weights[tail] = np.minimum(weights[edge] + np.median(excess) * quantiles, weights.max())
    return weights / weights.sum(), k


def by_importance(posterior: Posterior, free: Floats, log_q: Floats) -> Estimates:
    weights, k = smoothed(np.asarray(jax.vmap(posterior.free_log_density)(free)) - log_q)
    draws = posterior.natural(free)
    mean = weights @ draws
    squares = (draws - mean) ** 2
    sd = np.sqrt(weights @ squares)
    errors = np.sqrt(weights**2 @ np.array([squares, ((squares - sd**2) / (2 * sd)) ** 2]))
    value = np.array([mean, sd]) if k <= PARETO_K else np.full((2, len(mean)), np.nan)
    return Estimates(value, value - 1.96 * errors, value + 1.96 * errors)


def beside_importance(rounds: int) -> None:
    heading("Estimates", "Given", "Covered", "Worst miss (sd)", "Median margin (sd)")
    found: dict[str, list[tuple[Posterior, Estimates]]] = {}
    for make in POSTERIORS.values():
        posterior = make(np.random.default_rng(0))
        for seed, free, log_q in fits(posterior, rounds):
            for name, estimates in {
                "Importance sampling": by_importance(posterior, free, log_q),
                "Scores alone": Estimates.of(tested(posterior, free, seed, refine=False)),
                "With refinement": Estimates.of(tested(posterior, free, seed, refine=True)),
            }.items():
                found.setdefault(name, []).append((posterior, estimates))
    for name, runs in found.items():
        # Each run counts once, however many parameters it has.
        given = [np.isfinite(own.value).mean() for _, own in runs]
        runs = [run for run, share in zip(runs, given, strict=True) if share > 0]
        misses = [own.misses(posterior) for posterior, own in runs]
        margins = [np.nanmedian((own.high - own.low) / posterior.sd / 2) for posterior, own in runs]
        row(
            *(
                name,
                f"{np.mean(given):.2f}",
                f"{np.mean([(own == 0).mean() for own in misses]):.2f}",
            ),
            *(f"{max(map(max, misses)):.2f}", f"{np.median(margins):.3f}"),
        )
