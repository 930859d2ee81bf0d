"""Targets that give only log p."""

import math
import multiprocessing.pool

import emcee
import jax.numpy as jnp
import ksd
import numpy as np
import pytest
import torch
from scipy import stats
from shared import assert_holds, worst


@pytest.mark.parametrize(
    "log_p",
    [
        lambda x: sum(stats.norm.logpdf(own) for own in map(float, x)),
        lambda x: stats.norm.logpdf(x[:, :3]).sum(axis=1),
        lambda x: stats.multivariate_normal(np.zeros(3)).logpdf(x),
    ],
)
def test_any_function_is_tested_whether_it_takes_one_draw_or_many(normal, log_p):
    result = ksd.test(normal[:2] * [1, 1.3, 1], log_density=log_p)
    assert worst(result) == ["x[2]"] and result.findings[0].text.startswith("too wide")
    assert 4000 <= result.evaluations < 4200 and "no refinement" in repr(result)
    assert_holds(result, {"x[2]": (0, 1)})


def test_a_wall_needs_no_declaring_and_may_raise():
    draws = {"s": np.random.default_rng(1).gamma(1.5, 0.5, size=(4, 500))}
    result = ksd.assert_fits(draws, log_density=lambda p: 0.5 * math.log(p["s"]) - 2 * p["s"])
    assert all("its values were tested" in line for line in result.warnings)
    assert result.report() and result.plot("s")


@pytest.mark.parametrize("library", [np, jnp, torch])
def test_autodiff_gives_way_where_there_is_a_wall_or_a_step(normal, library):
    def wedge(x):
        return -library.sum(x * x) / 2 if x[0] < x[1] else -math.inf

    def step(x):
        return -library.sum(x * x) / 2 + library.where(x[0] > 0, math.log(3), 0.0)

    draws = normal[0]
    assert ksd.assert_fits(np.sort(draws[:, :2]), log_density=wedge).evaluations
    signs = np.random.default_rng(1).choice([-1, 1, 1, 1], (500, 1))
    assert ksd.assert_fits(abs(draws[:, :1]) * signs, log_density=step).evaluations
    assert not ksd.test(draws, log_density=lambda x: -library.sum(abs(x)), refine=False).evaluations


def test_a_term_that_autodiff_drops_is_not_lost():
    draws = np.random.default_rng(1).gamma(3, 0.5, size=(4, 500, 1))
    target = {"log_density": lambda x: 2 * math.log(x[0]) - 2 * x[0], "bounds": {"x": (0, None)}}
    assert ksd.assert_fits(draws, **target).evaluations
    with pytest.raises(ValueError, match="needs scores.*misses part of log p"):
        ksd.thin(draws, 5, **target)


def test_a_function_that_is_random_or_broken_is_refused(normal):
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="so it is random"):
        ksd.test(normal, log_density=lambda x: -float(np.asarray(x) @ x) / 2 + rng.normal(0, 0.1))
    with pytest.raises(TypeError, match="raised KeyError"):
        ksd.test(normal, log_density=lambda x: {}["absent"])

    def fails_far_out(x):
        return {True: -float(np.asarray(x) @ x) / 2}[bool(x[0] < 2.5)]

    with pytest.raises(KeyError):
        ksd.test(normal, log_density=fails_far_out)


class Counted:
    calls = 0

    def __call__(self, x):
        self.calls += 1
        return -x @ x / 2 if x[0] > -1 else -np.inf


def ensemble(moves=None, pool=None):
    np.random.seed(0)
    log_p = Counted()
    sampler = emcee.EnsembleSampler(24, 5, log_p, moves=moves, pool=pool)
    sampler.run_mcmc(abs(np.random.normal(size=(24, 5))), 3000)
    return sampler, log_p


def test_emcees_stretch_move_passes_in_under_a_third_of_its_calls():
    sampler, log_p = ensemble()
    sampling = log_p.calls
    result = ksd.assert_fits(sampler, burn_in=300)
    assert result.evaluations <= log_p.calls - sampling < sampling / 3
    assert not result.warnings


def test_emcees_snooker_move_is_rejected():
    result = ksd.test(ensemble(emcee.moves.DESnookerMove())[0], burn_in=300)
    assert result.verdict == "reject" and result.findings[0].kind == "spread"


def test_its_pool_is_used_while_it_is_open():
    class Pool(multiprocessing.pool.ThreadPool):
        points = 0

        def map(self, function, points):
            points = list(points)
            self.points += len(points)
            return super().map(function, points, 1000)

    with Pool(1) as pool:
        sampler, _ = ensemble(pool=pool)
        before = pool.points
        result = ksd.test(sampler, burn_in=300)
        assert pool.points - before >= result.evaluations
    assert ksd.test(sampler, burn_in=300).to_dict() == result.to_dict()


@pytest.mark.parametrize("library", [np, jnp])
def test_a_column_that_log_p_does_not_read_is_not_blamed_on_the_sampler(normal, library):
    def log_p(x):
        return -library.sum(x[1:] ** 2) / 2

    draws = np.concatenate([np.exp(normal[..., :1]), normal], axis=-1)
    result = ksd.assert_fits(draws, log_density=log_p, bounds={"x[1]": (0, None)})
    assert result.left_out == ["x[1]"] and "`x[1]` is always 0" in result.warnings[0]

    # One that only a wall holds is uniform.
    def walled(x):
        return log_p(x) + library.where(abs(x[0] - 0.5) < 0.5, 0, -np.inf)

    draws[..., 0] = np.random.default_rng(0).beta(2, 2, draws.shape[:2])
    assert ksd.test(draws, log_density=walled).findings[0].parameters == ["x[1]"]
