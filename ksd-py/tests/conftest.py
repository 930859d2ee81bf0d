import os

import numpy as np
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def normal():
    """Four chains of independent draws from the standard normal."""
    return np.random.default_rng(0).normal(size=(4, 500, 3))
