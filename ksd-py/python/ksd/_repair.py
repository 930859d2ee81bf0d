"""Right draws from a wrong fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _core, _jax
from ._adapters import adapt, drawn
from ._inputs import INPUTS, KERNEL, parted
from ._progress import Progress, shown
from ._quantities import planned
from ._rebuild import Table, as_tree, like, tabled
from ._result import Record, Result

OPTIONS = (
    *KERNEL,
    *("burn_in", "thin", "iid", "method", "explore", "tolerance", "quantities"),
    *("flip", "replicates", "alpha", "seed", "misfit"),
)

_Told = Sequence[tuple[str, list[str], str]]


def _records(advice: _Told) -> list[Record]:
    return [Record(zip(("code", "parameters", "text"), own, strict=True)) for own in advice]


class RepairError(RuntimeError):
    """The draws could not be got right. The message says why.

    `code` is ``unsuited``, ``budget``, ``diverged``, ``stuck`` or ``not_passed``. `advice` and
    `evaluations` are as for `Repaired`.
    """

    def __init__(
        self, message: str, code: str = "", advice: _Told = (), evaluations: int = 0
    ) -> None:
        super().__init__(message)
        self.code, self.advice, self.evaluations = code, _records(advice), evaluations


@dataclass(frozen=True, repr=False)
class Repaired:
    """Draws that passed the test."""

    draws: Any
    """In the kind of container that came in, with its names, labels and derived quantities."""
    result: Result
    """The test of those draws."""
    evaluations: int
    """The calls of log p and its gradient, for the warm-up and the tests too."""
    advice: list[Record]
    """How to rewrite the model, so that other samplers can follow it too."""
    _table: Table = field(compare=False)
    _headline: str

    def to_arviz(self) -> Any:
        """The same draws in their chains, as a DataTree, whatever container they came in."""
        return as_tree(self._table)

    def __repr__(self) -> str:
        return f"{self._headline}\n\n{self.result!r}"


def repair(
    fit: Any,
    scores: Any = None,
    *,
    draws: int | None = None,
    budget: int | None = None,
    verbose: bool = False,
    progress: bool | Progress | None = None,
    **keywords: Any,
) -> Repaired:
    """Moves a fit's draws to the target, and gives them back only if they pass the test.

    It takes what `test` takes, but log p and its gradient must be callable: give a model, a formula
    or functions.

    Parameters
    ----------
    draws
        How many to give, in 8 chains. By default as many as pin down every mean, spread and
        quantile, and at least 400 effective ones of every parameter.
    budget
        The calls of log p after which it stops sampling (500,000).

    Raises
    ------
    RepairError
        If the draws could not be got right.

    >>> import ksd, numpy as np
    >>> narrow = np.random.default_rng(1).normal(0, 0.1, size=(1000, 1))
    >>> repaired = ksd.repair(narrow, log_density="logistic_lpdf(x[1], 5, 1)")
    >>> repaired.result.verdict, round(repaired.draws.mean())
    ('not_rejected', 5)
    """
    inputs, options = parted({"scores": scores, **keywords}, INPUTS, OPTIONS)
    fit, inputs = drawn(fit, inputs, options.get("seed"))
    with shown(progress) as tell, _jax.for_chains():
        sample = adapt(fit, inputs)
        test = planned(options, sample)
        rows, chains, outcome, advice, calls, headline = _core.repair(
            test, sample, draws, budget, tell
        )
        table = tabled(fit, inputs, sample, rows, chains)
    result = Result(outcome, verbose)
    return Repaired(like(fit, inputs, table), result, calls, _records(advice), table, headline)
