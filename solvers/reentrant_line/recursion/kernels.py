"""The shortfall recursion of Bispo and Tayur (2001), and its derivatives in one backward sweep.

With y an operation's shortfall (its echelon target z less its echelon stock) and d the period's demand, it wants
a = y + d and is able to make f = min(a, the stock in front of it), that stock being z' - z + y - y' where a prime marks
the step before. A pool that cannot make every f rations them, and the closing shortfall is a less what was made.

The paper carries a derivative forward for each parameter. Here w, the derivative of a total by the closing
shortfalls, is carried backward once and gives them all. A full pool has a price, which is what one more unit of its
capacity would save. `marks` holds what the sweep must know of a pool in a period: -1 if it had room, and otherwise
the common shortfall, the factor, or the position of the member that was cut short.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import inlined, kernel

EQUALIZE_SHORTFALL, LINEAR_SCALING, PRIORITY = range(3)

# Unsigned, so that indexing needs no test for a negative position.
Positions = NDArray[np.uint64]

_ONE = np.uint64(1)
_ROOM = -1.0
_FILLED = 1e-13
_MOST_TRIES = 200
_FADED = 1e-9


class Layout(NamedTuple):
    """The arrays of a `Line` and its `Levels`. Operation i belongs to product p and pool k; period t has row t + 1 of
    y.
    """

    rule: int
    product_starts: Positions
    pool_starts: Positions
    members: Positions
    load: Floats
    base_stock: Floats
    capacity: Floats


@inlined
def _wanted_and_feasible(line: Layout, demand: Floats, y: Floats, t: int, a: Floats, f: Floats) -> None:
    """Fill in a and f for period t."""
    z = line.base_stock
    for p in range(len(demand)):
        first, d = line.product_starts[p], demand[p, t]
        a[first] = f[first] = y[t, first] + d
        for i in range(first + _ONE, line.product_starts[p + 1]):
            a[i] = y[t, i] + d
            f[i] = min(a[i], (z[i - _ONE] - z[i]) + (y[t, i] - y[t, i - _ONE]))


@inlined
def _common_shortfall(line: Layout, k: int, a: Floats, f: Floats, guess: float) -> float:
    """The level at which making clip(a - level, 0, f) fills the pool.

    The work falls piecewise linearly with the level, so Newton's method is exact once it reaches the right piece.
    Kept within a bracket it takes a few passes, where walking the breakpoints would need a sort.
    """
    low, high = 0.0, 0.0
    for j in range(line.pool_starts[k], line.pool_starts[k + 1]):
        high = max(high, a[line.members[j]])
    level = guess if low < guess < high else low
    for _ in range(_MOST_TRIES):
        excess, slope = -line.capacity[k], 0.0
        for j in range(line.pool_starts[k], line.pool_starts[k + 1]):
            i = line.members[j]
            above = a[i] - level
            excess += line.load[i] * min(max(above, 0.0), f[i])
            slope += line.load[i] * ((above > 0) & (above <= f[i]))
        if abs(excess) <= _FILLED * (line.capacity[k] + slope * level) or high - low <= _FILLED * high:
            break
        low, high = (level, high) if excess > 0 else (low, level)
        level += excess / slope
        if not low < level < high:
            level = (low + high) / 2
    return level


@inlined
def _ration(line: Layout, k: int, a: Floats, f: Floats, guess: float) -> float:
    """Cut `f` down to what pool k makes, and return its mark."""
    start, stop, work = line.pool_starts[k], line.pool_starts[k + 1], 0.0
    for j in range(start, stop):
        work += line.load[line.members[j]] * f[line.members[j]]
    if work <= line.capacity[k]:
        return _ROOM
    if line.rule == EQUALIZE_SHORTFALL:
        level = _common_shortfall(line, k, a, f, guess)
        for j in range(start, stop):
            i = line.members[j]
            f[i] = min(max(a[i] - level, 0.0), f[i])
        return level
    left: float = line.capacity[k]
    if line.rule == LINEAR_SCALING:
        for j in range(start, stop):
            f[line.members[j]] *= left / work
        return left / work
    cut = _ROOM
    for j in range(start, stop):
        i = line.members[j]
        if cut != _ROOM:
            f[i] = 0.0
        elif line.load[i] * f[i] > left:
            f[i], cut = left / line.load[i], float(j)
        else:
            left -= line.load[i] * f[i]
    return cut


@kernel
def advance(line: Layout, demand: Floats, y: Floats, marks: Floats, finished: Floats, total: Floats) -> None:
    """Fill `y` (period by operation) from its first row, given `demand` (product by period).

    `finished` gets the last steps' shortfalls, a row for each product, and `total` the sum of the closing ones.
    """
    a, f = np.empty(len(total)), np.empty(len(total))
    for t in range(len(marks)):
        _wanted_and_feasible(line, demand, y, t, a, f)
        for k in range(len(line.capacity)):
            marks[t, k] = _ration(line, k, a, f, marks[t - 1, k] if t else _ROOM)
        for i in range(len(total)):
            y[t + 1, i] = a[i] - f[i]
            total[i] += a[i] - f[i]
        for p in range(len(demand)):
            finished[p, t + 1] = y[t + 1, line.product_starts[p + 1] - _ONE]


@inlined
def _price(line: Layout, k: int, mark: float, a: Floats, f: Floats, w: Floats) -> float:
    """What one more unit of capacity saves in a full pool: w per unit of work, over the members that would get it."""
    if line.rule == PRIORITY:
        cut = line.members[int(mark)]
        return float(w[cut] / line.load[cut])
    saving, work = 0.0, 0.0
    for j in range(line.pool_starts[k], line.pool_starts[k + 1]):
        i = line.members[j]
        weight = f[i] if line.rule == LINEAR_SCALING else 1.0 * ((a[i] - mark > 0) & (a[i] - mark <= f[i]))
        saving += weight * w[i]
        work += weight * line.load[i]
    return saving / work if work else 0.0


@inlined
def _differentiate_rationing(
    line: Layout, k: int, mark: float, price: float, a: Floats, f: Floats, w: Floats, by_f: Floats
) -> None:
    """In a full pool, turn `w` into the derivative by `a`, and set the derivative by `f`."""
    for j in range(line.pool_starts[k], line.pool_starts[k + 1]):
        i = line.members[j]
        net = price * line.load[i] - w[i]
        if line.rule == PRIORITY:
            by_f[i] = net * (j < mark)
        elif line.rule == LINEAR_SCALING:
            by_f[i] = net * mark
        else:
            by_f[i] = net * (a[i] - mark > f[i])
            w[i] += net * ((a[i] - mark > 0) & (a[i] - mark <= f[i]))


@inlined
def _largest(w: Floats) -> float:
    largest = 0.0
    for value in w:
        largest = max(largest, abs(value))
    return largest


@kernel
def sweep(
    line: Layout,
    demand: Floats,
    y: Floats,
    marks: Floats,
    slopes: Floats,
    steady: Floats,
    lag: int,
    w: Floats,
    by_stock: Floats,
    by_capacity: Floats,
) -> None:
    """Carry `w` back to the first row of `y`, and add what the base stocks and capacities do through the shortfalls.

    The total's own derivatives by the shortfalls are `slopes`, laid out like `finished`, and `steady` for every
    operation in one row a period from row `lag`. With no slopes, `w` is only followed until it has faded.
    """
    a, f, by_f = np.empty(len(w)), np.empty(len(w)), np.empty(len(w))
    faded = _FADED * _largest(w)
    for row in range(len(marks), -1, -1):
        for p in range(len(slopes)):
            w[line.product_starts[p + 1] - _ONE] += slopes[p, row]
        if len(slopes) and lag <= row < len(marks) + lag:
            for i in range(len(w)):
                w[i] += steady[i]
        if row == 0 or (len(slopes) == 0 and row % 8 == 0 and _largest(w) <= faded):
            return
        _wanted_and_feasible(line, demand, y, row - 1, a, f)
        for i in range(len(w)):
            by_f[i] = -w[i]
        for k in range(len(line.capacity)):
            mark = marks[row - 1, k]
            if mark != _ROOM:
                price = _price(line, k, mark, a, f, w)
                by_capacity[k] -= price
                _differentiate_rationing(line, k, mark, price, a, f, w, by_f)
        # Where the stock in front was the limit, part goes to the step before. A first step is never so limited.
        passed = 0.0
        for i in range(len(w) - 1, -1, -1):
            starved = by_f[i] * (f[i] < a[i])
            w[i] += by_f[i] - passed
            by_stock[i] += passed - starved
            passed = starved
