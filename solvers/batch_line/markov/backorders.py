"""The exact law of each product's shortfall where customers wait. It does not depend on the base stocks.

The queues at the start of a run form a branching process with immigration (Resing 1993): in a run, each queued unit is
replaced by its own defects and by the other products' demands that arrive while it is cleared, and setups add more.
Write S and R for the transforms of a product's process and setup time, y for its yield and λ for demand rates. What one
unit of product i leaves behind has the generating function h, where

    h = (y + (1 - y)·z[i]) · S(λ[i]·(1 - h) + Σ λ[j]·(1 - z[j])),  summing over the others,

and the queues as i's run starts have F[i](z) = R(Σ λ[j]·(1 - z[j])) · F[i - 1](z, with h[i - 1] for z[i - 1]). This is
unrolled backwards round the cycle until z is all but 1. The shortfall's generating function is a multiple of the
difference between F at the start and at the end of the run, and is inverted by FFT (Abate and Whitt 1992).

Kernels work with u = 1 - z in place of a generating function's argument z, which keeps the digits as z nears 1.
"""

import cmath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.batch_line.markov.counts import demands_in
from solvers.batch_line.markov.memory import remembered
from solvers.batch_line.scenario import BatchLine, Flow
from solvers.batch_line.sizing import typical_cycle
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import TooLargeError
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.watch import checkpoint

Complexes = NDArray[np.complex128]

LEFT_OUT = 1e-10
_FEWEST_POINTS = 16
_MOST_POINTS = 2**19
_MOST_DEMANDS = 2**17
# In terms of a polynomial, of which a core sums some 200 million a second.
_MOST_WORK = 4e9
_TAYLOR_TERMS = 40
_ROUND_OFF = 1e-15


class _Transforms(NamedTuple):
    """For each product's process time and then each one's setup time, the law of all demands during it.

    Row i has `lengths[i]` of `chances`. Within `radii[i]` of z = 1, its binomial `moments` give a shorter series.
    """

    chances: Floats
    lengths: Ints
    moments: Floats
    radii: Floats


def objection(line: BatchLine) -> str | None:
    flows, cycle = line.flows, typical_cycle(line)
    if 2 * max(flow.rate * cycle / flow.good for flow in flows) > _MOST_POINTS / 2:
        return f"a run would make more than {_MOST_POINTS // 4:,} units."
    cycles_remembered = 15 / (1 - line.load) / min(flow.good for flow in flows)
    if 10 * _FEWEST_POINTS * cycles_remembered * len(flows) ** 2 > _MOST_WORK:
        return f"at a load of {line.load:.3%}, a cycle depends on too many earlier ones."
    return None


def shortfall_laws(line: BatchLine) -> list[Floats]:
    """For each product, the share of time with 0, 1, 2... units lacking."""
    flows, cycle = line.flows, typical_cycle(line)
    laws, spent = [], 0.0
    for index, flow in enumerate(flows):
        points, work = _FEWEST_POINTS, 0.0
        while True:
            checkpoint()
            unrolled, work = _unrolled(flows, index, points)
            if points > 2 * flow.rate * cycle / flow.good:
                law = _inverted(unrolled, flow.rate * cycle / flow.good, line.idle_time)
                if law[-points // 8 :].sum() < LEFT_OUT:
                    break
            points *= 2
            # The products to come are likely to take as much, so a hopeless plant is refused early.
            if points > _MOST_POINTS or (spent + 2 * work) * len(flows) / (index + 1) > _MOST_WORK:
                raise _too_large()
        spent += work
        law = np.maximum(law[: np.flatnonzero(law > max(_ROUND_OFF, -3 * law.min()))[-1] + 1], 0)
        laws.append(law / law.sum())
    return laws


def _too_large() -> TooLargeError:
    return TooLargeError("The shortfall has too long a tail, from a high load or erratic times, to be found exactly.")


def _inverted(unrolled: Complexes, batch: float, idle_time: float) -> Floats:
    at_start, start_exposure, at_end, end_exposure, factor = unrolled
    change = at_start * np.exp(-idle_time * start_exposure) - at_end * np.exp(-idle_time * end_exposure)
    return np.fft.irfft(np.append(1.0, factor * change / batch))


@remembered
def _unrolled(flows: tuple[Flow, ...], index: int, points: int) -> tuple[Complexes, float]:
    """The five rows that `_inverted` needs, on the lower half of the unit circle; and the work that they took.

    Idle time only multiplies a generating function by exp(-idle time × exposure), so these serve any idle time.
    """
    unrolled, work, new = np.empty((5, points // 2), complex), 0.0, slice(None)
    if points > _FEWEST_POINTS:
        unrolled[:, 1::2], work = _unrolled(flows, index, points // 2)
        new = slice(0, None, 2)
    gaps = -np.expm1(-2j * np.pi * np.arange(1, points // 2 + 1)[new] / points)
    rates, yields = np.array([flow.rate for flow in flows]), np.array([flow.good for flow in flows])
    means, found = _mean_queues(flows, index), np.empty((5, len(gaps)), complex)
    scratch, budget = np.empty(len(flows), complex), _MOST_WORK / len(flows)
    work += _unroll_all(_transforms(flows), rates, yields, means, index, gaps, scratch, found, budget)
    if work > budget:
        raise _too_large()
    unrolled[:, new] = found
    return unrolled, work


def _mean_queues(flows: tuple[Flow, ...], index: int) -> Floats:
    """The mean queues as `index` starts its run: a row that the setups cause, and a row per unit of idle time."""
    count, spare = len(flows), 1 - sum(flow.load for flow in flows)
    setups = np.array([[flow.setup.mean for flow in flows], np.eye(count)[0]])
    cycles, since, means = setups.sum(axis=1) / spare, np.zeros(2), np.empty((2, count))
    for back in range(1, count + 1):
        product = (index - back) % count
        flow = flows[product]
        since += setups[:, (product + 1) % count]
        means[:, product] = flow.rate * (since + cycles * (1 / flow.good - 1))
        since += cycles * flow.load
    return means


@remembered
def _transforms(flows: tuple[Flow, ...]) -> _Transforms:
    rate = sum(flow.rate for flow in flows)
    times = [*(flow.process for flow in flows), *(flow.setup for flow in flows)]
    laws = [demands_in(time, rate, _MOST_DEMANDS) for time in times]
    if any(len(law) > _MOST_DEMANDS and law[-1] > LEFT_OUT / 100 for law in laws):
        raise _too_large()
    lengths = np.array([len(law) for law in laws])
    chances, moments = np.zeros((len(laws), lengths.max())), np.empty((len(laws), _TAYLOR_TERMS + 1))
    for row, law in enumerate(laws):
        chances[row, : len(law)] = terms = law
        for order in range(_TAYLOR_TERMS + 1):
            moments[row, order] = terms.sum()
            terms = terms * (np.arange(len(law)) - order) / (order + 1)
    # The series is used as far out as it converges within its terms and loses no digits to cancellation.
    radii = 2 * 0.8 ** np.arange(80)
    sizes = moments[:, None, :] * radii[:, None] ** np.arange(_TAYLOR_TERMS + 1)
    sound = (sizes.sum(axis=2) < 20) & (sizes[:, :, -1] < 1e-17)
    return _Transforms(chances, lengths, moments, (sound * radii).max(axis=1))


@inlined
def _norm(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@lean
def _complement(laws: _Transforms, row: int, u: complex) -> tuple[complex, complex, int]:
    """1 - E[(1 - u)^demands], its slope in u, and the number of terms summed."""
    value, slope = 0j, 0j
    if _norm(u) <= laws.radii[row] ** 2:
        power, order = 1 + 0j, 0
        while order < _TAYLOR_TERMS:
            order += 1
            term = laws.moments[row, order] * power
            value, slope, power = value + term, slope + order * term, -u * power
            if _norm(term) <= 1e-32 * laws.moments[row, 1] ** 2:
                break
        return value * u, slope, order
    for count in range(laws.lengths[row] - 1, -1, -1):
        slope = slope * (1 - u) + value
        value = value * (1 - u) + laws.chances[row, count]
    return 1 - value, slope, laws.lengths[row]


@lean
def _offspring(laws: _Transforms, product: int, share: float, defect: complex, others: complex) -> tuple[complex, int]:
    """v = 1 - h, where h generates all that a queued unit leaves behind: h = (1 - defect)·S(share·v + others)."""
    mean = laws.moments[product, 1]
    v: complex = (defect + mean * others) / (1 - mean * share)
    work = 0
    for attempt in range(10**6):
        if _norm(1 - v) > 1:
            v = 1 - (1 - v) / abs(1 - v)
        hit, slope, terms = _complement(laws, product, share * v + others)
        step, work = defect + (1 - defect) * hit - v, work + terms + 5
        # Newton's method takes two or three steps. Plain iteration is the fallback, as it always converges.
        newton = attempt < 20
        step = step / (1 - (1 - defect) * share * slope) if newton else step
        v += step
        if _norm(step) <= (1e-16 if newton else 1e-28) * _norm(v):
            break
    return v, work


@lean
def _unroll(
    laws: _Transforms, rates: Floats, yields: Floats, means: Floats, index: int, u: Complexes, budget: float
) -> tuple[complex, complex, float]:
    """The generating function of the queues as `index` starts, at 1 - u; its exposure to idle time; the work."""
    count, total = len(rates), 0.0
    for product in range(count):
        total += rates[product]
    value, exposure, work = 1 + 0j, 0j, 0.0
    while work <= budget and _norm(value) > 1e-36:
        demand, queued, exposed, size = 0j, 0j, 0j, 0.0
        for product in range(count):
            demand += rates[product] / total * u[product]
            queued += means[0, product] * u[product]
            exposed += means[1, product] * u[product]
            size += (1 + means[0, product]) ** 2 * _norm(u[product])
        if size < 1e-15:
            # This close to 1, all earlier cycles together act through the mean queues alone.
            return value * cmath.exp(-queued), exposure + exposed, work
        product = index
        for _ in range(count):
            hit, _slope, terms = _complement(laws, count + product, demand)
            value *= 1 - hit
            if product == 0:
                exposure, product = exposure + total * demand, count
            product -= 1
            share = rates[product] / total
            others = demand - share * u[product]
            u[product], more = _offspring(laws, product, share, (1 - yields[product]) * u[product], others)
            demand, work = others + share * u[product], work + terms + more
    return 0j, 0j, work


@lean
def _unroll_all(
    laws: _Transforms,
    rates: Floats,
    yields: Floats,
    means: Floats,
    index: int,
    gaps: Complexes,
    u: Complexes,
    found: Complexes,
    budget: float,
) -> float:
    """Fill the five rows of `found` at each of the `gaps`, 1 - z: from the run's start (side 0) and from its end."""
    total, work = 0.0, 0.0
    for product in range(len(rates)):
        total += rates[product]
    share, good = rates[index] / total, yields[index]
    for point in range(len(gaps)):
        gap = gaps[point]
        for side in range(2):
            for product in range(len(rates)):
                u[product] = 0
            u[index] = _offspring(laws, index, share, (1 - good) * gap, 0j)[0] if side else gap
            value, exposure, more = _unroll(laws, rates, yields, means, index, u, budget - work)
            found[2 * side, point], found[2 * side + 1, point], work = value, exposure, work + more
        hit = _complement(laws, index, share * gap)[0]
        found[4, point] = (1 - hit) / (hit * (1 - (1 - good) * gap) - good * gap)
    return work
