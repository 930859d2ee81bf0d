import jax
import jax.numpy as jnp
import ksd
import numpy as np
import pytest
import torch
from shared import adapted, named

SINGLE = torch.eye(3)


def carries_f32(x):
    return jax.lax.scan(lambda total, x: (total - x * x / 2, None), jnp.float32(0), x)[0]


@pytest.mark.parametrize(
    ("log_density", "tolerance"),
    [
        (lambda x: -jnp.sum(x * x) / 2, 1e-15),
        (lambda x: -jnp.sum(x * x) / 2 if x[0] > 0 else -x @ x / 2, 1e-15),
        (carries_f32, 1e-6),
        (lambda x: -torch.sum(x * x) / 2, 1e-15),
        (lambda x: torch.distributions.Normal(0.0, 1.0).log_prob(x).sum(), 1e-15),
        (lambda x: -torch.sum(x * x) / 2 if x[0] > 0 else -x @ x / 2, 1e-15),
        (lambda x: -x @ torch.mv(SINGLE, x) / 2, 1e-6),
    ],
)
def test_any_function_is_differentiated_in_the_best_precision_it_has(
    normal, log_density, tolerance
):
    points, scores = adapted(normal[0, :70], log_density=log_density)
    np.testing.assert_allclose(scores, -points, rtol=tolerance)
    assert not jax.config.jax_enable_x64


def test_draws_may_be_jax_arrays_or_tensors(normal):
    for convert in (jnp.asarray, lambda x: torch.tensor(x, requires_grad=True)):
        assert named(ksd.test(convert(normal * [1, 1.3, 1]), gradient=lambda x: -x), "spread") == {
            "x[2]"
        }


def test_a_function_is_on_the_natural_scale():
    draws = np.random.default_rng(0).gamma(2.0, size=(2000, 1))
    ksd.assert_fits(draws, log_density=lambda x: jnp.log(x[0]) - x[0], bounds={"x[1]": (0, None)})


@pytest.mark.parametrize("library", [jnp, torch])
def test_a_mode_that_was_never_visited_is_found(normal, library):
    def two_modes(x):
        return library.logaddexp(-(x**2).sum() / 2, -((x - 9) ** 2).sum() / 2)

    result = ksd.test(normal, log_density=two_modes, alpha=0.001)
    assert (result.verdict, result.findings[0].kind) == ("inconclusive", "unvisited_mode")
    ksd.assert_fits(normal, log_density=two_modes, explore=False)


def test_a_numpy_function_may_have_a_gradient_and_a_wrong_one_is_refused(normal):
    def log_p(x):
        return -np.asarray(x) @ np.asarray(x) / 2

    ksd.assert_fits(normal, log_density=log_p, gradient=lambda x: -x)
    with pytest.raises(ValueError, match=r"not that of log p in `x\[2\]`"):
        ksd.test(normal, log_density=log_p, gradient=lambda x: -x * [1, 1.2, 1])
    with pytest.raises(ValueError, match="gradient has the shape"):
        ksd.test(normal, gradient=lambda x: -x[:2])


def test_a_function_in_f64_leaves_the_users_f32_code_working(normal):
    scales = np.ones(3)
    log_p = jax.jit(lambda x: -jnp.sum(scales * x * x) / 2)
    ksd.assert_fits(normal, log_density=log_p)
    assert log_p(jnp.ones(3)).dtype == np.float32
