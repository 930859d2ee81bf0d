"""The kernel Stein statistic with the IMQ kernel, as other libraries compute it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray
from stein_thinning.kernel import vfk0_imq
from stein_thinning.stein import ksd
from stein_thinning.thinning import thin

jax.config.update("jax_enable_x64", True)  # type: ignore[no-untyped-call, unused-ignore]

Matrix = NDArray[np.floating]

# One band is the whole matrix. Eight skip most of its lower triangle.
WHOLE, BANDED = 1, 8


@dataclass(frozen=True)
class Result:
    v_statistic: float
    p_value: float


@partial(jax.jit, static_argnames="bands")
def _bootstrap(
    draws: jax.Array, scores: jax.Array, signs: jax.Array, bandwidth: jax.Array, bands: int
) -> jax.Array:
    """The statistic under each column of signs, from bands of the upper triangle."""
    n, dim = draws.shape
    x, s = draws / bandwidth, scores * bandwidth
    ones = jnp.ones((n, 1), x.dtype)
    square = jnp.sum(x * x, axis=1, keepdims=True)
    drift = jnp.sum(x * s, axis=1, keepdims=True)
    # Each pair of factors multiplies to one part of h_p, the first to 1 + r.
    factors = [
        (jnp.hstack([x, square + 1, ones]), jnp.hstack([-2 * x, ones, square])),
        (jnp.hstack([x, s, drift + (dim - 3), ones]), jnp.hstack([-s, -x, ones, drift])),
        (s, s),
    ]

    total = jnp.zeros(signs.shape[1], x.dtype)
    height = -(-n // bands)
    for top in range(0, n, height):
        rows = slice(top, top + height)
        one_plus_r, linear, aligned = (left[rows] @ right[top:].T for left, right in factors)
        inverse = 1 / one_plus_r
        stein = jnp.sqrt(inverse) * (aligned + inverse * (linear + 3 * inverse))
        # Columns beyond the band's own square stand for their mirror images too.
        weights = jnp.vstack([signs[rows], 2 * signs[top + height :]])
        total += jnp.sum(signs[rows] * (stein @ weights), axis=0)
    return total / (n * bandwidth) ** 2


def jax_test(
    draws: Matrix, scores: Matrix, bandwidth: float, replicates: int, bands: int
) -> Callable[[], Result]:
    """A compiled test. Signs, bandwidth and compilation are ready before it is called."""
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(draws), replicates + 1))
    signs[:, 0] = 1
    inputs = [jnp.asarray(value, draws.dtype) for value in (draws, scores, signs, bandwidth)]

    def test() -> Result:
        values = np.asarray(_bootstrap(*inputs, bands=bands))
        return Result(float(values[0]), float(np.mean(values >= values[0])))

    test()
    return test


def stein_thinning_statistic(draws: Matrix, scores: Matrix, bandwidth: float) -> float:
    """The V-statistic alone, since the package has no bootstrap."""
    precision = np.identity(draws.shape[1]) / bandwidth**2

    def stein(i: int | list[int], j: int | slice) -> Matrix:
        values: Matrix = vfk0_imq(draws[i], draws[j], scores[i], scores[j], precision)
        return values

    return float(ksd(stein, len(draws))[-1] ** 2)


def stein_thinning_rows(draws: Matrix, scores: Matrix, bandwidth: float, size: int) -> list[int]:
    return [int(row) for row in thin(draws, scores, size, False, str(bandwidth**2))]
