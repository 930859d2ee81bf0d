"""A PyTensor graph at many draws. Compiling it takes longer than a whole check, so NumPy runs it if it can.

PyTensor's own `vectorize_graph` would be less code. Left uncompiled, it takes four to ten times as long on the
regression and the mixture in test_pytensor.py, and fails on its matrices. Compiled, it takes 8 to 50 seconds.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor
from pymc import pytensorf
from pytensor.graph.rewriting.utils import rewrite_graph

from .plan import NeedsCompiling, Plan

__all__ = ["Graph", "gradients"]

# Each argument and each result has a row for every draw.
Function = Callable[..., list[Any]]


class Graph:
    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        self.inputs, self.outputs = list(inputs), list(outputs)

    def function(self, *arguments: Any, calls: int = 1) -> Function:
        """The cheapest way to evaluate it at draws like these. It reads the data as it is now.

        `calls` is about how often each draw will be evaluated.
        """
        try:
            with _without_compiler():
                plans = [Plan(self.inputs, self._simplified, self._typed(arguments), calls)]
        except Exception:  # noqa: BLE001 (if the graph is at fault, compiling says so)
            plans = []

        def function(*rows: Any) -> list[Any]:
            try:
                return plans[0](self._typed(rows)) if plans else self.row_by_row(*rows)
            except NeedsCompiling:
                plans.clear()
                return self.row_by_row(*rows)

        return function

    def __call__(self, *arguments: Any) -> list[Any]:
        return self.function(*arguments)(*arguments)

    def _typed(self, arguments: Sequence[Any]) -> list[Any]:
        return [np.asarray(own, its.dtype) for own, its in zip(arguments, self.inputs, strict=True)]

    @functools.cached_property
    def _simplified(self) -> list[Any]:
        return list(rewrite_graph(self.outputs, ("canonicalize", "stabilize"), clone=True))

    @functools.cached_property
    def _compiled(self) -> Any:
        return pytensorf.compile(self.inputs, self.outputs, on_unused_input="ignore")

    def row_by_row(self, *arguments: Any) -> list[Any]:
        rows = [self._compiled(*row) for row in zip(*self._typed(arguments), strict=True)]
        return [np.array(own) for own in zip(*rows, strict=True)]


def gradients(log_p: Any, values: Sequence[Any]) -> list[Any]:
    """log p and its gradient in each of the values, as PyMC's samplers derive them. That in a whole number is 0."""
    with _without_compiler():
        log_p = pytensorf.rewrite_pregrad(log_p)
        reals = [own for own in values if own.dtype.startswith("float")]
        slopes = dict(
            zip(
                reals,
                pytensor.grad(log_p, reals, disconnected_inputs="ignore") if reals else [],
                strict=True,
            )
        )
    return [log_p, *(slopes[own] if own in slopes else own.zeros_like("float64") for own in values)]


def _without_compiler() -> Any:
    """Folding a constant would call it."""
    return pytensor.config.change_flags(cxx="")
