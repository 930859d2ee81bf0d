"""What the means and spreads should have been, on the user's own scale."""

import pickle

import dask.array as da
import jax.numpy as jnp
import ksd
import matplotlib
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from scipy.special import expit
from shared import assert_holds

matplotlib.use("Agg")

NORMALS = np.random.default_rng(0).normal(size=(4, 1000, 2))


def logistic(x):
    return -jnp.sum(jnp.logaddexp(x, 0) + jnp.logaddexp(-x, 0))


def test_the_summary_has_a_row_for_each_parameter_and_quantity_with_nan_for_unknown():
    quantities = {"sum": lambda x: x[:, 0] + x["b"], "never": lambda x: x["a"] > 99}
    draws = NORMALS * [1, 0.7]
    result = ksd.test(draws, scores=-draws, names=["a", "b"], quantities=quantities)
    table = result.summary()
    assert list(table.index) == ["a", "b", "sum", "never"]
    np.testing.assert_allclose(table["sd"][:2], draws.std(axis=(0, 1), ddof=1))
    np.testing.assert_allclose(table["target_sd"], [1, 1, 2**0.5, np.nan], atol=1e-4)
    assert (result.estimated_from, result.evaluations, result.refined_draws) == ("scores", 0, None)
    assert pickle.loads(pickle.dumps(result)).summary().equals(table)


def test_a_quantity_takes_whole_variables_and_its_errors_are_the_users_own():
    draws = {"m": np.random.default_rng(1).normal(size=(2, 500, 2, 3)) + np.arange(3)}
    scores = {"m": np.arange(3) - draws["m"]}
    result = ksd.test(draws, scores, quantities={"corner": lambda d: d["m"][:, 1, 2]})
    assert result.quantities[0].mean == pytest.approx(draws["m"][..., 1, 2].mean())
    assert result.quantities[0].target_mean == pytest.approx(2, abs=1e-4)
    for quantities, error, words in [
        ({"q": lambda d: 1 / 0}, ZeroDivisionError, "division"),
        ({"q": lambda d: d["n"]}, KeyError, "no parameter is called `n`"),
        ({"q": lambda d: d["m"][0]}, ValueError, "`q` must give a number or an array for each"),
        ({"q": lambda d: d["m[0,0]"] * np.inf}, ValueError, "`q`: the value"),
        ([len], TypeError, "`quantities` must be like"),
    ]:
        with pytest.raises(error, match=words):
            ksd.test(draws, scores, quantities=quantities)


def test_a_refinement_runs_unless_told_not_to_and_gives_its_draws():
    draws = 3 + NORMALS / 2
    plain, result = (ksd.test(draws, log_density=logistic, refine=on) for on in (False, True))
    assert plain.p_value == result.p_value and plain.refined_draws is None
    assert result.estimated_from == "refinement" and 0 < result.evaluations < 5000
    assert_holds(result, {"x[1]": (0, np.pi / 3**0.5), "x[2]": (0, np.pi / 3**0.5)})
    ksd.assert_fits(result.refined_draws, log_density=logistic, layout="chains-first")

    short = ksd.test(draws, log_density=logistic, refine_budget=50)
    assert short.evaluations <= 50 and [d.code for d in short.doubts] == ["refinement_unsettled"]


def test_a_target_that_raises_away_from_the_draws_costs_only_those_points():
    def log_density(x):
        if abs(x).max() > 15:
            raise OverflowError
        return -(np.logaddexp(x, 0) + np.logaddexp(-x, 0)).sum()

    result = ksd.test(3 + NORMALS / 2, log_density=log_density, gradient=lambda x: 1 - 2 * expit(x))
    assert_holds(result, {"x[1]": (0, np.pi / 3**0.5)})


def test_assert_fits_accepts_a_rejection_only_within_its_tolerance():
    draws = NORMALS + [0.15, 0]
    assert ksd.assert_fits(draws, -draws, tolerance=0.25).verdict == "reject"
    with pytest.raises(AssertionError, match="beyond the tolerance of 0.05"):
        ksd.assert_fits(draws, -draws, tolerance=0.05)


def test_dask_gives_estimates_and_quantities_of_all_the_draws():
    draws = np.random.default_rng(2).gamma(3.0, 1.0, size=(2, 40_000, 1))
    lazy = da.from_array(draws, (1, 15_000, 1))
    keywords = {"names": ["g"], "bounds": {"g": (0, None)}}
    result = ksd.test(lazy, 2 / lazy - 1, quantities={"log": lambda d: np.log(d["g"])}, **keywords)
    assert result.estimates[0].mean == pytest.approx(draws.mean(), rel=1e-12)
    # The digamma and the root of the trigamma function at 3.
    assert_holds(result, {"g": (3, 3**0.5), "log": (0.92278434, 0.62843780)})


def test_a_numpyro_models_estimates_are_natural_and_whole_after_a_refinement():
    def model():
        numpyro.sample("rate", dist.Gamma(3.0, 2.0))
        numpyro.sample("w", dist.Dirichlet(jnp.array([2.0, 3.0, 5.0])))

    rng = np.random.default_rng(3)
    draws = {"rate": rng.lognormal(1, 0.2, 4000), "w": rng.dirichlet([60, 20, 20], 4000)}
    result = ksd.test(draws, model=model)
    shares = {f"w[{k}]": (m, (m * (1 - m) / 11) ** 0.5) for k, m in enumerate([0.2, 0.3, 0.5])}
    assert_holds(result, {"rate": (1.5, 3**0.5 / 2)} | shares)
    assert result.estimates[3].mean == pytest.approx(draws["w"][:, 2].mean())
    np.testing.assert_allclose(result.refined_draws[..., 1:].sum(axis=-1), 1, rtol=1e-5)
    assert result.plot("rate").axes[0].get_xlabel() == "rate"
    assert result.plot("rate").axes[1].get_ylabel() == "rate, unconstrained"
    assert "w[2]" in result.report()


def test_the_gap_of_an_ordered_vector_does_not_go_by_a_parameters_name():
    def model():
        support = dist.constraints.ordered_vector
        cut = numpyro.sample("cut", dist.ImproperUniform(support, (), (2,)))
        numpyro.factor("p", dist.Normal(jnp.array([0.0, 10.0]), 0.5).log_prob(cut).sum())

    result = ksd.test({"cut": NORMALS / 2 + [0.5, 10]}, model=model)
    assert [(f.kind, f.parameters) for f in result.findings] == [("mean", ["cut[0]"])]


def test_the_plot_opens_with_the_worst_parameters_and_marks_those_that_are_unknown():
    draws = np.random.default_rng(4).normal(size=(4000, 30))
    draws[:, 25] *= 0.6
    # Cauchy's, which has no moments.
    scores = np.where(np.arange(30) == 7, -2 * draws / (1 + draws**2), -draws)
    axes = ksd.test(draws, scores).plot().axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()[:2]] == ["x[26]", "x[8]"]
    assert [(text.get_text(), round(text.xy[1])) for text in axes.texts] == [("target unknown", 1)]
