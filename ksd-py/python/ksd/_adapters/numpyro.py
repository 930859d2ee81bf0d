"""A NumPyro `MCMC`, or any draws of a NumPyro model, such as a guide's."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Floats
from .._functions import Density, in_jax
from .._inputs import Inputs
from .._libraries import is_from, require
from .._load import Loaded
from .._progress import Progress
from . import trace
from .unconstrained import Variable, assemble, check_inputs, flat

Values = dict[str, Any]


def load(draws: Any, inputs: Inputs, progress: Progress) -> Loaded:
    require("numpyro", "a model that is a function")
    check_inputs(inputs, "NumPyro")
    model, args, kwargs, diverging = inputs.model, inputs.model_args, inputs.model_kwargs, None
    is_mcmc = hasattr(draws, "get_extra_fields")
    if is_mcmc:
        if draws.last_state is None:
            raise ValueError("the MCMC has not run; call mcmc.run(key, ...) first")
        model = model or getattr(draws.sampler, "model", None)
        if args is None and kwargs is None:
            args, kwargs = draws._args, draws._kwargs
        samples = draws.get_samples(group_by_chain=True)
        diverging = draws.get_extra_fields(group_by_chain=True).get("diverging")
    elif is_from(draws, "arviz", "xarray"):
        samples = {name: values.values for name, values in trace.group(draws, "posterior").items()}
        diverging = trace.diverging(draws)
    elif isinstance(draws, Mapping):
        samples = draws
    else:
        raise TypeError(
            "the draws must be an MCMC, or a dict as from guide.sample_posterior(key, params, "
            f"sample_shape=(4000,)), not {type(draws).__name__}"
        )
    if model is None:
        return _of_potential(draws.sampler._potential_fn, samples, inputs, progress, diverging)
    bound = partial(model, *(args or ()), **(kwargs or {}))
    return _of_model(bound, samples, is_mcmc, inputs, progress, diverging)


def _of_potential(
    potential: Any,
    samples: Any,
    inputs: Inputs,
    progress: Progress,
    diverging: Any,
) -> Loaded:
    import jax

    leaves, tree = jax.tree_util.tree_flatten_with_path(samples)
    free = {
        jax.tree_util.keystr(path).strip("[]'.") or "x": np.asarray(leaf, np.float64)
        for path, leaf in leaves
    }
    variables = [Variable(name, values) for name, values in free.items()]
    scorer = _scorer(lambda z, _: potential(tree.unflatten([z[name] for name in free])), variables)
    return _scored(scorer, variables, {}, inputs, progress, diverging, [])


def _of_model(
    model: Callable[[], object],
    samples: Mapping[str, Any],
    is_mcmc: bool,
    inputs: Inputs,
    progress: Progress,
    diverging: Any,
) -> Loaded:
    import jax
    from numpyro import handlers
    from numpyro.distributions import biject_to
    from numpyro.infer import util

    sites = _latent_sites(model, samples, is_mcmc)
    natural = {
        name: _by_chain(name, samples[name], site)
        for name, site in sites.items()
        if name in samples
    }
    # An angle that was unwrapped onto the line has no proper density there.
    held = {
        name: values
        for name, values in natural.items()
        if sites[name]["fn"].support.is_discrete or name.endswith("_unwrapped")
    }
    tested = [name for name in natural if name not in held]
    if not tested:
        raise ValueError("the model has no continuous parameter, and only those can be tested")

    def unconstrain(values: Values) -> Values:
        found = handlers.trace(handlers.substitute(handlers.seed(model, 0), values)).get_trace()
        return {name: biject_to(found[name]["fn"].support).inv(values[name]) for name in tested}

    leading = next(iter(natural.values())).shape[:2]
    free = in_jax(unconstrain)({name: _rows(values) for name, values in natural.items()})
    variables = [
        Variable(name, free[name].reshape(*leading, *free[name].shape[1:]), natural[name])
        for name in tested
    ]

    def potential(z: Values, given: Values) -> Any:
        return util.potential_energy(handlers.condition(model, given), (), {}, z)

    if len(natural) == len(sites):
        scorer = _scorer(potential, variables)
    elif held:
        raise ValueError(
            "some discrete sites are among the draws and others are summed out; give all of them or none"
        )
    else:
        summed_out = util.initialize_model(jax.random.key(0), model).potential_fn
        scorer = _scorer(lambda z, _: summed_out(z), variables)
    left_out = [name for name in samples if name not in sites]

    def natural_values(point: Any) -> Any:
        found = util.constrain_fn(handlers.seed(model, 0), (), {}, _parted(point, variables))
        return jax.numpy.concatenate([found[name].ravel() for name in tested])

    constrain = in_jax(natural_values)
    return _scored(scorer, variables, held, inputs, progress, diverging, left_out, constrain)


def _latent_sites(model: Callable[[], object], samples: Mapping[str, Any], is_mcmc: bool) -> Values:
    from numpyro import handlers
    from numpyro.infer import init_to_uniform

    started = handlers.substitute(handlers.seed(model, 0), substitute_fn=init_to_uniform)
    try:
        sites = handlers.trace(started).get_trace()
    except TypeError as error:
        raise TypeError(
            f"the model cannot be called ({error}); give its arguments as model_args=(...) and model_kwargs={{...}}"
        ) from error
    latent = {
        name: site
        for name, site in sites.items()
        if site["type"] == "sample" and not site["is_observed"]
    }
    for name, site in sites.items():
        if site["type"] == "plate" and site["args"][1] not in (None, site["args"][0]):
            raise ValueError(
                f"the plate `{name}` takes a subsample; give the model with all its data"
            )
        if site["type"] == "param" and not is_mcmc and site["value"] is site["args"][0]:
            raise ValueError(
                f"the model has the param `{name}`; give it as model=numpyro.handlers.substitute(model, params)"
            )
        if name in latent and name not in samples and not site["fn"].support.is_discrete:
            raise ValueError(
                f"the draws have no `{name}`; if it is observed, give the data as model_args=(...) or model_kwargs={{...}}"
            )
    return latent


def _by_chain(name: str, values: Any, site: Any) -> Any:
    values, shape = np.asarray(values), np.shape(site["value"])
    leading = values.ndim - len(shape)
    if leading not in (1, 2) or values.shape[leading:] != shape:
        raise ValueError(
            f"the draws of `{name}` have the shape {values.shape}, but need (chains, draws) or (draws) and then {shape}"
        )
    values = values.astype(np.float64) if values.dtype.kind == "f" else values
    return values if leading == 2 else values[np.newaxis]


def _rows(values: Any) -> Any:
    return values.reshape(-1, *values.shape[2:])


def _parted(point: Any, variables: list[Variable]) -> Values:
    import jax

    shapes = {variable.name: variable.free.shape[2:] for variable in variables}
    ends = np.cumsum([int(np.prod(shape)) for shape in shapes.values()])
    parts = zip(shapes.items(), jax.numpy.split(point, ends[:-1]), strict=True)
    return {name: part.reshape(shape) for (name, shape), part in parts}


def _scorer(potential: Callable[[Values, Values], Any], variables: list[Variable]) -> Any:
    """From rows of points and of held values to log p and the scores. A potential is −log p."""
    import jax

    def log_density(point: Any, given: Values) -> Any:
        return -potential(_parted(point, variables), given)

    return in_jax(jax.value_and_grad(log_density))


def _scored(
    scorer: Any,
    variables: list[Variable],
    held: Values,
    inputs: Inputs,
    progress: Progress,
    diverging: Any,
    left_out: list[str],
    constrain: Any = None,
) -> Loaded:
    points: Floats = _rows(flat([variable.free for variable in variables]))
    density = Density(lambda rows, *given: scorer(rows, dict(zip(held, given, strict=True))))
    target = density.at_draws(points, progress, [_rows(values) for values in held.values()])
    return assemble(
        variables,
        target,
        inputs,
        density=density,
        constrain=constrain,
        diverging=diverging,
        held=list(held),
        left_out=left_out,
    )
