"""An emcee sampler or backend. With nothing else given, the target is the sampler's own function."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from .._black_box import NO_MASS, at_once
from .._core import Sample, check_log_p
from .._inputs import TARGETS, Inputs
from .._load import load as load_arrays
from .._load import read
from .._model import Model
from .._variables import Variables, scalars

CHANGED = "its data may have changed since, or it may be random, as with a simulated likelihood"


def load(sampler: Any, inputs: Inputs) -> Sample:
    has_function = hasattr(sampler, "compute_log_prob") and not inputs.has("columns", "given")
    if not (inputs.has(*TARGETS) or has_function):
        raise ValueError("give the target, as in ksd.test(backend, log_density=log_p, burn_in=500)")
    if not getattr(sampler, "iteration", 0):
        raise ValueError("the sampler has not run; call sampler.run_mcmc(start, steps) first")
    chain = sampler.get_chain()
    draws = Variables(chain, _names(sampler, chain.shape[-1]), "exact", "draws-first")
    if not inputs.has(*TARGETS):
        return read(draws, inputs).with_model(_proven(sampler))
    # With the sampler's own log p, the gradient is checked, and modes are weighed and looked for.
    if inputs.has(*TARGETS) == ["gradient"] and has_function:
        alone = _without_pool(sampler)
        inputs = replace(inputs, log_density=lambda x: alone.compute_log_prob(x[np.newaxis])[0][0])
    elif inputs.has(*TARGETS) == ["scores"]:
        inputs = replace(inputs, log_p=sampler.get_log_prob())
    return load_arrays(draws, inputs)


def _names(sampler: Any, dim: int) -> Any:
    if not getattr(sampler, "params_are_named", False):
        return None
    names = [""] * dim
    for stem, place in sampler.parameter_names.items():
        for k, j in enumerate(np.atleast_1d(place)):
            names[j] = f"{stem}[{k}]" if np.ndim(place) else stem
    return scalars(names)


def _proven(sampler: Any) -> Model:
    """Its function of many points, through its pool if that is still open."""
    caller = _without_pool(sampler)
    model = at_once(lambda points: caller.compute_log_prob(points)[0])
    check_log_p(model, sampler.get_chain()[-1], sampler.get_log_prob()[-1], CHANGED)
    if sampler.pool is not None:
        with contextlib.suppress(RuntimeError, OSError, *NO_MASS):
            list(sampler.pool.map(abs, [0]))
            caller = sampler
    return model


def _without_pool(sampler: Any) -> Any:
    """Its pool may have been closed. `copy.copy` would take the pool from the user's sampler too."""
    twin = object.__new__(type(sampler))
    vars(twin).update(vars(sampler), pool=None)
    # emcee prints every exception that the function raises, as it may beyond a wall.
    wrapper = sampler.log_prob_fn
    twin.log_prob_fn = lambda x: wrapper.f(x, *wrapper.args, **wrapper.kwargs)
    return twin
