"""The groups of an InferenceData or a DataTree."""

from collections.abc import Mapping
from typing import Any

from .._containers import row_dims
from .._inputs import Path
from .._labels import aligned
from .._libraries import is_from, require
from .._load import Known


def opened(path: Path) -> Any:
    xarray = require("xarray", "a .nc file")
    try:
        with xarray.open_datatree(path) as tree:
            tree.load()
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot read {path}: {error}") from error
    return tree


def is_trace(draws: Any) -> bool:
    return is_from(draws, "arviz") or (
        is_from(draws, "xarray") and bool(getattr(draws, "children", None))
    )


def group(trace: Any, name: str) -> Any:
    """That group's Dataset, or None."""
    if not is_trace(trace) or name not in trace:
        return None
    found = trace[name]
    return found.to_dataset() if hasattr(found, "children") else found


def posterior(draws: Any) -> Any:
    """Anything but a trace is its own posterior."""
    if not is_trace(draws):
        return draws
    found = group(draws, "posterior")
    if found is None or not found.data_vars:
        raise ValueError("the trace has no group `posterior`")
    return found


def attributes(draws: Any) -> Mapping[str, Any]:
    return getattr(posterior(draws), "attrs", {})


def statistic(trace: Any, *names: str) -> Any:
    """The first of these in `sample_stats` that has a value for each draw, as a DataArray in their order."""
    stats, draws = group(trace, "sample_stats"), posterior(trace)
    for name in names if stats is not None else ():
        rows = row_dims(draws)
        if name in stats and all(stats[name].sizes.get(dim) == draws.sizes[dim] for dim in rows):
            try:
                found = aligned(
                    stats[name],
                    draws.coords.to_dataset()[[dim for dim in rows if dim in draws.coords]],
                    name,
                )[0]
            except ValueError:
                continue
            return found.transpose(*rows, ...)
    return None


def numbers(trace: Any, *names: str) -> Any:
    """The same as one number for each row."""
    found = statistic(trace, *names)
    is_scalar = found is not None and found.ndim == len(row_dims(found))
    return found.values.ravel() if is_scalar else None


def of_rows(trace: Any) -> Known:
    """A posterior holds no bookkeeping, whatever its variables are called."""
    return {"naming": "exact", "diverging": numbers(trace, "diverging")}


def shuffled_counts(draws: Any) -> dict[str, Any]:
    """The order that sorts each dimension whose labels count from 0 or from 1, unless they are sorted."""
    found = posterior(draws)
    indexes = found.indexes if is_from(found, "xarray") else {}
    return {
        dim: own.argsort()
        for dim, own in indexes.items()
        if dim not in row_dims(found)
        and set(own) in (set(range(k, k + len(own))) for k in (0, 1))
        and not own.is_monotonic_increasing
    }
