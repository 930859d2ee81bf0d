import bambi as bmb
import ksd
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from shared import adapted, assert_scores_are_slopes, worst

_rng = np.random.default_rng(0)
DATA = pd.DataFrame(
    {
        "x": _rng.uniform(0, 9, 240),
        "g": np.repeat(list("fbdace"), 40),
        "k": np.tile(list("pqr"), 80),
    }
)
DATA["y"] = _rng.normal(1 + DATA["x"] + np.repeat(_rng.normal(size=6), 40), 3)


def fitted(formula, **keywords):
    model = bmb.Model(formula, DATA, **keywords)
    return model, model.fit(chains=2, cores=1, random_seed=1, progressbar=False, target_accept=0.95)


@pytest.fixture(scope="module")
def plain():
    priors = {name: bmb.Prior("Normal", mu=0, sigma=5) for name in ("Intercept", "x")}
    return fitted("y ~ x", priors=priors | {"sigma": bmb.Prior("Exponential", lam=1)})


@pytest.fixture(scope="module")
def grouped():
    sigma = bmb.Prior("Normal", mu=0, sigma=bmb.Prior("Gamma", alpha=8, beta=16))
    return fitted("y ~ x + (k | g)", priors={"k|g": sigma, "1|g": sigma})


def test_a_default_fit_passes_and_is_estimated_as_bambi_shows_it(plain):
    model, idata = plain
    row = ksd.assert_fits(idata, model=model).summary().loc["Intercept"]
    assert row["mean"] == pytest.approx(float(idata.posterior["Intercept"].mean()))
    # The draws' mean has a standard error below 0.04 sd.
    assert abs(row["target_mean"] - row["mean"]) < 0.16 * row["sd"]


def test_a_variational_fit_has_its_intercept_as_bambi_shows_it(plain):
    model, idata = plain
    fit = model.fit(inference_method="vi", random_seed=1, progressbar=False).sample(2000)
    row = ksd.test(fit, model=model).summary().loc["Intercept"]
    truth = idata.posterior["Intercept"]
    # Centred, it would be ten standard deviations higher. Each mean's error is below 0.05 sd.
    assert abs(row["target_mean"] - truth.mean()) < 0.25 * truth.std()


def test_scores_are_slopes_of_the_centred_regression(plain):
    model, idata = plain
    columns = ksd.test(idata, model=model).columns

    def log_p(point):
        a, b, log_sigma = (point[columns.index(name)] for name in ("Intercept", "x", "sigma"))
        mean, sigma = a + b * (DATA["x"] - DATA["x"].mean()), np.exp(log_sigma)
        return (
            stats.norm.logpdf(DATA["y"], mean, sigma).sum()
            - (a * a + b * b) / 50
            - sigma
            + log_sigma
        )

    assert_scores_are_slopes(*adapted(idata, model=model), log_p)


def test_its_pymc_model_is_never_held_against_the_sampler(plain):
    model, idata = plain
    for draws in (idata, idata.posterior):
        with pytest.raises(ValueError, match="give the Bambi model itself"):
            ksd.test(draws, model=model.backend.model)


def test_group_effects_pass_and_a_fault_in_one_gets_its_name(grouped):
    model, idata = grouped
    assert "1|g[a]" in ksd.assert_fits(idata, model=model).summary().index
    wrong = idata.posterior.to_dataset().copy(deep=True)
    wrong["k|g"].loc[{"g__factor_dim": "b", "k__expr_dim": "r"}] *= 1.6
    result = ksd.test(wrong, model=model)
    assert worst(result) == ["k|g[b,r]"]
    # The refinement's draws go back to the effects that Bambi shows.
    row, right = (
        result.summary().loc["k|g[b,r]"],
        wrong["k|g"].sel(g__factor_dim="b", k__expr_dim="r") / 1.6,
    )
    assert row["target_sd"] == pytest.approx(float(right.std()), rel=0.2)


def test_a_categorical_response_has_an_intercept_for_each_level():
    model, idata = fitted("k ~ x + y", family="categorical")
    assert ksd.assert_fits(idata, model=model).dim == 6
