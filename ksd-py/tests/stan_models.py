"""Stan without a network: httpstan's compiler and headers, and the CmdStan model in prophet's wheel."""

import functools
import importlib.util
import subprocess
import tempfile
from pathlib import Path

import bridgestan
import cmdstanpy
import numpy as np

SOURCES = Path(__file__).with_name("stan")
_BUILT = tempfile.TemporaryDirectory()
OBSERVED = np.random.default_rng(0).normal(1.0, 0.5, 30)
# A flat trend at m, with one regressor.
PROPHET_DATA = {
    "T": 30, "K": 1, "t": np.linspace(0, 1, 30), "cap": np.zeros(30), "y": OBSERVED, "S": 1,
    "t_change": [0.5], "X": np.linspace(0, 2, 30)[:, None], "sigmas": [1.0], "tau": 0.5,
    "trend_indicator": 2, "s_a": [1], "s_m": [0],
}  # fmt: skip


def folder(package):
    return Path(importlib.util.find_spec(package).origin).parent


@functools.cache
def prophet_model():
    home = folder("prophet") / "stan_model"
    cmdstanpy.set_cmdstan_path(str(next(home.glob("cmdstan-*"))))
    return cmdstanpy.CmdStanModel(exe_file=home / "prophet_model.bin")


@functools.cache
def library(name, sources=SOURCES, level=0):
    stan, out = folder("httpstan"), Path(_BUILT.name) / name
    out.mkdir()
    versions = zip(["MAJOR", "MINOR", "PATCH"], bridgestan.__version__.split("."), strict=True)
    subprocess.run([stan / "stanc", sources / f"{name}.stan", f"--o={out}/model.hpp"], check=True)
    flags = f"-std=c++17 -O{level} -w -shared -fPIC -D_REENTRANT -DBOOST_DISABLE_ASSERTS".split()
    flags += [f"-D{part}={number}" for part, number in versions]
    flags += [f"-I{out}", f"-I{stan}/include", f"-L{stan}/lib", f"-Wl,-rpath,{stan}/lib"]
    subprocess.run(
        ["g++", *flags, SOURCES / "bridge.cpp", "-ltbb", "-o", out / "model.so"], check=True
    )
    return out / "model.so"


@functools.cache
def bridgestan_model(name="model"):
    return bridgestan.StanModel(library(name))


def nutpie_model(name):
    """What `nutpie.compile_stan_model` returns once it has built the library."""
    from nutpie._lib import StanLibrary
    from nutpie.compile_stan import CompiledStanModel

    code, built = (SOURCES / f"{name}.stan").read_text(), StanLibrary(library(name))
    return CompiledStanModel(
        code=code, library=built, dims=None, _coords=None, data=None, model=None
    )


def shapes_draws():
    """Exact ones of stan/shapes.stan."""
    rng = np.random.default_rng(0)
    (a, m), (z, u) = rng.normal(size=(2, 2, 1000, 2, 3)), rng.normal(size=(2, 2, 1000, 3))
    z, u = z - z.mean(-1, keepdims=True), u / np.linalg.norm(u, axis=-1, keepdims=True)
    return {"a": a, "m": np.exp(m), "z": z, "u": u}


def exact_draws(rate=2.0):
    """Of stan/model.stan, with each variable shaped (chains, draws, …)."""
    rng = np.random.default_rng(0)
    sigma = rng.gamma(6.0, 1 / rate, (2, 1000))
    m = rng.normal([[1, 3], [2, 4]], sigma[..., None, None])
    return {"sigma": sigma, "w": rng.dirichlet([2, 3, 4], (2, 1000)), "m": m, "variance": sigma**2}
