"""A PyMC model, with the trace of any of its samplers."""

import functools
import itertools
import sys
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import Floats
from .._core import Sample
from .._inputs import Inputs
from .._model import Derived, Model
from .._variables import Variable, Variables, joined, parted
from . import trace
from .fit import Fit, Kind, given_variables, require_tested
from .matching import matched
from .pymc_data import changed_data, wanted

if TYPE_CHECKING:
    from .pymc_graphs import Graphs

Arrays = dict[str, Floats]

MISSING = "; call pm.sample without var_names, so that it keeps every free variable"
CHANGED = (
    "the model or its data may have changed since, as by pm.set_data, or the draws may have been "
    "transformed. To test the draws against another model, give them as idata.posterior"
)
FROM_BAMBI = (
    "Bambi stores other values than its PyMC model samples, so give the Bambi model itself, as in "
    "ksd.test(idata, model=bambi_model)"
)

# The statistics of steps that move only some variables, after which the `lp` of NUTS is out of date.
OTHER_STEPS = ("accept", "accepted", "scaling", "p_jump", "nstep_in")


@dataclass(frozen=True)
class Storage:
    """How a trace holds the model's free variables. Each array has a row for every draw."""

    # Those that it has under another name.
    names: Mapping[str, str] = field(default_factory=dict)
    to_model: Callable[[Arrays], Arrays] = dict
    from_model: Callable[[Arrays], Arrays] = dict
    note: str | None = None
    # Whether this trace has them as the model does, although the user knows them as others store them.
    is_raw: bool = False
    # The deterministics that its traces lack, and what marks those traces.
    dropped: Collection[str] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)


def enclosing_model() -> Any:
    pymc = sys.modules.get("pymc")
    return pymc and pymc.Model.get_context(error_if_none=False)


def load(draws: Any, inputs: Inputs) -> Sample:
    is_bambis = trace.attributes(draws).get("modeling_interface") == "bambi"
    return load_stored(draws, inputs, Storage(), FROM_BAMBI if is_bambis else None)


def load_stored(draws: Any, inputs: Inputs, storage: Storage, cause: str | None = None) -> Sample:
    """`cause` is the likely one, should the draws not suit the model."""
    from .pymc_graphs import Graphs

    model = inputs.model
    given, inputs = given_variables(inputs, [rv.name for rv in model.free_RVs])
    graphs = Graphs.of(model, given)
    require_tested(graphs.tested, [rv.name for rv in graphs.held if rv.name not in given])
    changed = changed_data(model, draws, graphs.log_p.outputs[0])
    try:
        fit = _fit(draws, inputs, graphs, storage, cause)
    except Exception as error:
        if not changed:
            raise
        raise ValueError(changed) from error
    # Predictions overwrite a trace's data, so its log p has the last word.
    if changed and fit.recorded is None:
        raise ValueError(changed)
    excuse = cause if _recorded(draws) is None else None
    return replace(fit, cause=changed or cause or CHANGED, excuse=excuse).read(inputs)


def _fit(draws: Any, inputs: Inputs, graphs: "Graphs", storage: Storage, cause: str | None) -> Fit:
    model, rvs, count = inputs.model, graphs.tested + graphs.held, len(graphs.tested)
    names = [storage.names.get(rv.name, rv.name) for rv in rvs]
    sought = [
        replace(wanted(model, rv.name, rv.type.shape), name=rv.name if storage.is_raw else name)
        for rv, name in zip(rvs, names, strict=True)
    ]
    known = matched(draws, sought, inputs, f"; {cause}" if cause else MISSING)
    variables = [
        replace(own, name=name) for own, name in zip(known.variables or [], names, strict=True)
    ]
    stored = parted(known.rows, variables)
    natural = stored if storage.is_raw else storage.to_model(stored)
    stored = storage.from_model(natural) if storage.is_raw else stored
    values = _restored(graphs.forward(*(natural[name] for name in names)), graphs, draws)
    free = dict(zip(names[:count], values, strict=False))
    held = dict(zip(names[count:], values[count:], strict=True))
    shaped = [Variable.numbered(name, own.shape[1:]) for name, own in free.items()]
    points, kinds = joined(free), [_kind(model, rv) for rv in graphs.tested]

    def constrain(points: Floats) -> Floats:
        found = graphs.backward(*parted(points, shaped).values())
        return joined(storage.from_model(dict(zip(names, found, strict=True))))

    known = known.holding(variables[:count], joined({name: stored[name] for name in free}))
    used = {*names, *(value.name for value in graphs.values)}
    known = replace(known, left_out=[name for name in known.left_out if name not in used])
    known = known.noting(storage.note) if storage.note else known
    found = replace(_model(graphs, shaped, kinds, points, held), constrain=constrain)
    shown = [_as_in(model, own, rv.name) for own, rv in zip(variables, graphs.tested, strict=False)]
    derived = None if held else _derived(model, graphs, storage, known)
    found = replace(found, variables=shown, derived=derived, attributes=storage.attributes)
    recorded = _recorded(draws) if all(rv.dtype.startswith("float") for rv in rvs) else None
    if recorded is not None and not held and _is_stale(recorded, found, points, shaped):
        recorded = None
    return Fit(known, [own.shape for own in shaped], points, kinds, model=found, recorded=recorded)


def _as_in(model: Any, variable: Variable, name: str) -> Variable:
    """With the dimensions and labels of the model's variable of that name."""
    known = wanted(model, name, variable.shape)
    labels = [theirs or ours for ours, theirs in zip(variable.axes, known.labels, strict=False)]
    return replace(variable, axes=labels or variable.axes, dims=[dim or "" for dim in known.dims])


def _derived(model: Any, graphs: "Graphs", storage: Storage, known: Variables) -> Derived | None:
    """Its deterministics, but for those that depend on observed variables."""
    from pytensor.graph.traversal import ancestors

    variables, observed = known.variables or [], set(model.observed_RVs)
    taken = {*storage.dropped, *(own.name for own in variables)}
    names = [
        own.name
        for own in model.deterministics
        if own.name not in taken and observed.isdisjoint(ancestors([own], model.free_RVs))
    ]

    def arguments(rows: Floats) -> list[Floats]:
        natural = storage.to_model(parted(rows, variables))
        return [natural[own.name] for own in variables]

    @functools.cache
    def function(names: tuple[str, ...]) -> Callable[..., list[Any]]:
        return graphs.derived(names).function(*arguments(known.rows))

    def of(rows: Floats, names: Sequence[str]) -> dict[str, Any]:
        with lock:
            return dict(zip(names, function(tuple(names))(*arguments(rows)), strict=True))

    # A compiled graph cannot be called by two threads at once.
    lock = threading.Lock()
    first = of(known.rows[:1], names) if names else {}
    shaped = [
        _as_in(model, Variable.numbered(name, own.shape[1:]), name) for name, own in first.items()
    ]
    return Derived(shaped, of) if names else None


def _kind(model: Any, rv: Any) -> Kind | None:
    """PyMC's log p is −inf beyond a whole number's bounds, so only those that save calls are given."""
    if rv.dtype.startswith("float"):
        return (
            Kind("angle")
            if getattr(model.rvs_to_transforms.get(rv), "name", None) == "circular"
            else None
        )
    name = getattr(rv.owner.op, "name", "")
    if name == "categorical":
        count = rv.owner.inputs[-1].type.shape[-1]
        if count is None:
            count = int(rv.owner.inputs[-1].shape[-1].eval(mode="FAST_COMPILE"))
        return Kind("categorical", 0, count - 1)
    return Kind("integer", 0, 1) if name == "bernoulli" else Kind("integer")


def _restored(values: list[Any], graphs: "Graphs", draws: Any) -> list[Any]:
    """A draw that was rounded onto its bound has lost its value, unless the sampler kept that too."""
    for k, (variable, own) in enumerate(zip(graphs.values, values, strict=True)):
        is_known = np.isfinite(own)
        for name in ("posterior", "unconstrained_posterior") if not is_known.all() else ():
            group = trace.group(draws, name)
            if (
                group is not None
                and variable.name in group
                and group[variable.name].size == own.size
            ):
                kept = group[variable.name].values.reshape(own.shape)
                # Its axes have no labels, so the other draws must show that it is in their order.
                if np.mean(abs(kept - own)[is_known] < 1e-3) > 0.5:
                    values[k] = kept
    return values


def _model(
    graphs: "Graphs", shaped: list[Variable], kinds: list[Any], points: Floats, held: Arrays
) -> Model:
    arguments = [*parted(points, shaped).values(), *held.values()]

    def flat(function: Callable[..., list[Any]]) -> Callable[..., Any]:
        def both(points: Floats, *given: Any) -> tuple[Floats, Any]:
            log_p, *slopes = function(*parted(points, shaped).values(), *given)
            return log_p, slopes and joined(dict(enumerate(slopes)))

        return both

    model = Model(batch=1024, held=held)
    discrete = sum(
        own.size for own, its in zip(shaped, kinds, strict=True) if its and its.is_discrete
    )
    if discrete or not graphs.density:
        alone = flat(graphs.log_p.function(*arguments, calls=1 + (discrete or points.shape[1])))
        model = replace(model, alone=lambda *rows: alone(*rows)[0], provides="log_density")
    if discrete:
        each = functools.cache(lambda: graphs.terms.function(*arguments, calls=8))

        def terms(points: Floats, *given: Any) -> Floats:
            return joined(dict(enumerate(each()(*parted(points, shaped).values(), *given))))

        model = replace(model, terms=terms)
    if graphs.density:
        # Only compiling takes every 0 × inf out of a gradient.
        both, careful = flat(graphs.density.function(*arguments)), flat(graphs.density.row_by_row)
        model = replace(model, both=both, careful=careful, provides="autodiff")
    first, again = (model.evaluate(points[-1:], [-1], False, False)[0] for _ in range(2))
    if not np.allclose(np.asarray(first), np.asarray(again), 1e-9, equal_nan=True):
        raise ValueError(
            "the model's log density is random, as with minibatches; give the model with all its data"
        )
    return model


def _recorded(draws: Any) -> Any:
    is_compound = trace.statistic(draws, *OTHER_STEPS) is not None
    return None if is_compound else trace.numbers(draws, "lp", "logp")


def _is_stale(recorded: Floats, model: Model, points: Floats, shaped: list[Variable]) -> bool:
    """Whether log p was recorded before some variables had moved. A user's own step need leave no other trace."""
    now, before = (parted(rows, shaped) for rows in (points[1:][:8], points[:-1][:8]))

    def is_right(late: Collection[str]) -> bool:
        mixed = joined({name: (before if name in late else now)[name] for name in now})
        log_p = model.evaluate(mixed, np.arange(len(mixed)), False, False)[0]
        return log_p is not None and bool(np.ptp(log_p - recorded[1:9]) < 0.01)

    sizes = sorted({1, 2, len(now) - 2, len(now) - 1} & set(range(1, len(now))))
    subsets = (own for size in sizes for own in itertools.combinations(now, size))
    return len(points) > 9 and not is_right(()) and any(map(is_right, subsets))
