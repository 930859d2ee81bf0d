"""Jumps, walls, and the other ways in which scores mislead, through each door."""

import arviz as az
import dask.array as da
import jax.numpy as jnp
import ksd
import numpy as np
import numpyro
import numpyro.distributions as dist
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
import torch
from shared import assert_holds, worst


def codes(result):
    return [doubt.code for doubt in result.doubts]


def doors(term):
    """The standard normal in `a` and `b` with a further term, which is written with a library's `where`."""

    def in_numpyro():
        a, b = (numpyro.sample(name, dist.Normal()) for name in "ab")
        numpyro.factor("term", term(jnp.where, a, b))

    with pm.Model() as in_pymc:
        pm.Potential("term", term(pt.switch, pm.Normal("a"), pm.Normal("b")))

    def function(where):
        return lambda d: term(where, d["a"], d["b"]) - (d["a"] ** 2 + d["b"] ** 2) / 2

    by_hand = {"log_density": function(np.where), "gradient": lambda d: {k: -d[k] for k in d}}
    by_autodiff = [{"log_density": function(where)} for where in (jnp.where, torch.where)]
    return [{"model": in_numpyro}, {"model": in_pymc}, by_hand, *by_autodiff]


def drawn(term):
    rng = np.random.default_rng(1)
    a, b = rng.normal(size=(2, 5000))
    kept = np.log(rng.random(5000)) < term(np.where, a, b)
    return {"a": a[kept], "b": b[kept]}


def jump(where, a, b):
    return where(a < 0, -1.0, 0.0)


def bound(where, a, b):
    return where(abs(a) < 2, 0.0, -np.inf)


def oblique(where, a, b):
    return where(a < b, 0.0, -np.inf)


@pytest.mark.parametrize(
    "term, code, truth",
    [
        (jump, "tested_by_values", (0.3687, 0.9295)),
        (bound, "wall_as_bound", (0, 0.8796)),
        (oblique, "tested_by_values", (-0.5642, 0.8256)),
    ],
)
def test_exact_draws_pass_and_their_table_is_true(term, code, truth):
    for door in doors(term):
        result = ksd.assert_fits(drawn(term), **door)
        assert codes(result) == [code] and "a" in result.doubts[0].parameters
        assert_holds(result, {"a": truth})


def test_draws_that_ignore_a_jump_are_rejected():
    a, b = np.random.default_rng(2).normal(size=(2, 4000))
    for door in doors(jump):
        result = ksd.test({"a": a, "b": b}, tolerance=0.1, **door)
        assert worst(result) == ["a"] and not result.within_tolerance


def test_scores_that_miss_a_jump_pick_no_winner():
    result = ksd.compare([drawn(jump), drawn(bound)], **doors(jump)[3])
    assert result.winner is None and "jumps by 1 in `a`" in repr(result)


def test_rounding_in_f32_is_no_jump():
    counts = np.random.default_rng(3).poisson(30_000, 200)

    def model():
        numpyro.sample("y", dist.Poisson(numpyro.sample("rate", dist.Gamma(1, 1e-5))), obs=counts)

    for seed in range(10):
        rates = np.random.default_rng(seed).gamma(1 + counts.sum(), 1 / 200.00001, 2000)
        result = ksd.test({"rate": rates.astype(np.float32)}, model=model, seed=seed, refine=False)
        assert "tested_by_values" not in codes(result)


def test_a_second_check_reads_its_own_data():
    for centre in (0.0, 0.1):
        rng = np.random.default_rng(4)
        y = jnp.asarray(rng.normal(centre, 1.0, 1000))
        draws = rng.normal(float(y.mean()), 1000**-0.5, (2000, 1)).astype(np.float32)
        ksd.assert_fits(draws, log_density=lambda x, y=y: -jnp.sum((y - x[0]) ** 2) / 2)


def test_a_function_is_called_only_within_its_declared_support():
    torch.manual_seed(0)
    law = torch.distributions.Dirichlet(torch.tensor([2.0, 3.0, 4.0], dtype=torch.float64))
    result = ksd.assert_fits(
        {"w": law.sample((1000,))}, log_density=lambda d: law.log_prob(d["w"]), simplex="w"
    )
    assert not result.doubts


def test_a_pymc_likelihood_without_a_gradient_is_tested_by_values():
    likelihood = pytensor.wrap_py(itypes=[pt.dscalar], otypes=[pt.dscalar])(
        lambda mu: np.asarray(-((mu - 2) ** 2) / 2)
    )
    with pm.Model() as model:
        pm.Potential("likelihood", likelihood(pm.Normal("mu")))
    mu = np.random.default_rng(5).normal(1, 0.5**0.5, (4, 500))
    ksd.assert_fits({"mu": mu}, model=model)
    assert worst(ksd.test({"mu": mu + 0.2}, model=model)) == ["mu"]


def test_a_scaled_site_keeps_its_whole_jacobian():
    def model():
        with numpyro.handlers.scale(scale=0.5), numpyro.plate("two", 2):
            numpyro.sample("s", dist.Gamma(3.0, 1.0))
            numpyro.sample("w", dist.Dirichlet(jnp.full(3, 5.0)))

    rng = np.random.default_rng(6)
    w = rng.dirichlet([3, 3, 3], (4000, 2))
    ksd.assert_fits({"s": rng.gamma(2, 2, (4000, 2)), "w": w}, model=model)
    assert ksd.test({"s": rng.gamma(1.5, 2, (4000, 2)), "w": w}, model=model).verdict == "reject"


@pytest.mark.parametrize("labels", [[3, 1, 2], [2, 0, 1]])
def test_numbers_out_of_order_may_name_groups_or_be_shuffled_positions(labels):
    def model():
        with numpyro.plate("group", 3):
            numpyro.sample("a", dist.Normal(jnp.arange(3.0), 1))

    values = np.random.default_rng(7).normal([0, 1, 2], 1, (4, 500, 3))
    for own in (values, values[..., np.subtract(labels, min(labels))]):
        trace = az.from_dict(
            {"posterior": {"a": own}}, coords={"group": labels}, dims={"a": ["group"]}
        )
        means = ksd.assert_fits(trace, model=model).summary()["mean"]
        assert means[f"a[{labels[0]}]"] == pytest.approx(own[..., 0].mean())


def test_the_centres_of_modes_are_on_the_users_scale():
    def model():
        period = numpyro.sample("period", dist.Uniform(1, 100))
        numpyro.factor("fit", jnp.logaddexp(-((period - 10) ** 2) / 2, -((period - 60) ** 2) / 2))

    result = ksd.test({"period": np.random.default_rng(8).normal(10, 1, 4000)}, model=model)
    assert [mode.centre[0] for mode in result.modes] == pytest.approx([10, 60], abs=0.5)


def test_the_targets_own_exception_is_raised_wherever_it_comes(normal):
    def failing_after(limit):
        calls = iter(range(10**9))

        def gradient(x):
            if next(calls) > limit:
                raise RuntimeError("the solver died")
            return -x

        return {"gradient": gradient, "log_density": lambda x: -x @ x / 2}

    # At the draws, in the probe, and in the search for modes.
    for limit in (100, 2050, 2300):
        with pytest.raises(RuntimeError, match="the solver died"):
            ksd.test(normal, **failing_after(limit))


def test_a_mean_field_fit_of_many_parameters_is_rejected():
    precision = 2.01 * np.eye(1200) - np.eye(1200, k=1) - np.eye(1200, k=-1)
    draws = np.random.default_rng(9).normal(size=(500, 1200)) / 2.01**0.5
    result = ksd.test(draws, scores=-draws @ precision, tolerance=0.1)
    assert result.verdict == "reject" and not result.within_tolerance
    assert [own.code for own in result.skipped] == ["jumps", "unvisited_modes", "pairs"]


def test_many_divergences_fail_the_gate(normal):
    diverging = np.arange(2000).reshape(4, 500) % 10 == 0
    trace = az.from_dict({"posterior": {"x": normal}, "sample_stats": {"diverging": diverging}})
    with pytest.raises(AssertionError, match="200 of 2000 transitions were divergent"):
        ksd.assert_fits(trace, gradient=lambda x: -x)


def test_a_shuffled_resampling_passes_in_chunks():
    rng = np.random.default_rng(10)
    draws = da.from_array(rng.normal(size=(5000, 2))[rng.integers(5000, size=200_000)], (50_000, 2))
    assert "other_draws" in [own.code for own in ksd.assert_fits(draws, scores=-draws).skipped]
