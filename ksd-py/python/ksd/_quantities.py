"""The user's functions of the draws, and the way from a model's coordinates to its parameters."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Floats, floats

Quantities = Mapping[str, Callable[[Any], Any]]


@dataclass(frozen=True)
class Natural:
    """The parameters as the user knows them, where the test is given other coordinates."""

    names: list[str]
    # A row for each draw.
    values: Floats
    # The coordinates that differ from them.
    transformed: set[str]
    # From rows of other points, if the target can be called.
    constrain: Callable[[Floats], Floats] | None = None


class Named(np.ndarray[Any, Any]):
    """Draws shaped (draws, dim), which also take a name: of one parameter, or of a whole variable."""

    names: list[str]

    def __getitem__(self, key: Any) -> Any:
        values = self.view(np.ndarray)
        if not isinstance(key, str):
            return values[key]
        if key in self.names:
            return values[:, self.names.index(key)]
        entries = {
            tuple(name[len(key) + 1 : -1].split(",")): j
            for j, name in enumerate(self.names)
            if name.startswith(key + "[")
        }
        if not entries:
            raise KeyError(f"no parameter is called `{key}`; the first is `{self.names[0]}`")
        axes = [list(dict.fromkeys(labels)) for labels in zip(*entries, strict=True)]
        variable = np.full((len(values), *map(len, axes)), np.nan)
        for labels, j in entries.items():
            place = [axis.index(label) for axis, label in zip(axes, labels, strict=True)]
            variable[(slice(None), *place)] = values[:, j]  # type: ignore[index, unused-ignore]
        return variable


def joined(quantities: Quantities | None, names: list[str]) -> tuple[list[str], Any] | None:
    """Their names, and one function from rows of the parameters to a row of values for each."""
    if quantities is None:
        return None
    if not isinstance(quantities, Mapping) or not all(map(callable, quantities.values())):
        raise TypeError(
            "`quantities` must be like {'ratio': lambda draws: draws['a'] / draws['b']}"
        )
    # The library calls from several threads, which the user's functions need not expect.
    lock = threading.Lock()

    def of_draws(points: Floats) -> Floats:
        draws, values = points.view(Named), np.empty((len(points), len(quantities)))
        draws.names, draws.flags.writeable = names, False
        for k, (name, function) in enumerate(quantities.items()):
            with lock:
                own = floats(function(draws), f"the values of `{name}`")
            if own.shape not in ((len(points),), (len(points), 1)):
                raise ValueError(
                    f"`{name}` must give one number for each draw, but gave the shape {own.shape} for {len(points)}"
                )
            values[:, k] = own.ravel()
        return values

    return list(map(str, quantities)), of_draws
