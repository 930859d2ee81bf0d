"""What a PyMC model computes, as graphs that are kept for as long as the model is unchanged."""

import functools
import weakref
from collections.abc import Collection
from typing import Any

from pytensor.gradient import NullTypeGradError
from pytensor.graph.replace import clone_replace

from .._pytensor import Graph, gradients

_KEPT: "weakref.WeakKeyDictionary[Any, Graphs]" = weakref.WeakKeyDictionary()


class Graphs:
    """Each takes the tested variables, and then the held ones."""

    def __init__(self, model: Any, given: Collection[str]) -> None:
        self._model, self._parts, self._given = weakref.proxy(model), _parts(model), set(given)
        self.held = [rv for rv in model.free_RVs if rv.name in given or _moves_only_as_a_whole(rv)]
        self.tested = [rv for rv in model.free_RVs if rv not in self.held]
        self.values = [model.rvs_to_values[rv] for rv in self.tested + self.held]
        self._derived: dict[tuple[Any, ...], Graph] = {}

    @classmethod
    def of(cls, model: Any, given: Collection[str] = ()) -> "Graphs":
        kept = _KEPT.get(model)
        if (
            not kept
            or kept._given != set(given)
            or list(map(id, kept._parts)) != list(map(id, _parts(model)))
        ):
            _KEPT[model] = kept = cls(model, given)
        return kept

    @functools.cached_property
    def density(self) -> Graph | None:
        """From the sampler's values to log p and its gradients, unless one of its steps has none."""
        try:
            return Graph(self.values, gradients(self._log_p, self.values[: len(self.tested)]))
        except (NotImplementedError, NullTypeGradError):
            return None

    @functools.cached_property
    def log_p(self) -> Graph:
        return Graph(self.values, self.density.outputs[:1] if self.density else [self._log_p])

    @functools.cached_property
    def terms(self) -> Graph:
        return Graph(self.values, self._model.logp(jacobian=True, sum=False))

    @functools.cached_property
    def _log_p(self) -> Any:
        return self._model.logp(jacobian=True)

    @functools.cached_property
    def forward(self) -> Graph:
        """From the natural values to the sampler's. A transform may depend on the others, as bounds can."""
        transforms, rvs = self._model.rvs_to_transforms, self.tested + self.held
        outputs = [
            transforms[rv].forward(rv, *rv.owner.inputs) if transforms.get(rv) else rv for rv in rvs
        ]
        inputs = {rv: rv.type() for rv in rvs}
        observed = {rv: self._model.rvs_to_values[rv] for rv in self._model.observed_RVs}
        return Graph(list(inputs.values()), clone_replace(outputs, observed | inputs))

    @functools.cached_property
    def backward(self) -> Graph:
        return Graph(self.values, self._model.replace_rvs_by_values(self.tested))

    def derived(self, names: tuple[str, ...]) -> Graph:
        """From the natural values to these deterministics."""
        outputs = tuple(self._model.named_vars[name] for name in names)
        if outputs not in self._derived:
            inputs = {rv: rv.type() for rv in self.tested}
            self._derived[outputs] = Graph(
                list(inputs.values()), clone_replace(list(outputs), inputs)
            )
        return self._derived[outputs]


def _parts(model: Any) -> list[Any]:
    """Whatever log p is made of, but for the data, which are read at each check."""
    rvs = model.basic_RVs
    return [
        *rvs,
        *model.potentials,
        *map(model.rvs_to_values.get, rvs),
        *map(model.rvs_to_transforms.get, rvs),
    ]


def _moves_only_as_a_whole(rv: Any) -> bool:
    """As a multinomial does, whose single entries have no neighbours."""
    return not rv.dtype.startswith("float") and getattr(rv.owner.op, "ndim_supp", 0) > 0
