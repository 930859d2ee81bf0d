"""The default test on Dask arrays: a pilot, a map over the chunks, and a reduce."""

import functools
import math
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _core
from ._arrays import Floats, floats
from ._containers import columns_of
from ._inputs import Inputs, Layout
from ._libraries import is_from
from ._load import beside, load, read
from ._progress import Progress
from ._quantities import planned
from ._variables import Variables, listed

# The values that are copied for the library in one go, and the sums that one task merges.
SLAB, FAN_IN = 1 << 20, 4


def is_lazy(draws: Any) -> bool:
    return is_from(draws, "dask") or (
        is_from(draws, "xarray") and is_from(getattr(draws, "data", None), "dask")
    )


@dataclass(frozen=True)
class Chunks:
    """Draws, and perhaps scores and log p, shaped (chains, draws, dim) and cut alike."""

    arrays: dict[str, Any]
    inputs: Inputs
    # The draws' names and notes, without their values.
    description: Variables

    @classmethod
    def of(cls, draws: Any, inputs: Inputs) -> "Chunks":
        import dask.array

        inputs.refuse(
            "model",
            "weights",
            "log_weights",
            "given",
            beside="Dask arrays; call .compute() on them",
        )
        whole, scores, log_p = beside(draws, inputs, is_lazy=True)
        if whole.chains is not None or whole.iterations is not None:
            raise ValueError("the rows of Dask arrays must be in order; unstack and sort them")
        given = {"draws": whole, "scores": scores, "log_p": log_p}
        arrays = {key: dask.array.asarray(own.values) for key, own in given.items() if own}
        shape = arrays["draws"].shape
        if not 1 <= len(shape) <= 3 or any(map(math.isnan, shape)) or 0 in shape:
            raise ValueError(
                f"the draws have the shape {shape}, but need (draws, dim) or (chains, draws, dim), "
                "with sizes that are known: see compute_chunk_sizes()"
            )
        leading, layout = whole.leading, inputs.layout if whole.layout == "auto" else whole.layout
        if layout == "auto" and len(shape) == 3:
            layout = _layout(arrays["draws"])
            whole = whole.noting(f"read as {layout}, by its shape and its first draws")
        if scores and scores.variables and whole.variables:
            ours, theirs = whole.names(), scores.names()
            if odd := sorted(set(ours) ^ set(theirs)):
                raise ValueError(f"only one of the draws and the scores has {listed(odd)}")
            if ours != theirs:
                arrays["scores"] = arrays["scores"][..., columns_of(ours, theirs)]
        elif scores and (scores.variables or whole.variables):
            whole = whole.noting("paired the scores with the draws by position")
        for key, array in arrays.items():
            if array.shape != (wanted := leading if key == "log_p" else shape):
                raise ValueError(
                    f"`{key}` has the shape {array.shape}, but the draws need {wanted}"
                )
            array = array[..., np.newaxis] if array.shape == leading else array
            array = array[np.newaxis] if array.ndim == 2 else array
            is_turned = layout == "draws-first" and len(shape) == 3
            arrays[key] = array.swapaxes(0, 1) if is_turned else array
        cuts = arrays["draws"].rechunk({0: None, 1: None, 2: -1}).chunks[:2]
        arrays = {key: array.rechunk((*cuts, -1)) for key, array in arrays.items()}
        plain = replace(inputs, scores=None, log_p=None, names=None, layout="chains-first")
        return cls(arrays, plain, replace(whole, values=None, layout="chains-first"))

    @property
    def chain_lengths(self) -> list[int]:
        chains, length, _ = self.arrays["draws"].shape
        return [int(length)] * int(chains)

    def computed(self) -> tuple[Variables, Inputs]:
        """All of it, for draws that are no more than a pilot."""
        import dask

        return _in_memory(dask.compute(self.arrays)[0], self.description, self.inputs)

    def blocks(self, *keys: str) -> Iterator[tuple[tuple[range, range], dict[str, Any]]]:
        """The chains and the steps of each block, and its part of these arrays."""
        # Optimising each array apart would have the scores make their draws again.
        parts = {
            key: array.to_delayed(optimize_graph=False)
            for key, array in self.arrays.items()
            if key in keys
        }
        ends = [np.cumsum([0, *sizes]).tolist() for sizes in self.arrays["draws"].chunks[:2]]
        for i, j, _ in np.ndindex(parts["draws"].shape):
            place = range(ends[0][i], ends[0][i + 1]), range(ends[1][j], ends[1][j + 1])
            yield place, {key: blocks[i, j, 0] for key, blocks in parts.items()}

    def at_rows(self, rows: list[int]) -> dict[str, Floats]:
        import dask

        chains, steps = np.divmod(np.array(rows, dtype=np.int64), self.chain_lengths[0])
        places, tasks = [], []
        for (own_chains, own_steps), block in self.blocks(*self.arrays):
            is_in_chains = (own_chains.start <= chains) & (chains < own_chains.stop)
            inside = np.flatnonzero(
                is_in_chains & (own_steps.start <= steps) & (steps < own_steps.stop)
            )
            if inside.size:
                places.append(inside)
                index = chains[inside] - own_chains.start, steps[inside] - own_steps.start
                tasks.append(dask.delayed(_pick)(block, *index))
        picked, order = dask.compute(*tasks), np.argsort(np.concatenate(places))
        return {key: np.concatenate([part[key] for part in picked])[order] for key in self.arrays}


def _layout(draws: Any) -> Layout:
    """As the reader tells it from a corner of the array, whose longer axis stays the longer."""
    slow, fast, dim = draws.shape
    most = (2000, 100) if slow > fast else (100, 2000) if slow < fast else (300, 300)
    corner = floats(draws[: most[0], : most[1], :: -(-dim // 16)], "the draws")
    chains = len(read(np.nan_to_num(corner), Inputs()).chain_lengths)
    return "chains-first" if chains == len(corner) else "draws-first"


def _in_memory(
    arrays: dict[str, Floats], description: Variables, inputs: Inputs
) -> tuple[Variables, Inputs]:
    draws, scores = (
        replace(description, values=floats(arrays[key], f"the {key}")) if key in arrays else None
        for key in ("draws", "scores")
    )
    assert draws is not None
    log_p = arrays["log_p"][..., 0] if "log_p" in arrays else None
    return draws, replace(inputs, scores=scores, log_p=log_p)


def _pick(block: dict[str, Any], *index: Any) -> dict[str, Floats]:
    return {key: floats(values[index], f"the {key}") for key, values in block.items()}


class Plan:
    """It travels as its pilot, and each process works the same plan out again."""

    def __init__(
        self,
        pilot: dict[str, Floats],
        chain_lengths: list[int],
        description: Variables,
        inputs: Inputs,
        options: dict[str, Any],
    ) -> None:
        self._recipe = pilot, chain_lengths, description, inputs, options
        self._lock = threading.Lock()
        self._made: tuple[_core.Chunked, list[int]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, self._recipe

    def made(self) -> tuple[_core.Chunked, list[int]]:
        """The planned test, and the columns that are parameters."""
        pilot, chain_lengths, description, inputs, options = self._recipe
        with self._lock:
            if self._made is None:
                draws, given = _in_memory(pilot, description, inputs)
                sample = load(draws, given)
                chunked = _core.Chunked(planned(options, sample), chain_lengths, sample)
                self._made = chunked, columns_of(sample.names, draws.names())
            return self._made

    def sums(self, first_row: int, block: dict[str, Floats]) -> bytes:
        chunked, parameters = self.made()
        picked = _pick(block, slice(None), parameters)
        return chunked.sums(first_row, picked["draws"], picked.get("scores"))


def _sum_block(plan: Plan, place: tuple[int, int], length: int, block: dict[str, Any]) -> bytes:
    """`place` is the block's first chain and step, and `length` that of a chain."""
    chains, steps, dim = block["draws"].shape
    if steps == length:
        runs = [{key: values.reshape(-1, dim) for key, values in block.items()}]
    else:
        runs = [{key: values[chain] for key, values in block.items()} for chain in range(chains)]
    height = max(1, SLAB // dim)
    return _merge(
        plan.sums(
            (place[0] + chain) * length + place[1] + top,
            {key: values[top : top + height] for key, values in run.items()},
        )
        for chain, run in enumerate(runs)
        for top in range(0, len(run["draws"]), height)
    )


def _merge(sums: Iterable[bytes]) -> bytes:
    return functools.reduce(_core.merge, sums)


def run(
    chunks: Chunks, rows: list[int], options: dict[str, Any], progress: Progress
) -> _core.Outcome:
    """`rows` are those of the pilot."""
    import dask
    from dask.callbacks import Callback

    progress("pilot", 0.0)
    lengths = chunks.chain_lengths
    plan = Plan(chunks.at_rows(rows), lengths, chunks.description, chunks.inputs, options)
    # Bad input raises here, and not in a worker.
    chunked = plan.made()[0]
    shared = dask.delayed(plan, traverse=False)
    tasks = [
        dask.delayed(_sum_block)(shared, (chains.start, steps.start), lengths[0], block)
        for (chains, steps), block in chunks.blocks("draws", "scores")
        if chains and steps
    ]
    while len(tasks) > 1:
        tasks = [dask.delayed(_merge)(tasks[k : k + FAN_IN]) for k in range(0, len(tasks), FAN_IN)]

    def tell(key: object, result: object, graph: Any, state: Any, worker: object) -> None:
        done = len(state["finished"])
        left = sum(len(state[key]) for key in ("ready", "waiting", "running"))
        progress("chunks", done / (done + left))

    with Callback(posttask=tell), warnings.catch_warnings():
        # The pilot is in the graph once, and on purpose.
        warnings.filterwarnings("ignore", "Sending large graph")
        return chunked.finish(tasks[0].compute())
