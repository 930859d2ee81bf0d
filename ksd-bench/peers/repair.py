"""Repair of hierarchies, beside nutpie and NumPyro's NUTS at their defaults."""

import functools
import runpy
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import ksd
import numpy as np
import numpyro
from jax.flatten_util import ravel_pytree
from numpyro.infer import MCMC, NUTS, SVI, Trace_ELBO, autoguide, init_to_median
from numpyro.infer.util import initialize_model

import hierarchies
from refinement import Counted
from timing import heading, row

Model = Callable[[], None]
Truth = dict[str, dict[str, Any]]

# How far off any mean, spread and quantile may be, in standard deviations.
LIMITS = {"mean": 0.15, "sd": 0.15, "q05": 0.3, "q50": 0.3, "q95": 0.3}

# A horseshoe's local scales have no mean, and the others have no counterpart in the centred form.
UNJUDGED = ("local", "_z")


@dataclass(frozen=True)
class Run:
    gradients: int
    seconds: float
    # None if it was refused.
    is_accurate: bool | None = None


def summary(draws: dict[str, Any]) -> Truth:
    def of(values: Any) -> dict[str, Any]:
        return dict(
            zip(
                LIMITS,
                [values.mean(0), values.std(0), *np.quantile(values, [0.05, 0.5, 0.95], 0)],
                strict=True,
            )
        )

    return {name: of(np.asarray(own)) for name, own in draws.items() if not name.endswith(UNJUDGED)}


def is_accurate(draws: dict[str, Any], truth: Truth) -> bool:
    found = summary(draws)
    return all(
        np.all(abs(own[key] - truth[name][key]) <= limit * truth[name]["sd"] + 1e-9)
        for name, own in found.items()
        for key, limit in LIMITS.items()
    )


def sampled(model: Model, seed: int, draws: int = 1000, **options: float) -> MCMC:
    sampler = NUTS(model, **options)
    mcmc = MCMC(
        sampler,
        num_warmup=1000,
        num_samples=draws,
        num_chains=4,
        chain_method="sequential",
        progress_bar=False,
    )
    mcmc.run(jax.random.key(seed), extra_fields=("num_steps",))
    jax.device_get(mcmc.get_samples())
    return mcmc


def mean_field(model: Model, seed: int, draws: int = 4000) -> Any:
    guide = autoguide.AutoNormal(model, init_loc_fn=init_to_median)
    svi = SVI(model, guide, numpyro.optim.Adam(lambda step: 0.02 * 0.9996**step), Trace_ELBO())
    fit = svi.run(jax.random.key(seed), 10_000, progress_bar=False)
    return jax.device_get(
        guide.sample_posterior(jax.random.key(1), fit.params, sample_shape=(draws,))
    )


def from_cold() -> float:
    """The time now, with nothing compiled."""
    jax.clear_caches()  # type: ignore[no-untyped-call]
    return time.perf_counter()


def by_repair(fit: Any, model: Model, seed: int, truth: Truth | None) -> Run:
    started = from_cold()
    try:
        repaired = ksd.repair(fit, model=model, seed=seed)
    except ksd.RepairError as error:
        return Run(error.evaluations, time.perf_counter() - started)
    seconds = time.perf_counter() - started
    return Run(repaired.evaluations, seconds, truth is None or is_accurate(repaired.draws, truth))


def by_nuts(model: Model, truth: Truth) -> Run:
    started = from_cold()
    mcmc = sampled(model, 0)
    seconds, steps = time.perf_counter() - started, int(mcmc.get_extra_fields()["num_steps"].sum())
    accurate = is_accurate(mcmc.get_samples(), truth)
    # A run does not keep its warm-up's steps. Those of one chain stand for each.
    alone = MCMC(NUTS(model), num_warmup=1000, num_samples=1, progress_bar=False)
    alone.warmup(jax.random.key(0), collect_warmup=True, extra_fields=("num_steps",))
    return Run(steps + 4 * int(alone.get_extra_fields()["num_steps"].sum()), seconds, accurate)


def by_nutpie(model: Model, truth: Truth) -> Run:
    started = from_cold()
    found = initialize_model(jax.random.key(0), model)
    point, unravel = ravel_pytree(found.param_info.z)
    target = Counted(lambda x: -found.potential_fn(unravel(x)), np.asarray(point))
    points = target.by_nutpie()
    draws = jax.device_get(jax.jit(jax.vmap(lambda x: found.postprocess_fn(unravel(x))))(points))
    return Run(target.calls, time.perf_counter() - started, is_accurate(draws, truth))


def cells(runs: list[Run]) -> list[str]:
    counts = [sum(run.is_accurate is kind for run in runs) for kind in (True, None, False)]
    gradients, seconds = (
        statistics.median(getattr(run, key) for run in runs) for key in ("gradients", "seconds")
    )
    return [" / ".join(map(str, counts)), f"{gradients:,.0f}", f"{seconds:.1f}"]


def beside_nuts(seeds: int, source: Path | None) -> None:
    """`source` is a script with `MODELS` and `truth(name)`. Otherwise the truth is from a long run of NUTS."""
    numpyro.enable_x64()
    theirs = runpy.run_path(str(source)) if source else {}
    outcomes = "Accurate / refused / wrong"
    heading(
        "Model",
        "Fit",
        outcomes,
        "Gradients",
        "Seconds",
        *(
            f"{peer}: {cell}"
            for peer in ("NUTS", "nutpie")
            for cell in (outcomes, "gradients", "seconds")
        ),
    )
    totals: list[list[Run]] = [[], [], []]
    for name, family in theirs.get("MODELS", hierarchies.MODELS).items():
        centred, other = (functools.partial(family, form) for form in (True, False))
        truth = (
            theirs["truth"](name)
            if theirs
            else summary(sampled(other, 99, 5000, target_accept_prob=0.95).get_samples())
        )
        peers = {
            model: [[by_nuts(model, truth)], [by_nutpie(model, truth)]]
            for model in (centred, other)
        }
        fits: list[tuple[str, Any, Callable[[Model, int], Any]]] = [
            ("mean-field, centred", centred, mean_field),
            ("mean-field, non-centred", other, mean_field),
            ("NUTS, centred", centred, sampled),
        ]
        for label, model, fit in fits:
            runs = [
                [by_repair(fit(model, seed), model, seed, truth) for seed in range(seeds)],
                *peers[model],
            ]
            row(name, label, *(cell for own in runs for cell in cells(own)))
            for total, own in zip(totals, runs, strict=True):
                total += own
    row("All", "", *(cell for own in totals for cell in cells(own)))


def long_series() -> None:
    numpyro.enable_x64()
    heading("Model", "Repaired / refused / wrong", "Gradients", "Seconds")
    models: dict[str, Model] = {
        "Poisson AR(1) of 1200": hierarchies.counts,
        "local level of 5000": hierarchies.level,
        "local level of 10,000": functools.partial(hierarchies.level, 10_000),
    }
    for name, model in models.items():
        row(name, *cells([by_repair(mean_field(model, 0, 1000), model, 0, None)]))
