"""A model from a function: a log density in JAX, in PyTorch or in neither, or a gradient."""

import contextlib
import importlib.util
import itertools
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from . import _jax
from ._arrays import Floats, floats
from ._black_box import of_function
from ._libraries import is_from
from ._model import Model, row_by_row


@dataclass(frozen=True)
class Tree:
    """From a vector to a dict of variables, and from such a dict to its arrays in order."""

    of_vector: Callable[[Any], Any]
    arrays: Callable[[Any], list[Any]]


def model_of(
    log_density: Any, gradient: Any, points: Floats, tree: Tree | None, are_discrete: list[bool]
) -> Model:
    # A function of a vector fails on a dict, so that is tried first.
    forms = [lambda x: log_density(tree.of_vector(x)), log_density] if tree else [log_density]
    model = None
    if gradient is not None:
        model = _of_gradient(gradient, log_density, tree, points[-1:])
    elif not all(are_discrete):
        model = _differentiated(forms, points[-_jax.BATCH :], is_from(log_density, "torch"))
    if model and (model.batch > 1 or log_density is None):
        return model
    if torch := sys.modules.get("torch"):
        forms += [partial(lambda form, x: form(torch.tensor(x)), form) for form in forms]
    if model is None:
        return of_function(forms, points)
    with contextlib.suppress(TypeError):
        plain = of_function(forms, points)
        model = replace(model, alone=plain.alone, batch=plain.batch if any(are_discrete) else 1)
    return model


def _of_gradient(gradient: Any, log_density: Any, tree: Tree | None, point: Floats) -> Model:
    def model(given: Callable[[Floats], Any], flat: Callable[[Any], Any]) -> Model:
        both = row_by_row(
            lambda x: (log_density and log_density(given(x.copy())), flat(gradient(given(x))))
        )
        return Model(both, provides="gradient" if log_density else "scores", batch=1)

    # A function of a vector fails on a dict in any way.
    with contextlib.suppress(Exception):
        if tree:
            found = model(tree.of_vector, lambda own: np.concatenate(tree.arrays(own), axis=None))
            found.evaluate(point, [], True, True)
            return found
    return model(lambda x: x, lambda own: own)


def _differentiated(
    forms: Sequence[Callable[..., Any]], points: Floats, is_torch: bool
) -> Model | None:
    """Nothing says which library a function is written in, so each way is tried on some draws."""
    ways: dict[str, Callable[[Any], Iterator[Model]]] = {
        "jax": partial(_by_jax, points=points),
        "torch": _by_torch,
    }
    names = [name for name in ways if name in sys.modules] or [
        name for name in ways if importlib.util.find_spec(name)
    ]
    for form, name in itertools.product(forms, ["torch"] if is_torch else names):
        for model in ways[name](form):
            # Each library fails in its own way.
            with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
                model.evaluate(points, [], True, True)
                return model
            del model
    return None


def _by_jax(log_density: Callable[..., Any], points: Floats) -> Iterator[Model]:
    import jax

    both = jax.value_and_grad(lambda x: jax.numpy.reshape(log_density(x), ()))
    with_branches = row_by_row(lambda x: both(jax.numpy.asarray(x)))
    precisions = _jax.precisions(points)
    yield from (Model(_jax.batched(both, is_double)) for is_double in precisions)
    yield from (Model(_jax.in_precision(with_branches, own), batch=1) for own in precisions)


def _by_torch(log_density: Callable[..., Any]) -> Iterator[Model]:
    import torch

    def batched(dtype: Any, points: Floats) -> tuple[Floats, Floats]:
        both = torch.func.grad_and_value(lambda x: log_density(x).reshape(()))
        scores, log_p = torch.func.vmap(both)(torch.tensor(points, dtype=dtype))
        return floats(log_p, "the log densities"), floats(scores, "the scores")

    def with_branches(dtype: Any, point: Floats) -> tuple[Any, Any]:
        with torch.enable_grad():
            x = torch.tensor(point, dtype=dtype, requires_grad=True)
            log_p = log_density(x).reshape(())
            return log_p, torch.autograd.grad(log_p, x)[0]

    precisions = (torch.float64, torch.float32)
    yield from (Model(partial(batched, dtype), batch=_jax.BATCH) for dtype in precisions)
    yield from (Model(row_by_row(partial(with_branches, dtype)), batch=1) for dtype in precisions)
