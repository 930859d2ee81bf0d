"""The one call."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from . import _core, _dask
from ._adapters import adapt
from ._inputs import INPUTS, Bounds, Inputs, Layout, Names, Path, Precision, Vectors
from ._progress import Progress, shown
from ._quantities import Quantities, planned
from ._result import Result


def test(
    draws: Any,
    scores: Any = None,
    *,
    log_p: Any = None,
    log_density: str | Callable[..., Any] | None = None,
    gradient: Callable[..., Any] | None = None,
    data: Path | Mapping[str, Any] | None = None,
    model: Any = None,
    model_args: Sequence[Any] | None = None,
    model_kwargs: Mapping[str, Any] | None = None,
    unconstrained: bool = False,
    names: Sequence[str] | None = None,
    columns: Names | None = None,
    given: Names | None = None,
    bounds: Bounds | None = None,
    simplex: Vectors | None = None,
    ordered: Vectors | None = None,
    positive_ordered: Vectors | None = None,
    integer: Vectors | None = None,
    categorical: Vectors | None = None,
    angle: Vectors | None = None,
    unit_vector: Vectors | None = None,
    correlation: Vectors | None = None,
    covariance: Vectors | None = None,
    weights: Any = None,
    log_weights: Any = None,
    no_weights: bool = False,
    layout: Layout = "auto",
    precision: Precision = "f64",
    burn_in: float = 0,
    thin: int = 1,
    iid: bool = False,
    method: Literal["combined", "exact", "aggregated", "nystrom", "linear"] | None = None,
    explore: bool = True,
    tolerance: float | None = None,
    quantities: Quantities | None = None,
    refine: bool = True,
    refine_budget: int | None = None,
    landmarks: int | None = None,
    locations: int | None = None,
    kernel: Literal["imq", "rbf", "matern"] | None = None,
    beta: float | None = None,
    bandwidth: float | Literal["median"] | None = None,
    precondition: Literal["auto", "none", "diagonal", "full"] | None = None,
    flip: float | str = "auto",
    replicates: int = 999,
    alpha: float = 0.05,
    seed: int = 0,
    threads: int | None = None,
    misfit: bool = False,
    verbose: bool = False,
    progress: bool | Progress | None = None,
) -> Result:
    """Tests whether the draws come from the target, and says what is wrong, where and by how much.

    Parameters
    ----------
    draws
        An array shaped (chains, draws, dim) or (draws, dim), from NumPy, JAX, PyTorch, pandas,
        xarray or Dask; a dict of variables; a list of chains; a NumPyro MCMC, an InferenceData or DataTree, a
        CmdStanPy fit or an emcee sampler; or paths, of a .nc file or of any that the command reads.
    scores, log_p
        The gradient of log p at each draw, and log p itself, which weighs separated modes.
    log_density
        log p up to a constant: a function of one vector or of a dict like the draws, or a formula,
        whose constants are in `data`. A JAX or PyTorch function is differentiated. Any other is
        called beside the draws, and may take many of them at once.
    gradient
        A function from one vector to the gradient of log p.
    model
        The PyMC, Bambi, NumPyro or BridgeStan model of the draws. PyMC's is also taken from an
        enclosing ``with``. A NumPyro model is called with `model_args` and `model_kwargs`.
        BridgeStan's draws may be `unconstrained` already.
    names, columns, given
        The columns' names, those that are parameters, and those that are held fixed at each draw.
    bounds, simplex, ordered, positive_ordered
        Constraints, such as ``bounds={"sigma": (0, None)}`` or ``simplex="w"``. Draws and
        target then stay on their natural scale, with no Jacobian.
    integer, categorical
        Counts or bits, and labels without order, with their `bounds` included. They need a `log_density`.
    angle, unit_vector, correlation, covariance
        Angles in radians, a vector of length 1, and a matrix or its Cholesky factor.
    weights, log_weights
        An array, or the name of a column.
    explore
        Whether to call the target far from the draws, in search of modes that they missed.
    tolerance
        How far off each mean may be, in standard deviations, and each spread, as a share. It
        gives `within_tolerance`.
    quantities
        Further things to estimate, such as ``{"above": lambda draws: draws["mu"] > 2}``. Each
        function gets an array shaped (draws, dim), which also takes a parameter's or a variable's
        name, and gives one number for each draw.
    refine, refine_budget
        Whether, after a rejection that leaves the estimates vague, to move a few draws by HMC and
        estimate from those, and the most gradients that this may take (100,000).
    verbose
        Whether the result also prints its workings: each check's p-value, the statistic and the settings.
    progress
        Whether to show a long run's progress, or a function of the stage and its fraction.

    The other keywords are the flags of ``ksd test``.

    Raises
    ------
    ValueError, TypeError
        For bad input, with its cause. Messages count draws from 1.
    """
    options = dict(locals())
    inputs = Inputs(**{key: options.pop(key) for key in INPUTS})
    del options["draws"], options["progress"]
    checked = _core.Test(options)
    with shown(progress) as tell:
        if _dask.is_lazy(draws):
            chunks = _dask.Chunks.of(draws, inputs)
            rows = checked.pilot_rows(chunks.chain_lengths, chunks.arrays["draws"].shape[-1])
            kept = checked.kept(chunks.chain_lengths)
            if len(rows) < kept:
                return Result(_dask.run(chunks, rows, options, tell), verbose)
            draws, inputs = chunks.computed()
        sample = adapt(draws, inputs)
        outcome = _core.Outcome(planned(options, sample), sample, tell)
        return Result(outcome, verbose)


# pytest would collect the function from any module that imports it by name.
test.__test__ = False  # type: ignore[attr-defined]


def assert_fits(
    draws: Any, scores: Any = None, *, alpha: float = 0.001, replicates: int = 9999, **keywords: Any
) -> Result:
    """Raises AssertionError, with the findings, unless the verdict is `not_rejected`.

    With a `tolerance`, it also accepts rejected draws that are surely within it.

    It takes the keywords of `test`. The level is strict, so that a correct sampler fails about one
    run in a thousand. A run that is too short to judge fails too.

    >>> import ksd, numpy as np
    >>> draws = np.random.default_rng(1).normal(size=(4, 1000, 2))
    >>> ksd.assert_fits(draws, scores=-draws).verdict
    'not_rejected'
    """
    __tracebackhide__ = True
    result = test(draws, scores, alpha=alpha, replicates=replicates, **keywords)
    if not result._is_accepted:
        raise AssertionError(repr(result))
    return result
