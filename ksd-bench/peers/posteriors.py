"""Posteriors whose means and spreads are known without MCMC: exactly, by quadrature, or by
importance sampling from a wider normal."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import optimize, special

jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call, unused-ignore]

Floats = NDArray[np.float64]
Function = Callable[[Any], Any]


def _unchanged(free: Any) -> tuple[Any, Any]:
    return free, 0.0


def _positive(free: Any) -> tuple[Any, Any]:
    return jnp.exp(free), free.sum()


def _last_positive(free: Any) -> tuple[Any, Any]:
    return free.at[-1].set(jnp.exp(free[-1])), free[-1]


def _share(free: Any) -> tuple[Any, Any]:
    return jax.nn.sigmoid(free), (jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)).sum()


def _simplex(free: Any) -> tuple[Any, Any]:
    logs = jax.nn.log_softmax(jnp.append(free, 0.0))
    return jnp.exp(logs), logs.sum()


@dataclass(frozen=True)
class Posterior:
    """The log density, the means and the standard deviations are on the natural scale."""

    log_density: Function
    mean: Floats
    sd: Floats
    # From an unconstrained point to the natural one and the log of the Jacobian.
    constrain: Callable[[Any], tuple[Any, Any]] = _unchanged
    # The same constraints as keywords of ksd.test.
    constraints: dict[str, Any] = field(default_factory=dict)

    @property
    def free_dim(self) -> int:
        return len(self.mean) - ("simplex" in self.constraints)

    def free_log_density(self, free: Any) -> Any:
        natural, log_jacobian = self.constrain(free)
        return self.log_density(natural) + log_jacobian

    def natural(self, free: Floats) -> Floats:
        return np.asarray(jax.vmap(self.constrain)(free)[0])


def _with_scale(log_density: Function, mean: Floats, sd: Floats) -> Posterior:
    bounds = {f"x[{len(mean)}]": (0, None)}
    return Posterior(log_density, mean, sd, _last_positive, {"bounds": bounds})


def _mixed(log_weights: Floats, means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    weights = special.softmax(log_weights)
    mean = weights @ means
    return mean, np.sqrt(weights @ (variances + (means - mean) ** 2))


def regression(rng: Generator, rows: int, width: int, offset: float) -> Posterior:
    """Flat in the coefficients and in log sigma. Predictors far from 0 make a ridge."""
    design = np.c_[np.ones(rows), rng.normal(offset, 1, (rows, width - 1))]
    y, gram = design @ rng.normal(size=width) + rng.normal(size=rows), design.T @ design
    best, freedom = np.linalg.solve(gram, design.T @ y), rows - width
    least = ((y - design @ best) ** 2).sum()

    def log_density(x: Any) -> Any:
        off, sigma = x[:-1] - best, x[-1]
        return -(rows + 1) * jnp.log(sigma) - (least + off @ gram @ off) / (2 * sigma**2)

    variance = least / (freedom - 2)
    sigma = np.sqrt(least / 2) / special.poch((freedom - 1) / 2, 0.5)
    variances = np.r_[variance * np.diag(np.linalg.inv(gram)), variance - sigma**2]
    return _with_scale(log_density, np.r_[best, sigma], np.sqrt(variances))


def hierarchy(rng: Generator, groups: int, noise: float, is_centred: bool) -> Posterior:
    """y ~ N(theta, noise), theta ~ N(mu, tau), mu ~ N(0, 2) and tau ~ N+(0, 1)."""
    v = (noise * rng.uniform(0.7, 1.4, groups)) ** 2
    y = rng.normal(0.5, np.sqrt(0.6 + v))

    def log_density(x: Any) -> Any:
        own, mu, tau = x[:-2], x[-2], x[-1]
        z, theta = ((own - mu) / tau, own) if is_centred else (own, mu + tau * own)
        squares = ((y - theta) ** 2 / v + z**2).sum() + mu**2 / 4 + tau**2
        return -squares / 2 - is_centred * groups * jnp.log(tau)

    # Given tau, everything is normal.
    tau = np.linspace(1e-4, 6, 6000)[:, np.newaxis]
    total = tau**2 + v
    precision = 1 / 4 + (1 / total).sum(axis=1, keepdims=True)
    mu = (y / total).sum(axis=1, keepdims=True) / precision
    fit = (np.log(total) + y**2 / total).sum(axis=1, keepdims=True) - precision * mu**2
    if is_centred:
        own = (tau**2 * y + v * mu) / total, tau**2 * v / total + (v / total) ** 2 / precision
    else:
        own = tau * (y - mu) / total, v / total + (tau / total) ** 2 / precision
    moments = _mixed(
        -(fit + np.log(precision) + tau**2)[:, 0] / 2,
        np.c_[own[0], mu, tau],
        np.c_[own[1], 1 / precision, 0 * tau],
    )
    return _with_scale(log_density, *moments)


def random_walk(rng: Generator, steps: int) -> Posterior:
    """A walk's standard steps, and their scale tau ~ N+(0, 1), from noisy positions."""
    sums = np.tril(np.ones((steps, steps)))
    y = sums @ rng.normal(0, 0.3, steps) + rng.normal(size=steps)

    def log_density(x: Any) -> Any:
        return -(((y - x[-1] * jnp.cumsum(x[:-1])) ** 2).sum() + (x**2).sum()) / 2

    left, values, right = np.linalg.svd(sums)
    tau, turned = np.linspace(1e-4, 2, 2000)[:, np.newaxis], left.T @ y
    total = 1 + (tau * values) ** 2
    moments = _mixed(
        -((np.log(total) + turned**2 / total).sum(axis=1) + tau[:, 0] ** 2) / 2,
        np.c_[(tau * values * turned / total) @ right, tau],
        np.c_[(1 / total) @ right**2, 0 * tau],
    )
    return _with_scale(log_density, *moments)


def generalised(rng: Generator, rows: int, width: int, is_binary: bool) -> Posterior:
    """A logistic or a Poisson regression on predictors that are not centred."""
    design = np.c_[np.ones(rows), rng.normal(1.5, 0.7, (rows, width - 1))]
    linear = (design[:, 1:] - 1.5) @ rng.normal(0, 0.7, width - 1)
    y = rng.random(rows) < special.expit(linear) if is_binary else rng.poisson(np.exp(linear))

    def log_density(x: Any) -> Any:
        linear = design @ x
        normaliser = jax.nn.softplus(linear) if is_binary else jnp.exp(linear)
        return (y * linear - normaliser).sum() - (x**2).sum() / 50

    centre, root = mode(log_density, width)
    z = rng.normal(size=(400_000, width))
    points = centre + 1.3 * z @ root.T
    log_weights = jax.lax.map(log_density, points, batch_size=10_000) + (z**2).sum(axis=1) / 2
    return Posterior(log_density, *_mixed(np.asarray(log_weights), points, 0 * points))


def rates(rng: Generator) -> Posterior:
    shape, rate = 1.0 + rng.poisson(2, 20), rng.uniform(1, 50, 20)
    return Posterior(
        lambda x: ((shape - 1) * jnp.log(x) - rate * x).sum(),
        shape / rate,
        np.sqrt(shape) / rate,
        _positive,
        {"bounds": {"x": (0, None)}},
    )


def proportions(rng: Generator) -> Posterior:
    a, b = 1.0 + rng.poisson(1.5, 10), 1.0 + rng.poisson(9, 10)
    return Posterior(
        lambda x: ((a - 1) * jnp.log(x) + (b - 1) * jnp.log1p(-x)).sum(),
        a / (a + b),
        np.sqrt(a * b / (a + b + 1)) / (a + b),
        _share,
        {"bounds": {"x": (0, 1)}},
    )


def dirichlet(rng: Generator) -> Posterior:
    counts = 1.0 + rng.poisson([1, 2, 4, 8, 16, 2])
    mean = counts / counts.sum()
    sd = np.sqrt(mean * (1 - mean) / (counts.sum() + 1))
    return Posterior(lambda x: (counts - 1) @ jnp.log(x), mean, sd, _simplex, {"simplex": "x"})


def student(rng: Generator) -> Posterior:
    freedom, root = 8, np.identity(10) + rng.normal(0, 0.3, (10, 10))
    inverse = np.linalg.inv(root)
    return Posterior(
        lambda x: -(freedom + 10) / 2 * jnp.log1p(((inverse @ x) ** 2).sum() / freedom),
        np.zeros(10),
        np.sqrt((root**2).sum(axis=1) * freedom / (freedom - 2)),
    )


def banana(rng: Generator) -> Posterior:
    bend = rng.uniform(0.3, 0.6)
    return Posterior(
        lambda x: -(x[0] ** 2 + (x[1] - bend * x[0] ** 2) ** 2) / 2,
        np.array([0, bend]),
        np.sqrt([1, 1 + 2 * bend**2]),
    )


def mode(log_density: Function, dim: int) -> tuple[Floats, Floats]:
    """The peak, and a root of the inverse curvature there."""

    def lowered(x: Any) -> Any:
        return -log_density(x)

    curvature = jax.jit(jax.hessian(lowered))
    both = jax.jit(jax.value_and_grad(lowered))
    peak = optimize.minimize(both, np.zeros(dim), jac=True, hess=curvature, method="trust-exact").x
    return peak, np.linalg.cholesky(np.linalg.inv(curvature(peak)))


def mean_field(log_density: Function, dim: int) -> tuple[Floats, Floats]:
    """The best independent normals on fixed noise: their centre, and their spreads as a root."""
    noise = np.random.default_rng(0).normal(size=(200, dim))
    noise = np.r_[noise, -noise]

    def loss(fit: Any) -> Any:
        points = fit[:dim] + jnp.exp(fit[dim:]) * noise
        return -jax.vmap(log_density)(points).mean() - fit[dim:].sum()

    both, start = jax.jit(jax.value_and_grad(loss)), np.repeat([0.0, -2.0], dim)
    best = optimize.minimize(both, start, jac=True, method="L-BFGS-B").x
    return best[:dim], np.diag(np.exp(best[dim:]))


APPROXIMATIONS = {"Laplace": mode, "mean-field": mean_field}

POSTERIORS: dict[str, Callable[[Generator], Posterior]] = {
    "Regression on a ridge": partial(regression, rows=30, width=3, offset=20),
    "Regression, 199 coefficients": partial(regression, rows=600, width=199, offset=0.5),
    "Logistic regression": partial(generalised, rows=80, width=5, is_binary=True),
    "Poisson regression": partial(generalised, rows=40, width=8, is_binary=False),
    "Hierarchy, 8 groups": partial(hierarchy, groups=8, noise=1.5, is_centred=False),
    "Hierarchy, 60 groups": partial(hierarchy, groups=60, noise=0.8, is_centred=False),
    "Hierarchy, 198 groups": partial(hierarchy, groups=198, noise=0.8, is_centred=False),
    "Centred hierarchy, 30 groups": partial(hierarchy, groups=30, noise=0.25, is_centred=True),
    "Random walk, 50 steps": partial(random_walk, steps=50),
    "Gamma rates": rates,
    "Beta proportions": proportions,
    "Dirichlet": dirichlet,
    "Student's t": student,
    "Banana": banana,
}
