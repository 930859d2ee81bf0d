"""The user's functions of the draws."""

import functools
import threading
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, floats
from ._variables import grouped

Quantities = Mapping[str, Callable[[Any], Any]]


class Named(np.ndarray[Any, Any]):
    """Draws shaped (draws, dim), which also take a name: of one parameter, or of a whole variable."""

    columns: "Columns"

    def __getitem__(self, key: Any) -> Any:
        values = self.view(np.ndarray)
        if not isinstance(key, str):
            return values[key]
        places = self.columns(key)
        return np.where(places < 0, np.nan, values[:, places])


Columns = Callable[[str], NDArray[np.intp]]


def _columns(names: list[str], key: str) -> NDArray[np.intp]:
    """The column of each entry, or −1 if it has none."""
    if key in names:
        return np.array(names.index(key))
    variable, places = grouped(key, names)
    if variable is None:
        raise KeyError(f"no parameter is called `{key}`; the first is `{names[0]}`")
    return places


def planned(options: dict[str, Any], sample: _core.Sample) -> _core.Test:
    """The test, with any quantities as one function from rows of the parameters to a row of values for each."""
    quantities, names = options["quantities"], sample.parameters
    if quantities is None:
        return _core.Test(options)
    if not isinstance(quantities, Mapping) or not all(map(callable, quantities.values())):
        raise TypeError(
            "`quantities` must be like {'ratio': lambda draws: draws['a'] / draws['b']}"
        )
    # The library calls from several threads, which the user's functions need not expect.
    lock, columns = threading.Lock(), functools.cache(functools.partial(_columns, names))

    def of_draws(points: Floats) -> Floats:
        draws, values = points.view(Named), np.empty((len(points), len(quantities)))
        draws.columns, draws.flags.writeable = columns, False
        for k, (name, function) in enumerate(quantities.items()):
            with lock:
                own = floats(function(draws), f"the values of `{name}`")
            if own.shape not in ((len(points),), (len(points), 1)):
                raise ValueError(
                    f"`{name}` must give one number for each draw, but gave the shape {own.shape} for {len(points)}"
                )
            values[:, k] = own.ravel()
        return values

    return _core.Test(options).estimating(list(map(str, quantities)), of_draws)
