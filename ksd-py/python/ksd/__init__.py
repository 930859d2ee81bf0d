"""The kernel Stein test: do these draws come from this density?

>>> import ksd, numpy as np
>>> draws = np.random.default_rng(1).normal(scale=[1.0, 0.8], size=(4, 1000, 2))
>>> result = ksd.test(draws, scores=-draws, names=["mu", "tau"])
>>> result.verdict, result.findings[0].kind, result.findings[0].parameters
('reject', 'spread', ['tau'])
"""

from ._core import VERSION as _VERSION
from ._fitted import FittedResult, test_fitted
from ._remedies import Comparison, compare, thin, weights
from ._repair import Repaired, RepairError, repair
from ._result import Finding, Result
from ._svgd import svgd
from ._test import assert_fits, test

__version__ = _VERSION
__all__ = [
    "Comparison",
    "Finding",
    "FittedResult",
    "RepairError",
    "Repaired",
    "Result",
    "assert_fits",
    "compare",
    "repair",
    "svgd",
    "test",
    "test_fitted",
    "thin",
    "weights",
]
