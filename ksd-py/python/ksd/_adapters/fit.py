"""What an adapter says of a fit. The library does the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from .. import _core
from .._arrays import Floats, floats
from .._inputs import Inputs
from .._model import Model
from .._variables import Variables, listed


class Kind(NamedTuple):
    """What a variable is, where its coordinates are no free real numbers."""

    name: Literal["integer", "categorical", "angle", "unit_vector"]
    low: float = -np.inf
    high: float = np.inf

    @property
    def is_discrete(self) -> bool:
        return self.name in ("integer", "categorical")


@dataclass(frozen=True)
class Fit:
    """Each array has the rows of the draws."""

    # The variables to test, as the user knows them.
    draws: Variables
    # For each of those, the shape of its coordinates. Their values lie side by side in `points`.
    shapes: Sequence[Sequence[int]]
    points: Floats
    kinds: Sequence[Kind | None] = ()
    library: Literal["python", "stan_in_python", "stan", "stan_from_draws", "stan_files"] = "python"
    model: Model | None = None
    # Without a model, what the sampler kept.
    scores: Any = None
    log_p: Any = None
    # The log p that the model's must agree with, and the likely cause if it does not.
    recorded: Any = None
    cause: str = ""
    # Why a rejection would be no fault of the sampler, if it would not.
    excuse: str | None = None

    def read(self, inputs: Inputs) -> _core.Sample:
        draws = replace(self.draws, held=list(self.model.held if self.model else ()))
        arrays = {key: getattr(self, key) for key in ("points", "scores", "log_p", "recorded")}
        fields = vars(self) | {
            key: floats(own, key) for key, own in arrays.items() if own is not None
        }
        fields |= {"kinds": self.kinds or [None] * len(self.shapes), "left_out": draws.left_out}
        if model := self.model:
            tabled = model.derived.tabled(np.asarray(draws.rows, float)) if model.derived else []
            fields["model"] = replace(
                model, variables=model.variables or draws.variables or [], tabled=tabled
            )
        settings = replace(inputs, weights=None, log_weights=None).settings()
        settings |= {} if draws.layout == "auto" else {"layout": draws.layout}
        sample = _core.Sample.of_fit(fields, draws.for_reader(), settings)
        return sample.with_remarks([], list(draws.notes))


def given_variables(inputs: Inputs, names: Sequence[str]) -> tuple[list[str], Inputs]:
    """The whole variables that are to be held fixed, and the inputs with what is left for the reader to hold."""
    given = [inputs.given] if isinstance(inputs.given, str) else list(inputs.given or ())
    rest = [name for name in given if name not in names]
    return [name for name in given if name in names], replace(inputs, given=rest or None)


def require_tested(tested: Sequence[Any], whole: Sequence[str]) -> None:
    """`whole` are the discrete variables whose entries cannot move one by one."""
    if not tested:
        why = f"; the entries of {listed(whole)} are tied, as a multinomial's are, so they have no neighbours"
        raise ValueError(f"the model has no parameter left to test{why if whole else ''}")
