import numpy as np

from impliedcredit.numerics.special.elementary import exp, log1p


def test_exp_agrees_with_numpy():
    x = np.random.default_rng(0).uniform(-1, 1, 2000) * np.geomspace(1e-9, 690, 2000)
    np.testing.assert_allclose([exp(value) for value in x], np.exp(x), rtol=1e-15)


def test_log1p_keeps_its_relative_accuracy_near_zero():
    sizes = np.geomspace(1e-25, 1, 1000, endpoint=False)
    x = np.concatenate([sizes, -sizes, -1 + sizes[-500:], np.geomspace(1, 1e30, 500)])
    np.testing.assert_allclose([log1p(value) for value in x], np.log1p(x), rtol=1e-15)
