import json
import pickle
import subprocess
import sys

import ksd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from shared import named

WIDE = np.array([1.0, 1.3, 1.0])


def command(*arguments):
    line = [sys.executable, "-m", "ksd", "test", *map(str, arguments), "--json"]
    return json.loads(subprocess.check_output(line))


def numbers(result):
    """All but the notes, which name the files."""
    return {key: value for key, value in result.items() if key != "notes"}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"precision": "f32", "seed": 3, "misfit": True}, "--precision f32 --seed 3 --misfit"),
        ({"kernel": "rbf", "bandwidth": 2, "flip": 0.1}, "--kernel rbf --bandwidth 2 --flip 0.1"),
        (
            {"method": "nystrom", "landmarks": 40, "iid": True},
            "--method nystrom --landmarks 40 --iid",
        ),
        ({"burn_in": 10, "thin": 2, "alpha": 0.01}, "--burn-in 10 --thin 2 --alpha 0.01"),
        (
            {"beta": 0.3, "precondition": "none", "flip": "paper"},
            "--beta 0.3 --precondition none --flip paper",
        ),
        (
            {"bounds": {"x[1]": (-9, None)}, "columns": ["x[1]", "x[2]"]},
            "--bounds x[1]=-9: --columns x[1],x[2]",
        ),
    ],
)
def test_arrays_and_files_give_the_bits_of_the_command(normal, tmp_path, dtype, keywords, flags):
    draws, files = (normal * WIDE).astype(dtype), [tmp_path / "draws.npy", tmp_path / "scores.npy"]
    np.save(files[0], draws)
    np.save(files[1], -draws)
    expected = command(files[0], "--scores", files[1], *flags.split())
    assert numbers(ksd.test(draws, scores=-draws, **keywords).to_dict()) == numbers(expected)
    assert ksd.test(files[0], scores=files[1], **keywords).to_dict() == expected


def test_strides_and_byte_order_change_nothing(normal):
    expected = ksd.test(normal, -normal).to_dict()
    unaligned = np.frombuffer(b" " + normal.tobytes(), offset=1).reshape(normal.shape)
    reversed_twice = normal[::-1, ::-1, ::-1].copy()[::-1, ::-1, ::-1]
    strided = np.repeat(normal, 2, axis=1)[:, ::2]
    for same in (
        np.asfortranarray(normal),
        reversed_twice,
        strided,
        normal.astype(">f8"),
        unaligned,
        normal.tolist(),
    ):
        assert ksd.test(same, -normal).to_dict() == expected


def test_pandas_keeps_its_names_and_chains_in_any_order(normal):
    draws = normal * WIDE
    index = pd.MultiIndex.from_product([range(4), range(500)], names=["chain", "draw"])
    frame = pd.DataFrame(draws.reshape(-1, 3), index, ["a", "b", "c"]).sample(
        frac=1, random_state=0
    )
    result = ksd.test(frame.assign(sampler="nuts"), -frame[["c", "a", "b"]])
    assert (result.chains, named(result, "spread")) == (4, {"b"})
    assert result.v_statistic == ksd.test(draws, -draws).v_statistic
    assert "sampler" in result.left_out


def test_xarray_keeps_its_names_whatever_the_order_of_its_axes(normal):
    array = xr.DataArray(
        normal * WIDE, {"parameter": ["a", "b", "c"]}, ["chain", "draw", "parameter"]
    )
    assert named(ksd.test(array.transpose("parameter", "draw", "chain"), -array), "spread") == {"b"}
    dataset = array.to_dataset(name="theta")
    assert named(ksd.test(dataset, -dataset), "spread") == {"theta[b]"}
    stacked = dataset.stack(sample=["chain", "draw"])
    assert ksd.test(stacked, log_density="-sum(theta^2) / 2").chains == 4


def test_a_dict_of_variables_meets_a_formula_with_data_and_constraints():
    rng = np.random.default_rng(0)
    draws = {"sigma": rng.gamma(3.0, 0.5, (4, 500)), "w": rng.dirichlet([2, 3, 4], (4, 500))}
    target = {
        "log_density": "gamma_lpdf(sigma, 3, rate) + dirichlet_lpdf(w, a)",
        "bounds": {"sigma": (0, None)},
        "simplex": "w",
    }
    assert ksd.assert_fits(draws, data={"rate": 2, "a": [2, 3, 4]}, **target).dim == 3
    wrong = ksd.test(draws, data={"rate": 3, "a": [2, 3, 4]}, **target)
    assert wrong.findings[0].parameters == ["sigma"]


def test_weights_correct_a_wide_proposal(normal):
    draws = 1.3 * normal
    log_weights = (normal**2 - draws**2).sum(axis=-1) / 2
    assert ksd.test(draws, -draws).verdict == "reject"
    assert ksd.assert_fits(draws, -draws, log_weights=log_weights).weighted
    assert ksd.assert_fits(draws, -draws, weights=np.exp(log_weights).ravel()).dim == 3


def test_log_p_weighs_separated_modes():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4, 500)) + rng.choice([-8, 8], (4, 500), p=[0.3, 0.7])
    offset = x - 8 * np.sign(x)
    result = ksd.test(x[..., None], -offset[..., None], log_p=-(offset**2) / 2)
    assert result.findings[0].kind == "mode_weights"
    # The weights do not depend on the shares, and their ratios vary by about 0.25 over 600 draws.
    assert result.modes[0].weight == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    ("keywords", "error", "cause"),
    [
        ({"scores": None}, ValueError, "give the target"),
        ({"scores": np.zeros((500, 4, 3))}, ValueError, "first axes of the scores"),
        ({"scores": np.ones((4, 500, 2))}, ValueError, "3 columns of parameters"),
        ({"scores": np.full((4, 500, 3), np.nan)}, ValueError, "row 1, column `x.1.`"),
        ({"scores": abs}, TypeError, "goes in `gradient`"),
        ({"scores": np.zeros((4, 500, 3), complex)}, TypeError, "real numbers"),
        ({"log_density": "-x"}, ValueError, "does not go with"),
        ({"log_p": np.zeros(7)}, ValueError, "7 values of log p"),
        ({"draws": np.zeros((0, 3)), "scores": np.zeros((0, 3))}, ValueError, "holds no sample"),
        ({"draws": np.zeros((2, 2, 2, 2))}, ValueError, "must be .draws."),
        ({"draws": 1.0}, ValueError, "must be .draws."),
        ({"draws": None}, TypeError, "real numbers"),
        ({"draws": [[1.0], [1.0, 2.0]]}, ValueError, "rectangular"),
        ({"draws": "absent.csv", "scores": None}, ValueError, "cannot open absent.csv"),
        ({"names": ["a", "b"]}, ValueError, "2 names for 3 columns"),
        ({"names": ["a", "a", "b"]}, ValueError, "two columns `a`"),
        ({"bounds": {"y": (0, 1)}}, ValueError, "no parameter `y`"),
        ({"bounds": {"x[1]": (0, None)}}, ValueError, "outside its bounds"),
        ({"bounds": [0, 1]}, TypeError, "`bounds` must be like"),
        ({"weights": -np.ones((4, 500))}, ValueError, "not negative"),
        ({"weights": np.ones(3)}, ValueError, "the draws need"),
        ({"seed": -1}, ValueError, "`seed` must be"),
        ({"replicates": 9.5}, TypeError, "`replicates` must be"),
        ({"alpha": 2}, ValueError, "between 0 and 1"),
        ({"method": "exatc"}, ValueError, "one of 'combined'"),
        ({"landmarks": 5}, ValueError, "belongs to"),
        ({"flip": 0.1, "iid": True}, ValueError, "not both"),
        ({"burn_in": 500}, ValueError, "too few draws"),
        ({"model": 3, "scores": None}, TypeError, "`model` must be"),
        ({"sead": 1}, TypeError, "sead"),
    ],
)
def test_bad_input_raises_with_its_cause(normal, keywords, error, cause):
    with pytest.raises(error, match=cause):
        ksd.test(**{"draws": normal, "scores": -normal, **keywords})


def test_the_result_shows_itself_in_every_way(normal, tmp_path):
    result = ksd.test(normal * WIDE, -normal * WIDE, names=["a", "<b>", "c"])
    assert set(result.to_dict()) == set(ksd.Result.__annotations__)
    assert repr(result).startswith("Rejected") and "too wide" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_() and "<code><b>" not in result._repr_html_()
    assert result.table().loc[0, "size"] == result.findings[0].size
    assert result.report(tmp_path / "fit.html") == (tmp_path / "fit.html").read_text()
    assert result.plot().axes[0].get_yticklabels()[0].get_text() == "<b>"
    _, trace, _, witness = result.plot("<b>").axes
    assert len(trace.lines) == 4
    # Draws that are too wide are pushed inwards.
    assert np.corrcoef(*witness.lines[1].get_data())[0, 1] < 0
    with pytest.raises(ValueError, match="no parameter `d`"):
        result.plot("d")
    with pytest.raises(TypeError, match="neither true nor false"):
        bool(result)
    assert pickle.loads(pickle.dumps(result)).findings == result.findings


def test_assert_fits_fails_on_a_misfit_and_on_too_few_draws(normal):
    assert ksd.assert_fits(normal, -normal).alpha == 0.001
    with pytest.raises(AssertionError, match=r"x\[2\] +too wide"):
        ksd.assert_fits(normal * WIDE, -normal * WIDE)
    with pytest.raises(AssertionError, match="Inconclusive"):
        ksd.assert_fits(normal[0, :10], -normal[0, :10])
