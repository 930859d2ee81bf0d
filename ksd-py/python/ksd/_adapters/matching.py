"""The draws of a model's variables, each in the model's order of axes and of labels."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._containers import is_tree, leaves, of_arrays
from .._inputs import Inputs
from .._libraries import is_from
from .._load import beside, read
from .._variables import Variable, Variables, grouped, scalars
from . import trace


@dataclass(frozen=True)
class Wanted:
    """What a model knows of a variable's axes. Any of it may be None."""

    name: str
    shape: Sequence[int | None]
    dims: Sequence[str | None] = ()
    labels: Sequence[Sequence[Any] | None] = ()


def matched(
    draws: Any,
    wanted: Sequence[Wanted],
    inputs: Inputs,
    advice: str = "",
    optional: Collection[str] = (),
) -> Variables:
    """With their chains, weights and divergences. `advice` is for variables that are missing."""
    return ordered(_found(draws, wanted, inputs), wanted, advice, optional)


def ordered(
    found: Variables, wanted: Sequence[Wanted], advice: str = "", optional: Collection[str] = ()
) -> Variables:
    ours = [(own.as_text(), list(map(str, own.dims))) for own in found.variables or []]
    theirs = [
        (its.name, its.shape, its.dims, [own and list(map(str, own)) for own in its.labels])
        for its in wanted
    ]
    variables, columns, left_out, notes = _core.matched(ours, theirs, list(optional), advice)
    found = found.holding([Variable(*own) for own in variables], found.rows[:, columns])
    return replace(found, naming="exact", left_out=[*found.left_out, *left_out]).noting(*notes)


def _found(draws: Any, wanted: Sequence[Wanted], inputs: Inputs) -> Variables:
    """Variables that are not wanted may be large, so they are left where they are if that can be done."""
    ranks, source = {its.name: len(its.shape) for its in wanted}, trace.posterior(draws)
    plain = Inputs(
        layout=inputs.layout,
        weights=inputs.weights,
        log_weights=inputs.log_weights,
        no_weights=inputs.no_weights,
    )
    if is_from(source, "xarray") and not hasattr(source, "data_vars") and source.name in ranks:
        source = source.to_dataset()
    is_dataset = is_from(source, "xarray") and hasattr(source, "data_vars")
    whole = (
        dict(source.data_vars) if is_dataset else dict(leaves(source)) if is_tree(source) else {}
    )
    kept = [name for name in ranks if name in whole]
    has_entries = any(
        grouped(name, list(map(str, whole)))[0] for name in ranks if name not in whole
    )
    if (
        not kept
        or has_entries
        or any(isinstance(own, str) for own in (plain.weights, plain.log_weights))
    ):
        return _of_table(source, list(ranks), plain)
    if is_dataset:
        source = source[kept]
    else:
        leading = {np.ndim(whole[name]) - ranks[name] for name in kept}
        if leading not in ({1}, {2}):
            shapes = {name: np.shape(whole[name]) for name in kept}
            raise ValueError(
                f"the draws have the shapes {shapes}, but need (chains, draws) or (draws), and then "
                f"{ {its.name: tuple(its.shape) for its in wanted if its.name in kept} }"
            )
        source = of_arrays(
            {name: whole[name] for name in kept}, "the draws", inputs.layout, leading.pop()
        )
    found = beside(source, plain, trace.of_rows(draws))[0]
    return replace(
        found, left_out=[*found.left_out, *(str(name) for name in whole if name not in ranks)]
    )


def _of_table(source: Any, stems: list[str], inputs: Inputs) -> Variables:
    """Files, frames and lists of chains have a column for each entry, and their bookkeeping among those."""
    try:
        sample = read(source, replace(inputs, columns=stems))
    except ValueError:
        sample = read(source, inputs)
    lengths, rows = sample.chain_lengths, np.argsort(sample.rows_as_read())
    count, weights = sample.divergences, sample.log_weights
    return Variables(
        sample.values()[rows],
        scalars(sample.names),
        chains=np.repeat(range(len(lengths)), lengths)[rows],
        iterations=rows,
        # Only their number is used.
        diverging=None if count is None else np.arange(len(rows)) < count,
        weights=None if weights is None else np.array(weights)[rows],
        is_log=True,
        left_out=sample.left_out,
        notes=[
            note for note in [*sample.warnings, *sample.notes] if not note.startswith("left out")
        ],
    )
