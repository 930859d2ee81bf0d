import os

import dask
import dask.array as da
import jax.numpy as jnp
import ksd
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy.signal import lfilter

# More than a pilot holds.
SHAPE = (4, 40_000, 3)


def chains(stretch=1.0, rho=0.5):
    noise = np.random.default_rng(0).normal(size=SHAPE)
    return lfilter([(1 - rho**2) ** 0.5], [1, -rho], noise, axis=1) * [1, stretch, 1]


def lazily(draws, chunks=(1, 15_000, 3), **keywords):
    lazy = da.from_array(draws, chunks)
    return ksd.test(lazy, **({"scores": -lazy} | keywords))


def assert_same(found, expected):
    assert found.v_statistic == pytest.approx(expected.v_statistic, rel=1e-8)
    assert found.findings[0].size == pytest.approx(expected.findings[0].size, rel=1e-10)
    assert (found.p_value, found.n) == (expected.p_value, expected.n)
    # The pairs are summed in f32, so a replicate that nearly ties may change sides.
    for ours, theirs in zip(found.checks, expected.checks, strict=True):
        assert ours.p_value == pytest.approx(theirs.p_value, abs=0.0011)


@pytest.fixture(scope="module")
def cluster():
    keywords = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **keywords) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_the_result_depends_on_neither_chunks_nor_scheduler(cluster):
    draws = chains(1.03)
    expected = lazily(draws)
    for scheduler, chunks in [
        ("synchronous", SHAPE),
        ("processes", (4, 30_001, 3)),
        (cluster, (3, 7001, 2)),
    ]:
        with dask.config.set(scheduler=scheduler):
            assert_same(lazily(draws, chunks), expected)
    assert_same(lazily(draws.swapaxes(0, 1), (39_999, 4, 3), layout="draws-first"), expected)


@pytest.mark.parametrize("stretch", [1.0, 1.03])
def test_it_agrees_with_the_test_in_memory(cluster, stretch):
    draws, keywords = chains(stretch), {"burn_in": 101, "alpha": 0.001}
    with dask.config.set(scheduler=cluster):
        found = lazily(draws, **keywords)
    expected = ksd.test(draws, -draws, **keywords)
    assert (found.verdict, found.n, found.chains) == (expected.verdict, expected.n, 4)
    assert found.verdict == ("not_rejected" if stretch == 1 else "reject")
    # The two differ in their landmarks and, by the pilot's noise of 0.5%, in their whitening.
    assert found.v_statistic == pytest.approx(expected.v_statistic, rel=0.05)
    # The scatter of 512 segments gives the effective draws to within 6%, less 13% for picking the worst.
    assert found.effective_draws == pytest.approx(expected.effective_draws, rel=0.3)
    for ours, theirs in zip(found.findings, expected.findings, strict=True):
        assert (ours.kind, ours.parameters) == (theirs.kind, theirs.parameters)
        assert ours.size == pytest.approx(theirs.size, abs=1e-3)


def test_it_survives_the_loss_of_a_worker(cluster, tmp_path):
    def die_once_in_the_map(block, block_id=None):
        # A block is made once for the pilot, and once more for its sums.
        if block_id == (3, 1, 0):
            with open(tmp_path / "visits", "a") as visits:
                visits.write(".")
            if (tmp_path / "visits").read_text() == "..":
                os._exit(1)
        return block

    draws = chains(1.03)
    lazy = da.from_array(draws, (1, 15_000, 3)).map_blocks(
        die_once_in_the_map, meta=draws[:0, :0, :0]
    )
    with dask.config.set(scheduler=cluster):
        found = ksd.test(lazy, -lazy)
    assert (tmp_path / "visits").read_text().startswith("...")
    assert_same(found, lazily(draws))


def test_any_target_scores_the_chunks():
    draws = chains(1.03)
    expected = lazily(draws)
    assert_same(lazily(draws, scores=None, log_density="-sum(x^2) / 2"), expected)
    assert_same(lazily(draws, scores=None, log_density=lambda x: -jnp.sum(x * x) / 2), expected)


def test_constraints_and_names_hold_for_every_chunk():
    draws = np.exp(chains())
    scores = da.from_array(-(np.log(draws) + 1) / draws)
    result = ksd.assert_fits(
        da.from_array(draws, (2, 9000, 3)),
        scores,
        names=["s[0]", "s[1]", "s[2]"],
        bounds={"s": (0, None)},
    )
    assert "s[1]" in result.columns and "Not rejected" in result.report()


def test_one_bad_draw_outside_the_pilot_is_seen():
    draws = chains()
    draws[2, 20_001, 1] = 40.0
    result = lazily(draws, alpha=0.001)
    assert result.verdict == "inconclusive" and "draw 100002" in repr(result)
    draws[2, 20_001, 1] = np.nan
    with pytest.raises(ValueError, match=r"draw 100002, parameter `x\[2\]`"):
        lazily(draws)


def test_few_draws_are_tested_in_memory(normal):
    assert lazily(normal, (2, 100, 1)).v_statistic == ksd.test(normal, -normal).v_statistic


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"method": "exact"}, "combined"),
        ({"weights": np.ones(SHAPE[:2])}, "compute"),
        ({"scores": np.ones(3)}, "shape"),
    ],
)
def test_what_chunks_cannot_do_is_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        lazily(chains(), **keywords)
