"""Expected integrals along a Brownian motion with drift that is killed at a state-dependent rate.

By Feynman-Kac, u(t, x) = E[integral to t of f(X) exp(-integral of k(X)) ds] solves

    u_t = variance / 2 u_xx + drift u_x - k u + f,    u(0, x) = 0.

Space uses an exponentially fitted compact scheme, which is of fourth order and stays stable as the
variance goes to zero. Time uses Pade approximants of the exponential, whose pair of complex poles
costs one tridiagonal solve a step.
"""

import math

import numpy as np

from impliedcredit.numerics.arrays import Array
from impliedcredit.numerics.jit import kernel

# (exp(z) - 1) / z is approximated by Re(residue / (z - pole)).
_DAMPING_POLE = complex(2, math.sqrt(2))  # Pade (1, 2): third order, removes stiff modes
_DAMPING_RESIDUE = complex(2, -5 * math.sqrt(2)) / _DAMPING_POLE
_ACCURATE_POLE = complex(3, math.sqrt(3))  # Pade (2, 2): fourth order, does not
_ACCURATE_RESIDUE = complex(12, -12 * math.sqrt(3)) / _ACCURATE_POLE
DAMPING_STEPS = 4


@kernel
def _stencils(
    drift: float, variance: float, spacing: float
) -> tuple[float, float, float, float, float, float]:
    """Three-point rows M and K with M (variance / 2 u_xx + drift u_x) = K u."""
    diffusion, flow = variance / (2 * spacing**2), drift / (2 * spacing)
    if abs(flow) <= 0.02 * diffusion:
        peclet = flow / diffusion if diffusion > 0 else 0.0
        skew = peclet / 3 - peclet**3 / 45
        spread = 1 / 12 + peclet**2 / 180
    else:
        skew = 1 / math.tanh(flow / diffusion) - diffusion / flow
        spread = 1 / 6 - skew * diffusion / (4 * flow)
    fitted = diffusion + flow * skew
    return (
        spread - skew / 4,
        1 - 2 * spread,
        spread + skew / 4,
        fitted - flow,
        -2 * fitted,
        fitted + flow,
    )


@kernel
def accumulate(
    spacing: float, killing: Array, first: Array, second: Array, schedule: Array
) -> Array:
    """u for the sources ``first`` and ``second`` after each step, as (2, steps + 1, nodes).

    Each row of ``schedule`` is a step: its length, drift, variance and a factor on the sources.
    Below the grid u falls off as ``killing`` does, and above it u is flat.
    """
    nodes, last = len(killing), len(killing) - 1
    result = np.empty((2, len(schedule) + 1, nodes))
    below, centre, above = np.empty(nodes), np.empty(nodes), np.empty(nodes)
    load, work = np.empty((2, nodes)), np.empty((2, nodes), np.complex128)
    factors = np.empty((3, nodes), np.complex128)
    fall = killing[0] / killing[1] if killing[1] > 0 else 1.0
    for i in range(nodes):
        result[0, 0, i] = result[1, 0, i] = 0.0

    settled, residue = 0, 0j
    for step in range(len(schedule)):
        length, drift, variance = schedule[step, 0], schedule[step, 1], schedule[step, 2]
        changed = step == 0
        for column in range(4):
            changed = changed or schedule[step, column] != schedule[step - 1, column]
        settled = 0 if step == 0 or schedule[step, 3] != schedule[step - 1, 3] else settled + 1
        # When the step changes, build its tridiagonal system and factorise it.
        if changed or settled == DAMPING_STEPS:
            pole = _DAMPING_POLE if settled < DAMPING_STEPS else _ACCURATE_POLE
            residue = length * (_DAMPING_RESIDUE if settled < DAMPING_STEPS else _ACCURATE_RESIDUE)
            m_low, m_mid, m_up, k_low, k_mid, k_up = _stencils(drift, variance, spacing)
            carried = 0j
            for i in range(nodes):
                down, up = max(i - 1, 0), min(i + 1, last)
                left, middle, right = m_low, m_mid, m_up
                below[i] = k_low - m_low * killing[down]
                centre[i] = k_mid - m_mid * killing[i]
                above[i] = k_up - m_up * killing[up]
                if i == 0:
                    middle, centre[i] = middle + fall * left, centre[i] + fall * below[i]
                    left = below[i] = 0.0
                if i == last:
                    middle, centre[i] = middle + right, centre[i] + above[i]
                    right = above[i] = 0.0
                factor = schedule[step, 3]
                load[0, i] = factor * (left * first[down] + middle * first[i] + right * first[up])
                load[1, i] = factor * (
                    left * second[down] + middle * second[i] + right * second[up]
                )
                lower = length * below[i] - pole * left
                pivot = length * centre[i] - pole * middle - lower * carried
                size = 1 / (pivot.real**2 + pivot.imag**2)
                inverse = complex(pivot.real * size, -pivot.imag * size)
                carried = (length * above[i] - pole * right) * inverse
                factors[0, i], factors[1, i], factors[2, i] = inverse, lower * inverse, carried

        # Both sources share one sweep, which hides the latency of its recurrence.
        u, v = result[0, step], result[1, step]
        x = y = 0j
        u_down = v_down = 0.0
        u_here, v_here = u[0], v[0]
        for i in range(nodes):
            up = min(i + 1, last)
            u_up, v_up = u[up], v[up]
            u_rate = below[i] * u_down + centre[i] * u_here + above[i] * u_up + load[0, i]
            v_rate = below[i] * v_down + centre[i] * v_here + above[i] * v_up + load[1, i]
            inverse, lower = factors[0, i], factors[1, i]
            x = complex(inverse.real * u_rate, inverse.imag * u_rate) - lower * x
            y = complex(inverse.real * v_rate, inverse.imag * v_rate) - lower * y
            work[0, i], work[1, i] = x, y
            u_down, u_here, v_down, v_here = u_here, u_up, v_here, v_up
        # Substitute back, and add the increment to the last step's values.
        x = y = 0j
        for back in range(nodes):
            node = np.uint64(last - back)
            x = work[0, node] - factors[2, node] * x
            y = work[1, node] - factors[2, node] * y
            result[0, step + 1, node] = u[node] + (residue * x).real
            result[1, step + 1, node] = v[node] + (residue * y).real
    return result


@kernel
def rounded_ramp(x: float, spacing: float) -> float:
    """max(x, 0), rounded within two nodes of its corner in a way that keeps its moments.

    Sampling the bare corner would cost the scheme two orders, and would make the solution a rough
    function of where the corner lies between nodes.
    """
    outer = 2 - abs(x) / spacing
    if outer <= 0:
        return max(x, 0.0)
    inner = max(outer - 1, 0.0)
    correction = (outer**5 - 4 * inner**5) / 120 - (outer**3 - 4 * inner**3) / 36
    return max(x, 0.0) + spacing * correction
