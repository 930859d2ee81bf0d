"""The one description of draws in memory, which every container and every adapter fills in."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats
from ._inputs import Layout


@dataclass(frozen=True)
class Variable:
    """A scalar or an array, as it is in one draw."""

    name: str
    # The labels along each axis, and each axis's own name where it has one.
    axes: Sequence[Sequence[Any]] = ()
    dims: Sequence[str] = ()

    @classmethod
    def numbered(cls, name: str, shape: Sequence[int], first: int = 0) -> "Variable":
        return cls(name, [range(first, first + size) for size in shape])

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def as_text(self) -> tuple[str, list[list[str]]]:
        return self.name, [[str(label) for label in axis] for axis in self.axes]


@dataclass(frozen=True)
class Variables:
    # The last axis runs over the entries, unless it is the only one. They may be lazy.
    values: Any
    # None if the entries have no names.
    variables: Sequence[Variable] | None = None
    # Whether names such as `lp__` mark bookkeeping: all that files have, the plain ones, or none.
    naming: Literal["file", "table", "exact"] = "table"
    layout: Layout = "auto"
    # Each has a value for every row, if it is known. The layout may give the chains instead.
    chains: Any = None
    iterations: Any = None
    diverging: Any = None
    weights: Any = None
    is_log: bool = False
    # Variables that the scores hold fixed.
    held: Sequence[str] = ()
    left_out: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def leading(self) -> tuple[int, ...]:
        """The sizes of the axes that the rows run over."""
        return tuple(self.values.shape[: max(1, self.values.ndim - 1)])

    @property
    def rows(self) -> Floats:
        rows: Floats = self.values.reshape(math.prod(self.leading), -1)
        return rows

    def names(self) -> list[str]:
        """Entries without names count from 1, as the library's do."""
        unnamed = [Variable.numbered("x", self.values.shape[1:][-1:] or [1], 1)]
        return entries(self.variables or unnamed)

    def arrays(self) -> dict[str, Floats]:
        """Each variable's values, with one axis for the rows."""
        return parted(self.rows, self.variables or [])

    def holding(self, variables: Sequence[Variable], rows: Floats) -> "Variables":
        """Other variables of the same draws."""
        return replace(self, values=rows.reshape(*self.leading, -1), variables=variables)

    def noting(self, *notes: str) -> "Variables":
        return replace(self, notes=[*self.notes, *notes])

    def for_reader(self) -> dict[str, object]:
        by_row = ("chains", "iterations", "diverging", "weights")
        fields = {key: getattr(self, key) for key in by_row}
        return {
            **{key: np.asarray(own, np.float64) for key, own in fields.items() if own is not None},
            "values": self.values,
            "variables": self.variables and [own.as_text() for own in self.variables],
            "naming": self.naming,
            "is_log": self.is_log,
            "held": list(self.held),
        }


def scalars(names: Sequence[str]) -> list[Variable]:
    return [Variable(name) for name in names]


def entries(variables: Iterable[Variable]) -> list[str]:
    return _core.entries([own.as_text() for own in variables])


def parted(values: Any, variables: Sequence[Variable]) -> dict[str, Any]:
    """From a last axis over all entries to each variable's own axes, in any library's arrays."""
    arrays, start = {}, 0
    for own in variables:
        part = values[..., start : start + own.size]
        arrays[own.name], start = part.reshape((*values.shape[:-1], *own.shape)), start + own.size
    return arrays


def joined(arrays: Mapping[Any, Any]) -> Floats:
    """The way back, for arrays with one axis for the rows."""
    parts = [np.reshape(array, (len(array), -1)) for array in arrays.values()]
    return np.concatenate(parts, axis=1, dtype=np.float64)


def grouped(stem: str, names: Sequence[str]) -> tuple[Variable | None, NDArray[np.intp]]:
    """The variable with entries such as `a[1,2]` or `a.1.2` among the names, and the column of each or −1."""
    if (found := _core.grouped(stem, names)) is None:
        return None, np.array(-1)
    variable = Variable(stem, found[0])
    return variable, np.reshape(found[1], variable.shape)


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"`{name}`" for name in names[:most]) + more
