"""An InferenceData or a DataTree without a model: nutpie's, or one whose target is given by keyword."""

import operator
import re
from dataclasses import replace
from typing import Any

from .._arrays import Columns, by_chain, columns, entry_names, floats
from .._inputs import TARGETS, Inputs, Path
from .._libraries import is_from, require
from .._load import Loaded
from .._load import load as load_arrays
from .._progress import Progress
from .._quantities import Natural
from .unconstrained import Variable, assemble, check_inputs, flat

# PyMC's name for a transformed variable, and the index that nutpie puts after it.
TRANSFORMS = "log|logodds|interval|simplex|ordered|zerosum|sumto1|chain|log_exp_m1|cholesky[a-z_-]+"
TRANSFORMED = re.compile(rf"(.+)_(?:{TRANSFORMS})__([_\d]*)$")


def opened(path: Path) -> Any:
    xarray = require("xarray", "a .nc file")
    try:
        with xarray.open_datatree(path) as tree:
            tree.load()
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    return tree if tree.children else tree.to_dataset()


def is_trace(draws: Any) -> bool:
    return is_from(draws, "arviz") or (
        is_from(draws, "xarray") and bool(getattr(draws, "children", None))
    )


def group(trace: Any, name: str) -> Any:
    """That group's variables by name, each with its chains first. A bare Dataset is the posterior."""
    if is_trace(trace):
        found = trace[name].data_vars if name in trace else {}
    elif hasattr(trace, "data_vars"):
        found = trace.data_vars if name == "posterior" else {}
    else:
        raise TypeError(
            f"the draws must be an InferenceData, a DataTree or a Dataset, not {type(trace).__name__}"
        )
    if name == "posterior" and not found:
        raise ValueError("the trace has no group `posterior`")
    return {str(key): by_chain(variable) for key, variable in found.items()}


def diverging(trace: Any) -> Any:
    flags = group(trace, "sample_stats").get("diverging")
    is_aligned = (
        flags is not None
        and flags.shape == next(iter(group(trace, "posterior").values())).shape[:2]
    )
    return flags.values if is_aligned else None


def posterior(trace: Any, first_index: int | None = None) -> Columns:
    group(trace, "posterior")
    table = columns(trace["posterior"], "the draws", first_index=first_index)
    flags = diverging(trace)
    return table if flags is None else table.with_column("diverging", flags, "the divergences")


def load(trace: Any, inputs: Inputs, progress: Progress) -> Loaded:
    if inputs.has(*TARGETS):
        return load_arrays(posterior(trace), inputs, progress)
    stats, natural = group(trace, "sample_stats"), group(trace, "posterior")
    if not {"unconstrained_draw", "gradient"} <= stats.keys():
        raise ValueError(
            "the trace holds no scores; give its model, as in ksd.test(idata, model=model), or "
            "sample with nutpie.sample(compiled, store_unconstrained=True, store_gradient=True)"
        )
    check_inputs(inputs, "nutpie")
    draws, scores = (floats(stats[key].values, key) for key in ("unconstrained_draw", "gradient"))
    labels = [str(label) for label in stats["gradient"][stats["gradient"].dims[-1]].values]
    # An angle is held fixed, which only its model can do.
    if any("_circular__" in label for label in labels):
        raise ValueError(
            "the trace has an angle; give its model, as in ksd.test(trace, model=model)"
        )
    places = [_split(label, natural) for label in labels]
    variables = [_entry(*place, natural, draws[..., j]) for j, place in enumerate(places)]
    stems = {stem for stem, _ in places}
    left_out = [name for name in natural if name not in stems and not TRANSFORMED.match(name)]
    log_p = floats(stats["logp"].values, "logp") if "logp" in stats else None
    loaded = assemble(
        variables, (log_p, scores), inputs, diverging=diverging(trace), left_out=left_out
    )
    if not stems <= natural.keys() or inputs.has("columns", "given"):
        return loaded
    # A coordinate stands for one entry at most, and the estimates are of whole variables.
    whole = [
        Variable(name, own.values, labels=[list(own[dim].values) for dim in own.dims[2:]])
        for name, own in natural.items()
        if name in stems
    ]
    transformed = {own.name for own in variables if own.natural is None or own.is_transformed()}
    names = [name for variable in whole for name in variable.names()]
    values = flat([variable.free for variable in whole]).reshape(-1, len(names))
    return replace(loaded, natural=Natural(names, values, transformed))


def _split(label: str, natural: Any) -> tuple[str, list[int]]:
    """The variable that a coordinate belongs to, and its index from 0."""
    if label.isdigit():
        return "x", [int(label)]
    if match := TRANSFORMED.match(label):
        stem, rest = match.groups()
    else:
        stems = [name for name in natural if re.fullmatch(re.escape(name) + r"([_.]\d+)*", label)]
        stem = max(stems, key=len, default=label)
        rest = label[len(stem) :]
    # Stan's `beta.1` is PyMC's `beta_0`.
    return stem, [int(index) - rest.startswith(".") for index in re.findall(r"\d+", rest)]


def _entry(stem: str, index: list[int], natural: Any, free: Any) -> Variable:
    """One coordinate, with the label and the natural values of its entry if it has one."""
    own = natural.get(stem)
    sizes = () if own is None else own.shape[2:]
    if own is None or len(sizes) != len(index) or any(map(operator.ge, index, sizes)):
        return Variable(entry_names(stem, [[k] for k in index])[0], free)
    labels = [[own[dim].values[k]] for dim, k in zip(own.dims[2:], index, strict=True)]
    return Variable(entry_names(stem, labels)[0], free, own.values[(..., *index)])
