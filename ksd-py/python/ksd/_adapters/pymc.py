"""A PyMC model, with the trace of any of its samplers."""

import functools
from typing import Any

import numpy as np

from .._arrays import Floats
from .._functions import row_by_row
from .._inputs import Inputs
from .._load import Loaded
from .._progress import Progress
from . import trace
from .unconstrained import Variable, assemble, check_inputs, check_repeats, flat


def load(draws: Any, inputs: Inputs, progress: Progress) -> Loaded:
    check_inputs(inputs, "PyMC")
    model, posterior = inputs.model, trace.group(draws, "posterior")
    for rv in model.free_RVs:
        if rv.name not in posterior:
            raise ValueError(
                f"the trace has no `{rv.name}`; call pm.sample without var_names, so that it keeps every free variable"
            )
    values = dict(zip(model.free_RVs, _values(model, posterior, progress), strict=True))
    tested = [rv for rv in model.free_RVs if _is_free(model, rv)]
    held = [rv for rv in model.free_RVs if rv not in tested]
    if not tested:
        raise ValueError("the model has no continuous parameter, and only those can be tested")

    def variable(rv: Any) -> Variable:
        own = posterior[rv.name]
        return Variable(
            rv.name, values[rv], own.values, [list(own[dim].values) for dim in own.dims[2:]]
        )

    variables = [variable(rv) for rv in tested]
    wrt, fixed = ([model.rvs_to_values[rv] for rv in rvs] for rvs in (tested, held))
    outputs = [model.logp(jacobian=True), model.dlogp(tested, jacobian=True)]
    compiled = model.compile_fn(
        outputs, inputs=wrt + fixed, point_fn=False, on_unused_input="ignore"
    )
    shapes = [values[rv].shape[2:] for rv in tested]
    ends = np.cumsum([int(np.prod(shape)) for shape in shapes])

    def parted(point: Floats) -> list[Any]:
        parts = zip(np.split(point, ends[:-1]), shapes, wrt, strict=True)
        return [part.reshape(shape).astype(value.dtype) for part, shape, value in parts]

    def at(point: Floats, *given: Any) -> Any:
        return compiled(*parted(point), *given)

    # Only a refinement needs the way back, and compiling takes long.
    @functools.cache
    def backward() -> Any:
        natural = model.replace_rvs_by_values(tested)
        return model.compile_fn(natural, inputs=wrt, point_fn=False, on_unused_input="ignore")

    def constrain(points: Floats) -> Floats:
        return np.array([np.concatenate(backward()(*parted(x)), axis=None) for x in points])

    points = flat([values[rv] for rv in tested]).reshape(-1, ends[-1])
    rows = [values[rv].reshape(len(points), *values[rv].shape[2:]) for rv in held]
    check_repeats(row_by_row(lambda point: at(point, *(own[-1] for own in rows))), points[-1])
    target = row_by_row(at).at_draws(points, progress, rows)
    own_names = {name for rv in model.free_RVs for name in (rv.name, model.rvs_to_values[rv].name)}
    return assemble(
        variables,
        target,
        inputs,
        density=row_by_row(at),
        constrain=constrain,
        diverging=trace.diverging(draws),
        held=[rv.name for rv in held],
        left_out=[name for name in posterior if name not in own_names],
    )


def _is_free(model: Any, rv: Any) -> bool:
    """An angle's density does not vanish at ±π, so no Stein identity holds for it on the line."""
    transform = model.rvs_to_transforms.get(rv)
    return rv.dtype.startswith("float") and getattr(transform, "name", None) != "circular"


def _values(model: Any, posterior: Any, progress: Progress) -> list[Any]:
    """Each free variable's value variable. A transform may depend on the others, as bounds can."""
    import pytensor

    rvs, transforms = model.free_RVs, model.rvs_to_transforms
    natural = [np.asarray(posterior[rv.name].values, rv.dtype) for rv in rvs]
    for rv, values in zip(rvs, natural, strict=True):
        shape = tuple(
            size or found for size, found in zip(rv.type.shape, values.shape[2:], strict=False)
        )
        if values.ndim != 2 + rv.ndim or shape != values.shape[2:]:
            raise ValueError(
                f"`{rv.name}` has the shape {values.shape[2:]} in the trace, but {rv.type.shape} in the model"
            )
    # Those that the sampler kept have lost no digits near a bound.
    names = [model.rvs_to_values[rv].name for rv in rvs]
    if all(name in posterior for name in names):
        return [
            np.asarray(posterior[name].values, rv.dtype)
            for name, rv in zip(names, rvs, strict=True)
        ]
    outputs = [
        transforms[rv].forward(rv, *rv.owner.inputs) if transforms.get(rv) else rv for rv in rvs
    ]
    forward = pytensor.function(rvs, outputs, on_unused_input="ignore")
    leading, rows = natural[0].shape[:2], []
    for row, index in enumerate(np.ndindex(leading)):
        rows.append(forward(*(values[index] for values in natural)))
        progress("transforms", row / np.prod(leading))
    return [np.reshape(own, (*leading, *np.shape(own[0]))) for own in zip(*rows, strict=True)]
