"""A target that the library can call, on many points at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from . import _core
from ._arrays import Floats, floats
from ._variables import Variable, entries, joined

# It takes rows of points, and then the rows of each held variable that go with them.
Both = Callable[..., tuple[Any, Any]]


@dataclass(frozen=True)
class Derived:
    """What a model works out from its parameters."""

    variables: Sequence[Variable]
    # From rows of the parameters as the user knows them, to the variables with these names.
    of: Callable[[Floats, Sequence[str]], dict[str, Any]]

    def tabled(self, rows: Floats) -> list[Variable]:
        """Those that the estimates take by default."""
        small = [own for own in self.variables if _core.is_tabled(own.size, rows.shape[1])]
        with np.errstate(all="ignore"):
            values = self.of(rows, [own.name for own in small]) if small else {}
        return [own for own in small if np.isfinite(values[own.name]).all()]


@dataclass(frozen=True)
class Model:
    # log p with the scores, and log p alone. One will do.
    both: Both | None = None
    alone: Callable[..., Any] | None = None
    # Rows of numbers that sum to log p, as far as discrete parameters change it.
    terms: Callable[..., Any] | None = None
    provides: Literal["autodiff", "gradient", "log_density", "scores"] = "autodiff"
    # Ctrl-C is heard between batches.
    batch: int = 256
    # Variables that log p is given at each draw.
    held: Mapping[str, Any] = field(default_factory=dict)
    # From points to the variables as the user knows them.
    constrain: Callable[[Floats], Floats] | None = None
    # The exceptions by which it may say that a point has no mass. Each library has its own.
    no_mass: tuple[type[Exception], ...] = (Exception,)
    # It takes the place of `both` where the score at a draw is not finite.
    careful: Both | None = None
    # The parameters as the user knows them, what is derived from those, and which of that is estimated.
    variables: Sequence[Variable] = ()
    derived: Derived | None = None
    tabled: Sequence[Variable] = ()
    # What its library expects among a posterior's attributes.
    attributes: Mapping[str, Any] = field(default_factory=dict)

    @property
    def width(self) -> int:
        return sum(own.size for own in self.variables)

    @property
    def derived_names(self) -> list[str]:
        return entries(self.tabled)

    def derive(self, rows: Floats) -> Floats:
        assert self.derived is not None
        with np.errstate(all="ignore"):
            return joined(self.derived.of(rows, [own.name for own in self.tabled]))

    def in_terms(self, points: Floats, rows: Any) -> Floats:
        held = [own[rows] for own in self.held.values()]
        with np.errstate(all="ignore"):
            return floats(self.terms(points, *held), "log p") if self.terms else np.empty(0)

    def evaluate(
        self, points: Floats, rows: Any, wants_scores: bool, are_draws: bool
    ) -> tuple[Floats | None, Floats | None]:
        held = [own[rows] for own in self.held.values()]
        with np.errstate(all="ignore"):
            if self.alone and not (wants_scores and self.both):
                return floats(self.alone(points, *held), "the log densities"), None
            assert self.both is not None
            log_p, scores = self.both(points, *held)
            if are_draws and self.careful and not np.isfinite(scores).all():
                log_p, scores = self.careful(points, *held)
        return None if log_p is None else floats(log_p, "log p"), floats(scores, "the scores")


def row_by_row(at: Callable[[Floats], tuple[Any, Any]]) -> Both:
    """From log p, or None, and the score at one point."""

    def both(points: Floats) -> tuple[Any, Floats]:
        values, scores = [], np.empty(points.shape)
        for point, out in zip(points, scores, strict=True):
            value, score = at(point.copy())
            score = floats(score, "the gradient's values")
            if score.size != point.size:
                raise ValueError(_core.sentence("gradient_shape", score.shape, point.shape))
            out[:] = score.ravel()
            values.append(None if value is None else floats(value, "the log densities").item())
        return None if None in values else values, scores

    return both
