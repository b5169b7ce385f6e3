import numpy as np
from scipy.optimize import lsq_linear

from impliedcredit.numerics.optimise.box_quadratic import minimise_in_box, solve_free


def test_the_minimum_is_that_of_scipys_bounded_least_squares():
    rng = np.random.default_rng(0)
    for _ in range(200):
        design, target = rng.normal(size=(6, 4)) @ rng.normal(size=(4, 4)), rng.normal(size=6)
        lower, upper = -rng.random(4), rng.random(4)
        start = np.clip(rng.normal(size=4), lower, upper)
        gradient = design.T @ (design @ start - target)
        found = minimise_in_box(design.T @ design, gradient, start, lower, upper)
        expected = lsq_linear(design, target, (lower, upper), method="bvls", tol=1e-14).x
        np.testing.assert_allclose(found, expected, atol=1e-8)


def test_only_the_free_unknowns_are_solved_for():
    matrix = np.array([[2.0, 9.0, 1.0], [9.0, 0.0, 9.0], [1.0, 9.0, 3.0]])
    found = solve_free(matrix, np.array([4.0, 9.0, 7.0]), np.array([True, False, True]))
    np.testing.assert_allclose(found, [1, 0, 2])
