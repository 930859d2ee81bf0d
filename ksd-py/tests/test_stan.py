import cmdstanpy
import ksd
import numpy as np
import nutpie
import pytest
from shared import adapted, assert_holds, assert_scores_are_slopes, worst
from stan_models import (
    OBSERVED,
    PROPHET_DATA,
    bridgestan_model,
    exact_draws,
    nutpie_model,
    prophet_model,
    shapes_draws,
)

SAVE = "save_latent_dynamics" if cmdstanpy.__version__.startswith("1.") else "save_diagnostics"


def sample(**keywords):
    return prophet_model().sample(
        PROPHET_DATA, chains=2, seed=1, sig_figs=12, show_progress=False, **keywords
    )


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    return sample(**{SAVE: True}, output_dir=tmp_path_factory.mktemp("fits"))


def test_a_cmdstanpy_fit_passes_without_its_derived_quantities(fit):
    result = ksd.assert_fits(fit)
    assert (result.n, result.columns) == (2000, ["k", "m", "delta.1", "sigma_obs", "beta.1"])
    assert result.divergences == fit.divergences.sum()


def test_its_scores_are_slopes_of_cmdstans_own_log_density(fit):
    def log_p(u):
        point = {"k": u[0], "m": u[1], "delta": u[2:3], "sigma_obs": np.exp(u[3]), "beta": u[4:]}
        return prophet_model().log_prob(point, PROPHET_DATA, jacobian=True, sig_figs=17)["lp__"][0]

    assert_scores_are_slopes(*adapted(fit), log_p)


def test_a_fit_is_rejected_for_another_model(fit):
    formula = "sum(normal_lpdf(y, m + beta[1] * x, sigma_obs)) - m^2 / 50 - beta[1]^2 / 2 - {} * sigma_obs^2"
    keywords = {
        "data": {"y": OBSERVED, "x": PROPHET_DATA["X"][:, 0]},
        "bounds": {"sigma_obs": (0, None)},
    }
    ksd.assert_fits(fit, log_density=formula.format(2), **keywords)
    assert ksd.test(fit, log_density=formula.format(20), **keywords).findings[0].parameters == [
        "sigma_obs"
    ]


def test_a_fit_without_gradients_gives_the_line_to_add():
    with pytest.raises(ValueError, match=f"{SAVE}=True"):
        ksd.test(sample(iter_sampling=10))


def test_bridgestan_passes_exact_draws_and_rejects_those_of_another_model():
    result = ksd.assert_fits(exact_draws(), model=bridgestan_model())
    assert result.columns == ["sigma", "w[1]", "w[2]", "m[1,1]", "m[2,1]", "m[1,2]", "m[2,2]"]
    assert result.left_out == ["variance"]
    wrong = ksd.test(exact_draws(rate=3.0), model=bridgestan_model())
    assert (wrong.verdict, wrong.findings[0].parameters) == ("reject", ["sigma"])


def test_bridgestans_scores_are_slopes_of_its_log_density():
    model = bridgestan_model()
    points, scores = adapted(exact_draws(), model=model)
    np.testing.assert_allclose(points[:, 0], np.log(exact_draws()["sigma"]).ravel())
    assert_scores_are_slopes(points, scores, lambda u: model.log_density_gradient(u)[0])
    np.testing.assert_array_equal(adapted(points, model=model, unconstrained=True)[1], scores)


def test_bridgestan_takes_arrays_and_files_that_round_a_simplex(tmp_path):
    model, draws = bridgestan_model(), exact_draws()
    rows = np.column_stack(
        [draws["sigma"][0], draws["w"][0], draws["m"][0].swapaxes(1, 2).reshape(-1, 4)]
    )
    np.savetxt(
        tmp_path / "chain.csv",
        rows[:, ::-1],
        "%.6g",
        ",",
        header=",".join(model.param_names()[::-1]),
        comments="",
    )
    found, expected = (adapted(source, model=model)[1] for source in (tmp_path / "chain.csv", rows))
    np.testing.assert_allclose(found, expected, atol=1e-3)
    with pytest.raises(ValueError, match="draw 1 breaks a constraint"):
        ksd.test(-rows, model=model)


def test_a_draw_that_was_rounded_onto_a_bound_steps_off_it():
    draws = exact_draws()
    draws["w"][1, 7] = [0, 0.4, 0.6]
    points, scores = adapted(draws, model=bridgestan_model())
    assert np.isfinite([points, scores]).all()
    assert np.abs(points[:, 1:3]).max(axis=1).argmax() == 1007


def test_a_fits_estimates_are_of_its_own_parameters(fit):
    table = ksd.test(fit).summary()
    assert table.loc["sigma_obs", "mean"] == pytest.approx(fit.stan_variable("sigma_obs").mean())
    assert table.loc["sigma_obs", "target_mean"] == pytest.approx(OBSERVED.std(), rel=0.2)


def test_bridgestan_refines_on_the_natural_scale():
    result = ksd.test(exact_draws(rate=6.0), model=bridgestan_model())
    assert result.estimated_from == "refinement"
    # The variance of an entry of m is the mean of sigma², which is 10.5.
    truth = {"sigma": (3, 1.5**0.5), "w[3]": (4 / 9, 0.15713484), "m[2,1]": (2, 10.5**0.5)}
    assert_holds(result, truth)


@pytest.mark.parametrize(
    ("name", "index"), [("a", (0, 1)), ("a", (1, 0)), ("m", (0, 1)), ("m", (1, 1))]
)
def test_a_fault_in_an_array_or_a_matrix_gets_its_name(name, index):
    draws = shapes_draws()
    own = draws[name][(..., *index)]
    own[:] = own * 1.5 if name == "a" else own**1.5
    result = ksd.test(draws, model=bridgestan_model("shapes"), explore=False, refine=False)
    assert worst(result) == [f"{name}[{index[0] + 1},{index[1] + 1}]"]


def test_unit_vectors_and_sums_pass_when_rounded_as_cmdstan_does():
    rounded = np.vectorize(lambda value: float(f"{value:.8g}"))
    draws, model = (
        {name: rounded(own) for name, own in shapes_draws().items()},
        bridgestan_model("shapes"),
    )
    ksd.assert_fits(draws, model=model)
    leaning = draws["u"] + [0, 0.4, 0]
    draws["u"] = leaning / np.linalg.norm(leaning, axis=-1, keepdims=True)
    # Each coordinate is made of all three entries, so only a sharp estimate can single one out.
    assert "u[2]" in worst(ksd.test(draws, model=model, refine=False))
    assert worst(ksd.test(draws, model=model)) == ["u[2]"]


def test_parameters_that_the_draws_lack_are_listed():
    chains = [{"sigma": [1.0, 2.0], "w[1]": [0.1, 0.2], "w[2]": [0.3, 0.2], "w[3]": [0.6, 0.6]}] * 2
    with pytest.raises(ValueError, match="the draws have no `m`"):
        ksd.test(chains, model=bridgestan_model())


@pytest.fixture(scope="module")
def trace():
    keep = {"store_unconstrained": True, "store_gradient": True, "progress_bar": False}
    return nutpie.sample(nutpie_model("shapes"), chains=2, seed=0, **keep)


def test_nutpie_on_a_stan_model_has_its_names_and_its_scores(trace):
    result = ksd.assert_fits(trace)
    assert result.left_out == ["total"] and result.dim == 17
    model = bridgestan_model("shapes")
    assert_scores_are_slopes(*adapted(trace), lambda u: model.log_density_gradient(u)[0])
    assert ksd.assert_fits(trace, model=model).dim == 17


# Stan stores an array by rows and a matrix by columns.
@pytest.mark.parametrize(("column", "name"), [(1, "a[0,1]"), (7, "m[1,0]")])
def test_nutpie_on_a_stan_model_names_a_fault(trace, column, name):
    wrong = trace.copy(deep=True)
    wrong.sample_stats["gradient"].values[..., column] *= 2
    assert worst(ksd.test(wrong)) == [name]


def test_another_log_p_than_the_fits_is_an_error():
    trace = nutpie.sample(nutpie_model("model"), chains=2, seed=0, progress_bar=False)
    # The model is a mild funnel, whose neck NUTS may miss.
    assert (
        ksd.test(trace, model=bridgestan_model(), alpha=0.001, replicates=9999).verdict != "reject"
    )
    trace.sample_stats["logp"].values[:] -= trace.posterior["sigma"].values / 2
    with pytest.raises(ValueError, match="not the density that was sampled"):
        ksd.test(trace, model=bridgestan_model())
