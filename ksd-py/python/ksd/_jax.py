"""A JAX function of one draw as one of many, compiled once and in the precision that the draws need."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ._arrays import Floats, is_single

# Draws to a call. A model's intermediate arrays are held once for each.
BATCH = 32

# A repair calls with a point from each of its chains. After so many such calls, a program for that few repays its compiling.
CHAINS, PATIENCE = 8, 400
_batch = ContextVar("batch", default=BATCH)


@contextmanager
def for_chains() -> Iterator[None]:
    """Functions that are batched meanwhile are only compiled for the chains."""
    token = _batch.set(CHAINS)
    try:
        yield
    finally:
        _batch.reset(token)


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
    function: Callable[..., Any], is_double: bool, batch: int | None = None
) -> Callable[..., Any]:
    """The function of each row of its arguments. Every call takes a whole batch, so one program serves all."""
    import jax

    compiled, whole, small = jax.jit(jax.vmap(function)), batch or _batch.get(), 0

    def of_rows(*arguments: Any) -> Any:
        nonlocal small
        given, tree = jax.tree.flatten(arguments)
        count, results = len(given[0]), []
        small += count <= CHAINS
        size = CHAINS if count <= CHAINS and small > PATIENCE else whole
        for first in range(0, count, size):
            rows = np.minimum(np.arange(first, first + size), count - 1)
            results.append(compiled(*tree.unflatten([own[rows] for own in given])))
        return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)

    return in_precision(of_rows, is_double)
