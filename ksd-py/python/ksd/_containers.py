"""Arrays, frames, xarray, dicts and lists of chains, each as `Variables`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import _core
from ._arrays import floats
from ._inputs import Layout
from ._libraries import is_from
from ._variables import Variable, Variables, listed, scalars


def described(source: Any, what: str, layout: Layout = "auto", is_lazy: bool = False) -> Variables:
    """Dask arrays are computed, unless they are to stay lazy."""
    if isinstance(source, Variables):
        return source
    if is_from(source, "pandas"):
        return _of_frame(source, what)
    if is_from(source, "xarray"):
        return _of_xarray(source, what, is_lazy)
    if is_tree(source):
        return of_arrays(dict(leaves(source)), what, layout)
    if is_list_of_chains(source):
        return _of_chains(source, what)
    return Variables(source if is_lazy and is_from(source, "dask") else floats(source, what))


def _of_frame(frame: Any, what: str) -> Variables:
    if frame.ndim == 1:
        frame = frame.to_frame()
    if list(frame.columns) == list(range(frame.shape[1])):
        return Variables(floats(frame.to_numpy(), what))
    keys = [name for name in frame.index.names if name in ("chain", "draw") and name not in frame]
    frame = frame.reset_index(keys)
    if "chain" in frame and frame["chain"].dtype.kind != "f":
        frame = frame.assign(chain=frame["chain"].factorize(sort=True)[0])
    numbers = frame.select_dtypes(["number", "bool"])
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    table = Variables(values, scalars([str(name) for name in numbers.columns]))
    return _without(table, [str(name) for name in frame.columns if name not in numbers.columns])


def _without(variables: Variables, names: list[str]) -> Variables:
    if not names:
        return variables
    note = f"left out {listed(names)}, with no number at each draw"
    return replace(variables, left_out=[*variables.left_out, *names]).noting(note)


def row_dims(source: Any) -> list[str]:
    """The dimensions of an xarray object that run over the draws, the chains first."""
    if "draw" in source.dims:
        return ["chain", "draw"] if "chain" in source.dims else ["draw"]
    if "draw" in source.coords:
        return list(source["draw"].dims)
    return []


def _of_xarray(source: Any, what: str, is_lazy: bool) -> Variables:
    def numbers(array: Any, what: str) -> Any:
        return array.data if is_lazy and array.chunks else floats(array.values, what)

    rows = row_dims(source)
    if not hasattr(source, "data_vars"):
        source = source.transpose(*rows, ...)
        last = list(source[source.dims[-1]].values) if source.ndim > len(rows or [0]) else []
        is_named = bool(last) and all(isinstance(label, str) for label in last)
        if not rows or (source.ndim == len(rows) + 1 and (is_named or not source.name)):
            names = scalars([str(label) for label in last]) if is_named else None
            return _placed(Variables(numbers(source, what), names), source)
        source = source.to_dataset(name=source.name or "x")
    kept = {
        str(name): array.transpose(*rows, ...)
        for name, array in source.data_vars.items()
        if rows and set(rows) <= set(array.dims)
    }
    if not kept:
        raise ValueError(f"{what} have no variable with the dimension `draw`")
    variables, parts = [], []
    for name, array in kept.items():
        dims = array.dims[len(rows) :]
        variables.append(Variable(name, [list(array[dim].values) for dim in dims], dims))
        own = numbers(array, f"the values of `{name}`")
        parts.append(own.reshape(*array.shape[: len(rows)], variables[-1].size))
    whole = _placed(Variables(np.concatenate(parts, axis=-1), variables), source)
    return _without(whole, [str(name) for name in source.data_vars if str(name) not in kept])


def _placed(variables: Variables, source: Any) -> Variables:
    """With each row's chain and its place in that, as the coordinates have them."""
    rows = row_dims(source)
    if not rows:
        return variables
    steps = source["draw"].values
    if rows[-1] != "draw":
        chains = source["chain"].values if "chain" in source.coords else 0
        ranks = np.unique(np.broadcast_to(chains, steps.shape), return_inverse=True)[1]
        return replace(variables, chains=ranks, iterations=steps)
    if steps.dtype.kind in "iuf" and (np.diff(steps) < 0).any():
        variables = replace(variables, iterations=np.broadcast_to(steps, variables.leading))
    return replace(variables, layout="chains-first")


def is_tree(source: Any) -> bool:
    """A dict or a named tuple, as a position is in BlackJAX."""
    is_dict = isinstance(source, Mapping) and not is_from(source, "xarray", "arviz")
    return is_dict or (isinstance(source, tuple) and hasattr(source, "_asdict"))


def branches(tree: Any) -> Any:
    """Each key with its child."""
    return (tree if isinstance(tree, Mapping) else tree._asdict()).items()


def leaves(tree: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    for key, child in branches(tree):
        yield from leaves(child, f"{path}{key}.") if is_tree(child) else [(f"{path}{key}", child)]


def rebuilt(tree: Any, arrays: dict[str, Any], path: str = "") -> Any:
    """The same nesting, less the leaves that have no new array. A dict also takes any new variables."""
    children = {}
    for key, child in branches(tree):
        name = f"{path}{key}"
        children[key] = (
            rebuilt(child, arrays, f"{name}.") if is_tree(child) else arrays.pop(name, None)
        )
    if not isinstance(tree, Mapping):
        return type(tree)(**children)
    return {key: own for key, own in children.items() if own is not None} | ({} if path else arrays)


def of_arrays(
    source: Mapping[str, Any], what: str, layout: Layout, leading: int | None = None
) -> Variables:
    """`leading` is the number of axes of chains and draws, if it is known."""
    if source and all(is_from(own, "xarray") and row_dims(own) for own in source.values()):
        import xarray

        return _of_xarray(xarray.Dataset(source), what, is_lazy=False)
    arrays = {name: floats(own, f"the values of `{name}`") for name, own in source.items()}
    if leading is not None:
        layout = "chains-first" if leading == 2 and layout == "auto" else layout
    shapes = [(name, list(own.shape[:leading])) for name, own in arrays.items()]
    try:
        sizes, doubt = _core.leading_axes(shapes, {"layout": layout})
    except ValueError as error:
        raise ValueError(f"{what}: {error}") from None
    if leading not in (None, len(sizes)):
        raise ValueError(f"{what} differ in their chains and draws: {dict(shapes)}")
    variables = [Variable.numbered(name, own.shape[len(sizes) :]) for name, own in arrays.items()]
    parts = [
        own.reshape(*sizes, its.size) for own, its in zip(arrays.values(), variables, strict=True)
    ]
    notes = [doubt] if doubt else []
    return Variables(np.concatenate(parts, axis=-1), variables, layout=layout, notes=notes)


def is_list_of_chains(source: Any) -> bool:
    """Each chain has names, or a length of its own."""
    if not isinstance(source, list | tuple) or not source:
        return False
    if all(is_tree(own) or is_from(own, "pandas", "xarray") for own in source):
        return True
    shapes = {getattr(own, "shape", ()) for own in source}
    return len(shapes) > 1 and all(len(shape) == 2 for shape in shapes)


def _of_chains(chains: Sequence[Any], what: str) -> Variables:
    parts = []
    for k, chain in enumerate(chains, 1):
        place = f"{what} of chain {k}"
        own = (
            of_arrays(dict(leaves(chain)), place, "auto", 1)
            if is_tree(chain)
            else described(chain, place)
        )
        if len(own.leading) > 1 and own.leading[0] > 1:
            raise ValueError(
                f"{place} are {own.leading[0]} chains; give one in each entry of the list"
            )
        parts.append(own)
    first, rows = parts[0], []
    for k, own in enumerate(parts, 1):
        if odd := sorted(set(first.names()) ^ set(own.names())):
            raise ValueError(f"{what} have {listed(odd)} in only one of the chains 1 and {k}")
        rows.append(own.rows[:, columns_of(first.names(), own.names())])
    steps = [
        np.arange(len(own.rows)) if own.iterations is None else own.iterations.ravel()
        for own in parts
    ]
    is_numbered = any(own.iterations is not None for own in parts)
    return replace(
        first,
        values=np.concatenate(rows),
        chains=np.repeat(range(len(rows)), [len(own) for own in rows]),
        iterations=np.concatenate(steps) if is_numbered else None,
    )


def columns_of(wanted: Sequence[str], names: Sequence[str]) -> list[int]:
    places = {name: j for j, name in enumerate(names)}
    return [places[name] for name in wanted]
