"""What programs rely on since release 5b25521. Add to these lists, and never take from them."""

import inspect

import ksd
import numpy as np
import pytest

REQUIRED = inspect.Parameter.empty
KERNEL = {"kernel": "imq", "beta": 0.5, "bandwidth": 2.0, "precondition": "none", "threads": 1}
UNSET = """log_p log_density gradient data model model_args model_kwargs names columns given bounds
    simplex ordered positive_ordered weights log_weights method landmarks locations kernel beta
    bandwidth precondition threads progress"""

# The positional parameters in their order, then the keywords, each with its default.
SIGNATURES = {
    "test": (
        {"draws": REQUIRED, "scores": None},
        dict.fromkeys(UNSET.split())
        | dict.fromkeys(["unconstrained", "no_weights", "iid", "misfit"], False)
        | {
            "layout": "auto",
            "precision": "f64",
            "burn_in": 0,
            "thin": 1,
            "explore": True,
            "flip": "auto",
        }
        | {"replicates": 999, "alpha": 0.05, "seed": 0},
    ),
    "assert_fits": ({"draws": REQUIRED, "scores": None}, {"alpha": 0.001, "replicates": 9999}),
    "compare": ({"runs": REQUIRED}, {"progress": None}),
    "thin": ({"draws": REQUIRED, "size": REQUIRED}, {"entropy": 0.0, "progress": None}),
    "weights": ({"draws": REQUIRED}, {"progress": None}),
    "svgd": ({"start": REQUIRED}, {"steps": 1000, "step": 0.1, "progress": None}),
    "test_fitted": (
        {"data": REQUIRED},
        {"fit": REQUIRED, "simulate": REQUIRED, "score": REQUIRED, "progress": None},
    ),
}

RESULT = """verdict p_value alpha findings checks sensitivity modes chain_weights v_statistic
    u_statistic threshold n dim chains weighted divergences effective_draws more_draws_needed
    burn_in thin method kernel bandwidth precondition shrinkage flip_probability lag_window
    replicates seed precision columns left_out parameters by_bandwidth landmarks locations held_out
    warnings notes"""

X = np.random.default_rng(0).normal(size=(400, 2))


def missing(value, names):
    return [name for name in names.split() if not hasattr(value, name)]


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_parameters_and_their_defaults(name):
    positional, keywords = SIGNATURES[name]
    parameters = inspect.signature(getattr(ksd, name)).parameters
    first = list(parameters.values())[: len(positional)]
    assert [(p.name, p.kind) for p in first] == [
        (key, inspect.Parameter.POSITIONAL_OR_KEYWORD) for key in positional
    ]
    released = positional | keywords
    assert {key: parameters[key].default for key in released} == released
    added = [p for key, p in parameters.items() if key not in released]
    assert all(p.default is not REQUIRED or p.kind is p.VAR_KEYWORD for p in added)
    assert name in ksd.__all__


def test_a_result_and_its_findings_keep_their_attributes():
    result = ksd.test(X, scores=1 - X)
    assert isinstance(result, ksd.Result) and isinstance(result.findings[0], ksd.Finding)
    assert missing(result, RESULT + " to_dict table plot report") == []
    assert set(RESULT.split()) <= set(result.to_dict())
    fields = "kind parameters p_value size low high side text"
    assert missing(result.findings[0], fields + " place") == []
    assert list(result.table().columns)[:8] == fields.split()
    assert ksd.Finding("mean", ["a"], 0.01, 1.0, 0.5, 1.5, None, "shifted").place == "a"
    assert missing(result.checks[0], "name p_value") == []
    assert missing(result.parameters[0], "name share p_value") == []


def test_the_remedies_keep_their_keywords_and_attributes():
    keywords = KERNEL | {
        "burn_in": 1,
        "thin": 2,
        "iid": True,
        "names": ["a", "b"],
        "gradient": lambda x: -x,
    }
    keywords |= {
        "bounds": {"a": (-99, None)},
        "layout": "auto",
        "precision": "f64",
        "columns": ["a", "b"],
    }
    comparison = ksd.compare([X, 2 * X], alpha=0.1, seed=1, **keywords)
    assert isinstance(comparison, ksd.Comparison)
    names = "winner runs alpha bandwidth landmarks warnings notes to_dict plot report"
    assert missing(comparison, names) == []
    names = "label index discrepancy low high tied_with n effective_draws curve"
    assert missing(comparison.runs[0], names) == []
    assert ksd.weights(X, **keywords).shape == (400,)
    keywords.pop("thin")
    assert ksd.thin(X, 3, **keywords).shape == (3,)


def test_a_fitted_result_keeps_its_attributes():
    result = ksd.test_fitted(
        X,
        fit=lambda x: x.mean(0),
        simulate=lambda mean, n, rng: mean + rng.normal(size=(n, 2)),
        score=lambda mean, x: mean - x,
        replicates=19,
        alpha=0.1,
        seed=1,
        **KERNEL,
    )
    assert isinstance(result, ksd.FittedResult)
    assert missing(result, "verdict p_value v_statistic threshold replicates warnings text") == []
