"""`bessel_process.truncated_moments` as a Poisson mixture of gamma laws, where that is short.

It is short if ``beta * sqrt(time)`` is large, which is just where the quadrature needs the most
panels. The part below the level is summed, since it needs no incomplete gamma function, and is then
taken from the whole.
"""

import math

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# Of the Poisson mean and the gamma variable's limit. With a larger one the quadrature is quicker.
_LARGEST_MEAN = 12.0
_MOST_TERMS = 64
# Beyond these the logs of the first terms, or the subtraction from the whole, would cost digits.
_LARGEST_SHAPE, _LARGEST_LOG_LEVEL, _LARGEST_DEVIATIONS = 20.0, 1.0, 3.0
_POISSON, _TILTED, _BELOW, _TILTED_BELOW = range(4)


@kernel
def short_series(
    log_level: Array, time: Array, c: Array, beta: Array, mass: Array, inverse: Array
) -> None:
    """Fill ``mass`` and ``inverse`` for the items that it suits, and with NaN for the others."""
    ratios = np.empty((_MOST_TERMS, 4))
    known_c = known_beta = -1.0
    log_gamma = log_tilted_gamma = 0.0
    for item in range(len(time)):
        mass[item] = inverse[item] = math.nan
        mean = 0.5 / (beta[item] * beta[item] * time[item])
        power, shape = 0.5 / beta[item], (c[item] + 0.5) / beta[item] + 1
        if mean > _LARGEST_MEAN or shape > _LARGEST_SHAPE or log_level[item] > _LARGEST_LOG_LEVEL:
            continue
        log_limit = math.log(mean) + log_level[item] / power
        limit = math.exp(log_limit)
        highest = mean + shape + _LARGEST_DEVIATIONS * math.sqrt(2 * mean + shape)
        if limit > _LARGEST_MEAN or limit > highest:
            continue
        tilted_shape = shape - power
        if c[item] != known_c or beta[item] != known_beta:
            known_c, known_beta = c[item], beta[item]
            log_gamma, log_tilted_gamma = math.lgamma(shape), math.lgamma(tilted_shape)
            for k in range(_MOST_TERMS):
                ratios[k, _POISSON] = 1 / (k + 1)
                ratios[k, _TILTED] = (tilted_shape + k) / ((shape + k) * (k + 1))
                ratios[k, _BELOW] = 1 / (shape + k + 1)
                ratios[k, _TILTED_BELOW] = 1 / (tilted_shape + k + 1)

        # The weight of each gamma law, and the terms whose sum from k on is the k-th one's mass
        # below the limit. The tilted ones are those under the factor level / X.
        tilt = math.exp(power * log_limit + log_tilted_gamma - log_gamma)
        weight = math.exp(-mean)
        below = math.exp(shape * log_limit - limit - log_gamma) / shape
        tilted_weight = weight * tilt
        tilted_below = below * shape / (tilted_shape * tilt) if below else 0.0
        weights = tilted_weights = under = tilted_under = 0.0
        larger = mean if mean > limit else limit
        for k in range(int(larger + 9.5 * math.sqrt(larger) + 10)):
            weights += weight
            tilted_weights += tilted_weight
            under += below * weights
            tilted_under += tilted_below * tilted_weights
            weight *= mean * ratios[k, _POISSON]
            tilted_weight *= mean * ratios[k, _TILTED]
            below *= limit * ratios[k, _BELOW]
            tilted_below *= limit * ratios[k, _TILTED_BELOW]
        mass[item], inverse[item] = 1 - under, tilted_weights - tilted_under
