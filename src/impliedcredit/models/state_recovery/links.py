"""Recovery as a function of a default probability (Das and Hanouna 2008, section 4.4.2)."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr

from impliedcredit.errors import InputError
from impliedcredit.numerics.arrays import Array
from impliedcredit.settings import suggest

# Each takes ``a0 + a1 * probability``. The paper's logit falls where the other two rise.
LINKS: dict[str, Callable[[Array], Array]] = {
    "probit": ndtr,
    "logit": lambda index: expit(-index),
    "arctan": lambda index: 0.5 + np.arctan(index) / np.pi,
}


def link_function(name: str) -> Callable[[Array], Array]:
    if name not in LINKS:
        raise InputError(f"Unknown link {name!r}. {suggest(name, [*LINKS])}")
    return LINKS[name]
