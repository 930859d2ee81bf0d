"""What the adapters of models share: variables on their unconstrained scale, under their own names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._arrays import Columns, Floats, entry_names
from .._functions import BATCH, Density
from .._inputs import CONSTRAINTS, TARGETS, Inputs
from .._load import Loaded, listed, read
from .._quantities import Natural


@dataclass(frozen=True)
class Variable:
    name: str
    # Both are shaped (chains, draws, …).
    free: Floats
    natural: Floats | None = None
    # The labels along each of the natural value's axes.
    labels: Sequence[Sequence[object]] = ()

    @property
    def known(self) -> Floats:
        """Its values as the user knows them."""
        return self.free if self.natural is None else self.natural

    def names(self, is_free: bool = True) -> list[str]:
        """A simplex has one entry fewer when free, and keeps the labels of the first."""
        shape, labels = (self.free if is_free else self.known).shape[2:], self.labels
        is_labelled = len(labels) == len(shape) and all(
            len(axis) - n in (0, 1) for axis, n in zip(labels, shape, strict=True)
        )
        axes = (
            [axis[:n] for axis, n in zip(labels, shape, strict=False)]
            if is_labelled
            else [range(n) for n in shape]
        )
        return entry_names(self.name, axes)

    def is_transformed(self) -> bool:
        natural = self.natural
        return natural is not None and (
            natural.shape != self.free.shape or not np.allclose(natural, self.free)
        )

    def signs(self) -> Floats:
        """−1 where the free value falls as the natural one rises, as under an upper bound."""
        if self.natural is None or self.natural.shape != self.free.shape:
            return np.ones(self.free[0, 0].size)
        steps = [np.diff(flat([values[:, :500]]), axis=1) for values in (self.free, self.natural)]
        products = steps[0] * steps[1]
        return np.where(
            (products <= 0).all(axis=(0, 1)) & (products < 0).any(axis=(0, 1)), -1.0, 1.0
        )


def flat(arrays: Sequence[Any]) -> Floats:
    """From variables shaped (chains, draws, …) to (chains, draws, dim)."""
    return np.concatenate(
        [np.reshape(array, (*array.shape[:2], -1)) for array in arrays], axis=-1, dtype=np.float64
    )


def check_inputs(inputs: Inputs, library: str) -> None:
    inputs.refuse(*TARGETS, *CONSTRAINTS, "names", beside=f"{library}, whose model has its own")


def check_repeats(density: Density, point: Floats) -> None:
    first, second = (density.evaluate(point[np.newaxis])[1] for _ in range(2))
    if not np.allclose(first, second, equal_nan=True):
        raise ValueError(
            "the model's log density is random, as with minibatches; give the model with all its data"
        )


def assemble(
    variables: Sequence[Variable],
    target: tuple[Floats | None, Floats],
    inputs: Inputs,
    *,
    density: Density | None = None,
    constrain: Callable[[Floats], Floats] | None = None,
    diverging: Any = None,
    held: Sequence[str] = (),
    left_out: Sequence[str] = (),
) -> Loaded:
    """`target` is log p and the scores at the draws, and `held` were kept fixed at each.

    `constrain` takes a batch of free points to the variables' natural values.
    """
    signs = np.concatenate([variable.signs() for variable in variables])
    names = [name for variable in variables for name in variable.names()]
    table = Columns(flat([variable.free for variable in variables]) * signs, names, True)
    log_p, scores = target[0], target[1].reshape(table.values.shape) * signs
    if diverging is not None:
        table = table.with_column("diverging", diverging, "the divergences")
    # log p compares two draws only if it is a function of the tested parameters alone.
    is_whole = not held and not inputs.has("columns", "given")
    loaded = read(
        table, replace(inputs, scores=scores, log_p=log_p if is_whole else None, log_density=None)
    )

    def turned(points: Floats) -> tuple[Floats | None, Floats]:
        assert density is not None
        log_p, scores = density.evaluate(points * signs)
        return log_p, scores * signs

    transformed = [variable.name for variable in variables if variable.is_transformed()]
    notes = [
        sentence.format(listed(list(found)))
        for sentence, found in [
            (
                "tested {} on the unconstrained scale, so a positive parameter by its log",
                transformed,
            ),
            ("held {} fixed at each draw, and tested only the others", held),
            ("left out {}, which the parameters determine", left_out),
        ]
        if found
    ]
    is_callable = density is not None and is_whole and loaded.sample.names == names
    sample = loaded.sample.with_held(list(held)) if held else loaded.sample

    def constrained(points: Floats) -> Floats:
        assert constrain is not None
        batches = np.split(points * signs, range(BATCH, len(points), BATCH))
        return np.concatenate([constrain(batch) for batch in batches])

    natural = _natural(variables, set(loaded.sample.names), constrained) if transformed else None
    return Loaded(
        sample, Density(turned) if is_callable else None, [*held, *left_out], notes, natural
    )


def _natural(
    variables: Sequence[Variable], tested: set[str], constrain: Callable[[Floats], Floats]
) -> Natural:
    """Of the entries that are tested, and those that a constraint takes from a tested variable."""
    names, is_kept, transformed = [], [], set[str]()
    for variable in variables:
        free, own = set(variable.names()), variable.names(is_free=False)
        names += own
        is_kept += [name in tested or (name not in free and free <= tested) for name in own]
        transformed |= free if variable.is_transformed() else set()
    values = flat([variable.known for variable in variables]).reshape(-1, len(names))
    kept = [name for name, keep in zip(names, is_kept, strict=True) if keep]
    return Natural(kept, values[:, is_kept], transformed, constrain)
