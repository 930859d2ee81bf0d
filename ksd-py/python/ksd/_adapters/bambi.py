"""A Bambi model, whose traces hold other values than its PyMC model samples.

It samples the intercept of centred predictors, and each group's effect in units of its scale.
It stores the intercept of the predictors as they are, and the effects themselves.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._arrays import Floats
from .._core import Sample
from .._inputs import Inputs
from .._variables import listed
from . import pymc, trace
from .pymc import Arrays, Storage

OFFSET = "_offset"


def load(draws: Any, inputs: Inputs) -> Sample:
    if not inputs.model.built:
        inputs.model.build()
    backend, attributes = inputs.model.backend, trace.attributes(draws)
    # A variational fit's draws come straight from PyMC.
    is_raw = "inference_library" in attributes and "modeling_interface" not in attributes
    storage = replace(
        _storage(backend),
        is_raw=is_raw,
        dropped=[own.alias or name for name, own in inputs.model.distributional_components.items()],
        attributes={"modeling_interface": "bambi"},
    )
    return pymc.load_stored(draws, replace(inputs, model=backend.model), storage)


def _storage(backend: Any) -> Storage:
    centres, scales = _centres(backend), _scales(backend.model)

    def shift(arrays: Arrays, name: str) -> Floats:
        terms, means = centres[name]
        count, width = len(arrays[name]), arrays[name][0].size
        slopes = np.concatenate([arrays[term].reshape(count, -1, width) for term in terms], axis=1)
        shifts: Floats = (means @ slopes).reshape(arrays[name].shape)
        return shifts

    def scale(arrays: Arrays, name: str) -> Floats:
        own = arrays[scales[name]]
        return np.expand_dims(own, tuple(range(1, 1 + arrays[name].ndim - own.ndim)))

    def to_model(stored: Arrays) -> Arrays:
        intercepts = {name: stored[name] + shift(stored, name) for name in centres}
        return stored | intercepts | {name: stored[name] / scale(stored, name) for name in scales}

    def from_model(sampled: Arrays) -> Arrays:
        stored = sampled | {name: sampled[name] - shift(sampled, name) for name in centres}
        for name in scales:
            stored[name] = sampled[name] * scale(stored, name)
        return stored

    ways = [(list(centres), "at the predictors' means"), (list(scales), "in units of its scale")]
    told = " and ".join(f"{listed(names)} {way}" for names, way in ways if names)
    note = f"tested {told}, as Bambi samples it" if told else None
    return Storage({name + OFFSET: name for name in scales}, to_model, from_model, note)


def _centres(backend: Any) -> dict[str, tuple[list[str], Floats]]:
    """For each intercept of centred predictors, their terms and their means."""
    from bambi.utils import get_aliased_name

    return {
        get_aliased_name(own.component.intercept_term): (
            [get_aliased_name(term) for term in own.component.common_terms.values()],
            own.design_matrix_without_intercept.mean(axis=0),
        )
        for own in backend.distributional_components.values()
        if own.design_matrix_without_intercept is not None
    }


def _scales(model: Any) -> dict[str, str]:
    """The name of each non-centred effect's scale. A scale that is itself such an effect comes first."""
    from pytensor.graph.traversal import ancestors

    named, scales = [*model.free_RVs, *model.deterministics], {}
    for effect in (own for own in model.deterministics if own.name + OFFSET in model.named_vars):
        parents = {own.name for own in ancestors(effect.owner.inputs, named) if own in set(named)}
        (scales[effect.name],) = parents - {effect.name + OFFSET}
    return scales
