"""After a verdict: which run is best, and which draws or weights stand for the target."""

import json
import logging
import pathlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _plots
from ._adapters import adapt
from ._inputs import INPUTS, KERNEL, Inputs, Path, is_path, parted
from ._progress import Progress, shown
from ._result import Page, Record

OPTIONS = (*KERNEL, "burn_in", "thin", "iid")


class Comparison:
    """Runs ranked by their discrepancy, under the names of `ksd compare --json`."""

    winner: str | None
    runs: list[Record]
    alpha: float
    bandwidth: float
    landmarks: int | None
    warnings: list[str]
    notes: list[str]

    def __init__(self, as_json: str, as_text: str, as_page: str) -> None:
        self._json, self._text, self._page = as_json, as_text, as_page
        vars(self).update(json.loads(as_json, object_hook=Record))

    def to_dict(self) -> dict[str, Any]:
        """What `ksd compare --json` prints."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    def plot(self) -> Any:
        """A matplotlib Figure of each run's discrepancy against its number of draws."""
        return _plots.curves(self.runs)

    def report(self, path: Path | None = None) -> str:
        """One self-contained HTML page, which is also written to `path`."""
        if path is not None:
            pathlib.Path(path).write_text(self._page, encoding="utf-8")
        return Page(self._page)

    def __repr__(self) -> str:
        return self._text


def compare(
    runs: Mapping[Any, Any] | Sequence[Any],
    *,
    progress: bool | Progress | None = None,
    **keywords: Any,
) -> Comparison:
    """Ranks runs for one target by their discrepancy, and says which cannot be told apart.

    `runs` is a list of anything that `test` takes as draws, or a dict of them by label. `scores` and
    `log_p` are then lists or dicts alike. The other keywords are those of `test` for the input and
    the kernel, and `alpha` and `seed`.

    >>> import ksd, numpy as np
    >>> x = np.random.default_rng(1).normal(size=(2, 1000, 2))
    >>> ksd.compare({"wide": 1.5 * x[0], "right": x[1]}, gradient=lambda x: -x).winner
    'right'
    """
    inputs, options = parted(keywords, INPUTS, (*OPTIONS, "alpha", "seed"))
    if not isinstance(runs, Mapping | list | tuple):
        raise TypeError(f"`runs` must be a list or a dict, not {type(runs).__name__}")
    keys: list[Any] = list(runs) if isinstance(runs, Mapping) else list(range(len(runs)))
    labels = [_label(runs, key) for key in keys]
    planned, own = _core.Test(options), _by_run(inputs, keys)
    with shown(progress) as tell:
        samples = [adapt(runs[key], its) for key, its in zip(keys, own, strict=True)]
        return Comparison(*_core.compare(planned, samples, labels, tell))


def _label(runs: Any, key: Any) -> str:
    if isinstance(runs, Mapping):
        return str(key)
    return str(runs[key]) if is_path(runs[key]) else f"run {key + 1}"


def _by_run(inputs: Inputs, keys: list[Any]) -> list[Inputs]:
    """Each run's own entry of whatever has a value for each draw."""
    own = [inputs] * len(keys)
    for name in inputs.has("scores", "log_p", "weights", "log_weights"):
        given = getattr(inputs, name)
        if name.endswith("weights") and isinstance(given, str):
            continue
        if isinstance(given, Mapping) and given.keys() == set(keys):
            given = [given[key] for key in keys]
        if not isinstance(given, list | tuple) or len(given) != len(keys):
            raise ValueError(f"`{name}` must have one entry for each run, in a list or a dict")
        own = [replace(run, **{name: entry}) for run, entry in zip(own, given, strict=True)]
    return own


def thin(
    draws: Any,
    size: int,
    *,
    entropy: float = 0.0,
    progress: bool | Progress | None = None,
    **keywords: Any,
) -> NDArray[np.intp]:
    """Stein thinning: the indices of the `size` draws that stand for the target best.

    They may repeat, and count the rows as you gave them: `draws.reshape(-1, dim)[indices]` or
    `frame.iloc[indices]`. An `entropy` of 1 favours a high log p, without which separated modes get
    about equal shares. The other keywords are those of `test` for the input and the kernel.

    >>> import ksd, numpy as np
    >>> ksd.thin([7.0, 4.0, 0.0, 1.0, -1.0], 1, gradient=lambda x: -x)
    array([2])
    """
    inputs, options = parted(keywords, INPUTS, OPTIONS)
    with shown(progress) as tell:
        sample = adapt(draws, inputs)
        rows, doubts = _core.thin(_core.Test(options), sample, size, entropy, tell)
    _tell(doubts, sample.notes)
    return np.array(rows, dtype=np.intp)


def weights(
    draws: Any, *, progress: bool | Progress | None = None, **keywords: Any
) -> NDArray[np.float64]:
    """Stein importance weights for up to 20,000 draws, in the order given. They sum to 1.

    The keywords are those of `test` for the input and the kernel.

    >>> import ksd, numpy as np
    >>> x = np.linspace(-4, 6, 100)
    >>> bool(abs(ksd.weights(x, scores=-x) @ x) < 0.01)
    True
    """
    inputs, options = parted(keywords, INPUTS, OPTIONS)
    with shown(progress) as tell:
        sample = adapt(draws, inputs)
        found, doubts = _core.weights(_core.Test(options), sample, tell)
    _tell(doubts, sample.notes)
    return np.array(found)


def _tell(doubts: list[str], notes: list[str]) -> None:
    """An array has no place for them."""
    for note in notes:
        logging.getLogger("ksd").info(note)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
