import json
import subprocess
import sys

import jax.numpy as jnp
import ksd
import numpy as np
import pandas as pd
import pytest
from stein_thinning.thinning import thin

NORMAL = {
    "fit": lambda x: (x.mean(axis=0), np.cov(x.T)),
    "simulate": lambda p, n, rng: rng.multivariate_normal(*p, size=n),
    "score": lambda p, x: np.linalg.solve(p[1], (p[0] - x).T).T,
}


@pytest.mark.parametrize(("dim", "bandwidth"), [(1, 1.0), (4, 2.0), (70, 9.0)])
def test_thinning_picks_the_rows_of_the_stein_thinning_package(dim, bandwidth):
    # Repeats, as Metropolis makes them, are ties.
    x = np.repeat(np.random.default_rng(0).normal(0.3, 1.2, (400, dim)), 3, axis=0)
    found = ksd.thin(x, 150, scores=-x, precondition="none", bandwidth=bandwidth)
    np.testing.assert_array_equal(found, thin(x, -x, 150, False, str(bandwidth**2)))


def test_entropy_takes_points_from_the_lighter_mode():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 2)) + np.outer(rng.choice([-3, 3], 3000, p=[0.2, 0.8]), [1, 0])
    formula = "log_sum_exp(log(0.2) - (x[1] + 3)^2 / 2, log(0.8) - (x[1] - 3)^2 / 2) - x[2]^2 / 2"
    plain, regularised = (
        np.mean(
            x[ksd.thin(x, 300, log_density=formula, entropy=entropy, precondition="none"), 0] < 0
        )
        for entropy in (0, 1)
    )
    assert abs(regularised - 0.2) < abs(plain - 0.2) / 2


def test_weights_at_least_halve_the_error_of_wide_draws(normal):
    x = 1.2 * normal[:2] + 0.1
    rows, weights = x.reshape(-1, 3), ksd.weights(x, scores=-x)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    for values, truth in [(rows, 0), (rows**2, 1)]:
        assert (
            np.linalg.norm(weights @ values - truth)
            < np.linalg.norm(values.mean(axis=0) - truth) / 2
        )


def test_indices_and_weights_count_the_rows_as_they_were_given():
    rng, kernel = np.random.default_rng(0), {"precondition": "none", "bandwidth": 1}
    x = rng.normal(1, 1.5, (120, 3, 2))
    rows, order = x.reshape(-1, 2), rng.permutation(360)
    target = {"gradient": lambda x: -x, **kernel}
    expected = ksd.thin(rows, 30, **target)
    np.testing.assert_array_equal(ksd.thin(x, 30, layout="draws-first", **target), expected)
    frame = pd.DataFrame({"chain": order % 3, "draw": order // 3, "a": rows[:, 0], "b": rows[:, 1]})
    np.testing.assert_array_equal(ksd.thin(frame, 30, **target), expected)
    # The draws' mean is 1, and that of as many exact draws has a standard error of 0.05.
    assert abs(ksd.weights(x, layout="draws-first", **target) @ rows).max() < 0.1


def test_a_comparison_tries_the_other_layout_of_an_array():
    x = np.random.default_rng(0).normal(size=(2, 11, 200, 2))
    runs, target = {"right": x[0], "wide": 1.5 * x[1]}, "-sum(x^2) / 2"
    assert ksd.compare(runs, log_density=target).warnings == []
    (warning,) = ksd.compare(runs, log_density=target, thin=200).warnings
    assert "as draws-first the winner is right" in warning


def test_a_doubt_about_the_target_is_a_warning(normal):
    with pytest.warns(UserWarning, match="scores look negated"):
        ksd.thin(normal, 5, scores=normal)


def test_a_comparison_gives_the_bits_of_the_command(normal, tmp_path):
    runs = {str(tmp_path / "wide.npy"): 1.5 * normal[0], str(tmp_path / "right.npy"): normal[1]}
    for path, run in runs.items():
        np.save(path, run)
    line = [sys.executable, "-m", "ksd", "compare", *runs, "--log-density=-sum(x^2)/2", "--json"]
    comparison = ksd.compare(runs, log_density="-sum(x^2)/2")
    by_scores = ksd.compare(runs, scores=[-run for run in runs.values()])
    assert by_scores.runs[1].discrepancy == pytest.approx(comparison.runs[1].discrepancy, rel=1e-12)
    assert comparison.to_dict() == json.loads(subprocess.check_output(line))
    assert comparison.winner.endswith("right.npy") and comparison.runs[1].low > 0
    assert set(comparison.to_dict()) == set(ksd.Comparison.__annotations__)
    assert len(comparison.plot().axes[0].lines) == 2 and "<svg" in comparison.report()


def test_a_fitted_model_is_refitted_with_seeds_of_its_own():
    heavy = np.random.default_rng(0).standard_t(2, (200, 2))
    one, two = (
        ksd.test_fitted(heavy, replicates=99, threads=threads, **NORMAL) for threads in (1, 2)
    )
    assert one == two and one.verdict == "reject" and len(set(one.replicates)) == 99


def test_an_exception_in_the_users_function_is_raised_as_it_was(normal):
    with pytest.raises(ZeroDivisionError):
        ksd.test_fitted(normal[0], **NORMAL | {"simulate": lambda p, n, rng: 1 / 0})
    with pytest.raises(ValueError, match="simulated data have the shape"):
        ksd.test_fitted(normal[0], **NORMAL | {"simulate": lambda p, n, rng: np.zeros((3, n))})


def test_svgd_moves_alike_under_a_formula_and_a_function():
    start, keywords = (
        np.linspace(0.5, 1, 40),
        {"names": ["s"], "bounds": {"s": (0, None)}, "steps": 200},
    )
    by_formula = ksd.svgd(start, log_density="2 * log(s) - s", **keywords)
    by_function = ksd.svgd(start, log_density=lambda x: 2 * jnp.log(x[0]) - x[0], **keywords)
    # Gamma(3), whose mean has a standard error of 0.27 in as many independent draws.
    assert by_formula.mean() == pytest.approx(3, abs=0.27)
    assert by_function.mean() == pytest.approx(by_formula.mean(), abs=0.01)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda x: ksd.thin(x, -1, scores=-x), ValueError, "at least 1"),
        (lambda x: ksd.thin(x, 5.0, scores=-x), TypeError, "`size` must be a whole number"),
        (lambda x: ksd.svgd(x[0], gradient=lambda x: -x, steps=1e3), TypeError, "`steps` must be"),
        (lambda x: ksd.thin(x, 5, scores=-x, entropy=1), ValueError, "unless log p"),
        (lambda x: ksd.thin(x, 5, scores=-x, alpha=0.1), TypeError, "`alpha`"),
        (lambda x: ksd.weights(x), ValueError, "give the target"),
        (lambda x: ksd.compare([x], scores=[-x]), ValueError, "at least 2"),
        (lambda x: ksd.compare([x, x], scores=-x), ValueError, "one entry for each run"),
        (lambda x: ksd.compare(x, scores=-x), TypeError, "a list or a dict"),
        (lambda x: ksd.svgd(x[0]), ValueError, "give the target"),
    ],
)
def test_bad_input_raises_with_its_cause(normal, call, error, cause):
    with pytest.raises(error, match=cause):
        call(normal)
