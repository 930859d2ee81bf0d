"""Numbers from NumPy, JAX and PyTorch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._libraries import is_from

Floats = NDArray[np.floating]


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


def is_single(values: Floats) -> bool:
    """Whether f32 holds all their digits."""
    with np.errstate(over="ignore"):
        return bool((values == values.astype(np.float32)).all())
