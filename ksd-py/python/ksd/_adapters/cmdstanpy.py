"""A CmdStanPy fit, whose diagnostic files hold the gradients."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import Sample
from .._inputs import TARGETS, Inputs, paths
from .._libraries import require
from .._load import load as load_files
from .._load import read
from .._variables import grouped
from .fit import Fit
from .matching import Wanted, matched


def _sampling_call() -> str:
    is_old = require("cmdstanpy", "a fit").__version__.startswith(("0.", "1."))
    keyword = "save_latent_dynamics" if is_old else "save_diagnostics"
    return f'model.sample(data, {keyword}=True, output_dir="fits")'


def files_of(fit: Any, *attributes: str) -> list[str]:
    """CmdStanPy 1 keeps them in the fit's `runset`, and 2 in the fit."""
    owners = (fit, getattr(fit, "runset", None))
    for found in (getattr(owner, name, None) for owner in owners for name in attributes):
        files = [str(path) for path in paths(found) or [] if path]
        if files and not all(map(os.path.exists, files)):
            raise ValueError(f"the fit's files are gone; keep them with {_sampling_call()}")
        if files:
            return files
    return []


def load(fit: Any, inputs: Inputs) -> Sample:
    if inputs.has(*TARGETS):
        return load_files(files_of(fit, "csv_files", "csv_file"), inputs)
    files = files_of(fit, "diagnostic_files") if type(fit).__name__ == "CmdStanMCMC" else []
    if not files:
        raise ValueError(
            f"the fit holds no gradients; sample with {_sampling_call()}, or give a BridgeStan model, "
            "as in ksd.test(fit, model=bridgestan.StanModel(...))"
        )
    inputs.refuse("names", beside="a fit, which has its own")
    free = read(files, Inputs())
    # The last entry has one name however it is stored, and that gives the shape.
    stems = [re.split(r"[.\[]", name)[0] for name in free.names]
    shapes = {
        stem: [int(k) for k in re.findall(r"\d+", name[len(stem) :])]
        for stem, name in zip(stems, free.names, strict=True)
    }
    try:
        outputs = files_of(fit, "csv_files")
        names = read(outputs[:1], Inputs(columns=list(shapes))).names
        wanted = [Wanted(stem, grouped(stem, names)[1].shape) for stem in shapes]
        known = matched(outputs, wanted, inputs)
    except ValueError:
        known = None
    points = free.values()
    if (
        known is None
        or len(known.rows) != len(points)
        or sum(int(np.prod(own)) for own in shapes.values()) != len(stems)
    ):
        # The test needs only the diagnostic files, and the reader's notes say what their columns are.
        return load_files(files, inputs)
    found = Fit(known, list(shapes.values()), points, library="stan_files")
    return replace(found, scores=free.scores(), log_p=free.log_p()).read(inputs)
