"""The manual's Python runs as it stands, and so do the commands whose files it makes."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import ksd
import pytest
from stan_models import PROPHET_DATA, bridgestan_model, exact_draws, prophet_model

ROOT = Path(__file__).parents[2]


def test_every_recipe_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {
        "stan_model": prophet_model(),
        "stan_data": PROPHET_DATA,
        "bridge": bridgestan_model(),
        "stan_draws": exact_draws(),
    }
    for page in ("docs/python.md", "README.md", "docs/estimates.md", "docs/remedies.md"):
        text = (ROOT / page).read_text()
        blocks = list(re.finditer(r"```python\n(.*?)```", text, re.DOTALL))
        assert blocks
        for block in blocks:
            lines_above = "\n" * text.count("\n", 0, block.start(1))
            exec(compile(lines_above + block[1], str(ROOT / page), "exec"), names)  # noqa: S102

    command = f'ksd() {{ "{sys.executable}" -m ksd "$@"; }}\n'
    blocks = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    printed = subprocess.check_output(["bash", "-ec", command + "".join(blocks)], text=True)
    assert printed == re.search(r"```text\n(.*?)```", text, re.DOTALL)[1]


@pytest.mark.parametrize(
    "documented",
    [ksd, ksd.assert_fits, ksd.compare, ksd.thin, ksd.weights, ksd.test_fitted, ksd.svgd],
)
def test_the_docstrings_examples_run(documented):
    (examples,) = doctest.DocTestFinder(recurse=False).find(documented)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed
