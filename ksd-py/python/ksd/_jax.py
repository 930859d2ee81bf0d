"""A JAX function of one draw as one of many, compiled once and in the precision that the draws need."""

import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ._arrays import Floats, is_single

# Draws to a call. A model's intermediate arrays are held once for each.
BATCH = 32


def precisions(points: Floats) -> list[bool]:
    """Whether to use f64, in the order to try. JAX's f32 would move draws that have more digits."""
    import jax

    return [True] if jax.config.jax_enable_x64 else [False] if is_single(points) else [True, False]


def in_precision(function: Callable[..., Any], is_double: bool) -> Callable[..., Any]:
    """JAX keeps its precision for each thread, and other threads call the function too."""
    import jax.experimental

    def call(*arguments: Any) -> Any:
        with (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(is_double):
            return function(*arguments)

    if is_double and not jax.config.jax_enable_x64:
        # JAX remembers a constant's precision, and would fail on the user's next call in f32.
        weakref.finalize(call, jax.clear_caches).atexit = False
    return call


def batched(
    function: Callable[..., Any], is_double: bool, batch: int = BATCH
) -> Callable[..., Any]:
    """The function of each row of its arguments. Every call takes a whole batch, so one program serves all."""
    import jax

    compiled = jax.jit(jax.vmap(function))

    def of_batch(arguments: Any, first: int, count: int) -> Any:
        rows = np.minimum(np.arange(first, first + batch), count - 1)
        arguments = jax.tree.map(lambda values: values[rows], arguments)
        return compiled(*arguments)

    def of_rows(*arguments: Any) -> Any:
        count = len(jax.tree.leaves(arguments)[0])
        results = [of_batch(arguments, first, count) for first in range(0, count, batch)]
        return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)

    return in_precision(of_rows, is_double)
