"""The deterministic equivalent as a linear program (Yildirim, Tan and Karaesmen 2005), solved by HiGHS.

A promise of service becomes a *requirement*: the least supply so far that keeps it against the demand so far. So for
each product and period, the releases that have arrived, plus a gap, must reach what is needed; and for each source and
period, the releases must fit its capacity.

Its aims, in order: the least gap below the requirements, the least cost, the latest release, the source listed first.
After each, every variable with a reduced cost is held at 0, which leaves exactly the plans that tie.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.core.errors import RefusalError
from solvers.core.watch import checkpoint
from solvers.sourcing.timeline import Timeline

_TIE = 1e-9
# The weights of a unit of gap, the dearest release, a period earlier and a place further down the list of sources.
_BLEND = (1e9, 1e5, 1e-2, 1e-5)


class Program:
    """The program for `count` periods from `first`. Only what is needed changes from one solution to the next.

    The variables are the releases, each product's surplus and gap in each period that binds, and unused capacity.
    """

    def __init__(self, timeline: Timeline, first: int, count: int) -> None:
        window, steps = slice(first, first + count), np.arange(count)
        full_cost, capacity = timeline.full_cost[:, :, window], timeline.capacity[:, window]
        possible = np.isfinite(full_cost) & ((steps + timeline.leads[:, None] < count) & (capacity > 0))[:, None]
        self._shape, self._releases = full_cost.shape, np.nonzero(possible)
        source, product, period = self._releases
        self._binds = steps >= timeline.reach[:, None]
        limited, made, needs = np.isfinite(capacity), np.arange(len(source)), int(self._binds.sum())
        self._capacity = capacity[limited]
        need_row = np.cumsum(self._binds).reshape(self._binds.shape) - 1
        limit_row = needs + np.cumsum(limited).reshape(limited.shape) - 1

        # A row balances one period's arrivals against the rise in need, which keeps the matrix sparse.
        own, limits, capped = np.arange(needs), np.arange(len(self._capacity)), limited[source, period]
        carried = need_row[:, :-1][self._binds[:, :-1]]
        surplus, gap, unused = len(made), len(made) + needs, len(made) + 2 * needs
        entries = [
            (need_row[product, period + timeline.leads[source]], made, 1.0),
            (own, surplus + own, -1.0),
            (carried + 1, surplus + carried, 1.0),
            (own, gap + own, 1.0),
            (carried + 1, gap + carried, -1.0),
            (limit_row[source, period][capped], made[capped], timeline.use[source, product][capped]),
            (needs + limits, unused + limits, 1.0),
        ]
        rows, columns, values = (
            np.concatenate(part) for part in zip(*(np.broadcast_arrays(*each) for each in entries), strict=True)
        )
        size = unused + len(limits)
        self._matrix = scipy.sparse.csc_array((values, (rows, columns)), shape=(needs + len(limits), size))

        self._gaps = np.zeros(size, bool)
        self._gaps[gap:unused] = True
        # Holding is charged to the end of this window, and not of the whole plan.
        beyond = timeline.holding[:, first + count :].sum(axis=1)
        aims = (full_cost[possible] - beyond[product], count - period, source + 1)
        self._aims = [np.pad(aim / (aim.max(initial=0) or 1), (0, size - len(made))) for aim in aims]
        self._blend = _BLEND[0] * self._gaps + _BLEND[1] * self._aims[0]
        self._blend[made] += _BLEND[2] * aims[1] + _BLEND[3] * aims[2]
        at_once = ~limited[source, period] & (period == 0) & (timeline.leads[source] == timeline.reach[product])
        self._can_fall_short = len(set(product[at_once])) < self._binds.any(axis=1).sum()

    def solve(self, needs: Floats, *, blended: bool = False) -> Floats:
        """Releases by source, product and period, given what must have arrived of each product by each period.

        `blended` weighs the aims against each other in one solution, which is about four times as quick.
        """
        plan = np.zeros(self._shape)
        needs = np.where(self._binds, np.maximum(needs, 0), 0)
        if not needs.any() or not len(self._releases[0]):
            return plan
        # The solver's tolerances are absolute, so quantities are brought to a size that suits them.
        unit = 2.0 ** np.floor(np.log2(needs.max() / 1e4))
        sides = np.append(np.diff(needs, prepend=0)[self._binds], self._capacity) / unit
        found = _lowest(self._blend, self._matrix, sides, presolve=False) if blended else None
        values = found.x if found is not None and found.success else self._in_order(sides)
        plan[self._releases] = values[: len(self._releases[0])] * unit
        return plan.clip(0).round(9 - max(0, int(np.log10(unit)) + 1))

    def _in_order(self, sides: Floats) -> Floats:
        free, values = np.flatnonzero(~self._gaps | self._can_fall_short), np.zeros(len(self._gaps))
        for aim in [self._gaps.astype(float)] * int(self._can_fall_short) + self._aims:
            checkpoint()
            found = _lowest(
                aim[free], self._matrix[:, free], sides, presolve=False, dual_feasibility_tolerance=_TIE / 10
            )
            if not found.success and not (found := _lowest(aim[free], self._matrix[:, free], sides)).success:
                raise RefusalError(
                    "The plan could not be computed, as its quantities or costs differ too much in size. Count the "
                    "largest products in larger units, and write 'unlimited' for a capacity that never binds."
                )
            values[free] = found.x
            tied = (found.lower.marginals <= _TIE) | (found.x > 0)
            if (found.x[tied] > 0).all():
                break
            free = free[tied]
        return values


def _lowest(
    costs: Floats, matrix: scipy.sparse.csc_array[np.float64], sides: Floats, **options: float
) -> scipy.optimize.OptimizeResult:
    # SciPy takes a sparse matrix, but its type stubs do not say so.
    linprog: Callable[..., scipy.optimize.OptimizeResult] = scipy.optimize.linprog
    return linprog(costs, A_eq=matrix, b_eq=sides, method="highs-ds", options=options)
