"""Parallel machines as one fast machine, whose time is that between their completions (van Vuuren et al. 2005).

A decomposition refits every station in every sweep, so the two-moment fit of `phase_fit` is compiled here.
"""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import kernel, lean
from solvers.flow_line.decomposition.elimination import EXIT, ONWARD

LEAST_SCV = 0.05
_ROUND_OFF = 1e-6
# The trapezoid rule on a logarithmic scale: its step, and its first time as a share of the mean between completions.
_STEP, _EARLIEST = 0.25, 1e-4


@kernel
def superposed(mean: float, scv: float, machines: int) -> tuple[Floats, float, float]:
    """The rates for each number of active machines; with all active, the second and third moment between completions.

    For m machines of mean 1 that time has a cv² of 2m∫R(t)^m dt - 1, where R(t) is the chance that the rest of a part
    in progress takes longer than t. This gives the figures of the paper's appendix for both families of the fit.
    """
    scv, areas = max(scv, LEAST_SCV), np.zeros(machines + 1)
    time, remaining = _EARLIEST / machines, 1.0
    for active in range(2, machines + 1):
        # The steps before the first form two geometric series, since R(t) = 1 - t there.
        areas[active] = time / math.expm1(_STEP) - active * time**2 / math.expm1(2 * _STEP)
    while machines > 1 and remaining > 1e-8:
        power = remaining = _remaining(scv, time)
        for active in range(2, machines + 1):
            power *= remaining
            areas[active] += time * power
        time *= math.exp(_STEP)
    most = 0
    for active in range(1, machines + 1):
        areas[active] = 2 * active * _STEP * areas[active] - 1 if active > 1 else scv
        most = max(most, _phases(areas[active]))
    rates = np.zeros((machines + 1, 1, most, 2))
    for active in range(1, machines + 1):
        _fit(mean / active, areas[active], rates[active, 0])
    first = second = third = 0.0
    for phase in range(_phases(areas[machines]) - 1, -1, -1):
        stay = 1 / (rates[machines, 0, phase, ONWARD] + rates[machines, 0, phase, EXIT])
        onward = stay * rates[machines, 0, phase, ONWARD]
        first = stay + onward * first
        second = 2 * stay * first + onward * second
        third = 3 * stay * second + onward * third
    return rates, second, third


@lean
def _phases(scv: float) -> int:
    return max(2, math.ceil(1 / (scv + _ROUND_OFF)))


@lean
def _shortcut(scv: float, count: int) -> float:
    """The chance that a mixed Erlang time skips its last phase."""
    scv = max(scv, 1 / count)
    return (count * scv - math.sqrt(max(0.0, count * (1 + scv) - count * count * scv))) / (1 + scv)


@lean
def _fit(mean: float, scv: float, law: Floats) -> None:
    count = _phases(scv)
    if count == 2:
        scv = max(scv, 0.5)
        law[0, ONWARD], law[0, EXIT], law[1, EXIT] = 1 / (mean * scv), (2 - 1 / scv) / mean, 1 / (mean * scv)
        return
    shortcut = _shortcut(scv, count)
    rate = (count - shortcut) / mean
    for phase in range(count - 2):
        law[phase, ONWARD] = rate
    law[count - 2, ONWARD], law[count - 2, EXIT], law[count - 1, EXIT] = rate * (1 - shortcut), rate * shortcut, rate


@lean
def _remaining(scv: float, time: float) -> float:
    """R(time), for the fit with a mean of 1."""
    count = _phases(scv)
    if count == 2:
        gap = max(2 - 1 / scv, 1e-12)
        return math.exp(-2 * time) - math.exp(-time / scv) * math.expm1(-gap * time) / gap
    rate = count - _shortcut(scv, count)
    chance, remaining = math.exp(-rate * time), 0.0
    for done in range(count):
        remaining += chance * (1 - done / rate)
        chance *= rate * time / (done + 1)
    return remaining
