import arviz as az
import ksd
import numpy as np
import nutpie
import pymc as pm
import pytest
import xarray as xr
from shared import COUNTS, X, Y, adapted, assert_holds, assert_scores_are_slopes, named, worst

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


def test_bounds_may_move_with_other_variables():
    with pm.Model() as model:
        z = pm.Bernoulli("z", 0.4)
        top = pm.LogNormal("top", z, 0.5)
        pm.Uniform("x", 0, top)
    prior = pm.sample_prior_predictive(2000, model=model, random_seed=0)["prior"]
    result = ksd.assert_fits(xr.Dataset(prior.data_vars), model=model)
    assert (result.columns, result.left_out) == (["z", "top", "x"], [])


def test_a_nutpie_trace_needs_no_model(trace, log_p):
    result = ksd.assert_fits(trace)
    assert result.columns == NAMES
    assert "variance" in result.left_out and result.divergences is not None
    assert_scores_are_slopes(*adapted(trace), log_p)


def test_another_model_is_an_error_unless_the_draws_come_alone(trace, idata):
    with pm.Model() as other:
        beta, sigma = pm.Normal("beta", 0, 5, shape=2), pm.HalfNormal("sigma", 0.2)
        pm.Normal("y", beta[0] + beta[1] * X, sigma, observed=Y)
    for fit in (trace, idata):
        with pytest.raises(ValueError, match="not the density that was sampled"):
            ksd.test(fit, model=other)
    result = ksd.test(trace.posterior, model=other)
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


def test_the_model_comes_from_an_enclosing_with(model, idata):
    with model:
        assert ksd.assert_fits(idata).columns == NAMES


def as_trace(dims=None, coords=None, **groups):
    return az.from_dict(groups, dims=dims, coords=coords)


@pytest.fixture(scope="module")
def table():
    """A model, and draws in which `m[north,2019]` alone is too wide."""
    coords, means = (
        {"site": ["north", "east"], "year": [2021, 2019, 2020]},
        np.arange(6).reshape(2, 3),
    )
    with pm.Model(coords=coords) as model:
        pm.LogNormal("m", means, 0.2, dims=("site", "year"))
    values = np.random.default_rng(0).lognormal(means, [[0.2, 0.3, 0.2], [0.2] * 3], (4, 500, 2, 3))
    return model, as_trace({"m": list(coords)}, coords, posterior={"m": values})


@pytest.mark.parametrize(
    "moved",
    [
        lambda own: own,
        lambda own: own.posterior.to_dataset().sortby(["site", "year"]),
        lambda own: own.posterior.to_dataset().transpose("year", "draw", "site", "chain"),
        lambda own: az.extract(own, num_samples=2000, random_seed=0),
        lambda own: {"m": own.posterior["m"].values},
    ],
)
def test_a_fault_in_one_entry_gets_its_labels(table, moved):
    model, draws = table
    assert worst(ksd.test(moved(draws), model=model)) == ["m[north,2019]"]


def test_nutpie_names_the_entries_of_a_transformed_matrix(table):
    keep = {"store_unconstrained": True, "store_gradient": True, "progress_bar": False}
    trace = nutpie.sample(nutpie.compile_pymc_model(table[0]), chains=2, seed=0, **keep)
    assert ksd.assert_fits(trace).columns[:2] == ["m[north,2021]", "m[north,2019]"]
    trace.sample_stats["gradient"].values[..., 1] *= 2
    assert worst(ksd.test(trace)) == ["m[north,2019]"]


def test_labels_may_recur(normal):
    coords = {"place": ["north", "north", "south"]}
    with pm.Model(coords=coords) as model:
        pm.Normal("e", dims="place")
    draws = as_trace({"e": ["place"]}, coords, posterior={"e": normal * [1, 1.4, 1]})
    assert worst(ksd.test(draws, model=model)) == ["e[north #1]"]


def test_changed_data_is_an_error_and_the_data_is_read_at_each_check():
    with pm.Model() as model:
        pm.Data("unused", 1.0)
        pm.Normal("y", pm.Normal("b") * pm.Data("x", X), 1, observed=Y)
    precision = 1 + X @ X
    b = np.random.default_rng(0).normal(X @ Y / precision, precision**-0.5, (4, 500))
    idata = as_trace(
        posterior={"b": b}, constant_data={"x": X, "unused": 2.0}, observed_data={"y": Y}
    )
    ksd.assert_fits(idata, model=model)
    for x in (X[:7], X + 1):
        pm.set_data({"x": x}, model=model)
        with pytest.raises(ValueError, match="data `x` differ.*pm.set_data"):
            ksd.test(idata, model=model)
    assert worst(ksd.test(idata.posterior, model=model)) == ["b"]
    pm.set_data({"x": X}, model=model)
    ksd.assert_fits(idata, model=model)
    with model:
        pm.Potential("pull", -100 * model["b"])
    assert worst(ksd.test(idata, model=model)) == ["b"]


@pytest.mark.parametrize("by_potential", [True, False])
def test_a_wall_is_found_or_may_be_declared(normal, by_potential):
    with pm.Model() as model:
        if by_potential:
            b = pm.Normal("b")
            pm.Potential("positive", pm.math.switch(b > 0, 0, -np.inf))
        else:
            b = pm.HalfNormal("b", default_transform=None)
        pm.Normal("a", b / 2)
    draws = {"b": abs(normal[..., 0]), "a": abs(normal[..., 0]) / 2 + normal[..., 1]}
    assert any("wall in `b`" in line for line in ksd.assert_fits(draws, model=model).warnings)
    ksd.assert_fits(draws, model=model, bounds={"b": (0, None)})
    assert worst(ksd.test(draws | {"a": draws["a"] + 0.4}, model=model)) == ["a"]


def test_a_slanted_wall_is_tested_by_values_unless_ordered_declares_it(normal):
    with pm.Model() as model:
        x = pm.Normal("x", shape=2)
        pm.Potential("order", pm.math.switch(x[0] < x[1], 0, -np.inf))
    draws = {"x": np.sort(normal[..., :2])}
    assert ksd.assert_fits(draws, model=model).evaluations
    assert not ksd.assert_fits(draws, model=model, ordered="x").evaluations


def test_minibatches_are_refused(normal):
    with pm.Model() as model:
        pm.Normal("y", pm.Normal("mu"), observed=pm.Minibatch(Y, batch_size=5), total_size=len(Y))
    with pytest.raises(ValueError, match="as with minibatches"):
        ksd.test({"mu": normal[..., 0]}, model=model)
