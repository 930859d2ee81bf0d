"""Repaired draws come back in the user's container, and the user's libraries take them as they are."""

import pickle

import arviz as az
import bambi as bmb
import jax
import ksd
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from numpyro.infer import MCMC, NUTS, Predictive

Y = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
SIGMA = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
SCHOOLS = list("hgfedcba")

# The mean and the standard deviation, by quadrature.
TRUTH = {"mu": (4.397, 3.318), "tau": (3.598, 3.220)}

FORMULA = "normal_lpdf(a, 3, 2) + sum(logistic_lpdf(b, [-5, 5], 1))"
NARROW = np.random.default_rng(0).normal(0, 0.3, (2, 300, 3))
NAMES = ["a", "b[0]", "b[1]"]


def assert_accurate(draws):
    """A repair keeps the chance of an error of 0.13 sd in any parameter below 2%."""
    for name, (mean, sd) in TRUTH.items():
        values = np.asarray(draws[name])
        assert max(abs(values.mean() - mean), abs(values.std() - sd)) < 0.15 * sd, name


def assert_converged(trace):
    summary = az.summary(trace, round_to="none")
    assert summary[["ess_bulk", "ess_tail"]].min(axis=None) >= 400 and summary["r_hat"].max() < 1.01
    return summary


def schools(y=None):
    mu, tau = numpyro.sample("mu", dist.Normal(0, 5)), numpyro.sample("tau", dist.HalfCauchy(5))
    theta = numpyro.sample("theta", dist.Normal(mu, tau).expand([8]))
    numpyro.deterministic("gap", theta[:2] - mu)
    numpyro.sample("y", dist.Normal(theta, SIGMA), obs=y)


@pytest.fixture(scope="module")
def divergent():
    mcmc = MCMC(NUTS(schools), num_warmup=500, num_samples=1000, progress_bar=False)
    mcmc.run(jax.random.key(0), Y)
    return mcmc


def test_nuts_in_a_neck_is_repaired_and_predictive_takes_the_draws(divergent):
    repaired = ksd.repair(divergent)
    draws = repaired.draws
    assert_accurate(draws)
    assert repaired.result.verdict == "not_rejected" and repaired.evaluations < 60_000
    np.testing.assert_allclose(
        draws["gap"], draws["theta"][:, :2] - draws["mu"][:, None], atol=1e-4
    )
    assert Predictive(schools, draws)(jax.random.key(1))["y"].shape == (repaired.result.n, 8)
    assert "gap[1]" in assert_converged(repaired.to_arviz()).index
    assert [(own.code, own.parameters) for own in repaired.advice] == [
        ("non_centre", ["theta", "tau"])
    ]
    assert "write `theta` as `mu + tau * z`" in repr(repaired)


def test_the_table_has_quantiles_derived_rows_and_vectors(divergent):
    draws = {name: own[::2] * 0.3 for name, own in divergent.get_samples().items()}
    quantities = {"above": lambda d: d["gap"] > 0, "first": lambda d: d["gap[0]"]}
    result = ksd.test(draws, model=schools, model_args=(Y,), quantities=quantities)
    table = result.summary()
    assert list(table.index[-5:]) == ["gap[0]", "gap[1]", "above[0]", "above[1]", "first"]
    assert table.loc["first", "target_mean"] == pytest.approx(table.loc["gap[0]", "target_mean"])
    # By quadrature. A repair pins them down to 0.26 sd.
    assert np.allclose(
        table.loc["tau", ["q05", "q50", "q95"]], [0.246, 2.749, 9.843], atol=0.3 * 3.22
    )
    assert (
        result.to_dict()["advice"][0]["code"] == "non_centre" and result.refined_draws.shape[0] == 8
    )


def test_what_pm_fit_returns_is_repaired_with_its_labels_and_deterministics():
    with pm.Model(coords={"school": SCHOOLS, "year": [2001, 1999]}) as model:
        mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
        theta = pm.Deterministic("theta", mu + tau * pm.Normal("z", dims="school"), dims="school")
        pm.Normal("other", [0, 9], dims="year")
        pm.Normal("y", theta, SIGMA, observed=Y, dims="school")
        approximation = pm.fit(3000, random_seed=1, progressbar=False)
    trace = ksd.repair(approximation).draws
    assert_accurate(trace.posterior)
    assert "theta[h]" in assert_converged(trace).index and "observed_data" in trace
    assert (
        list(trace.posterior["school"]) == SCHOOLS
        and trace.posterior["other"].sel(year=1999).mean() > 8
    )
    assert ksd.test(trace, model=model).verdict == "not_rejected"
    predicted = pm.sample_posterior_predictive(trace, model, random_seed=1, progressbar=False)
    assert predicted.posterior_predictive["y"].shape == trace.posterior["theta"].shape


def test_bambi_predicts_from_a_repaired_variational_fit():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.uniform(5, 9, 120), "g": np.repeat(list("fbdace"), 20)})
    data["y"] = rng.normal(1 + data["x"] + np.repeat(rng.normal(size=6), 20))
    model = bmb.Model("y ~ x + (1 | g)", data)
    fit = model.fit(inference_method="vi", n=3000, random_seed=1, progressbar=False)
    trace = ksd.repair(fit, model=model).draws
    assert set(trace.posterior.data_vars) == {"Intercept", "x", "sigma", "1|g", "1|g_sigma"}
    assert ksd.test(trace, model=model).verdict == "not_rejected"
    model.predict(trace)
    residuals = data["y"] - trace.posterior["mu"].mean(["chain", "draw"]).values
    # A wrong intercept or a wrong order of groups would leave residuals of over 1 in some group.
    assert residuals.groupby(data["g"]).mean().abs().max() < 0.3


def repaired(fit, **keywords):
    return ksd.repair(fit, log_density=FORMULA, draws=400, **keywords).draws


def assert_means(a, b):
    """Four standard errors of 200 effective draws."""
    means = [np.mean(a), *np.reshape(b, (-1, 2)).mean(axis=0)]
    np.testing.assert_allclose(means, [3, -5, 5], atol=0.57)


def test_arrays_and_dicts_keep_their_layout():
    for fit, layout, shape in [
        (NARROW, "auto", (8, 50, 3)),
        (NARROW[0], "auto", (400, 3)),
        (NARROW.swapaxes(0, 1), "draws-first", (50, 8, 3)),
    ]:
        draws = repaired(fit, names=NAMES, layout=layout)
        assert draws.shape == shape
        assert_means(draws[..., 0], draws[..., 1:])
    for fit, leading in [(NARROW, (8, 50)), (NARROW[0], (400,))]:
        draws = repaired({"b": fit[..., 1:], "a": fit[..., 0], "unused": fit[..., 0]})
        assert {name: own.shape for name, own in draws.items()} == {
            "b": (*leading, 2),
            "a": leading,
        }
        assert_means(draws["a"], draws["b"])
    chains = repaired([{"a": own[:, 0], "b": own[:, 1:]} for own in NARROW])
    assert [own["b"].shape for own in chains] == [(50, 2)] * 8


def test_frames_datasets_and_files_keep_their_names(tmp_path):
    frame = pd.DataFrame(NARROW[0], columns=NAMES)
    draws = repaired(frame)
    assert list(draws.columns) == NAMES and draws.index.names == ["chain", "draw"]
    assert_means(draws["a"], draws[NAMES[1:]].to_numpy())

    frame.to_csv(tmp_path / "fit.csv", index=False)
    draws = repaired(tmp_path / "fit.csv")
    assert_means(draws["a"], draws["b"])

    rows = ("chain", "draw")
    variables = {"a": (rows, NARROW[..., 0]), "b": ((*rows, "side"), NARROW[..., 1:])}
    draws = repaired(xr.Dataset(variables, {"side": [0, 1]}))
    assert draws["b"].dims == (*rows, "side") and draws["b"].sel(side=1).mean() > 4


def test_a_refusal_says_why_and_can_be_pickled():
    with pytest.raises(ksd.RepairError, match="log p must be called at new points"):
        ksd.repair(NARROW, scores=-NARROW)
    with pytest.raises(ksd.RepairError, match="no repaired draws: .*budget") as caught:
        repaired(NARROW, names=NAMES, budget=500)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.code, copy.evaluations) == ("budget", caught.value.evaluations)
    with pytest.raises(TypeError, match="unexpected keyword `refine`"):
        repaired(NARROW, refine=False)


@pytest.mark.parametrize("failure", [ZeroDivisionError, KeyboardInterrupt])
def test_the_targets_own_exception_and_ctrl_c_end_it(failure):
    calls = iter(range(1500))

    def gradient(x):
        if next(calls, None) is None:
            raise failure("the solver died")
        return -np.tanh(x / 2)

    def log_density(x):
        return -2 * np.logaddexp(x / 2, -x / 2).sum()

    with pytest.raises(failure, match="the solver died"):
        ksd.repair(NARROW, log_density=log_density, gradient=gradient)
