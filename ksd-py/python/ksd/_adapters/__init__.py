"""Each sampler's own objects, as draws and scores on the scale that it moved on."""

import contextlib
from dataclasses import replace
from typing import Any

from .._core import Sample
from .._inputs import TARGETS, Inputs, is_path
from .._libraries import is_from
from .._load import load
from . import bambi, bridgestan, cmdstanpy, emcee, numpyro, nutpie, pymc, trace

# The draws that are taken from an approximation.
DRAWN = 4000


def drawn(draws: Any, inputs: Inputs, seed: Any = None) -> tuple[Any, Inputs]:
    """A trace from a .nc file, or from what `pm.fit` returns. Anything else has its draws already."""
    if is_from(draws, "pymc") and hasattr(draws, "sample_dict_fn"):
        inputs = inputs if inputs.has("model", *TARGETS) else replace(inputs, model=draws.model)
        with draws.model:
            draws = draws.sample(DRAWN, random_seed=seed or 0)
    if is_from(draws, "dynesty") and hasattr(draws := getattr(draws, "results", draws), "logwt"):
        if not inputs.has("weights", "log_weights", "no_weights"):
            inputs = replace(inputs, log_weights=draws.logwt)
        draws = draws.samples
    if is_path(draws) and str(draws).endswith(".nc"):
        draws = trace.opened(draws)
    if is_from(draws, "xarray") and hasattr(draws, "children") and not draws.children:
        draws = draws.to_dataset()
    return draws, inputs


def adapt(draws: Any, inputs: Inputs) -> Sample:
    draws, inputs = drawn(draws, inputs)
    has_target = inputs.has("model", *TARGETS) or nutpie.has_scores(draws)
    if is_from(draws, "arviz", "xarray") and not has_target:
        inputs = replace(inputs, model=pymc.enclosing_model())
    # Numbers out of order may name groups in the model's order, or be positions that were shuffled.
    if inputs.has("model") and (order := trace.shuffled_counts(draws)):
        readings = []
        for reading in (draws, draws.isel(order)):
            with contextlib.suppress(ValueError):
                readings.append(_of_library(reading, inputs))
        if readings:
            return max(readings, key=Sample.typical_log_p)
    return _of_library(draws, inputs)


def _of_library(draws: Any, inputs: Inputs) -> Sample:
    model = inputs.model
    is_numpyro = not is_from(model, "pymc", "bambi", "bridgestan") and (
        callable(model) or is_from(draws, "numpyro")
    )
    if not is_numpyro:
        inputs.refuse("model_args", "model_kwargs", beside="anything but a NumPyro model")
    if is_from(model, "bridgestan"):
        return bridgestan.load(draws, inputs)
    inputs.refuse("unconstrained", beside="anything but a BridgeStan model")
    if is_from(model, "bambi"):
        return bambi.load(draws, inputs)
    if is_from(model, "pymc"):
        return pymc.load(draws, inputs)
    if is_numpyro:
        return numpyro.load(draws, inputs)
    if model is not None:
        raise TypeError(
            f"`model` must be from PyMC, Bambi, NumPyro or BridgeStan, not {type(model).__name__}"
        )
    if is_from(draws, "cmdstanpy"):
        return cmdstanpy.load(draws, inputs)
    if is_from(draws, "emcee"):
        return emcee.load(draws, inputs)
    if trace.is_trace(draws) and not inputs.has(*TARGETS):
        return nutpie.load(draws, inputs)
    if trace.is_trace(draws):
        return load(trace.posterior(draws), inputs, trace.of_rows(draws))
    return load(draws, inputs)
