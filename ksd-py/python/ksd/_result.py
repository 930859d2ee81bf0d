"""What a test found, under the names of the command's JSON."""

import html
import json
import pathlib
from dataclasses import dataclass
from typing import Any, Literal

from . import _core, _plots
from ._arrays import Floats
from ._inputs import Path
from ._libraries import require

Verdict = Literal["reject", "not_rejected", "inconclusive"]


@dataclass(frozen=True)
class Finding:
    """One thing that is wrong: its kind, where, and by how much, with a 95% interval."""

    kind: str
    parameters: list[str]
    p_value: float | None
    size: float | None
    low: float | None
    high: float | None
    side: str | None
    text: str

    @property
    def place(self) -> str:
        """The parameters as a label."""
        first, *others = self.parameters or ["overall"]
        return ", ".join([first, *others]) if len(others) < 3 else f"{first} and {len(others)} more"

    def __str__(self) -> str:
        return f"{self.place}: {self.text}"


class Record(dict[str, Any]):
    """An object of the JSON, whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None


class Page(str):
    """HTML, which a notebook's cell does not show as its source."""

    def __repr__(self) -> str:
        return f"<an HTML page of {len(self):,} characters>"


class Result:
    """The verdict, the findings, and every choice that the test made. It prints as a report."""

    verdict: Verdict
    reasons: list[str]
    p_value: float
    alpha: float
    findings: list[Finding]
    estimates: list[Record]
    quantities: list[Record]
    estimated_from: Literal["scores", "refinement"]
    evaluations: int
    advice: list[Record]
    within_tolerance: bool | None
    checks: list[Record]
    sensitivity: Record | None
    modes: list[Record]
    chain_weights: list[float]
    v_statistic: float
    u_statistic: float
    threshold: float
    n: int
    dim: int
    chains: int
    weighted: bool
    divergences: int | None
    effective_draws: float
    r_hat: float | None
    more_draws_needed: int | None
    burn_in: int
    thin: int
    method: str
    kernel: str
    bandwidth: float
    precondition: str
    shrinkage: float | None
    flip_probability: float
    lag_window: int
    replicates: int
    seed: int
    precision: str
    columns: list[str]
    left_out: list[str]
    parameters: list[Record]
    by_bandwidth: list[Record]
    landmarks: int | None
    locations: list[Record]
    held_out: int
    warnings: list[str]
    doubts: list[Record]
    skipped: list[Record]
    notes: list[str]

    def __init__(self, outcome: _core.Outcome, verbose: bool) -> None:
        self._outcome: _core.Outcome | None = outcome
        self._json, (brief, whole) = outcome.json(), outcome.texts()
        self._text, self._workings = (whole, "") if verbose else (brief, whole.removeprefix(brief))
        fields = json.loads(self._json, object_hook=Record)
        vars(self).update(fields, findings=[Finding(**found) for found in fields["findings"]])
        self._is_accepted, self._refined = outcome.is_accepted, outcome.refined()

    @property
    def refined_draws(self) -> Floats | None:
        """The draws that a refinement moved: (chains, draws, dim), with a column for each estimate."""
        if self._refined is None:
            return None
        rows, chains = self._refined
        return rows.reshape(chains, -1, rows.shape[1])

    def to_dict(self) -> dict[str, Any]:
        """What `ksd test --json` prints."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def summary(self) -> Any:
        """A pandas DataFrame with a row for each parameter, and then for each quantity.

        `mean` and `sd` are the draws'. `target_mean` and `target_sd` are what they should have
        been, each with the ends of its 95% interval. What is unknown is NaN.
        """
        pandas = require("pandas", "the summary")
        rows = [*self.estimates, *self.quantities]
        columns = [
            "mean",
            "target_mean",
            "mean_low",
            "mean_high",
            "sd",
            "target_sd",
            "sd_low",
            "sd_high",
            "q05",
            "q50",
            "q95",
        ]
        return pandas.DataFrame(
            [[row[key] for key in columns] for row in rows],
            [row.name for row in rows],
            columns,
            float,
        )

    def table(self) -> Any:
        """The findings as a pandas DataFrame, the worst first."""
        pandas = require("pandas", "the table of findings")
        return pandas.DataFrame(self.to_dict()["findings"], columns=list(Finding.__annotations__))

    def plot(self, parameter: str | None = None) -> Any:
        """A matplotlib Figure of the worst parameters beside the target, and of the bootstrap.

        Given a variable, it shows its entries beside the target. Given one parameter, it also shows its trace,
        its autocorrelation, and which way the draws should move.
        """
        return _plots.drawn(json.loads(self._kept().figure(parameter), object_hook=Record))

    def report(self, path: Path | None = None) -> str:
        """One self-contained HTML page, which is also written to `path`."""
        page = self._kept().html()
        if path is not None:
            pathlib.Path(path).write_text(page, encoding="utf-8")
        return Page(page)

    def __repr__(self) -> str:
        return self._text

    def __bool__(self) -> bool:
        raise TypeError(
            "a result is neither true nor false; compare its `verdict`, or use ksd.assert_fits"
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_outcome": None}

    def _kept(self) -> _core.Outcome:
        if self._outcome is None:
            raise ValueError(_core.sentence("lost_draws"))
        return self._outcome

    def _repr_html_(self) -> str:
        colour = {"reject": "#c2410c", "not_rejected": "#15803d"}.get(self.verdict, "#a16207")
        headline, _, details = html.escape(self._text).partition("\n")
        workings = html.escape(self._workings.lstrip("\n"))
        fold = f"<details><summary>The workings</summary><pre>{workings}</pre></details>"
        return (
            f"<div style='border-left:4px solid {colour};padding-left:1em'><p><b>{headline}</b></p>"
            f"<pre style='white-space:pre-wrap'>{details}</pre>{fold if workings else ''}</div>"
        )
