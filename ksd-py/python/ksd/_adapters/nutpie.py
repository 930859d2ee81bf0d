"""A trace that holds nutpie's unconstrained draws and gradients, and so needs no model."""

import math
import re
from dataclasses import replace
from typing import Any

from .._arrays import Floats, floats
from .._containers import described
from .._core import Sample, check_conflicts, shape_of_coordinates
from .._inputs import INPUTS, Inputs
from .._load import beside
from .._variables import Variable, Variables
from . import trace
from .fit import Fit, Kind

# PyMC's name for a transformed variable, and the index that nutpie puts after a name.
TRANSFORMED = r"_[A-Za-z][\w-]*?__"
INDEX = r"(?:_(\d+(?:\.\d+)*))?"

Shapes = dict[str, list[int]]


def has_scores(draws: Any) -> bool:
    stats = trace.group(draws, "sample_stats")
    return stats is not None and "unconstrained_draw" in stats and "gradient" in stats


def load(draws: Any, inputs: Inputs) -> Sample:
    posterior = trace.posterior(draws)
    stored = [trace.statistic(draws, name) for name in ("unconstrained_draw", "gradient")]
    if any(own is None for own in stored):
        raise ValueError(
            "the trace holds no gradients; give its model, as in ksd.test(idata, model=model), or "
            "sample with nutpie.sample(compiled, store_unconstrained=True, store_gradient=True)"
        )
    check_conflicts(["model", *inputs.has(*INPUTS)])
    labels = [str(label) for label in stored[1][stored[1].dims[-1]].values]
    points, scores = (floats(own.values, str(own.name)).reshape(-1, len(labels)) for own in stored)
    is_stan = all(map(str.isdecimal, labels))
    shapes = _of_stan(posterior, points) if is_stan else _of_pymc(posterior, labels)
    plain = Inputs(weights=inputs.weights, log_weights=inputs.log_weights)
    if shapes:
        known = beside(posterior[list(shapes)], plain, trace.of_rows(draws))[0]
        others = [name for name in map(str, posterior) if name not in shapes]
        known = replace(known, left_out=[name for name in others if not name.endswith("__")])
    else:
        whole = Variable("unconstrained", [labels])
        known = beside(stored[0].to_dataset(), plain, trace.of_rows(draws))[0].holding(
            [whole], points
        )
        known = known.noting(
            "the posterior does not show which parameter each of the sampler's coordinates stands for"
        )
        shapes = {whole.name: [len(labels)]}
    angles = {own.partition("_circular__")[0] for own in labels if "_circular__" in own}
    kinds = [Kind("angle") if name in angles else None for name in shapes]
    fit = Fit(
        known, list(shapes.values()), points, kinds, "stan_in_python" if is_stan else "python"
    )
    return replace(fit, scores=scores, log_p=trace.numbers(draws, "logp", "lp")).read(inputs)


def _variable(posterior: Any, name: str) -> tuple[Variable, Floats]:
    own: Variables = described(posterior[[name]], "the draws")
    return (own.variables or [])[0], own.arrays()[name]


def _of_pymc(posterior: Any, labels: list[str]) -> Shapes | None:
    """A label has its variable's name in front, and a variable's coordinates lie together."""
    stems = [name for name in map(str, posterior.data_vars) if not name.endswith("__")]
    found: Shapes = {}
    start = 0
    while start < len(labels):
        possible = [own for own in stems if own not in found and labels[start].startswith(own)]
        for stem in sorted(possible, key=len, reverse=True):
            variable = _variable(posterior, stem)[0]
            shape = _labelled_shape(variable, labels[start : start + variable.size])
            if shape is not None:
                found[stem], start = shape, start + math.prod(shape)
                break
        else:
            return None
    return found


def _labelled_shape(variable: Variable, labels: list[str]) -> list[int] | None:
    """That of its coordinates, if the first labels are theirs."""
    pattern = re.compile(re.escape(variable.name) + f"({TRANSFORMED})?{INDEX}")
    first = pattern.fullmatch(labels[0])
    if not first or bool(first[2]) != bool(variable.shape):
        return None
    indices = []
    for match in map(pattern.fullmatch, labels):
        if not match or match[1] != first[1]:
            break
        indices.append(match[2])
    shape = [int(k) + 1 for k in indices[-1].split(".")] if indices[-1] else []
    return shape if math.prod(shape) == len(indices) else None


def _of_stan(posterior: Any, points: Floats) -> Shapes | None:
    """Its coordinates are only numbered. The parameters come first in the posterior, in their order."""
    found: Shapes = {}
    start = 0
    for name in map(str, posterior.data_vars):
        if start >= points.shape[1]:
            break
        variable, values = _variable(posterior, name)
        if variable.size:
            if (
                shape := shape_of_coordinates(values, points[:, start:][:, : variable.size])
            ) is None:
                return None
            found[name], start = shape, start + math.prod(shape)
    return found if start == points.shape[1] else None
