"""New draws, in the kind of container that the old ones came in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _core
from ._adapters import trace
from ._arrays import Floats
from ._containers import described, is_list_of_chains, is_tree, leaves, rebuilt, row_dims
from ._inputs import Inputs, paths
from ._libraries import is_from, require
from ._variables import Variable, entries, grouped, joined, parted

# The groups of a trace that owe nothing to its posterior draws.
LASTING = ("observed_data", "constant_data", "prior", "prior_predictive")


@dataclass(frozen=True)
class Table:
    variables: Sequence[Variable]
    # Each is shaped (chains, draws, ...).
    arrays: Mapping[str, Any]
    # The names of the tested columns, and their values with the same first two axes.
    columns: Sequence[str]
    values: Floats
    attributes: Mapping[str, Any]


def tabled(source: Any, inputs: Inputs, sample: _core.Sample, rows: Floats, chains: int) -> Table:
    """The variables of the new rows, with what the model derives from them."""
    model, names = sample.model, sample.parameters
    if model and model.variables:
        variables, arrays = list(model.variables), parted(rows, model.variables)
    else:
        variables, arrays = _found(names, rows, _known(source, inputs))
    if model and model.derived:
        variables += model.derived.variables
        arrays |= model.derived.of(rows, [own.name for own in model.derived.variables])
    arrays = {name: own.reshape(chains, -1, *own.shape[1:]) for name, own in arrays.items()}
    variables = [_labelled(own, trace.posterior(source)) for own in variables]
    values = rows.reshape(chains, -1, len(names))
    return Table(variables, arrays, names, values, model.attributes if model else {})


def _known(source: Any, inputs: Inputs) -> Sequence[Variable]:
    source = trace.posterior(source)
    has_shapes = is_tree(source) or is_from(source, "xarray")
    return (has_shapes and described(source, "the draws", inputs.layout).variables) or []


def _found(
    names: list[str], rows: Floats, known: Sequence[Variable]
) -> tuple[list[Variable], dict[str, Any]]:
    """Columns as the known variables, and otherwise as their names group them."""
    places, variables, arrays = {name: j for j, name in enumerate(names)}, [], {}

    def take(variable: Variable, columns: Any) -> None:
        variables.append(variable)
        arrays[variable.name] = rows[:, np.reshape(columns, variable.shape)]
        for j in np.ravel(columns):
            del places[names[j]]

    for own in known:
        found = [places.get(entry) for entry in entries([own])]
        if None not in found:
            take(own, found)
    for name in (name for name in names if name in places):
        variable, columns = grouped(name.partition("[")[0], names if "[" in name else [])
        if variable and np.min(columns) >= 0 and variable.name not in arrays:
            take(variable, columns)
        else:
            take(Variable(name), places[name])
    return variables, arrays


def _labelled(variable: Variable, source: Any) -> Variable:
    """With a name for each axis, and its labels as the old draws had them, where the library knows only their text."""
    indexes = dict(source.indexes) if is_from(source, "xarray") else {}
    old = getattr(getattr(source, "data_vars", {}).get(variable.name), "dims", ())
    old = [dim for dim in old if dim not in row_dims(source)] if old else []
    dims: list[str] = []
    axes = []
    for k, axis in enumerate(variable.axes):
        texts = [str(label) for label in axis]
        given = [dim for dim in variable.dims[k : k + 1] if dim]
        alike = [dim for dim in old if sorted(map(str, indexes.get(dim, ()))) == sorted(texts)]
        dims += [dim for dim in [*given, *alike, f"{variable.name}_dim_{k}"] if dim not in dims][:1]
        typed = {str(label): label for label in indexes.get(dims[-1], ())}
        if typed.keys() >= set(texts):
            axis = [typed[text] for text in texts]
        elif all(isinstance(label, str) and label.isdecimal() for label in axis) and not given:
            axis = [int(text) for text in texts]
        axes.append(axis)
    return replace(variable, axes=axes, dims=dims)


def like(source: Any, inputs: Inputs, table: Table) -> Any:
    """A container that had no axis for chains gets them one after the other."""
    if trace.is_trace(source):
        return as_tree(table, source)
    if is_from(source, "xarray") and hasattr(source, "data_vars"):
        return _dataset(table, source.attrs)
    if is_from(source, "xarray") and source.name in table.arrays:
        return _dataset(table, {})[source.name]
    if is_from(source, "xarray"):
        last = next((dim for dim in source.dims[::-1] if dim not in row_dims(source)), "parameter")
        coords = {last: list(table.columns), "draw": range(table.values.shape[1])}
        return type(source)(table.values, coords, ("chain", "draw", last), source.name)
    if is_from(source, "pandas"):
        return _frame(table, source)
    if hasattr(source, "get_extra_fields"):
        return _flat(table.arrays)
    if is_tree(source):
        whole = described(source, "the draws", inputs.layout)
        old = dict(leaves(source))
        first = next((own for own in table.variables if own.name in old), None)
        leading = np.ndim(old[first.name]) - len(first.axes) if first else len(whole.leading)
        arrays = {name: _laid_out(own, leading, inputs) for name, own in table.arrays.items()}
        return rebuilt(source, arrays)
    if is_list_of_chains(source):
        return [_of_chain(source[0], table, k) for k in range(len(table.values))]
    if is_from(source, "emcee"):
        return table.values.swapaxes(0, 1)
    if paths(source) or is_from(source, "cmdstanpy"):
        return dict(table.arrays)
    rank = len(np.shape(source))
    values = _laid_out(table.values, max(rank - 1, 1), inputs)
    values = values[:, 0] if rank == 1 else values
    if is_from(source, "torch"):
        return source.new_tensor(values)
    return (
        require("jax.numpy", "its arrays").asarray(values)
        if is_from(source, "jax", "jaxlib")
        else values
    )


def _laid_out(array: Any, leading: int, inputs: Inputs) -> Any:
    if leading < 2:
        return array.reshape(-1, *array.shape[2:])
    return array.swapaxes(0, 1) if inputs.layout == "draws-first" else array


def _flat(arrays: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _laid_out(own, 1, Inputs()) for name, own in arrays.items()}


def _of_chain(source: Any, table: Table, chain: int) -> Any:
    arrays = {name: own[chain : chain + 1] for name, own in table.arrays.items()}
    return like(
        source, Inputs(), replace(table, arrays=arrays, values=table.values[chain : chain + 1])
    )


def _frame(table: Table, source: Any) -> Any:
    import pandas

    names = entries(table.variables)
    index = pandas.MultiIndex.from_product(
        map(range, table.values.shape[:2]), names=["chain", "draw"]
    )
    frame = pandas.DataFrame(joined(_flat(table.arrays)), index, names)
    if source.ndim == 1:
        return frame.iloc[:, 0].rename(source.name)
    if list(source.columns) == list(range(len(names))):
        return frame.set_axis(source.columns, axis=1)
    return frame.reset_index() if "chain" in source else frame


def _dataset(table: Table, attributes: Mapping[str, Any]) -> Any:
    xarray = require("xarray", "a trace")
    chains, draws = table.values.shape[:2]
    coords: dict[str, Any] = {"chain": range(chains), "draw": range(draws)}
    for own in table.variables:
        coords = dict(zip(own.dims, map(list, own.axes), strict=True)) | coords
    variables = {
        own.name: (("chain", "draw", *own.dims), table.arrays[own.name]) for own in table.variables
    }
    # What the old sampler said of itself no longer holds.
    kept = {key: own for key, own in attributes.items() if key.startswith("modeling_interface")}
    made = {"inference_library": "ksd", "inference_library_version": _core.VERSION}
    return xarray.Dataset(variables, coords, kept | made | dict(table.attributes))


def as_tree(table: Table, source: Any = None) -> Any:
    """With the groups of the old trace that still hold."""
    groups = {name: own for name in LASTING if (own := trace.group(source, name)) is not None}
    groups = {"posterior": _dataset(table, trace.attributes(source)), **groups}
    if is_from(source, "arviz"):
        return type(source)(**groups)
    return require("xarray", "a trace").DataTree.from_dict(groups)
