"""Stein variational gradient descent."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._inputs import CONSTRAINTS, parted
from ._load import load
from ._progress import Progress, shown


def svgd(
    start: Any,
    *,
    steps: int = 1000,
    step: float = 0.1,
    progress: bool | Progress | None = None,
    **keywords: Any,
) -> NDArray[np.float64]:
    """Moves particles from `start`, shaped (particles, dim), towards a target.

    The target is a `log_density` or a `gradient`, with `data`, `names` and constraints as for
    `test`. A coordinate moves by about `step` at first, and that falls evenly to 0. The particles
    are not independent, and in many dimensions their spread collapses.

    >>> import ksd, numpy as np
    >>> particles = ksd.svgd(np.linspace(0, 1, 50), log_density="-(x[1] - 3)^2 / 2")
    >>> round(float(particles.mean()), 1)
    3.0
    """
    inputs, _ = parted(keywords, ("log_density", "gradient", "data", "names", *CONSTRAINTS), ())
    with shown(progress) as tell:
        return _core.svgd(load(start, inputs), steps, step, tell)
