"""What the adapters' tests share. `assert_fits` fails a correct run one time in a thousand."""

import numpy as np
from ksd._adapters import adapt
from ksd._inputs import Inputs

# A regression far from the origin, whose two coefficients are strongly correlated.
_rng = np.random.default_rng(0)
X = _rng.normal(2.0, 0.7, 40)
Y = 1.0 + 0.5 * X + _rng.normal(0.0, 0.8, 40)
COUNTS = np.array([5, 10, 20])


def adapted(draws, **keywords):
    """The draws and the scores that the test is given."""
    sample = adapt(draws, Inputs(**keywords))
    return sample.values(), sample.scores()


def assert_scores_are_slopes(points, scores, log_p, step=1e-5, tolerance=1e-5):
    for row in (0, len(points) // 3, len(points) - 1):
        steps = step * np.identity(points.shape[1])
        slopes = [(log_p(points[row] + e) - log_p(points[row] - e)) / (2 * step) for e in steps]
        np.testing.assert_allclose(scores[row], slopes, rtol=tolerance, atol=tolerance)


def named(result, kind):
    return {name for found in result.findings if found.kind == kind for name in found.parameters}


def assert_holds(result, truth):
    """Each true mean and standard deviation lies within twice the margin of its 95% interval."""
    rows = {row.name: row for row in result.estimates + result.quantities}
    for name, moments in truth.items():
        for key, value in zip(("mean", "sd"), moments, strict=True):
            low, high = rows[name][f"{key}_low"], rows[name][f"{key}_high"]
            assert abs(value - (low + high) / 2) <= high - low, rows[name]


def worst(result):
    """The names in the first finding of a rejection."""
    assert result.verdict == "reject", result
    return result.findings[0].parameters
