"""NumPy, JAX, PyTorch, pandas, xarray and dicts, as one array with a name for each column."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._libraries import is_from

Floats = NDArray[np.floating]


@dataclass(frozen=True)
class Columns:
    """The last axis runs over the names, unless there is only one axis."""

    values: Floats
    names: list[str] | None = None
    # Whether the axes are known to be (chains, draws, dim).
    has_chains_first: bool = False
    left_out: list[str] = field(default_factory=list)

    def with_column(self, name: str, column: Any, what: str) -> "Columns":
        values = self.values.reshape(-1, 1) if self.values.ndim == 1 else self.values
        leading, added = values.shape[:-1], floats(column, what)
        if added.shape not in (leading, (math.prod(leading),)):
            raise ValueError(f"{what} have the shape {added.shape}, but the draws need {leading}")
        values = np.concatenate([values, added.reshape(*leading, 1)], axis=-1)
        names = self.names or numbered(values.shape[-1] - 1)
        return replace(self, values=values, names=[*names, name])


def numbered(dim: int) -> list[str]:
    """The names that the library gives to columns without any."""
    return [f"x[{j + 1}]" for j in range(dim)]


def floats(values: Any, what: str) -> Floats:
    """In f32 or f64, without a copy where they are so already."""
    if is_from(values, "torch"):
        values = values.detach().cpu().double()
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked entries")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{what} are no rectangular array: {error}") from None
    if array.dtype.kind not in "fiub":
        found = type(values).__name__ + (f" of {array.dtype}" if array.ndim else "")
        raise TypeError(f"{what} must be real numbers, not {found}")
    return np.require(array, np.float32 if array.dtype == np.float32 else np.float64, "A")


def entry_names(stem: str, axes: Sequence[Iterable[object]]) -> list[str]:
    """With the last index running fastest."""
    indices = (",".join(map(str, index)) for index in itertools.product(*axes))
    return [f"{stem}[{index}]" for index in indices] if axes else [stem]


def columns(
    source: Any, what: str, layout: str = "auto", first_index: int | None = None
) -> Columns:
    """With `first_index`, a variable's entries are numbered from it whatever their labels."""
    if is_from(source, "pandas"):
        return _of_frame(source, what)
    if is_from(source, "xarray"):
        return _of_xarray(source, what, first_index)
    if isinstance(source, Mapping):
        return _of_mapping(source, what, layout, first_index or 0)
    return Columns(floats(source, what))


def _of_frame(frame: Any, what: str) -> Columns:
    if frame.ndim == 1:
        frame = frame.to_frame()
    if list(frame.columns) == list(range(frame.shape[1])):
        return Columns(floats(frame.to_numpy(), what))
    frame = frame.reset_index([name for name in frame.index.names if name in ("chain", "draw")])
    if "chain" in frame:
        frame = frame.assign(chain=frame["chain"].factorize(sort=True)[0])
    numbers = frame.select_dtypes(["number", "bool"])
    left_out = [str(name) for name in frame.columns if name not in numbers.columns]
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    return Columns(values, [str(name) for name in numbers.columns], left_out=left_out)


def by_chain(array: Any) -> Any:
    """An xarray variable with the dimensions `chain` and `draw` in front."""
    if "sample" in array.dims and "draw" in array.coords:
        array = array.unstack("sample")
    if "draw" not in array.dims:
        return array
    return (array if "chain" in array.dims else array.expand_dims("chain")).transpose(
        "chain", "draw", ...
    )


def labels(array: Any) -> list[str] | None:
    """The names in a DataArray whose one axis beside the draws runs over the parameters."""
    found = list(array[array.dims[-1]].values) if array.ndim > 1 else []
    is_named = found and all(isinstance(label, str) for label in found)
    return [str(label) for label in found] if is_named and array.ndim <= 3 else None


def _of_xarray(source: Any, what: str, first_index: int | None) -> Columns:
    if not hasattr(source, "data_vars"):
        source = by_chain(source)
        if "draw" not in source.dims or (source.ndim == 3 and (labels(source) or not source.name)):
            return Columns(floats(source.values, what), labels(source), "draw" in source.dims)
        source = source.to_dataset(name=source.name or "x")
    parts, names, left_out = [], [], []
    for stem, variable in source.data_vars.items():
        variable = by_chain(variable)
        if "draw" not in variable.dims:
            left_out.append(str(stem))
            continue
        axes = [variable[dim].values for dim in variable.dims[2:]]
        if first_index is not None:
            axes = [range(first_index, first_index + len(axis)) for axis in axes]
        names += entry_names(str(stem), axes)
        parts.append(
            floats(variable.values, f"the values of `{stem}`").reshape(*variable.shape[:2], -1)
        )
    if not parts:
        raise ValueError(f"{what} have no variable with the dimension `draw`")
    return Columns(np.concatenate(parts, axis=-1), names, True, left_out)


def _of_mapping(source: Mapping[Any, Any], what: str, layout: str, first_index: int) -> Columns:
    arrays = {str(stem): floats(value, f"the values of `{stem}`") for stem, value in source.items()}
    shapes = {stem: array.shape for stem, array in arrays.items()}
    if len({shape[:1] for shape in shapes.values()}) != 1 or () in shapes.values():
        raise ValueError(f"{what} need one number of draws, but have the shapes {shapes}")
    two = {shape[:2] for shape in shapes.values()}
    leading = two.pop() if len(two) == 1 else min(two)[:1]
    # A few long rows are chains, and many short ones are draws of a vector.
    if layout == "auto" and leading[0] >= leading[-1]:
        leading = leading[:1]
    names = []
    for stem, shape in shapes.items():
        names += entry_names(
            stem, [range(first_index, first_index + n) for n in shape[len(leading) :]]
        )
    return Columns(
        np.concatenate([array.reshape(*leading, -1) for array in arrays.values()], axis=-1), names
    )
