"""The scores of the five models in `ksd-bench scores`, beside compiled JAX's and Stan's."""

import functools
import json
import os
import runpy
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import bridgestan
import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy import stats

from posteriors import Floats
from timing import heading, row, timed

DRAWS, ROWS = 4000, 5000
HERE = Path(__file__).parent

Data = dict[str, Any]


def logistic(data: Data, x: Any) -> Any:
    return jax.nn.log_sigmoid((2 * data["bit"] - 1) * (data["X"] @ x))


def counts(data: Data, x: Any) -> Any:
    log_rate = x[0] + jnp.exp(x[1]) * x[2 + data["group"]] + x[2] * data["t"]
    return data["count"] * log_rate - jnp.exp(log_rate)


def items(data: Data, x: Any) -> Any:
    gap = x[79 + data["group"]] - x[39 + data["item"]]
    return jax.nn.log_sigmoid((2 * data["bit"] - 1) * jnp.exp(x[:40])[data["item"] - 1] * gap)


def mixture(data: Data, x: Any) -> Any:
    def component(sign: int, k: int) -> Any:
        z = (data["y"] - x[k]) * jnp.exp(-x[k + 1])
        return jax.nn.log_sigmoid(sign * x[0]) - x[k + 1] - z * z / 2

    return jnp.logaddexp(component(1, 1), component(-1, 3))


def curve(data: Data, x: Any) -> Any:
    mean = x[0] * jnp.exp(-jnp.exp(x[1]) * data["t"])
    return stats.t.logpdf(data["y"], 2 + jnp.exp(x[3]), mean, jnp.exp(x[2]))


# Each model's terms of the log likelihood, and its dimension.
MODELS = [(logistic, 50), (counts, 303), (items, 380), (mixture, 5), (curve, 4)]


def fastest(work: Callable[[], object], rounds: int) -> float:
    return min(timed(work)() for _ in range(rounds))


def by_jax(terms: Callable[[Any], Any], draws: Floats, rounds: int) -> tuple[float, Floats]:
    """Its seconds once compiled, at its best size of batch, and the scores."""
    both = jax.value_and_grad(lambda x: terms(x).sum() - x @ x / 2)

    def at(batch: int) -> tuple[float, Floats]:
        mapped = jax.jit(lambda x: jax.lax.map(both, x, batch_size=batch))
        scores = np.asarray(mapped(draws)[1])
        return fastest(lambda: jax.device_get(mapped(draws)), rounds), scores

    return min(map(at, (16, 250)), key=lambda own: own[0])


def by_stan(model: Any, draws: Floats, rounds: int) -> tuple[float, Floats]:
    """The same on all threads."""
    scores, threads = np.empty_like(draws), os.cpu_count() or 1

    def share(first: int) -> None:
        for k in range(first, len(draws), threads):
            model.log_density_gradient(draws[k], out=scores[k])

    with ThreadPoolExecutor(threads) as pool:
        return fastest(lambda: list(pool.map(share, range(threads))), rounds), scores


def beside_jax_and_stan(bench: Path, rounds: int) -> None:
    jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call]
    build = runpy.run_path(str(HERE.parents[1] / "ksd-py/tests/stan_models.py"))
    library, rng = build["library"]("scores", HERE, level=3), np.random.default_rng(0)
    data: Data = {
        "X": rng.normal(size=(ROWS, 50)) / 7,
        "group": rng.integers(1, 301, ROWS),
        "item": rng.integers(1, 41, ROWS),
        "bit": rng.integers(2, size=ROWS),
        "count": rng.poisson(2, ROWS),
        "y": rng.normal(size=ROWS),
        "t": rng.uniform(0, 3, ROWS),
    }
    lists = {name: values.tolist() for name, values in data.items()}
    flags = [f"--rows={ROWS}", f"--draws={DRAWS}", f"--runs={rounds}"]
    ours = subprocess.check_output([bench, "scores", *flags], text=True).splitlines()[2:]
    heading("Model", "Formula (s)", "Loops (s)", "f32 (s)", "Times JAX", "Times Stan")
    for kind, ((terms, dim), line) in enumerate(zip(MODELS, ours, strict=True)):
        _, name, _, formula, loops, single, *_ = (cell.strip() for cell in line.split("|"))
        draws = rng.normal(size=(DRAWS, dim)) / 4
        stan = bridgestan.StanModel(
            library, json.dumps({"kind": kind, "N": ROWS, "D": dim} | lists), warn=False
        )
        peers = by_jax(functools.partial(terms, data), draws, rounds), by_stan(stan, draws, rounds)
        np.testing.assert_allclose(peers[0][1], peers[1][1], rtol=1e-6, atol=1e-6)
        row(name, formula, loops, single, *(f"{own[0] / float(formula):.1f}" for own in peers))
