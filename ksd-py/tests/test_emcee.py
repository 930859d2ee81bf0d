import types

import emcee
import ksd
import numpy as np
import pytest
from shared import adapted, assert_scores_are_slopes, worst

KEYWORDS = {"names": ["mu", "sigma"], "bounds": {"sigma": (0, None)}, "burn_in": 300}


def log_p(x, rate=2.0):
    mu, sigma = x
    return 4 * np.log(sigma) - rate * sigma - (mu / sigma) ** 2 / 2 if sigma > 0 else -np.inf


def gradient(x, rate=2.0):
    mu, sigma = x
    return [-mu / sigma**2, 4 / sigma - rate + mu**2 / sigma**3]


@pytest.fixture(scope="module")
def sampler():
    np.random.seed(0)
    sampler = emcee.EnsembleSampler(16, 2, log_p, blobs_dtype=float)
    sampler.run_mcmc(np.random.uniform(1, 2, (16, 2)), 2000)
    return sampler


def test_a_correct_run_passes_with_walkers_as_chains(sampler):
    assert ksd.assert_fits(sampler, gradient=gradient, **KEYWORDS).chains == 16
    points, scores = adapted(sampler, gradient=gradient)
    np.testing.assert_array_equal(points[:2000], sampler.get_chain()[:, 0])
    assert_scores_are_slopes(points, scores, sampler.log_prob_fn)


def test_draws_from_another_model_are_rejected(sampler):
    other = {"gradient": lambda x: gradient(x, 3.0), "log_density": lambda x: log_p(x, 3.0)}
    result = ksd.test(sampler, **other, **KEYWORDS)
    assert (result.verdict, result.findings[0].parameters) == ("reject", ["sigma"])


def test_a_missing_target_or_a_wrong_gradient_is_no_verdict(sampler):
    with pytest.raises(ValueError, match="give the target"):
        ksd.test(sampler.backend)
    with pytest.raises(ValueError, match=r"not that of log p in `x\[2\]`"):
        ksd.test(sampler, gradient=lambda x: gradient(x, 3.0))


def test_a_fault_gets_emcees_name_and_the_pool_stays():
    np.random.seed(0)
    pool, names = types.SimpleNamespace(map=map), {"a": 0, "b": [1, 2]}
    sampler = emcee.EnsembleSampler(
        16, 3, lambda p: -(p["a"] ** 2 + p["b"] @ p["b"]) / 2, pool=pool, parameter_names=names
    )
    sampler.run_mcmc(np.random.normal(size=(16, 3)), 2000)
    ksd.assert_fits(sampler, gradient=lambda x: -x, burn_in=200)
    assert sampler.pool is pool
    narrower = {"log_density": lambda x: -(x * x) @ np.array([1, 1, 2]) / 2, "burn_in": 200}
    assert worst(ksd.test(sampler, **narrower)) == ["b[1]"]
