"""The user's functions of the draws."""

import functools
import operator
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, floats
from ._variables import Variable, entries, grouped, joined

Quantities = Mapping[str, Callable[[Any], Any]] | Sequence[str]

# The draws at which each function is first called, for the shape of its values. No axis of a model is likely to match.
TRIED = 13


class Named(np.ndarray[Any, Any]):
    """Draws shaped (draws, dim), which also take a name: of a parameter, a whole variable or a derived one."""

    find: Callable[[Floats, str], Any]

    def __getitem__(self, key: Any) -> Any:
        values = self.view(np.ndarray)
        return self.find(values, key) if isinstance(key, str) else values[key]


def _columns(names: list[str], key: str) -> NDArray[np.intp] | None:
    """The column of each entry, or −1 if it has none."""
    if key in names:
        return np.array(names.index(key))
    variable, places = grouped(key, names)
    return None if variable is None else places


def planned(options: dict[str, Any], sample: _core.Sample) -> _core.Test:
    """The test, with any quantities as one function from rows of the parameters to a row of values for each."""
    quantities, names, model = options.get("quantities"), sample.parameters, sample.model
    derived = {own.name: own for own in model.derived.variables} if model and model.derived else {}
    if isinstance(quantities, list | tuple) and all(isinstance(own, str) for own in quantities):
        tabled = [own.name for own in model.tabled] if model else []
        quantities = {name: operator.itemgetter(name) for name in quantities if name not in tabled}
    if quantities is None or quantities == {}:
        return _core.Test(options)
    if not isinstance(quantities, Mapping) or not all(map(callable, quantities.values())):
        raise TypeError(
            "`quantities` must be like {'ratio': lambda draws: draws['a'] / draws['b']}, or a list of "
            "the model's derived variables"
        )
    # The library calls from several threads, which the user's functions need not expect.
    lock, columns = threading.Lock(), functools.cache(functools.partial(_columns, names))

    def find(values: Floats, key: str) -> Any:
        if (places := columns(key)) is not None:
            return np.where(places < 0, np.nan, values[:, places])
        stem = key.partition("[")[0]
        if model and model.derived and stem in derived:
            whole = model.derived.of(values, [stem])[stem]
            if key == stem:
                return whole
            if key in (known := entries([derived[stem]])):
                return whole.reshape(len(values), -1)[:, known.index(key)]
        raise KeyError(f"no parameter is called `{key}`; the first is `{names[0]}`")

    def arrays(points: Floats) -> dict[str, Floats]:
        draws, found = points.view(Named), {}
        draws.find, draws.flags.writeable = find, False
        for name, function in quantities.items():
            with lock:
                found[str(name)] = own = floats(function(draws), f"the values of `{name}`")
            if own.shape[:1] != (len(points),):
                raise ValueError(_core.sentence("quantity_shape", name, own.shape, len(points)))
        return found

    def variable(name: str, shape: tuple[int, ...]) -> Variable:
        if name in derived and derived[name].shape == shape:
            return derived[name]
        return Variable.numbered(name, () if shape == (1,) else shape)

    first = arrays(sample.last_parameters(TRIED))
    labels = entries(variable(name, own.shape[1:]) for name, own in first.items())
    return _core.Test(options).estimating(labels, lambda points: joined(arrays(points)))
