"""A NumPyro `MCMC`, or any draws of a NumPyro model, such as a guide's."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .. import _jax
from .._arrays import Floats
from .._containers import is_tree, leaves, of_arrays
from .._core import Sample, check_conflicts
from .._inputs import INPUTS, Inputs
from .._libraries import is_from, require
from .._load import beside
from .._model import Derived, Model
from .._variables import Variable, Variables, joined, parted
from . import simplex, trace
from .fit import Fit, Kind, given_variables, require_tested
from .matching import Wanted, matched
from .numpyro_supports import (
    Program,
    Values,
    is_possible,
    kind_of,
    log_masses,
    support_of,
    unconstrained,
    unscaled,
    usual_kind,
)

MISSING = "; if it is observed, give the data as model_args=(...) or model_kwargs={...}"
CHANGED = (
    "its arguments may have changed since, or the draws may have been transformed. To test the draws "
    "against another model, give them without their statistics, as {}"
)
UNCOUNTED = 'divergences were not recorded; run with extra_fields=("hmc_state.diverging",)'
POSTPROCESSED = (
    "a `postprocess_fn` has moved the draws off the potential's scale; give the model as well, as in "
    "ksd.test(mcmc, model=model, model_args=(...)), or sample without it"
)


def load(draws: Any, inputs: Inputs) -> Sample:
    require("numpyro", "a model that is a function")
    check_conflicts(["model", *inputs.has(*INPUTS)])
    if hasattr(draws, "get_extra_fields"):
        return _of_mcmc(draws, inputs)
    if inputs.model is None or (hasattr(draws, "shape") and not is_from(draws, "pandas", "xarray")):
        raise TypeError(
            "the draws must be an MCMC, or a dict as from guide.sample_posterior(key, params, "
            f"sample_shape=(4000,)), not {type(draws).__name__}"
        )
    model = partial(inputs.model, *(inputs.model_args or ()), **(inputs.model_kwargs or {}))
    cause = CHANGED.format("idata.posterior")
    return _of_model(
        model, draws, False, inputs, {"recorded": trace.numbers(draws, "lp"), "cause": cause}
    )


def _of_mcmc(mcmc: Any, inputs: Inputs) -> Sample:
    import jax
    from numpyro.infer.util import potential_energy

    if mcmc.last_state is None:
        raise ValueError("the MCMC has not run; call mcmc.run(key, ...) first")
    model = inputs.model or getattr(mcmc.sampler, "model", None)
    args, kwargs = inputs.model_args, inputs.model_kwargs
    if args is None and kwargs is None:
        args, kwargs = mcmc._args, mcmc._kwargs
    potential = getattr(mcmc.sampler, "_potential_fn", None)
    is_moved = mcmc.postprocess_fn is not None
    # A potential from `initialize_model` holds its model.
    if model is None and is_moved and getattr(potential, "func", None) is potential_energy:
        model, args, kwargs = potential.args  # type: ignore[union-attr]
    samples = mcmc.get_samples(group_by_chain=True)
    fields = mcmc.get_extra_fields(group_by_chain=True)
    inputs = replace(inputs, layout="chains-first")
    # A Gibbs sampler has those of its inner one, if the run asked for them.
    diverging = next((own for name, own in fields.items() if name.endswith("diverging")), None)
    recorded = fields.get("potential_energy")
    if recorded is None:
        recorded = np.full(np.shape(jax.tree.leaves(samples)[0])[:2], np.nan)
        if np.size(last := getattr(mcmc.last_state, "potential_energy", ())) == len(recorded):
            recorded[:, -1] = np.ravel(last)
    record = {
        "recorded": recorded,
        "cause": CHANGED.format("mcmc.get_samples(group_by_chain=True)"),
    }
    if model is None:
        record |= {"cause": POSTPROCESSED} if is_moved else {}
        return _of_potential(potential, samples, inputs, record, diverging)
    model = partial(model, *(args or ()), **(kwargs or {}))
    if diverging is None and hasattr(mcmc.last_state, "hmc_state"):
        record["note"] = UNCOUNTED
    return _of_model(model, samples, True, inputs, record, diverging)


def _of_potential(
    potential: Any, samples: Any, inputs: Inputs, record: Values, diverging: Any
) -> Sample:
    import jax

    found, tree = jax.tree_util.tree_flatten_with_path(samples)
    named = dict(leaves(samples)) if is_tree(samples) else {}
    names = {id(leaf): name for name, leaf in named.items()}
    arrays = {
        names.get(id(leaf)) or jax.tree_util.keystr(path).strip("[]'.") or "x": leaf
        for path, leaf in found
    }
    known = beside(of_arrays(arrays, "the draws", inputs.layout, 2), inputs)[0]
    variables, points = known.variables or [], np.asarray(known.rows, np.float64)
    both = jax.value_and_grad(lambda x: -potential(tree.unflatten(parted(x, variables).values())))
    model = Model(_jax.batched(both, jax.config.jax_enable_x64))
    known, shapes = replace(known, diverging=diverging), [own.shape for own in variables]
    return Fit(known, shapes, points, model=model, **record).read(inputs)


def _of_model(
    model: Program, draws: Any, is_mcmc: bool, inputs: Inputs, record: Values, diverging: Any = None
) -> Sample:
    sites = _latent_sites(model, is_mcmc)
    given, inputs = given_variables(inputs, list(sites))
    discrete = [name for name, site in sites.items() if site["fn"].support.is_discrete]
    known = matched(draws, [_wanted(site) for site in sites.values()], inputs, MISSING, discrete)
    natural = {
        name: own.astype(int) if name in discrete else own for name, own in known.arrays().items()
    }
    # A multinomial's single entries have no neighbours.
    held = {
        name: own
        for name, own in natural.items()
        if name in given or (name in discrete and support_of(sites[name]).event_dim)
    }
    tested = [own for own in known.variables or [] if own.name not in held]
    require_tested(tested, [name for name in held if name not in given])
    if (held or natural.keys() & set(discrete)) and len(natural) < len(sites):
        raise ValueError(
            "some discrete sites are summed out, and others are drawn or given; give all of them or none"
        )
    known = known.holding(tested, joined({own.name: natural[own.name] for own in tested}))
    known = known if diverging is None else replace(known, diverging=diverging)
    known = known.noting(record.pop("note")) if "note" in record else known
    # The sampler's potential has an angle's Jacobian, scales the others, and is recorded between Gibbs steps.
    if held or any(kind_of(own) or own["scale"] is not None for own in sites.values()):
        record = {}
    # The log masses of neighbours differ by little beside their size.
    precisions = [True, False] if natural.keys() & set(discrete) else _jax.precisions(known.rows)
    *better, last = precisions
    for is_double in better:
        try:
            fit = _fit(model, sites, known, natural, held, is_double)
            break
        except Exception:  # noqa: BLE001 (a model that fixes its own types fails in any way)
            known = known.noting("the model does not run in f64, so the draws were rounded to f32")
    else:
        fit = _fit(model, sites, known, natural, held, last)
    return replace(fit, **record).read(inputs)


def _fit(
    model: Program, sites: Values, known: Variables, natural: Values, held: Values, is_double: bool
) -> Fit:
    import jax
    from numpyro import handlers
    from numpyro.infer import util

    tested = known.variables or []
    simplexes = [own.name for own in tested if usual_kind(sites[own.name]) == "simplex"]
    kinds = {own.name: kind for own in tested if (kind := kind_of(sites[own.name]))}
    counts = [name for name, kind in kinds.items() if kind.is_discrete]
    free = unconstrained(
        model, sites, [own.name for own in tested if own.name not in kinds], natural, is_double
    )
    free = {own.name: (natural | free)[own.name] for own in tested}
    shaped = [Variable.numbered(name, values.shape[1:]) for name, values in free.items()]
    summed_out = None
    if len(natural) < len(sites):
        if kinds:
            raise ValueError(
                "angles and unit vectors cannot be tested beside discrete sites that are summed out"
            )
        started = _jax.in_precision(util.initialize_model, is_double)
        summed_out = started(jax.random.key(0), model).potential_fn

    def log_density(point: Any, *given: Any) -> Any:
        z = parted(point, shaped)
        if summed_out:
            return unscaled(model, sites, z) - summed_out(z)
        logs = {name: simplex.log_shares(z.pop(name)) for name in simplexes}
        fixed = dict(zip(held, given, strict=True)) | as_they_are(z)
        fixed |= {name: jax.numpy.exp(own) for name, own in logs.items()}
        traced = handlers.trace(handlers.condition(model, fixed))
        log_p = sum(own.sum() for own in logs.values()) - util.potential_energy(traced, (), {}, z)
        log_p += unscaled(handlers.condition(model, fixed), sites, z)
        return (
            jax.numpy.where(is_possible(traced.trace, counts), log_p, -np.inf) if counts else log_p
        )

    def terms(point: Any, *given: Any) -> Any:
        z = parted(point, shaped)
        fixed = handlers.condition(
            handlers.seed(model, 0), dict(zip(held, given, strict=True)) | as_they_are(z)
        )
        found = handlers.trace(
            handlers.condition(fixed, util.constrain_fn(fixed, (), {}, z))
        ).get_trace()
        return log_masses(found, counts)

    def natural_values(point: Any) -> Any:
        z = parted(point, shaped)
        fixed = as_they_are(z)
        found = fixed | util.constrain_fn(
            handlers.condition(handlers.seed(model, 0), fixed), (), {}, z
        )
        return jax.numpy.concatenate([found[own.name].ravel() for own in tested])

    def as_they_are(z: Values) -> Values:
        """Takes out those that have no transform."""
        return {
            name: z.pop(name).astype(int if kind.is_discrete else float)
            for name, kind in kinds.items()
        }

    both, points = _jax.batched(jax.value_and_grad(log_density), is_double), joined(free)
    back, alone = _jax.batched(natural_values, is_double), _jax.batched(log_density, is_double, 256)
    found = Model(both, alone if kinds else None, batch=1024, held=held, constrain=back)
    found = replace(found, terms=_jax.batched(terms, is_double, 64) if kinds else None)
    found.evaluate(points[-1:], [-1], True, True)
    if not (held or summed_out):
        found = replace(found, derived=_derived(model, known, counts, is_double))
    shapes = [own.shape for own in shaped]
    return Fit(known, shapes, points, [kinds.get(own.name) for own in tested], model=found)


def _derived(
    model: Program, known: Variables, counts: list[str], is_double: bool
) -> Derived | None:
    """Its deterministic sites."""
    import jax
    from numpyro import handlers

    sites: Values = {}

    def of_row(row: Any) -> Values:
        values = parted(row, known.variables or [])
        values |= {name: values[name].astype(int) for name in counts}
        traced = handlers.trace(handlers.substitute(handlers.seed(model, 0), values)).get_trace()
        sites.update({name: own for name, own in traced.items() if own["type"] == "deterministic"})
        return {name: jax.numpy.asarray(own["value"]) for name, own in sites.items()}

    @functools.cache
    def compiled(names: tuple[str, ...]) -> Callable[..., Any]:
        return _jax.batched(lambda row: list(map(of_row(row).get, names)), is_double, 64)

    def of(rows: Floats, names: Sequence[str]) -> Values:
        return dict(zip(names, compiled(tuple(names))(rows), strict=True))

    try:
        shapes = _jax.in_precision(jax.eval_shape, is_double)(of_row, known.rows[0])
    except (TypeError, ValueError):
        # A site may hold any object.
        return None
    return (
        Derived([Variable.numbered(name, shapes[name].shape) for name in sites], of)
        if sites
        else None
    )


def _wanted(site: Any) -> Wanted:
    """Its plates name its axes."""
    shape = np.shape(site["value"])
    plates = {
        len(shape) - site["fn"].event_dim + own.dim: own.name for own in site["cond_indep_stack"]
    }
    return Wanted(site["name"], shape, [plates.get(axis) for axis in range(len(shape))])


def _traced(model: Program) -> Values:
    """Only shapes are needed, and working out values would compile each of the model's steps."""
    import jax
    from numpyro import handlers
    from numpyro.infer import init_to_uniform

    sites: Values = {}

    def start(site: Any) -> Any:
        """A unit vector has no transform to start from, and is drawn."""
        site["is_unset"] = site["value"] is None
        is_drawn = site["type"] != "sample" or kind_of(site) == Kind("unit_vector")
        return None if is_drawn else init_to_uniform(site)

    def run() -> None:
        started = handlers.substitute(handlers.seed(model, 0), substitute_fn=start)
        sites.update(handlers.trace(started).get_trace())

    try:
        jax.eval_shape(run)
    except Exception:  # noqa: BLE001 (if the model is at fault, it fails again)
        run()
    return sites


def _latent_sites(model: Program, is_mcmc: bool) -> Values:
    try:
        sites = _traced(model)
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
        if site["type"] == "param" and not is_mcmc and site["is_unset"]:
            raise ValueError(
                f"the model has the param `{name}`; give it as model=numpyro.handlers.substitute(model, params)"
            )
    return latent
