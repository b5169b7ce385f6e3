"""Array types and argument checks shared by the models."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from impliedcredit.errors import InputError

Array = NDArray[np.float64]


def checked(
    name: str,
    value: ArrayLike,
    *,
    above: float = -np.inf,
    at_least: float = -np.inf,
    at_most: float = np.inf,
) -> Array:
    """``value`` as a float array, or an `InputError` naming the first entry outside its range."""
    array = np.asarray(value, dtype=float)
    if array.ndim == 0:  # NumPy takes many times as long over a single number
        least = most = float(array)
    else:
        least, most = array.min(initial=np.inf), array.max(initial=-np.inf)
    if above < least and at_least <= least and most <= at_most and most < np.inf:
        return array
    valid = np.isfinite(array) & (array > above) & (array >= at_least) & (array <= at_most)
    bounds = {"above": above, "at least": at_least, "at most": at_most}
    rules = [f"{words} {bound:g}" for words, bound in bounds.items() if np.isfinite(bound)]
    wanted = " and ".join(["finite", *rules])
    raise InputError(f"{name} must be {wanted}, but is {array[~valid].flat[0]:g}.")
