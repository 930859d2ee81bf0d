"""Scores from a function: a log density in JAX or PyTorch, or a gradient."""

import importlib.util
import sys
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ._arrays import Floats, floats
from ._libraries import is_from
from ._progress import Progress, silent

# Draws to a call. A model's intermediate arrays are held once for each.
BATCH = 64


@dataclass(frozen=True)
class Density:
    """log p and the score at each row of some points. A bare gradient has no log p."""

    evaluate: Callable[..., tuple[Floats | None, Floats]]
    # The search for modes calls from several threads, which compiled models do not expect.
    lock: threading.Lock = field(default_factory=threading.Lock)

    def at_draws(
        self, points: Floats, progress: Progress = silent, held: Sequence[Any] = ()
    ) -> tuple[Floats | None, Floats]:
        """`held` are arrays with a row for each point, which `evaluate` is given as well."""
        log_p, scores, has_log_p = np.empty(len(points)), np.empty(points.shape), True
        for first in range(0, len(points), BATCH):
            rows = slice(first, first + BATCH)
            values, scores[rows] = self.evaluate(points[rows], *(own[rows] for own in held))
            log_p[rows], has_log_p = np.nan if values is None else values, values is not None
            progress("scores", min(1.0, (first + BATCH) / len(points)))
        return log_p if has_log_p else None, scores

    def anywhere(self, points: Floats) -> tuple[Floats, Floats]:
        """Away from the draws a target may raise, which says only that it has no mass there."""
        try:
            with self.lock, np.errstate(all="ignore"):
                log_p, scores = self.evaluate(points)
        except Exception:  # noqa: BLE001 (each library fails in its own way)
            if len(points) == 1:
                return np.full(1, np.nan), np.full(points.shape, np.nan)
            each = zip(*map(self.anywhere, points[:, np.newaxis]), strict=True)
            log_p, scores = map(np.concatenate, each)
        return np.asarray(log_p, np.float64), np.asarray(scores, np.float64)


def row_by_row(at: Callable[..., tuple[Any, Any]]) -> Density:
    """From log p, or None, and the score at one point."""

    def evaluate(points: Floats, *held: Any) -> tuple[Floats | None, Floats]:
        values, scores = [], np.empty(points.shape)
        for point, out, *given in zip(points, scores, *held, strict=True):
            value, score = at(point.copy(), *given)
            score = floats(score, "the gradient's values")
            if score.size != point.size:
                raise ValueError(
                    f"the gradient has the shape {score.shape}, but a draw has {point.shape}"
                )
            out[:] = score.ravel()
            values.append(None if value is None else floats(value, "the log densities").item())
        return None if None in values else np.array(values), scores

    return Density(evaluate)


def of_gradient(
    gradient: Callable[..., Any], log_density: Callable[..., Any] | None, points: Floats
) -> Density:
    if log_density is None:
        return row_by_row(lambda x: (None, gradient(x)))
    density = row_by_row(lambda x: (log_density(x.copy()), gradient(x)))
    check_gradient(density, points)
    return density


def check_gradient(density: Density, points: Floats) -> None:
    """A wrong gradient would be blamed on the sampler, so it must match differences of log p."""
    points = points[len(points) // 2 :]
    few, dim = points[:: -(-len(points) // 5)], points.shape[1]
    spreads = np.subtract(*np.quantile(points[:: -(-len(points) // 1000)], [0.84, 0.16], axis=0))
    # Single parameters show a small term that is missing. With many, random directions must do.
    directions = np.identity(dim) if dim <= 20 else np.random.default_rng(0).normal(size=(5, dim))
    for k, step in enumerate(
        0.005 * spreads * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    ):
        with np.errstate(all="ignore"):
            (above, rising), (below, falling) = (
                density.evaluate(few + step),
                density.evaluate(few - step),
            )
            if above is None or below is None:
                return
            found, expected = above - below, (rising + falling) @ step
            # A kink may spoil one point, and a log p in f32 has few digits.
            slack = 0.02 * (abs(found) + abs(expected)) + 5e-7 * abs(above) + 1e-6
            is_wrong = np.isfinite(found) & (abs(found - expected) > slack)
        if 2 * is_wrong.sum() > len(few):
            i, place = is_wrong.argmax(), f" in column {k} (from 0)" if dim <= 20 else ""
            raise ValueError(
                f"`gradient` is not the gradient of log p{place}: over a short step log p changes "
                f"by {found[i]:.3g}, and the gradient says {expected[i]:.3g}"
            )


def in_jax(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function of each row of its arguments, compiled for one row and for whole batches."""
    import jax

    batched = jax.jit(jax.vmap(function))

    def of_rows(*arguments: Any) -> Any:
        count = len(jax.tree.leaves(arguments)[0])
        rows = np.minimum(np.arange(1 if count == 1 else -(-count // BATCH) * BATCH), count - 1)
        results = batched(*jax.tree.map(lambda values: values[rows], arguments))
        return jax.tree.map(lambda values: np.asarray(values)[:count], results)

    # JAX keeps its precision for each thread, and other threads call this too.
    return _in_precision(of_rows, jax.config.jax_enable_x64)


def _in_precision(function: Callable[..., Any], is_double: bool) -> Callable[..., Any]:
    import jax.experimental

    def call(*arguments: Any) -> Any:
        with (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(is_double):
            return function(*arguments)

    return call


def _by_jax(log_density: Callable[..., Any], is_single: bool) -> Iterator[Density]:
    import jax

    def doubled(evaluate: Callable[..., Any]) -> Density:
        density = Density(evaluate)
        # JAX remembers a constant's precision, and would fail on the user's next call in f32.
        weakref.finalize(density, jax.clear_caches).atexit = False
        return density

    both = jax.value_and_grad(lambda x: jax.numpy.reshape(log_density(x), ()))
    with_branches = row_by_row(lambda x: both(jax.numpy.asarray(x))).evaluate
    # JAX rounds to f32 unless it is told not to, which would move draws that have more digits.
    is_rounded = not is_single and not jax.config.jax_enable_x64
    if is_rounded:
        yield doubled(_in_precision(in_jax, True)(both))
    yield Density(in_jax(both))
    if is_rounded:
        yield doubled(_in_precision(with_branches, True))
    yield Density(_in_precision(with_branches, jax.config.jax_enable_x64))


def _by_torch(log_density: Callable[..., Any]) -> Iterator[Density]:
    import torch

    def batched(dtype: Any, points: Floats) -> tuple[Floats, Floats]:
        both = torch.func.grad_and_value(lambda x: log_density(x).reshape(()))
        scores, log_p = torch.func.vmap(both)(torch.tensor(points, dtype=dtype))
        return floats(log_p, "the log densities"), floats(scores, "the scores")

    def with_branches(dtype: Any, point: Floats) -> tuple[Any, Any]:
        with torch.enable_grad():
            x = torch.tensor(point, dtype=dtype, requires_grad=True)
            log_p = log_density(x).reshape(())
            return log_p, torch.autograd.grad(log_p, x)[0]

    precisions = (torch.float64, torch.float32)
    yield from (Density(partial(batched, dtype)) for dtype in precisions)
    yield from (row_by_row(partial(with_branches, dtype)) for dtype in precisions)


def differentiated(log_density: Callable[..., Any], points: Floats) -> Density:
    """Nothing says which library a function is written in, so each way is tried on the last draws."""
    last = points[-BATCH:]
    is_single = bool((last == last.astype(np.float32)).all())
    ways: dict[str, Callable[[Any], Iterator[Density]]] = {
        "jax": partial(_by_jax, is_single=is_single),
        "torch": _by_torch,
    }
    names = [name for name in ways if name in sys.modules] or [
        name for name in ways if importlib.util.find_spec(name)
    ]
    if is_from(log_density, "torch"):
        names = ["torch"]
    failures = []
    for name in names:
        for density in ways[name](log_density):
            try:
                density.evaluate(last)
            except Exception as error:  # noqa: BLE001 (each library fails in its own way)
                failure = f"{type(error).__name__}: {error}".partition("\n")[0]
                del density
            else:
                return density
        failures.append(f"; with {name}, {failure}")
    raise TypeError(
        "`log_density` must be a JAX or PyTorch function from one vector to one number, or come "
        "with `gradient`" + "".join(failures)
    )


def density_of(log_density: Any, gradient: Any, points: Floats) -> Density:
    return (
        differentiated(log_density, points)
        if gradient is None
        else of_gradient(gradient, log_density, points)
    )
