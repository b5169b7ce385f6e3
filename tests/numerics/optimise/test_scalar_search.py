import numpy as np
import pytest

from impliedcredit.numerics.optimise.scalar_search import peak, root


def test_roots_of_smooth_flat_and_jumping_functions():
    targets = np.array([1e-12, 0.3, 20.0, 1e9])
    found = root(lambda x: x**5 - targets, 0.0, 10.0)
    assert found[:3] == pytest.approx(targets[:3] ** 0.2, abs=1e-9)
    assert np.isnan(found[3])
    assert root(lambda x: np.sign(x - 0.123), 0.0, 1.0) == pytest.approx(0.123, abs=1e-10)


def test_a_root_does_not_depend_on_its_neighbours():
    together = root(lambda x: x * x * x - np.array([2.0, 1e-9]), 0.0, 3.0)
    assert together[0] == root(lambda x: x * x * x - 2.0, 0.0, 3.0)


def test_peaks():
    powers = np.array([1.0, 2.5])
    found = peak(lambda x: x**powers * np.exp(-x), np.zeros(2), np.full(2, 4.0))
    assert found == pytest.approx(powers, abs=1e-4)
