"""A log density that is only called, and never differentiated."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ._arrays import Floats, floats
from ._model import Model

# How a function says that it has no value at a point, as `math.log` does beyond a wall.
NO_MASS = (ArithmeticError, IndexError, ValueError)


def at_once(function: Callable[[Floats], Any], batch: int = 1024) -> Model:
    def alone(points: Floats) -> Floats:
        found = floats(function(points.copy()), "the log densities")
        if found.size != len(points):
            raise TypeError(
                f"log p has the shape {found.shape}, and not one value for each of {len(points)} points"
            )
        return found.ravel()

    return Model(alone=alone, provides="log_density", batch=batch, no_mass=NO_MASS)


def _one_by_one(function: Callable[[Floats], Any]) -> Model:
    return at_once(lambda points: [floats(function(x), "log p").item() for x in points], 1)


def of_function(forms: Sequence[Callable[[Any], Any]], points: Floats) -> Model:
    """Nothing says whether a function takes one draw or many, so both are tried on the last draws."""
    # Their number is not the dimension, so a function of one draw cannot pass for one of many.
    few, failure = points[-3 if points.shape[1] == 2 else -2 :], None

    def tried(model: Model, points: Floats) -> Any:
        return model.evaluate(points, [], False, True)[0]

    for form in forms:
        try:
            singly = tried(_one_by_one(form), few)
        except Exception as error:  # noqa: BLE001 (a function fails on the wrong shape in any way)
            singly, failure = None, failure or error
        with contextlib.suppress(Exception):
            model = at_once(form)
            alone = [tried(model, x[np.newaxis])[0] for x in few] if singly is None else singly
            if np.allclose(tried(model, few), alone, 1e-6, 1e-9):
                return model
        if singly is not None:
            return _one_by_one(form)
    raise TypeError(
        "`log_density` must be a function from one vector, or from a dict like the draws, to one number, or from "
        f"rows of draws to one number each; at a draw it raised {type(failure).__name__}: {failure}"
    ) from failure
