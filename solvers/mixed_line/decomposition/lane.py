"""One lane between two machines that each fail in several modes, in closed form (Tolio, Gershwin and Matta 2002).

Mode j of the upstream machine has the chances p_j and r_j a cycle, and mode k of the downstream one p_k and r_k. Away
from the ends, the chance of level n with the machines in modes j and k is a sum of terms X^n U_j D_k, one for each root
t of

    B - A - t A B = 0,    A = sum of p_j / (t + r_j),    B = sum of p_k / (r_k - t (1 - r_k)).

One root lies between each two neighbouring poles. The balance of flow at the two ends then weighs the terms. So the
work hardly depends on the lane's length.
"""

import math

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import kernel, nested
from solvers.mixed_line.decomposition.elimination import eliminate
from solvers.mixed_line.decomposition.modes import MODE, Modes, total_downtime, total_failing, total_holding

# A mode with less downtime than this is dropped, and repair chances are kept this far apart.
_RARE, _APART = 1e-9, 1e-6


@kernel
def solve_lane(upstream: Modes, downstream: Modes, places: int) -> tuple[float, float]:
    """The parts a cycle and the mean level. It reads each mode's `fails` and `mends`, and fills its `holds`."""
    # A machine that never fails is given a token mode. The upstream one's is larger, so that the lane stays low.
    up, down = _distinct_modes(upstream, 100 * _RARE), _distinct_modes(downstream, _RARE)
    down_ratio = total_downtime(down)
    if places == 1:
        # The two machines take turns, so a part costs a cycle of each and the repairs of both.
        rate = 1 / (2 + total_downtime(up) + down_ratio)
        for machine in (upstream, downstream):
            for index in range(len(machine)):
                machine[index].holds = rate * machine[index].fails / machine[index].mends
        return rate, rate * (1 + down_ratio)
    inside, stock = _two_places(up, down) if places == 2 else _many_places(up, down, places)
    starved, blocked = total_holding(up), total_holding(down)
    total = inside + starved + blocked
    for machine, modes in ((upstream, up), (downstream, down)):
        for index in range(len(machine)):
            machine[index].holds = 0
        for index in range(len(modes)):
            machine[modes[index].origin].holds = max(0.0, modes[index].holds / total)
    return (inside + blocked) / total / (1 + down_ratio), (stock + places * blocked) / total


@kernel
def _distinct_modes(machine: Modes, least_downtime: float) -> Modes:
    """A copy of the modes that matter, quickest repair first, with no two poles alike. Each keeps its downtime."""
    modes: Modes = np.zeros(len(machine), MODE)  # type: ignore[assignment]
    count = 0
    for index in range(len(machine)):
        downtime, mends = machine[index].fails / machine[index].mends, machine[index].mends
        is_last_chance = count == 0 and index == len(machine) - 1
        if downtime > _RARE or is_last_chance:
            at = count
            while at > 0 and modes[at - 1].mends < mends:
                modes[at] = modes[at - 1]
                at -= 1
            modes[at].downtime, modes[at].mends, modes[at].origin = max(downtime, least_downtime), mends, index
            count += 1
    mends = 1.0
    for index in range(count):
        mends = min(modes[index].mends, mends * (1 - _APART))
        modes[index].fails, modes[index].mends = modes[index].downtime * mends, mends
    return modes[:count]


@nested
def _two_places(up: Modes, down: Modes) -> tuple[float, float]:
    """As `_many_places`. The one inner level has both machines up, with weight 1, or both down."""
    inside = 1.0
    for ours, theirs in ((up, down), (down, up)):
        for mode in range(len(ours)):
            fails, mends = ours[mode].fails, ours[mode].mends
            entering = fails * (1 - total_failing(theirs))
            for other in range(len(theirs)):
                both = fails * theirs[other].fails / (1 - (1 - mends) * (1 - theirs[other].mends))
                entering += both * (1 - mends) * theirs[other].mends
                inside += both / 2
            ours[mode].holds = entering / mends
    return inside, inside


@kernel
def _many_places(up: Modes, down: Modes, places: int) -> tuple[float, float]:
    """Weights, not yet probabilities: that of all inner levels, and their stock. The ends' go under `holds`.

    The unknowns are each term's weight, and the weights w and v of both machines being up one step from empty and from
    full. Each downstream mode gives an equation at the empty end, and each upstream mode one at the full end.
    """
    m, n = len(up), len(down)
    terms = m + n - 1
    w, v = terms, terms + 1
    # The last equation fixes the scale. `sums` gives the inner weight and the stock, and `holds` the ends' weights.
    system, sums, holds = np.zeros((m + n + 1, m + n + 2)), np.zeros((2, m + n + 1)), np.zeros((m + n, m + n + 1))
    factors = np.zeros((2, m + n))
    u, d = factors[0], factors[1]
    for term in range(terms):
        t = _root(up, down, _pole(up, down, term), _pole(up, down, term + 1))
        u_sum = d_sum = 0.0
        for j in range(m):
            u[j] = up[j].fails / (t + up[j].mends)
            u_sum += u[j]
        for k in range(n):
            d[k] = (1 + t) * down[k].fails / (down[k].mends - t * (1 - down[k].mends))
            d_sum += d[k]
        # The product of these two is 1. The larger is found without cancellation.
        up_after, down_after = 1 - t * u_sum, 1 + t * d_sum / (1 + t)
        up_after = up_after if abs(up_after) > abs(down_after) else 1 / down_after
        low, high, every, stock = _powers(up_after / (1 + t), places)
        for k in range(n):
            system[k, term] = low * d[k] / (1 + t) / down[k].fails
            holds[m + k, term] = high * d[k] * (1 - down[k].mends) * up_after / down[k].mends
        for j in range(m):
            system[n + j, term] = high * u[j] * (1 + t) / up[j].fails
            holds[j, term] = low * u[j] * (1 - up[j].mends) / up_after / up[j].mends
        # Next to an end, the states with the nearer machine up do not have the form of the terms.
        not_low, not_high, phases = low * (1 + d_sum), high * (1 + u_sum), (1 + u_sum) * (1 + d_sum)
        sums[0, term] = every * phases - not_low - not_high
        sums[1, term] = stock * phases - not_low - (places - 1) * not_high
    for k in range(n):
        system[k, w], holds[m + k, v] = -1, (1 - total_failing(up)) * down[k].fails / down[k].mends
    for j in range(m):
        system[n + j, v], holds[j, w] = -1, (1 - total_failing(down)) * up[j].fails / up[j].mends
    sums[0, w], sums[0, v], sums[1, w], sums[1, v] = 1, 1, 1, places - 1
    return _weigh_terms(system, sums, holds, up, down)


@nested
def _weigh_terms(system: Floats, sums: Floats, holds: Floats, up: Modes, down: Modes) -> tuple[float, float]:
    """Solve for the unknowns that make the inner weight 1, and add up the stock and the ends' weights."""
    system[-1, -1] = 1
    for column in range(len(system)):
        system[-1, column] = sums[0, column]
    eliminate(system)
    weights, stock = system[:, -1], 0.0
    for column in range(len(system)):
        stock += sums[1, column] * weights[column]
        for j in range(len(up)):
            up[j].holds += holds[j, column] * weights[column]
        for k in range(len(down)):
            down[k].holds += holds[len(up) + k, column] * weights[column]
    return 1.0, stock


@nested
def _pole(up: Modes, down: Modes, index: int) -> float:
    """The poles in rising order."""
    mends = up[index].mends if index < len(up) else down[len(up) - 1 - index].mends
    return -mends if index < len(up) else mends / (1 - mends)


@nested
def _root(up: Modes, down: Modes, left: float, right: float) -> float:
    """Newton's method within a bracket, on the function with its two nearest poles divided out."""
    low, high = left, right
    t = left + min((right - left) / 2, 1 + abs(left))
    for _ in range(200):
        a = b = a_slope = b_slope = 0.0
        for j in range(len(up)):
            inverse = 1 / (t + up[j].mends)
            a, a_slope = a + up[j].fails * inverse, a_slope - up[j].fails * inverse**2
        for k in range(len(down)):
            stays = 1 - down[k].mends
            inverse = 1 / (down[k].mends - t * stays)
            b, b_slope = b + down[k].fails * inverse, b_slope + down[k].fails * stays * inverse**2
        value = b - a - t * a * b
        slope = b_slope - a_slope - a * b - t * (a_slope * b + a * b_slope)
        low, high = (t, high) if value < 0 else (low, t)
        step = value / (slope + value * (1 / (t - left) - 1 / (right - t)))
        if abs(step) < 1e-8 * min(t - left, right - t):
            return t - step
        moved = t - step if low < t - step < high else (low + high) / 2
        if not low < moved < high:
            break
        t = moved
    return t


@nested
def _powers(x: float, places: int) -> tuple[float, float, float, float]:
    """X^n at n = 1 and at places - 1, and the sums of X^n and of n X^n between, all scaled to keep within range."""
    ratio, count = x if abs(x) <= 1 else 1 / x, places - 1
    # The sums of ratio^i and of i ratio^i below `length`, which is doubled up to `count`.
    every, moment, power, length = 0.0, 0.0, 1.0, 0
    for bit in range(int(math.log2(count)), -1, -1):
        every, moment = every * (1 + power), moment + power * (moment + length * every)
        power, length = power * power, 2 * length
        if count >> bit & 1:
            every, moment, power, length = every + power, moment + length * power, power * ratio, length + 1
    far = math.pow(ratio, count - 1.0)
    return (1.0, far, every, moment + every) if abs(x) <= 1 else (far, 1.0, every, count * every - moment)
