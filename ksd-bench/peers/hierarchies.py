"""Hierarchical models of simulated data in NumPyro, each centred or not, with the same variables either way."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro import deterministic, sample


def _effects(name: str, scale: Any, count: int, centred: bool) -> Any:
    if centred:
        return sample(name, dist.Normal(0, scale).expand([count]))
    return deterministic(name, scale * sample(f"{name}_z", dist.Normal().expand([count])))


def crossed(centred: bool) -> None:
    """Yes or no answers of 40 raters on 15 items. The raters hardly differ."""
    rng = np.random.default_rng(0)
    chances = 1 / (1 + np.exp(-rng.normal(0, 0.15, (40, 1)) - rng.normal(0.3, 1.5, 15)))
    rater = _effects("rater", sample("sigma_rater", dist.HalfNormal(1)), 40, centred)
    item = _effects("item", sample("sigma_item", dist.HalfNormal(2)), 15, centred)
    logits = sample("mu", dist.Normal(0, 2)) + rater[:, None] + item
    sample("y", dist.Bernoulli(logits=logits), obs=rng.binomial(1, chances))


def lkj(centred: bool) -> None:
    """Intercepts and slopes of 20 groups, with an LKJ prior on their correlation."""
    rng = np.random.default_rng(1)
    group, x = np.repeat(np.arange(20), 6), rng.normal(size=120)
    own = rng.multivariate_normal([1, -0.5], [[1, 0.1], [0.1, 0.04]], 20)
    y = rng.normal(own[group, 0] + own[group, 1] * x, 0.7)
    mu, scales = (
        sample("mu", dist.Normal(0, 3).expand([2])),
        sample("scales", dist.HalfNormal(1).expand([2])),
    )
    factor = scales[:, None] * sample("factor", dist.LKJCholesky(2, 2.0))
    if centred:
        beta = sample("beta", dist.MultivariateNormal(mu, scale_tril=factor).expand([20]))
    else:
        beta = deterministic(
            "beta", mu + sample("beta_z", dist.Normal().expand([20, 2])) @ factor.T
        )
    sample(
        "y",
        dist.Normal(beta[group, 0] + beta[group, 1] * x, sample("sigma", dist.HalfNormal(1))),
        obs=y,
    )


def horseshoe(centred: bool, slab: float | None = None) -> None:
    """Three of 20 coefficients are not zero."""
    rng = np.random.default_rng(2)
    x = rng.normal(size=(80, 20))
    y = rng.normal(x[:, :3] @ [2.0, -1.0, 0.4])
    scales = sample("tau", dist.HalfCauchy(0.1)) * sample("local", dist.HalfCauchy(1).expand([20]))
    beta = _effects("beta", scales / jnp.hypot(1, scales / slab) if slab else scales, 20, centred)
    sample("y", dist.Normal(x @ beta, sample("sigma", dist.HalfNormal(2))), obs=y)


def regularised(centred: bool) -> None:
    """The same with a slab."""
    horseshoe(centred, 2.0)


def process(centred: bool) -> None:
    """Counts under a latent Gaussian process at 25 points."""
    x = np.linspace(0, 10, 25)
    y = np.random.default_rng(3).poisson(np.exp(1 + np.sin(x)))
    length, height = sample("length", dist.InverseGamma(5, 8)), sample("height", dist.HalfNormal(1))
    distances = np.sqrt(3) * abs(x[:, None] - x) / length
    factor = height * jnp.linalg.cholesky((1 + distances) * jnp.exp(-distances) + 1e-5 * np.eye(25))
    if centred:
        f = sample("f", dist.MultivariateNormal(jnp.zeros(25), scale_tril=factor))
    else:
        f = deterministic("f", factor @ sample("f_z", dist.Normal().expand([25])))
    sample("y", dist.Poisson(jnp.exp(sample("mu", dist.Normal(0, 2)) + f)), obs=y)


def robust(centred: bool) -> None:
    """Counts in 30 groups, whose effects have Student's distribution."""
    rng = np.random.default_rng(4)
    y = rng.poisson(np.exp(1 + 0.1 * rng.standard_t(4, (30, 1))), (30, 3))
    mu, tau = sample("mu", dist.Normal(0, 3)), sample("tau", dist.HalfNormal(1))
    if centred:
        effect = sample("effect", dist.StudentT(4, mu, tau).expand([30]))
    else:
        effect = deterministic(
            "effect", mu + tau * sample("effect_z", dist.StudentT(4).expand([30]))
        )
    sample("y", dist.Poisson(jnp.exp(effect)[:, None]), obs=y)


def level(steps: int = 5000) -> None:
    """A random walk, seen with noise."""
    rng = np.random.default_rng(5)
    y = rng.normal(rng.normal(0, 0.1, steps).cumsum())
    walk = sample("walk", dist.GaussianRandomWalk(sample("drift", dist.HalfNormal(1)), steps))
    sample("y", dist.Normal(walk, sample("sigma", dist.HalfNormal(2))), obs=y)


def counts(steps: int = 1200) -> None:
    """Counts whose log rate is an AR(1)."""
    rng, truth = np.random.default_rng(6), np.zeros(steps)
    for t in range(1, steps):
        truth[t] = 0.9 * truth[t - 1] + 0.2 * rng.normal()
    mu, phi = sample("mu", dist.Normal(0, 2)), sample("phi", dist.Uniform(-1, 1))
    sigma = sample("sigma", dist.HalfNormal(1))
    rate = sample("rate", dist.Normal().expand([steps]).mask(False))
    first = dist.Normal(mu, sigma / jnp.sqrt(1 - phi**2)).log_prob(rate[0])
    numpyro.factor(
        "prior", first + dist.Normal(mu + phi * (rate[:-1] - mu), sigma).log_prob(rate[1:]).sum()
    )
    sample("y", dist.Poisson(jnp.exp(rate)), obs=rng.poisson(np.exp(1 + truth)))


MODELS: dict[str, Callable[[bool], None]] = {
    model.__name__: model for model in (crossed, lkj, horseshoe, regularised, process, robust)
}
