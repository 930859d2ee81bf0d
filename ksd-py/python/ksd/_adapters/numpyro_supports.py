"""From the support of a NumPyro site to the coordinates that it is tested in."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _jax
from .._arrays import Floats
from . import simplex
from .fit import Kind

Values = dict[str, Any]
Program = Callable[[], object]


def _ordered(x: Floats) -> Floats:
    return np.concatenate([x[..., :1], np.log(np.diff(x))], axis=-1)


def _partial_correlations(factor: Floats) -> Floats:
    later = np.sqrt(np.cumsum(factor[..., ::-1] ** 2, axis=-1))[..., ::-1]
    rows, columns = np.tril_indices(factor.shape[-1], -1)
    free: Floats = np.arcsinh(factor[..., rows, columns] / later[..., rows, columns + 1])
    return free


# These are undone in NumPy, which keeps every digit and compiles nothing.
USUAL: dict[str, Callable[[Floats], Floats]] = {
    "real": np.asarray,
    "positive": np.log,
    "simplex": simplex.unconstrained,
    "ordered_vector": _ordered,
    "corr_cholesky": _partial_correlations,
}


def support_of(site: Any) -> Any:
    """That of one entry, or of one vector or matrix."""
    support = site["fn"].support
    while hasattr(support, "base_constraint"):
        support = support.base_constraint
    return support


def usual_kind(site: Any) -> str | None:
    from numpyro.distributions import constraints

    support = type(support_of(site))
    return next((kind for kind in USUAL if support is type(getattr(constraints, kind))), None)


def kind_of(site: Any) -> Kind | None:
    """For a site that is tested as it is, without a transform."""
    from numpyro.distributions import constraints

    support, density = support_of(site), site["fn"]
    while hasattr(density, "base_dist"):
        density = density.base_dist
    # CircularReparam lets an angle wander along the whole line.
    if support is constraints.circular or site["name"].endswith("_unwrapped"):
        return Kind("angle")
    if type(support) is type(constraints.sphere):
        return Kind("unit_vector")
    if not support.is_discrete:
        return None
    if type(density).__name__.startswith("Categorical"):
        masses = density.probs if "Probs" in type(density).__name__ else density.logits
        return Kind("categorical", 0, np.shape(masses)[-1] - 1)
    return Kind("integer", 0, 1) if type(support) is type(constraints.boolean) else Kind("integer")


def is_possible(sites: Values, names: list[str]) -> Any:
    """NumPyro's log p may go on beyond a whole number's bounds, which may depend on other sites."""
    import jax.numpy as jnp

    return jnp.array(
        [jnp.all(sites[name]["fn"].support(sites[name]["value"])) for name in names]
    ).all()


def log_masses(sites: Values, counts: list[str]) -> Any:
    """The log density of each entry of each site, with the bounds of these whole numbers."""
    import jax.numpy as jnp

    def of(name: str, site: Any) -> Any:
        log_p = site["fn"].log_prob(site["value"]) * (1 if site["scale"] is None else site["scale"])
        return (
            jnp.where(site["fn"].support(site["value"]), log_p, -np.inf)
            if name in counts
            else log_p
        )

    return jnp.concatenate(
        [of(name, own).ravel() for name, own in sites.items() if own["type"] == "sample"]
    )


def unconstrained(
    model: Program, sites: Values, names: list[str], natural: Values, is_double: bool
) -> dict[str, Floats]:
    from numpyro import handlers
    from numpyro.distributions import biject_to

    kinds = {name: usual_kind(sites[name]) for name in names}
    others = [name for name, kind in kinds.items() if kind is None]

    # A bound may depend on other sites.
    def of_draw(values: Values) -> Values:
        found = handlers.trace(handlers.substitute(handlers.seed(model, 0), values)).get_trace()
        return {name: biject_to(found[name]["fn"].support).inv(values[name]) for name in others}

    free = _jax.batched(of_draw, is_double)(natural) if others else {}
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            name: USUAL[kind](natural[name]) if kind else free[name] for name, kind in kinds.items()
        }


def unscaled(model: Program, sites: Values, free: Values) -> Any:
    """What NumPyro's potential lacks of the log Jacobian, which it scales along with a site's density."""
    from numpyro import handlers
    from numpyro.distributions import biject_to

    lacking = []

    def constrained(site: Any) -> Any:
        if site["type"] != "sample" or site["name"] not in free:
            return None
        transform, point = biject_to(site["fn"].support), free[site["name"]]
        if site["scale"] is not None:
            terms = transform.log_abs_det_jacobian(point, transform(point))
            own = np.ndim(terms) - np.ndim(transform(point)) + site["fn"].event_dim
            lacking.append(((1 - site["scale"]) * terms.sum(tuple(range(-own, 0)))).sum())
        return transform(point)

    if any(sites[name]["scale"] is not None for name in free):
        handlers.substitute(handlers.seed(model, 0), substitute_fn=constrained)()
    return sum(lacking)
