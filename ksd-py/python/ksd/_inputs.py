"""The keywords that say what the draws and their target are."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeGuard

from . import _core

Path = str | os.PathLike[str]
Names = str | Sequence[str]
Bounds = Mapping[str, tuple[float | None, float | None]]
Vectors = str | Sequence[Names]
Layout = Literal["auto", "chains-first", "draws-first"]
Precision = Literal["f64", "f32"]

TARGETS = ("scores", "log_p", "log_density", "gradient")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """See `ksd.test` for each."""

    scores: Any = None
    log_p: Any = None
    log_density: str | Callable[..., Any] | None = None
    gradient: Callable[..., Any] | None = None
    data: Path | Mapping[str, Any] | None = None
    model: Any = None
    model_args: Sequence[Any] | None = None
    model_kwargs: Mapping[str, Any] | None = None
    unconstrained: bool = False
    names: Sequence[str] | None = None
    columns: Names | None = None
    given: Names | None = None
    bounds: Bounds | None = None
    simplex: Vectors | None = None
    ordered: Vectors | None = None
    positive_ordered: Vectors | None = None
    integer: Vectors | None = None
    categorical: Vectors | None = None
    angle: Vectors | None = None
    unit_vector: Vectors | None = None
    correlation: Vectors | None = None
    covariance: Vectors | None = None
    weights: Any = None
    log_weights: Any = None
    no_weights: bool = False
    layout: Layout = "auto"
    precision: Precision = "f64"

    def __post_init__(self) -> None:
        if not (self.log_density is None or callable(self.log_density) or self.formula):
            raise TypeError(_core.sentence("log_density_is_values"))
        if not (self.gradient is None or callable(self.gradient)):
            raise TypeError(_core.sentence("gradient_is_values"))
        if callable(self.scores):
            raise TypeError(_core.sentence("scores_are_function"))
        _core.check_conflicts(self.has(*INPUTS, "formula"))

    @property
    def formula(self) -> str | None:
        return self.log_density if isinstance(self.log_density, str) else None

    def has(self, *keywords: str) -> list[str]:
        """Those of the keywords that were given."""
        values = ((key, getattr(self, key)) for key in keywords)
        return [key for key, value in values if value is not None and value is not False]

    def refuse(self, *keywords: str, beside: str) -> None:
        """A keyword that would go unused is an error."""
        for key in self.has(*keywords):
            raise ValueError(_core.sentence("unused", key, beside))

    def settings(self) -> dict[str, object]:
        """What the reader takes as it is."""
        named = [key for key in ("weights", "log_weights") if isinstance(getattr(self, key), str)]
        plain = ("formula", "columns", "given", "no_weights", "layout", "precision")
        return {key: getattr(self, key) for key in (*plain, *CONSTRAINTS, *named)}


INPUTS = tuple(field.name for field in fields(Inputs))
CONSTRAINTS = INPUTS[INPUTS.index("bounds") : INPUTS.index("weights")]
KERNEL = ("kernel", "beta", "bandwidth", "precondition", "threads")


def parted(
    keywords: Mapping[str, Any], inputs: Iterable[str], options: Iterable[str]
) -> tuple[Inputs, dict[str, object]]:
    """Keywords of `ksd.test` as its inputs and its options. Any but these are an error."""
    inputs, options = set(inputs), set(options)
    for key in sorted(keywords.keys() - inputs - options):
        raise TypeError(
            f"unexpected keyword `{key}`; those of ksd.test that apply are {', '.join(sorted(inputs | options))}"
        )
    own = {key: value for key, value in keywords.items() if key in inputs}
    return Inputs(**own), {key: value for key, value in keywords.items() if key in options}


def is_path(value: object) -> TypeGuard[Path]:
    return isinstance(value, str | os.PathLike)


def paths(value: object) -> list[Path] | None:
    """One path or several as a list, or None for anything else."""
    items: list[Any] = list(value) if isinstance(value, list | tuple) else [value]
    return items if items and all(map(is_path, items)) else None
