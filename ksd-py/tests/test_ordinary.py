"""What users really bring: their samplers' objects, and faults that were taken for others."""

import subprocess
import sys

import arviz as az
import dynesty
import jax
import ksd
import matplotlib
import numpy as np
import numpyro
import numpyro.distributions as dist
import nutpie
import pymc as pm
import pytest
from numpyro.infer import MCMC, NUTS, DiscreteHMCGibbs
from nutpie.compiled_pyfunc import from_pyfunc
from pymc.step_methods.compound import BlockedStep

matplotlib.use("Agg")
NORMALS = np.random.default_rng(0).normal(size=(4, 1000, 3))
SHORT = {"draws": 400, "tune": 200, "chains": 2, "cores": 1, "random_seed": 0, "progressbar": False}


def codes(result):
    return [doubt.code for doubt in result.doubts]


def test_a_narrow_parameter_near_one_is_no_simplex():
    mean, sd = np.array([0.3, 0.7, 0.99996]), 5e-7
    ksd.assert_fits(mean + sd * NORMALS, scores=-NORMALS / sd)


def test_one_variate_for_several_parameters_is_rejected():
    draws = NORMALS[..., :1] + np.arange(3)
    result = ksd.test(draws, log_density="sum(normal_lpdf(x, [0, 1, 2], 1))")
    assert result.verdict == "reject" and "shared_variate" in codes(result)


def test_optima_without_mass_are_no_missed_modes():
    bumps = "-a^2 - b^2, 200 - (a - 30)^2 - b^2, 20 - a^2 - (b - 30)^2"
    result = ksd.test(
        NORMALS[..., :2] / 2**0.5, names=list("ab"), log_density=f"log_sum_exp([{bumps}])"
    )
    assert [own.parameters for own in result.findings if own.kind == "unvisited_mode"] == [["a"]]


def test_weighted_draws_may_be_listed_shell_by_shell():
    rng, edges = np.random.default_rng(1), np.array([6, 4, 2.5, 1.5, 0.8, 0.3, 0]) ** 2
    squares = rng.uniform(edges[1:], edges[:-1], (1000, 6))
    log_weights = (np.log(-np.diff(edges)) - squares / 2).T.ravel()
    points = np.sqrt(squares.T.ravel()) * np.exp(2j * np.pi * rng.random(6000))
    ksd.assert_fits(
        np.c_[points.real, points.imag], log_weights=log_weights, log_density="-dot_self(x) / 2"
    )


def test_dynesty_gives_its_weights():
    sampler = dynesty.NestedSampler(
        lambda x: -x @ x / 2, lambda u: 16 * u - 8, 2, rstate=np.random.default_rng(0)
    )
    sampler.run_nested(print_progress=False)
    assert ksd.assert_fits(sampler.results, log_density="-dot_self(x) / 2").weighted
    assert ksd.test(sampler.results, log_density="-dot_self(x)").verdict == "reject"


def test_nutpie_may_store_its_trace_in_zarr(tmp_path):
    normal = from_pyfunc(
        2,
        lambda: lambda x: (-x @ x / 2, -x),
        lambda *_: lambda x: {"a": x.copy()},
        [np.dtype(float)],
        [(2,)],
        ["a"],
    )
    options = {"store_unconstrained": True, "store_gradient": True, "progress_bar": False}
    store = nutpie.zarr_store.LocalStore(str(tmp_path))
    assert (
        ksd.assert_fits(nutpie.sample(normal, chains=2, seed=0, zarr_store=store, **options)).chains
        == 2
    )


def test_numpyro_knows_its_bounds_and_its_params():
    def model():
        centre = numpyro.param("centre", jax.random.normal)
        numpyro.sample("x", dist.Normal(centre + numpyro.sample("k", dist.DiscreteUniform(1, 4))))

    k = np.random.default_rng(0).integers(1, 4, 4000)
    draws = {"k": k, "x": k + NORMALS[..., 0].ravel()}
    result = ksd.test(draws, model=numpyro.handlers.substitute(model, {"centre": 0.0}))
    assert result.verdict == "reject" and "undeclared_edge" not in codes(result)
    with pytest.raises(ValueError, match="the param `centre`"):
        ksd.test(draws, model=model)


def test_the_divergences_of_a_gibbs_sampler_are_counted():
    def model():
        v = numpyro.sample("v", dist.Normal(numpyro.sample("k", dist.Bernoulli(0.5)), 3))
        numpyro.sample("x", dist.Normal(0, jax.numpy.exp(v)))

    mcmc = MCMC(DiscreteHMCGibbs(NUTS(model)), num_warmup=200, num_samples=1000, progress_bar=False)
    mcmc.run(jax.random.key(0), extra_fields=("hmc_state.diverging",))
    assert ksd.test(mcmc).divergences == mcmc.get_extra_fields()["hmc_state.diverging"].sum() > 0


@pytest.mark.parametrize("library", ["pymc", "numpyro"])
def test_many_labels_take_a_few_calls_for_each_draw(library):
    rng = np.random.default_rng(0)
    z, y = rng.integers(2, size=(1000, 300)), np.zeros(300)
    draws = {"z": z, "mu": rng.normal(0, 301**-0.5, 1000)}
    with pm.Model() as model:
        signs = 2 * pm.Bernoulli("z", 0.5, shape=300) - 1
        pm.Normal("y", signs * pm.Normal("mu"), observed=y)

    def program():
        signs = 2 * numpyro.sample("z", dist.Bernoulli(0.5).expand([300])) - 1
        numpyro.sample("y", dist.Normal(signs * numpyro.sample("mu", dist.Normal())), obs=y)

    assert (
        ksd.assert_fits(draws, model=model if library == "pymc" else program).evaluations < 10_000
    )


def test_pymc_may_have_an_observed_bound_and_labels_of_mixed_types():
    with pm.Model(coords={"dose": [0, 0.5, 1]}) as model:
        pm.Uniform("part", 0, pm.LogNormal("total", observed=2.0), dims="dose")
    parts = np.random.default_rng(0).uniform(0, 2, (4, 500, 3))
    draws = az.from_dict(
        {"posterior": {"part": parts}}, coords={"dose": [0, 0.5, 1]}, dims={"part": ["dose"]}
    )
    ksd.assert_fits(draws, model=model)


def test_pymc_may_have_a_custom_step_and_predictions():
    class Gibbs(BlockedStep):
        def __init__(self, vars):
            self.vars, self.rng = vars, np.random.default_rng(0)

        def step(self, point):
            return point | {"b": np.asarray(self.rng.normal(point["a"]))}, []

    with pm.Model() as model:
        a = pm.Normal("a")
        pm.Normal("y", a * pm.Data("x", 1.0), observed=0.5)
        plain = pm.sample(nuts_sampler="pymc", **SHORT)
        pm.set_data({"x": 3.0})
        pm.sample_posterior_predictive(plain, extend_inferencedata=True, progressbar=False)
        pm.set_data({"x": 1.0})
        ksd.assert_fits(plain)
        steps = [Gibbs([model.rvs_to_values[pm.Normal("b", a)]]), pm.NUTS([a])]
        ksd.assert_fits(pm.sample(step=steps[::-1], **SHORT))


def test_a_multinomial_is_refused_by_name():
    with pm.Model() as model:
        pm.Multinomial("tally", n=30, p=[0.2, 0.3, 0.5])
    with pytest.raises(ValueError, match="`tally` are tied"):
        ksd.test({"tally": np.tile([6, 9, 15], (4, 100, 1))}, model=model)


def test_plots_show_a_variable_a_neck_and_the_evidence():
    draws = {"v": NORMALS[..., 0], "theta": NORMALS[..., 1:]}
    result = ksd.test(
        draws, log_density="normal_lpdf(v, 0, 2) + sum(normal_lpdf(theta, 5, exp(v)))"
    )
    (axes,) = result.plot("theta").axes
    ours, theirs = (own.lines[0].get_xdata() for own in axes.containers)
    assert len(ours) == 2 and abs(ours).max() < 0.1 and not abs(np.float64(theirs) - 5).max() > 1
    assert len(repr(result.report())) < 100

    v = 2 * NORMALS[..., :1]
    funnel = np.concatenate([v, np.exp(v) * NORMALS[..., 1:]], -1)[v[..., 0] > -1]
    target = {
        "names": list("vab"),
        "log_density": "normal_lpdf(v, 0, 2) + sum(normal_lpdf([a, b], 0, exp(v)))",
    }
    neck = ksd.test(funnel, **target).plot().axes[1]
    assert neck.get_ylabel() == "v" and neck.get_xlabel() in "ab"

    evidence = ksd.test(NORMALS / 9, scores=-NORMALS / 9).plot().axes[0]
    assert "too narrow" in evidence.get_yticklabels()[0].get_text()


def test_a_notebook_shows_a_plot_once(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    cell = """
import ksd, numpy as np, matplotlib.pyplot as plt
x = np.random.default_rng(0).normal(size=(500, 2))
ksd.test(x, -x).plot()
"""
    script = f"""
from jupyter_client.manager import run_kernel
shown = []
with run_kernel() as client:
    client.execute_interactive({cell!r}, output_hook=lambda own: shown.extend(own["content"].get("data", [])))
print(shown.count("image/png"))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "1"
