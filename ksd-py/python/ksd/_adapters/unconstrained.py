"""What the adapters of models share: draws on their unconstrained scale, under their own names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from .. import _core
from .._arrays import Floats, spaced
from .._black_box import NO_MASS, Values
from .._functions import Density
from .._inputs import CONSTRAINTS, DISCRETE, TARGETS, Inputs
from .._load import Loaded, read
from .._quantities import Natural
from .._variables import Variables, listed, scalars
from . import walls

MOVING_WALL = (
    "the model's density stops at a wall that depends on several parameters, as from a potential or "
    "a bound without a transform, and even exact draws would be rejected; give it to the model as a "
    "transform, or declare it with `ordered`"
)


@dataclass(frozen=True)
class Kind:
    """What a variable is, where its coordinates are no free real numbers."""

    name: Literal["integer", "categorical", "angle", "unit_vector"]
    # Numbers, or arrays that broadcast to its shape.
    low: Any = -np.inf
    high: Any = np.inf

    @property
    def is_discrete(self) -> bool:
        return self.name in DISCRETE

    def constraints(self, columns: Any) -> list[tuple[str, list[int], float, float]]:
        """`columns` has the variable's shape."""
        if self.name == "unit_vector":
            return [
                (self.name, own, 0, 0) for own in columns.reshape(-1, columns.shape[-1]).tolist()
            ]
        return [
            (self.name, [int(j)], float(low), float(high))
            for j, low, high in np.broadcast(columns, self.low, self.high)
        ]


@dataclass(frozen=True)
class Scored:
    """A model at its draws. Each array has their rows."""

    # The names of each variable's coordinates, in the order of the columns.
    coordinates: Mapping[str, Sequence[str]]
    points: Floats
    log_p: Floats | None
    scores: Floats
    density: Density | None = None
    # From other points to the variables' natural values.
    constrain: Callable[[Floats], Floats] | None = None
    # What `density` is given beside each point.
    held: Mapping[str, Any] = field(default_factory=dict)
    kinds: Mapping[str, Kind] = field(default_factory=dict)
    # The same as `density` without its scores, for discrete parameters.
    log_p_alone: Callable[..., Floats] | None = None


def check_inputs(inputs: Inputs, library: str) -> None:
    inputs.refuse(*TARGETS, "names", beside=f"{library}, whose model has its own")


def given_variables(inputs: Inputs, names: Sequence[str]) -> tuple[list[str], Inputs]:
    """The whole variables that are to be held fixed, and the inputs with what is left for the reader to hold."""
    given = [inputs.given] if isinstance(inputs.given, str) else list(inputs.given or ())
    return [name for name in given if name in names], replace(
        inputs, given=[name for name in given if name not in names] or None
    )


def assemble(
    known: Variables, model: Scored, inputs: Inputs, spelt: Callable[[str], str] = str
) -> Loaded:
    """`known` are the tested variables as the user knows them."""
    names = [name for own in model.coordinates.values() for name in own]
    signs, transformed = _compared(
        dict(zip(known.names(), known.rows.T, strict=True)), names, model.points
    )
    _check_constraints(inputs, transformed)
    points, held = model.points * signs, list(model.held)
    changed = [stem for stem, own in model.coordinates.items() if transformed & set(own)]
    remarks = [
        ("tested {} on the unconstrained scale, so a positive parameter by its log", changed),
        ("held {} fixed at each draw, and tested only the others", held),
        ("left out {}, since only the model's parameters are tested", known.left_out),
    ]
    free = known.holding(scalars([spelt(name) for name in names]), points)
    free = replace(free, held=held, left_out=[*held, *known.left_out], naming="exact")
    free = free.noting(*(sentence.format(listed(found)) for sentence, found in remarks if found))
    # log p compares two draws only if it is a function of the tested parameters alone.
    is_whole = not held and not inputs.has("columns", "given")
    log_p = model.log_p.reshape(free.leading) if is_whole and model.log_p is not None else None
    has_kind = np.array(
        [stem in model.kinds for stem, own in model.coordinates.items() for _ in own]
    )
    # The reader would leave out a column whose score is always 0, so those get theirs afterwards.
    scores = replace(
        free, values=np.where(has_kind, 1, model.scores * signs).reshape(free.values.shape)
    )
    sample = read(free, replace(inputs, scores=scores, log_p=log_p, weights=None, log_weights=None))
    tested = {name: j for j, name in enumerate(sample.names)}

    def turned(points: Floats, *given: Any) -> tuple[Floats | None, Floats]:
        assert model.density is not None
        log_p, scores = model.density.evaluate(points * signs, *given)
        return log_p, scores * signs

    density, excuse = model.density and replace(model.density, evaluate=turned), None
    is_all = len(tested) == len(names)
    if model.kinds:
        sample, rows = _with_kinds(sample, known, model, is_all), sample.rows_as_read()
        sample = sample.with_scores(
            (model.scores * signs)[rows], None if log_p is None else log_p.ravel()[rows]
        )
    is_discrete = any(kind.is_discrete for kind in model.kinds.values())
    values = _values(model, signs, np.array(sample.rows_as_read())) if is_discrete else None
    if density and not inputs.has(*CONSTRAINTS):
        bounds, has_other_wall = walls.find(_quietly(density, model.held), points, has_kind)
        found = [
            ("bounds", [tested[spelt(names[j])]], low, high)
            for j, low, high in bounds
            if spelt(names[j]) in tested
        ]
        if found:
            walled = listed([sample.names[j] for _, (j,), _, _ in found])
            note = f"the model's density stops at a wall in {walled}, which was taken for a bound"
            sample = sample.constrained(found).with_remarks([], [note])
        excuse = MOVING_WALL if has_other_wall else None

    natural, constrain = None, model.constrain
    if transformed:
        kept = _kept(known, model.coordinates, {name for name in names if spelt(name) in tested})
        natural = Natural(
            [spelt(name) for name, is_kept in zip(known.names(), kept, strict=True) if is_kept],
            known.rows[sample.rows_as_read()][:, kept],
            set(map(spelt, transformed)),
            constrain and (lambda points: constrain(points * signs)),
        )
    return Loaded(sample, density if is_whole and is_all else None, natural, excuse, values)


def _values(model: Scored, signs: Floats, order: Any) -> Values:
    """`order` has the model's row for each of the sample's."""

    def at(points: Floats, rows: Any) -> Floats:
        assert model.log_p_alone is not None
        held = [own[order[rows]] for own in model.held.values()]
        try:
            return model.log_p_alone(points * signs, *held)
        except NO_MASS:
            # One index beyond its array spoils a whole call.
            halves = np.array_split(np.arange(len(rows)), 2)
            return (
                np.concatenate([at(points[own], rows[own]) for own in halves])
                if len(rows) > 1
                else np.full(1, -np.inf)
            )

    return at


def _with_kinds(
    sample: _core.Sample, known: Variables, model: Scored, is_all: bool
) -> _core.Sample:
    if not is_all:
        raise ValueError(
            f"beside {listed(list(model.kinds))}, leave out only whole variables, and name them in `given`"
        )
    shapes, constraints, start = {own.name: own.shape for own in known.variables or []}, [], 0
    for stem, own in model.coordinates.items():
        if stem in model.kinds:
            constraints += model.kinds[stem].constraints(
                start + np.arange(len(own)).reshape(shapes[stem])
            )
        start += len(own)
    return sample.constrained(constraints)


def _compared(
    natural: Mapping[str, Floats], names: list[str], points: Floats
) -> tuple[Floats, set[str]]:
    """−1 for a coordinate that falls as its entry rises, as under an upper bound, and those that differ from theirs."""
    rows = spaced(len(points), 500)
    unknown = np.full(len(points), np.nan)
    ours, theirs = (
        points[rows],
        np.column_stack([natural.get(name, unknown)[rows] for name in names]),
    )
    with np.errstate(invalid="ignore"):
        steps = np.diff(ours, axis=0) * np.diff(theirs, axis=0)
        is_same = (abs(ours - theirs) <= 1e-5 * abs(theirs)).all(axis=0)
    signs = np.where((steps <= 0).all(axis=0) & (steps < 0).any(axis=0), -1.0, 1.0)
    return signs, {name for name, same in zip(names, is_same, strict=True) if not same}


def _check_constraints(inputs: Inputs, transformed: set[str]) -> None:
    """They are for parameters that the model leaves as they are."""
    taken, settings = (
        transformed | {name.partition("[")[0] for name in transformed},
        inputs.settings([]),
    )
    for key in inputs.has(*CONSTRAINTS):
        declared: Any = settings[key]
        for name in (name for own in declared for name in own if name in taken):
            raise ValueError(
                f"`{key}` does not go with `{name}`, which the model constrains itself"
            )


def _quietly(density: Density, held: Mapping[str, Any]) -> walls.LogP:
    def log_p(points: Floats, rows: Any) -> Floats:
        return density.anywhere(points, *(own[rows] for own in held.values()))[0]

    return log_p


def _kept(
    known: Variables, coordinates: Mapping[str, Sequence[str]], tested: set[str]
) -> list[bool]:
    """The entries that are tested, and those that a constraint takes from a tested variable."""
    kept = []
    for variable in known.variables or []:
        own = set(coordinates[variable.name])
        is_whole = own <= tested
        kept += [name in tested or (is_whole and name not in own) for name in variable.entries()]
    return kept
