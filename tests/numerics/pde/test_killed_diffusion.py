import numpy as np
import pytest

from impliedcredit.numerics.pde.killed_diffusion import accumulate, rounded_ramp


def error(spacing, drift, variance):
    """With constant killing a wave stays a wave, so the solution is known."""
    nodes = np.arange(-20, 20, spacing)
    steps = round(2 / spacing)
    schedule = np.tile([2 / steps, drift, variance, 1.0], (steps, 1))
    solution = accumulate(spacing, np.full(len(nodes), 0.3), np.cos(nodes), np.sin(nodes), schedule)
    rate = 1j * drift - variance / 2 - 0.3
    exact = np.exp(1j * nodes) * np.expm1(2 * rate) / rate
    return np.abs(solution[0, -1] + 1j * solution[1, -1] - exact)[np.abs(nodes) < 3].max()


@pytest.mark.parametrize(
    ("drift", "variance", "order"), [(0.0, 1.0, 4), (0.01, 1.0, 4), (-0.7, 0.5, 4), (0.8, 0.0, 3)]
)
def test_order_of_convergence(drift, variance, order):
    coarse, fine = error(0.1, drift, variance), error(0.05, drift, variance)
    assert fine < 1e-5
    assert np.log2(coarse / fine) > order - 0.4


def test_the_rounded_corner_integrates_like_the_sharp_one_wherever_it_lies():
    nodes = np.arange(-8, 8, 0.25)
    for corner in (0.0, 0.07, 0.125):
        ramp = np.array([rounded_ramp(x - corner, 0.25) for x in nodes])
        exact = np.exp(-2 * corner) / 4
        assert 0.25 * ramp @ np.exp(-2 * nodes) == pytest.approx(exact, rel=2e-3)
