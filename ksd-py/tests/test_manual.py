"""The manual's Python runs as it stands, and so do the commands whose files it makes."""

import doctest
import importlib.metadata
import re
import runpy
import subprocess
import sys
from pathlib import Path

import ksd
import numpy as np
import pytest
from scipy import stats
from shared import assert_holds
from stan_models import PROPHET_DATA, bridgestan_model, exact_draws, prophet_model

ROOT = Path(__file__).parents[2]


def run(page, **names):
    text = (ROOT / page).read_text()
    blocks = list(re.finditer(r"```python\n(.*?)```", text, re.DOTALL))
    assert blocks
    for block in blocks:
        lines_above = "\n" * text.count("\n", 0, block.start(1))
        exec(compile(lines_above + block[1], str(ROOT / page), "exec"), names)  # noqa: S102
    return names


def test_the_readme_leads_from_a_fit_to_the_posteriors_table():
    names = run("README.md")
    result, x, y = (names[key] for key in ("result", "x", "y"))
    assert result.verdict == "reject"
    assert {own.parameters[0] for own in result.findings[:2]} == {"intercept", "slope"}

    # Given sigma the coefficients are normal, which leaves one integral.
    design, sigma = np.stack([x**0, x], axis=1), np.linspace(0.3, 3, 500)
    marginal = [
        stats.multivariate_normal(cov=100 * design @ design.T + s**2 * np.eye(30)) for s in sigma
    ]
    weights = np.array([own.pdf(y) for own in marginal]) * stats.halfnorm(scale=5).pdf(sigma)
    covariances = np.linalg.inv(design.T @ design / sigma[:, None, None] ** 2 + np.eye(2) / 100)
    means = covariances @ (design.T @ y) / sigma[:, None] ** 2
    mean = np.average(means, 0, weights)
    sd = np.sqrt(np.average(covariances.diagonal(0, 1, 2) + (means - mean) ** 2, 0, weights))
    assert_holds(result, {"intercept": (mean[0], sd[0]), "slope": (mean[1], sd[1])})


@pytest.mark.parametrize("script", ["emcee_snooker", "blackjax_mhmc", "pytorch_lkj"])
def test_each_released_fault_is_rejected_and_its_control_is_not(script, capsys):
    runpy.run_path(f"{ROOT}/examples/faults/{script}.py")
    control, faulty = capsys.readouterr().out.splitlines()
    assert ": not_rejected," in control and ": reject," in faulty


def test_the_version_is_the_distributions():
    assert ksd.__version__ == importlib.metadata.version("ksd-check")


def test_every_recipe_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {
        "stan_model": prophet_model(),
        "stan_data": PROPHET_DATA,
        "bridge": bridgestan_model(),
        "stan_draws": exact_draws(),
    }
    run("docs/python.md", **names)
    run("docs/estimates.md")
    run("docs/repair.md")
    run("docs/sampler-authors.md")["test_gamma"]()
    run("docs/remedies.md")

    text = (ROOT / "docs/remedies.md").read_text()
    command = f'ksd() {{ "{sys.executable}" -m ksd "$@"; }}\n'
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    printed = subprocess.check_output(["bash", "-ec", command + "".join(blocks)], text=True)
    assert printed == re.search(r"```text\n(.*?)```", text, re.DOTALL)[1]


@pytest.mark.parametrize(
    "documented",
    [
        ksd,
        ksd.assert_fits,
        ksd.repair,
        ksd.compare,
        ksd.thin,
        ksd.weights,
        ksd.test_fitted,
        ksd.svgd,
    ],
)
def test_the_docstrings_examples_run(documented):
    (examples,) = doctest.DocTestFinder(recurse=False).find(documented)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed
