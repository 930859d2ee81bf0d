import ksd
import numpy as np
import nutpie
import pymc as pm
import pytest
import xarray as xr
from shared import COUNTS, X, Y, adapted, assert_holds, assert_scores_are_slopes, named

NAMES = ["beta[intercept]", "beta[slope]", "sigma", "w[a]", "w[b]"]


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords={"term": ["intercept", "slope"], "kind": ["a", "b", "c"]}) as model:
        beta = pm.Normal("beta", 0, 5, dims="term")
        sigma = pm.HalfNormal("sigma", 2)
        w = pm.Dirichlet("w", np.ones(3), dims="kind")
        pm.Deterministic("variance", sigma**2)
        pm.Normal("y", beta[0] + beta[1] * X, sigma, observed=Y)
        pm.Multinomial("counts", 35, w, observed=COUNTS)
    return model


@pytest.fixture(scope="module")
def idata(model):
    return pm.sample(
        1000,
        tune=500,
        chains=2,
        cores=1,
        random_seed=0,
        progressbar=False,
        model=model,
        nuts_sampler="pymc",
    )


@pytest.fixture(scope="module")
def compiled(model):
    return nutpie.compile_pymc_model(model)


@pytest.fixture(scope="module")
def trace(compiled):
    return nutpie.sample(
        compiled,
        chains=2,
        seed=0,
        progress_bar=False,
        store_unconstrained=True,
        store_gradient=True,
    )


@pytest.fixture(scope="module")
def log_p(model):
    compiled = model.compile_logp()
    return lambda u: compiled({"beta": u[:2], "sigma_log__": u[2], "w_simplex__": u[3:]})


def test_a_correct_run_passes_in_the_models_names(model, idata):
    result = ksd.assert_fits(idata, model=model)
    assert (result.columns, result.chains) == (NAMES, 2)
    assert result.divergences == int(idata["sample_stats"]["diverging"].sum())
    assert "variance" in result.left_out


def test_scores_are_slopes_of_pymcs_own_log_density(model, idata, log_p):
    points, scores = adapted(idata, model=model)
    np.testing.assert_allclose(points[:, 2], np.log(idata["posterior"]["sigma"]).values.ravel())
    assert_scores_are_slopes(points, scores, log_p)


def test_mean_field_advi_is_too_narrow(model):
    with model:
        draws = pm.fit(20_000, random_seed=0, progressbar=False).sample(2000, random_seed=0)
    result = ksd.test(draws, model=model)
    assert result.verdict == "reject" and set(NAMES[:2]) <= named(result, "spread")


def test_discrete_variables_are_held_and_bounds_may_move():
    with pm.Model() as model:
        z = pm.Bernoulli("z", 0.4)
        top = pm.LogNormal("top", z, 0.5)
        pm.Uniform("x", 0, top)
    prior = pm.sample_prior_predictive(2000, model=model, random_seed=0)["prior"]
    result = ksd.assert_fits(xr.Dataset(prior.data_vars), model=model)
    assert (result.columns, result.left_out) == (["top", "x"], ["z"])


def test_a_nutpie_trace_needs_no_model(trace, log_p):
    result = ksd.assert_fits(trace)
    assert result.columns == NAMES
    assert "variance" in result.left_out and result.divergences is not None
    assert_scores_are_slopes(*adapted(trace), log_p)


def test_a_nutpie_trace_of_another_model_is_rejected(trace):
    with pm.Model() as other:
        beta, sigma = pm.Normal("beta", 0, 5, shape=2), pm.HalfNormal("sigma", 0.2)
        pm.Normal("y", beta[0] + beta[1] * X, sigma, observed=Y)
    result = ksd.test(trace, model=other)
    assert (result.verdict, result.findings[0].parameters) == ("reject", ["sigma"])


def test_a_saved_trace_gives_the_same_result(trace, idata, model, tmp_path):
    for name, saved, keywords in [("nutpie.nc", trace, {}), ("pymc.nc", idata, {"model": model})]:
        saved.to_netcdf(tmp_path / name)
        assert (
            ksd.test(tmp_path / name, **keywords).to_dict() == ksd.test(saved, **keywords).to_dict()
        )


def test_a_trace_meets_a_formula(idata):
    formula = "sum(normal_lpdf(y, beta[intercept] + beta[slope] * x, sigma)) - sum(beta^2) / 50 - sigma^2 / 8"
    result = ksd.assert_fits(
        idata, log_density=formula, data={"x": X, "y": Y}, bounds={"sigma": (0, None)}
    )
    assert result.columns == NAMES[:3]


def test_what_is_missing_is_asked_for(model, idata, compiled):
    with pytest.raises(ValueError, match="store_unconstrained=True, store_gradient=True"):
        ksd.test(nutpie.sample(compiled, draws=10, tune=10, chains=1, progress_bar=False))
    with pytest.raises(ValueError, match="no `sigma`"):
        ksd.test(xr.Dataset(idata["posterior"].data_vars).drop_vars("sigma"), model=model)


def test_a_variational_fit_is_corrected_on_the_natural_scale(model, idata, trace):
    fit = pm.fit(3000, model=model, random_seed=0, progressbar=False).sample(2000, random_seed=0)
    result = ksd.test(fit, model=model)
    assert result.estimated_from == "refinement" and result.refined_draws.shape[-1] == 6
    shares = (1 + COUNTS) / 38
    spreads = np.sqrt(shares * (1 - shares) / 39)
    assert_holds(result, {f"w[{k}]": pair for k, *pair in zip("abc", shares, spreads, strict=True)})
    # Each route has a margin of at most 0.09 standard deviations.
    for other in (ksd.test(idata, model=model), ksd.test(trace)):
        ours, theirs = (own.summary().loc["sigma"] for own in (result, other))
        assert abs(ours["target_mean"] - theirs["target_mean"]) < 0.18 * theirs["target_sd"]
