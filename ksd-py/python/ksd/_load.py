"""From anything that holds draws to the library's sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from . import _core
from ._arrays import Columns, Floats, columns, floats
from ._functions import Density, density_of
from ._inputs import Inputs, paths
from ._progress import Progress
from ._quantities import Natural, Quantities, joined


@dataclass(frozen=True)
class Loaded:
    sample: _core.Sample
    # The target, where it can be called at any point.
    density: Density | None = None
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    natural: Natural | None = None

    def transformed(self) -> set[str]:
        """The sample's columns that are not the parameters whose names they have."""
        return set() if self.natural is None else self.natural.transformed

    def estimating(self, test: _core.Test, quantities: Quantities | None) -> _core.Test:
        """The test, with what it is to estimate from this sample."""
        if self.natural is None:
            return test.estimating(joined(quantities, self.sample.names), None)
        names, values, constrain = self.natural.names, self.natural.values, self.natural.constrain
        return test.estimating(joined(quantities, names), (names, values, constrain))


def load(draws: Any, inputs: Inputs, progress: Progress) -> Loaded:
    """Files or arrays, with a target that is given by keyword, or by the files."""
    loaded = read(draws, inputs)
    if inputs.gradient is None and not callable(inputs.log_density):
        return loaded
    points = loaded.sample.values()
    density = density_of(inputs.log_density, inputs.gradient, points)
    log_p, scores = density.at_draws(points, progress)
    sample = loaded.sample.with_scores(scores, log_p)
    return replace(loaded, sample=sample, density=None if log_p is None else density)


def read(draws: Any, inputs: Inputs) -> Loaded:
    if (files := paths(draws)) is None:
        return _read_arrays(draws, inputs)
    inputs.refuse("names", beside="files, which have their own")
    settings = {**inputs.settings([]), **_data(inputs), "files": files}
    for key, setting in [("scores", "score_files"), ("log_p", "log_p_files")]:
        settings[setting] = paths(getattr(inputs, key))
        if inputs.has(key) and not settings[setting]:
            raise TypeError(f"the draws are files, so `{key}` must be files too")
    if any(key not in settings for key in inputs.has("weights", "log_weights")):
        raise TypeError("the draws are files, so their weights must be the name of a column")
    return Loaded(_core.Sample(settings))


def _read_arrays(draws: Any, inputs: Inputs) -> Loaded:
    table = draws if isinstance(draws, Columns) else columns(draws, "the draws", inputs.layout)
    if inputs.names is not None:
        if isinstance(inputs.names, str):
            raise TypeError("`names` must be a list of strings, with one for each column")
        table = replace(table, names=list(inputs.names))
    settings = {**inputs.settings(table.names or []), **_data(inputs)}
    for key in inputs.has("weights", "log_weights"):
        if key not in settings:
            table = table.with_column(key, getattr(inputs, key), f"the {key.replace('_', ' ')}")
            settings[key] = key
    if table.has_chains_first:
        settings["layout"] = "chains-first"
    if inputs.scores is not None:
        scores = columns(inputs.scores, "the scores", inputs.layout)
        settings |= {"scores": scores.values, "score_names": scores.names}
    if inputs.log_p is not None:
        settings["log_p"] = floats(inputs.log_p, "the values of log p")
    settings |= {"draws": table.values, "names": table.names}
    notes = (
        [f"left out {listed(table.left_out)}, with no number at each draw"]
        if table.left_out
        else []
    )
    return Loaded(_core.Sample(settings), left_out=table.left_out, notes=notes)


def _data(inputs: Inputs) -> dict[str, object]:
    data: Any = inputs.data
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        return {"data": data}
    constants: list[tuple[str, Floats]] = [
        (str(name), floats(values, f"the data `{name}`"))
        for name, values in data.items()
        if str(name) in (inputs.formula or "")
    ]
    return {"constants": constants}


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return ", ".join(f"`{name}`" for name in names[:8]) + more
