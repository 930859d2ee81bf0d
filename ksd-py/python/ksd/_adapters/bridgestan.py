"""A BridgeStan model, with draws from anywhere."""

import contextlib
import math
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from .._arrays import Floats, floats
from .._containers import is_list_of_chains, is_tree
from .._core import Sample, unconstrained
from .._inputs import Inputs, paths
from .._libraries import is_from
from .._load import read
from .._model import Derived, Model, row_by_row
from .._variables import Variable, Variables, grouped, parted, scalars
from . import trace
from .cmdstanpy import files_of
from .fit import Fit
from .matching import Wanted, matched

CAUSE = "check that the model and its data are those of the fit"


class Listing:
    """Variables in the order of Stan's list of their entries, which has the first index running fastest."""

    def __init__(self, names: list[str]) -> None:
        self.variables, places = [], []
        by_stem: dict[str, list[int]] = {}
        for j, name in enumerate(names):
            stem, _, index = name.partition(".")
            # An entry of a tuple or a complex number stands alone.
            by_stem.setdefault(stem if index.replace(".", "").isdecimal() else name, []).append(j)
        for stem, own in by_stem.items():
            variable, order = grouped(stem, [names[j] for j in own])
            self.variables.append(variable or Variable(stem))
            places += [own[k] for k in order.flat]
        self.places = np.array(places)

    def as_listed(self, rows: Floats) -> Floats:
        return np.ascontiguousarray(rows[:, np.argsort(self.places)])


def load(draws: Any, inputs: Inputs) -> Sample:
    inputs.refuse("columns", "given", beside="BridgeStan, whose model has its own")
    model = inputs.model
    natural, free = Listing(model.param_names()), Listing(model.param_unc_names())
    source = _named(draws, model, inputs)
    given = free if inputs.unconstrained else natural
    known = matched(source, [Wanted(own.name, own.shape) for own in given.variables], inputs)

    def at(point: Floats) -> tuple[float, Floats]:
        try:
            return model.log_density_gradient(point)  # type: ignore[no-any-return]
        except RuntimeError:
            return np.nan, np.full(len(point), np.nan)

    def constrain(points: Floats) -> Floats:
        rows = [model.param_constrain(point) for point in np.ascontiguousarray(points)]
        return np.array(rows)[:, natural.places]

    shapes = {own.name: own.shape for own in free.variables}
    if inputs.unconstrained:
        points = free.as_listed(known.rows)
        known = known.holding(natural.variables, constrain(points))
    else:
        sizes = [(own.shape, math.prod(shapes.get(own.name, [0]))) for own in natural.variables]
        both = unconstrained(natural.as_listed(known.rows), sizes, partial(_coordinates, model))
        rows, points = (own.reshape(len(known.rows), -1) for own in both)
        known = known.holding(natural.variables, rows[:, natural.places])
    return Fit(
        known,
        [shapes.get(own.name, [0]) for own in natural.variables],
        points,
        library="stan" if inputs.unconstrained else "stan_from_draws",
        model=Model(
            row_by_row(at), batch=16, constrain=constrain, derived=_derived(model, natural)
        ),
        recorded=_recorded(source, known),
        cause=CAUSE,
    ).read(inputs)


def _derived(model: Any, natural: Listing) -> Derived | None:
    """Its transformed parameters."""
    count, lock = model.param_num(), threading.Lock()
    listing = Listing(model.param_names(include_tp=True)[count:])

    def of(rows: Floats, names: Sequence[str]) -> dict[str, Any]:
        values = np.full((len(rows), len(listing.places)), np.nan)
        with lock:
            for draw, out in zip(natural.as_listed(rows), values, strict=True):
                with contextlib.suppress(RuntimeError):
                    out[:] = model.param_constrain(model.param_unconstrain(draw), include_tp=True)[
                        count:
                    ]
        arrays = parted(values[:, listing.places], listing.variables)
        return {name: arrays[name] for name in names}

    return Derived(listing.variables, of) if listing.variables else None


def _named(draws: Any, model: Any, inputs: Inputs) -> Any:
    """A bare array has its columns as Stan lists them."""
    if is_from(draws, "cmdstanpy"):
        return files_of(draws, "csv_files", "csv_file")
    is_numbered = is_from(draws, "pandas") and list(getattr(draws, "columns", "x"))[:1] == [0]
    is_named = is_from(draws, "pandas", "xarray", "arviz") and not is_numbered
    if paths(draws) or is_named or is_tree(draws) or is_list_of_chains(draws):
        return draws
    values = floats(draws, "the draws")
    width = values.shape[-1] if values.ndim > 1 else 1
    longer = (
        model.param_names(include_tp=tp, include_gq=gq)
        for tp in (True, False)
        for gq in (True, False)
    )
    for names in [model.param_unc_names()] if inputs.unconstrained else longer:
        if len(names) == width:
            return Variables(values, scalars(names), "exact")
    raise ValueError(
        f"the draws have {width} columns, but the model has {model.param_num()} parameters, or "
        f"{model.param_unc_num()} with unconstrained=True"
    )


def _recorded(source: Any, known: Variables) -> Any:
    if not paths(source):
        return trace.numbers(source, "lp", "logp")
    with contextlib.suppress(ValueError):
        # The reader keeps a column of bookkeeping only as weights.
        sample = read(source, Inputs(columns=known.names()[:1], log_weights="lp__"))
        return np.array(sample.log_weights)[np.argsort(sample.rows_as_read())]
    return None


def _coordinates(model: Any, natural: Floats) -> Floats:
    points = np.empty((len(natural), model.param_unc_num()))
    for row, draw in enumerate(natural):
        try:
            points[row] = model.param_unconstrain(draw)
        except RuntimeError as error:
            raise ValueError(
                f"draw {row + 1} breaks a constraint: {error}; if the draws are unconstrained, pass unconstrained=True"
            ) from None
    return points
