"""Each sampler's own objects, as draws and scores on the scale that it moved on."""

from typing import Any

from .._inputs import Inputs, is_path
from .._libraries import is_from
from .._load import Loaded, load
from .._progress import Progress
from . import emcee, numpyro, pymc, stan, trace


def adapt(draws: Any, inputs: Inputs, progress: Progress) -> Loaded:
    if is_path(draws) and str(draws).endswith(".nc"):
        draws = trace.opened(draws)
    model = inputs.model
    is_numpyro = not is_from(model, "pymc", "bridgestan") and (
        callable(model) or is_from(draws, "numpyro")
    )
    if not is_numpyro:
        inputs.refuse("model_args", "model_kwargs", beside="anything but a NumPyro model")
    if is_from(model, "bridgestan"):
        return stan.of_bridgestan(draws, inputs, progress)
    inputs.refuse("unconstrained", beside="anything but a BridgeStan model")
    if is_from(model, "pymc"):
        return pymc.load(draws, inputs, progress)
    if is_numpyro:
        return numpyro.load(draws, inputs, progress)
    if model is not None:
        raise TypeError(
            f"`model` must be from PyMC, NumPyro or BridgeStan, not {type(model).__name__}"
        )
    if is_from(draws, "cmdstanpy"):
        return stan.of_fit(draws, inputs, progress)
    if is_from(draws, "emcee"):
        return emcee.load(draws, inputs, progress)
    if trace.is_trace(draws):
        return trace.load(draws, inputs, progress)
    return load(draws, inputs, progress)
