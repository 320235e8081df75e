"""The linear programs over a plant's rates: the most that fits, and the most even way to share the work out."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from solvers.core.arrays import Floats
from solvers.factory.capacity.resources import Rate, Resources, release_of

# Releases by product.
Volumes = Mapping[str, float]

_MOST_ROUNDS = 30
_TINY = 1e-9


class Program:
    """Rates are never negative, and keep every balance: components are made as they are used, and no work is lost."""

    def __init__(self, resources: Resources) -> None:
        self._ends = [release_of(product.name) for product in resources.plant.end_products]
        sums = [*resources.balances, *(each.used for each in resources.all)]
        self._rates = list(dict.fromkeys([*self._ends, *(rate for each in sums for rate in each)]))
        self._column = {rate: column for column, rate in enumerate(self._rates)}
        supply = np.array([each.supply for each in resources.all])
        self._lost = np.array([each.lost for each in resources.all]) / supply
        loads = sparse.diags_array(1 / supply) @ self._matrix([each.used for each in resources.all])
        # Each rate is measured in the amount of it that fills a resource, so that the time unit cannot cost digits.
        fullest = loads.max(axis=0).toarray().ravel()
        self._unit = 1 / np.where(fullest > 0, fullest, fullest.max() or 1)
        self._loads = sparse.csr_array(loads @ sparse.diags_array(self._unit))
        balances = self._matrix(resources.balances) @ sparse.diags_array(self._unit)
        largest = np.maximum(abs(balances).max(axis=1).toarray().ravel(), 1e-300) if resources.balances else np.ones(0)
        self._balances = sparse.diags_array(1 / largest) @ balances

    def most(self, fixed: Volumes, mixes: Sequence[Volumes], worth: Volumes) -> dict[str, float] | None:
        """The releases of greatest `worth`: those `fixed`, and any amount of each mix. None if nothing limits them."""
        scaled = np.array([self._scaled(mix) for mix in mixes]).T
        scaled /= scaled.max(axis=0)
        value = np.array([worth.get(name, 0.0) for _, name in self._ends]) * self._unit[: len(self._ends)] @ scaled
        equations, targets = self._equations(fixed, -scaled)
        limits = _beside(self._loads, np.zeros((len(self._lost), len(mixes))))
        costs = np.append(np.zeros(len(self._rates)), -value / value.max())
        solved = _minimise(costs, limits, np.maximum(0, 1 - self._lost) + _TINY * bool(fixed), equations, targets)
        if solved.x is None:
            return None
        return {name: float(solved.x[at] * self._unit[at]) for at, (_, name) in enumerate(self._ends)}

    def spread(self, volumes: Volumes, rounds: int = _MOST_ROUNDS) -> tuple[Floats, dict[Rate, float]]:
        """The loads and the rates at these releases.

        Where work can go several ways, the highest load that it affects is made least, then the next, and so on.
        """
        shared = [column for column, rate in enumerate(self._rates) if rate[0] != "release"]
        open_rows = self._loads[:, shared].sum(axis=1) > 0
        equations, targets = self._equations(volumes, np.zeros((len(self._ends), 1)))
        costs, ceilings = np.append(np.zeros(len(self._rates)), 1), np.zeros(len(self._lost))
        rows, rates = np.flatnonzero(open_rows), np.zeros(len(self._rates))
        for _ in range(rounds):
            limits = _beside(self._loads[rows], np.where(open_rows[rows, None], -1.0, 0.0))
            solved = _minimise(costs, limits, (ceilings - self._lost)[rows], equations, targets)
            if solved.x is None:
                break
            rates = solved.x[:-1]
            settled = rows[open_rows[rows] & (solved.ineqlin.marginals < -_TINY)]
            ceilings[settled], open_rows[settled] = solved.x[-1] + _TINY, False
            if not len(settled) or not open_rows.any():
                break
        return self._loads @ rates + self._lost, dict(zip(self._rates, (rates * self._unit).tolist(), strict=True))

    def _equations(self, volumes: Volumes, further: Floats) -> tuple[sparse.csr_array, Floats]:
        """The balances, and each end product's releases. `further` holds the columns of any more unknowns."""
        ends = _beside(sparse.eye_array(len(self._ends), len(self._rates), format="csr"), further)
        balances = _beside(self._balances, np.zeros((self._balances.shape[0], further.shape[1])))
        equations = sparse.vstack([ends, balances])
        return sparse.csr_array(equations), np.append(self._scaled(volumes), np.zeros(self._balances.shape[0]))

    def _scaled(self, volumes: Volumes) -> Floats:
        return np.asarray([volumes.get(name, 0.0) for _, name in self._ends] / self._unit[: len(self._ends)])

    def _matrix(self, sums: Sequence[Mapping[Rate, float]]) -> sparse.csr_array:
        entries = [(row, self._column[rate], factor) for row, each in enumerate(sums) for rate, factor in each.items()]
        rows, columns, factors = np.array(entries).reshape(-1, 3).T
        return sparse.csr_array((factors, (rows.astype(int), columns.astype(int))), shape=(len(sums), len(self._rates)))


def _beside(matrix: sparse.csr_array, columns: Floats) -> sparse.csr_array:
    return sparse.csr_array(sparse.hstack([matrix, sparse.csr_array(columns)]))


def _minimise(
    costs: Floats, limits: sparse.csr_array, most: Floats, equations: sparse.csr_array, targets: Floats
) -> OptimizeResult:
    solved: OptimizeResult = linprog(costs, limits, most, equations, targets)  # type: ignore[call-overload]
    return solved
