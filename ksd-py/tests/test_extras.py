"""Each extra that is not locked at its lower bound. CI runs these at those bounds too."""

import dask.array as da
import jax
import ksd
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import xarray as xr
from numpyro.infer import MCMC, NUTS
from shared import worst


def test_pandas_and_plots(normal):
    frame = pd.DataFrame(normal.reshape(-1, 3) * [1, 1.3, 1], columns=list("abc"))
    result = ksd.test(frame, scores=-frame)
    assert worst(result) == ["b"] and list(result.summary().index) == list("abc")
    assert len(result.plot().axes) == 2 and len(result.plot("b").axes) == 4


def test_netcdf(normal, tmp_path):
    posterior = xr.Dataset({"a": (("chain", "draw", "k"), normal + [0, 0, 0.3])})
    xr.DataTree.from_dict({"posterior": posterior}).to_netcdf(
        tmp_path / "fit.nc", engine="h5netcdf"
    )
    assert worst(ksd.test(tmp_path / "fit.nc", gradient=lambda x: -x)) == ["a[2]"]


def test_dask():
    draws = da.from_array(np.random.default_rng(0).normal(0, [1, 1.03], (100_000, 2)), (50_000, 2))
    assert worst(ksd.test(draws, scores=-draws)) == ["x[2]"]


def test_jax(normal):
    assert worst(ksd.test(normal * [1.2, 1, 1], log_density=lambda x: -x.dot(x) / 2)) == ["x[1]"]


def test_numpyro():
    def model():
        numpyro.sample("rate", dist.Gamma(3.0, 2.0))
        numpyro.sample("shares", dist.Dirichlet(np.array([2.0, 3.0, 4.0])))

    mcmc = MCMC(NUTS(model), num_warmup=300, num_samples=2000, progress_bar=False)
    mcmc.run(jax.random.key(0))
    ksd.assert_fits(mcmc)
    draws = mcmc.get_samples()
    assert worst(ksd.test(draws | {"rate": 1.3 * draws["rate"]}, model=model)) == ["rate"]
