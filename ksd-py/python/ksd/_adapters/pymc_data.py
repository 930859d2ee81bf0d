"""Whether a PyMC model still has the data that a trace was sampled with."""

import contextlib
from typing import Any

import numpy as np

from .._variables import Variable, Variables, listed
from . import trace
from .matching import Wanted, ordered


def wanted(model: Any, name: str, shape: Any) -> Wanted:
    """The axes of one of the model's variables."""
    dims = model.named_vars_to_dims.get(name) or ()
    if len(dims) != len(shape):
        return Wanted(name, shape)
    labels = [model.coords.get(dim) for dim in dims]
    # A trace stores numbers of several types as one.
    labels = [
        list(np.array(own)) if own and all(isinstance(x, int | float) for x in own) else own
        for own in labels
    ]
    sizes = [own if its is None else len(its) for own, its in zip(shape, labels, strict=True)]
    return Wanted(name, [own or size for own, size in zip(shape, sizes, strict=True)], dims, labels)


def changed_data(model: Any, draws: Any, log_p: Any) -> str | None:
    """A sentence, if some have changed. Data that log p does not read may change freely."""
    from pymc.pytensorf import extract_obs_data
    from pytensor.graph.traversal import ancestors

    read = set(ancestors([log_p]))
    sources = {
        "constant_data": {own.name: own for own in model.data_vars if own in read},
        "observed_data": {rv.name: model.rvs_to_values[rv] for rv in model.observed_RVs},
    }
    changed = []
    for group, variables in sources.items():
        stored = trace.group(draws, group)
        for name in (name for name in variables if stored is not None and name in stored):
            # Observations that are computed are in no trace.
            with contextlib.suppress(TypeError):
                if not _is_same(model, name, stored[name], extract_obs_data(variables[name])):
                    changed.append(name)
    if not changed:
        return None
    return (
        f"the model's data {listed(changed)} differ from those that the trace was sampled with; if "
        "pm.set_data changed them, as for predictions, set them back before the test"
    )


def _is_same(model: Any, name: str, stored: Any, now: Any) -> bool:
    if stored.size != np.size(now):
        return False
    readings = [stored.values]
    # The whole trace may have been sorted or transposed.
    with contextlib.suppress(ValueError):
        variable = Variable(name, [list(stored[dim].values) for dim in stored.dims], stored.dims)
        found = Variables(stored.values.reshape(1, -1), [variable])
        readings.append(ordered(found, [wanted(model, name, np.shape(now))]).rows)
    return any(np.allclose(own.ravel(), np.ravel(now), 1e-6, 0, equal_nan=True) for own in readings)
