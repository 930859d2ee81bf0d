"""From anything that holds draws to the library's sample."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from . import _core
from ._arrays import floats
from ._containers import described, is_tree, leaves, rebuilt
from ._functions import Tree, model_of
from ._inputs import TARGETS, Inputs, paths
from ._labels import aligned
from ._libraries import is_from
from ._variables import Variables, parted, scalars

# Fields of `Variables` that an adapter knows, and its container does not.
Known = Mapping[str, Any]


def load(draws: Any, inputs: Inputs, known: Known | None = None) -> _core.Sample:
    """Files or arrays, with a target that is given by keyword, or by the files."""
    sample = read(draws, inputs, known)
    if inputs.gradient is None and not callable(inputs.log_density):
        return sample
    points, tree = sample.values(), _tree(draws, inputs, sample)
    model = model_of(inputs.log_density, inputs.gradient, points, tree, sample.are_discrete())
    unread = sample.unread(model)
    return (read(draws, inputs, known, unread) if unread else sample).with_model(model, sample)


def _tree(draws: Any, inputs: Inputs, sample: _core.Sample) -> Tree | None:
    """How a vector becomes one of a dict's draws, for a function that takes such a dict."""
    if not is_tree(draws):
        return None
    whole = described(draws, "the draws", inputs.layout)
    variables = whole.variables or []
    if whole.names() != sample.names:
        return None

    def to_vector(tree: Any) -> list[Any]:
        found = dict(leaves(tree))
        return [found[own.name] for own in variables]

    return Tree(lambda x: rebuilt(draws, parted(x, variables)), to_vector)


def read(
    draws: Any, inputs: Inputs, known: Known | None = None, unread: list[str] | None = None
) -> _core.Sample:
    settings = {**inputs.settings(), **_data(inputs), "unread": unread}
    if (files := paths(draws)) is None:
        return _read_variables(*beside(draws, inputs, known), settings)
    inputs.refuse("names", beside="files, which have their own")
    settings["files"] = files
    for key, setting in [("scores", "score_files"), ("log_p", "log_p_files")]:
        settings[setting] = paths(getattr(inputs, key))
        if inputs.has(key) and not settings[setting]:
            raise TypeError(_core.sentence("files", key))
    if any(key not in settings for key in inputs.has("weights", "log_weights")):
        raise TypeError(_core.sentence("files_weights"))
    return _core.Sample(settings)


def beside(
    source: Any, inputs: Inputs, known: Known | None = None, is_lazy: bool = False
) -> tuple[Variables, Variables | None, Variables | None]:
    """The draws with their weights, their scores, and log p."""
    draws = replace(described(source, "the draws", inputs.layout, is_lazy), **(known or {}))
    given = {}
    for key in inputs.has("scores", "log_p", "weights", "log_weights"):
        if key in ("scores", "log_p") or not isinstance(getattr(inputs, key), str):
            what = "the values of log p" if key == "log_p" else f"the {key.replace('_', ' ')}"
            values, notes = aligned(getattr(inputs, key), source, what)
            read = described if key == "scores" else _one_each
            given[key], draws = read(values, what, inputs.layout, is_lazy), draws.noting(*notes)
    scores = given.get("scores")
    if inputs.names is not None:
        draws, scores = _named(draws, scores, inputs.names)
    for key in given.keys() & {"weights", "log_weights"}:
        values = given[key].values
        if values.shape not in (draws.leading, (math.prod(draws.leading),)):
            what = key.replace("_", " ")
            raise ValueError(
                f"the {what} have the shape {values.shape}, but the draws need {draws.leading}"
            )
        draws = replace(draws, weights=values, is_log=key == "log_weights")
    if draws.naming == "table" and is_from(source, "pandas") and not inputs.has(*TARGETS):
        # It may be CmdStan's diagnostic file, which holds its own target.
        draws = replace(draws, naming="file")
    return draws, scores and replace(scores, naming=draws.naming), given.get("log_p")


def _one_each(values: Any, what: str, layout: object, is_lazy: bool) -> Variables:
    """One number for each draw, in the shape of the draws' rows."""
    if is_from(values, "xarray") and "draw" in values.dims:
        values = values.transpose(..., "draw")
    if isinstance(values, list | tuple) and len({getattr(own, "shape", 0) for own in values}) > 1:
        values = [value for chain in values for value in floats(chain, what)]
    array = values.data if is_from(values, "xarray") else values
    return Variables(array if is_lazy and is_from(array, "dask") else floats(array, what))


def _named(
    draws: Variables, scores: Variables | None, names: Any
) -> tuple[Variables, Variables | None]:
    if isinstance(names, str) or not all(isinstance(name, str) for name in names):
        raise TypeError("`names` must be a list of strings, with one for each column")
    old, draws = draws.names(), replace(draws, variables=scalars(list(names)))
    if scores is None or len(scores.names()) != len(names):
        return draws, scores
    # Whatever has a score is a parameter.
    if scores.variables is None:
        return replace(draws, naming="exact"), replace(scores, variables=draws.variables)
    if sorted(scores.names()) == sorted(old):
        new = dict(zip(old, names, strict=True))
        scores = replace(scores, variables=scalars([new[name] for name in scores.names()]))
    return draws, scores


def _read_variables(
    draws: Variables, scores: Variables | None, log_p: Variables | None, settings: dict[str, object]
) -> _core.Sample:
    if draws.layout != "auto":
        settings["layout"] = draws.layout
    parts = {"draws": draws, "scores": scores, "log_p": log_p}
    sample = _core.Sample(settings | {key: own.for_reader() for key, own in parts.items() if own})
    return sample.with_remarks(list(draws.left_out), list(draws.notes))


def _data(inputs: Inputs) -> dict[str, object]:
    data: Any = inputs.data
    if not (isinstance(data, Mapping) or hasattr(data, "columns")):
        return {"data": data}
    constants = {
        str(name): floats(values, f"the data `{name}`")
        for name, values in data.items()
        if str(name) in (inputs.formula or "")
    }
    return {"constants": constants}
