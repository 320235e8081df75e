"""The approximation by convolution: each base is a polynomial in what the depot owes it, and these are multiplied.

Say that base b owns N[b] machines, sends the share s[b] of its failures to the depot, and has the normalising constant
G[b](n) with n machines on its own (`network.alone`). That the depot owes k[b] to each, and k in all, has the weight

    D(k) · Π s[b]^k[b] · G[b](N[b] - k[b]) / k[b]!

where D(0) = 1, and D(k) is q·k! over the product of the depot's repair rates while it owes 1 to k. The approximation is
q, the chance that an order finds the shelf empty when none is waiting. With no spares at the depot, q is 1 and the
weights are exact. The work grows with the number of machines, and not with the product of the bases' sizes.
"""

import math

import numpy as np

from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean
from solvers.core.methods.method import Method
from solvers.spares.metrics import Gauge, with_loads
from solvers.spares.network import alone, depot_rates, log_chance_of_waiting, trust
from solvers.spares.scenario import Fleet, Stocks, not_exponential

MOST_OWNED = 30_000
_NEGLIGIBLE = 36.0


class Convolution:
    """One fleet at any stocks. It sees only the means of the times. `work` counts the terms summed so far."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self.work = fleet, 0.0
        self._machines = np.array([base.machines for base in fleet.bases], np.int64)
        self._sent = np.array([base.depot_share for base in fleet.bases])
        self._bases = np.arange(len(fleet.bases))
        self._reach = np.zeros(len(fleet.bases), np.int64)

    def observe(self, stocks: Stocks) -> Floats:
        owned = self._machines + np.array(stocks[1:], np.int64)
        if (owned > self._reach).any():
            self._tabulate(owned)
        whole, most = self._whole, int(owned[self._sent > 0].sum())
        orders = float(self._sent @ np.exp(whole[self._bases, owned - 1] - whole[self._bases, owned]))
        # The weight of so many backorders in all, each order of them counted.
        depot = np.zeros(most + 1)
        depot[1:] = np.cumsum(np.log(np.arange(1, most + 1) / depot_rates(self._fleet, stocks[0], most)[1:]))
        first = log_chance_of_waiting(self._fleet, stocks[0], orders)

        own, products = np.empty(whole.shape), np.empty((len(owned) + 1, most + 1))
        last = _multiply(whole, owned, self._sent, depot, own, products)
        depot[1:] += first
        observations = np.zeros(3 * len(owned) + 1)
        _share_out(own, owned, products, depot[: last + 1], self._figures, observations)
        self.work += float(last * np.minimum(owned, last).sum())
        return observations

    def _tabulate(self, owned: Ints) -> None:
        tables = [alone(base, int(most)) for base, most in zip(self._fleet.bases, owned, strict=True)]
        self._reach = np.array([len(table.whole) - 1 for table in tables])
        self._whole = np.zeros((len(tables), self._reach.max() + 1))
        self._figures = np.zeros((*self._whole.shape, 3))
        for row, table in enumerate(tables):
            self._whole[row, : len(table.whole)], self._figures[row, : len(table.whole)] = table.whole, table.figures


@lean
def _log_sum(own: Floats, other: Floats, at: int, step: int, terms: int) -> float:
    """The logarithm of the sum of exp(own[i] + other[at + step i]) over the first `terms` values of i."""
    top, total = -np.inf, 0.0
    for i in range(terms):
        top = max(top, own[i] + other[at + step * i])
    for i in range(terms):
        gap = own[i] + other[at + step * i] - top
        if gap > -_NEGLIGIBLE:
            total += math.exp(gap)
    return top + math.log(total) if total else top


@lean
def _multiply(whole: Floats, owned: Ints, sent: Floats, depot: Floats, own: Floats, products: Floats) -> int:
    """Fill in each base's polynomial, and the product of those before each base, up to the last power that matters.

    The weights of the total rise and then fall, so the first negligible one ends the work.
    """
    count, heaviest = len(owned), -np.inf
    for owed in range(len(depot)):
        products[0, owed] = -np.inf if owed else 0.0
        for base in range(count):
            most = owned[base]
            if owed <= most:
                orders = owed * np.log(sent[base]) - math.lgamma(owed + 1.0) if owed else 0.0
                own[base, owed] = orders + whole[base, most - owed] - whole[base, most]
            products[base + 1, owed] = _log_sum(own[base], products[base], owed, -1, min(owed, most) + 1)
        weight = products[count, owed] + depot[owed]
        if owed:
            heaviest = max(heaviest, weight)
            if weight < heaviest - _NEGLIGIBLE:
                return owed
    return len(depot) - 1


@lean
def _share_out(own: Floats, owned: Ints, products: Floats, rest: Floats, figures: Floats, observations: Floats) -> None:
    """Walk back over the bases. `rest[k]` weighs the depot and the later bases, when the earlier ones are owed k."""
    count, size = len(owned), len(rest)
    total = _log_sum(products[count], rest, 0, 1, size)
    for base in range(count - 1, -1, -1):
        terms = min(owned[base] + 1, size)
        for owed in range(terms):
            chance = math.exp(own[base, owed] + _log_sum(products[base], rest, owed, 1, size - owed) - total)
            observations[3 * count] += owed * chance
            for kind in range(3):
                observations[kind * count + base] += chance * figures[base, owned[base] - owed, kind]
        for owed in range(size):
            rest[owed] = _log_sum(own[base], rest, owed, 1, min(terms, size - owed))


def too_large(fleet: Fleet) -> str | None:
    if (owned := sum(base.owned for base in fleet.bases)) > MOST_OWNED:
        return f"the bases have {owned:,} machines and spares, and its limit is {MOST_OWNED:,}."
    return None


def approximate_answer(fleet: Fleet, observations: Floats) -> Answer:
    metrics = known(Gauge(fleet)(observations))
    accuracy, warnings = trust(fleet)
    return with_loads(fleet, Answer(metrics=metrics, accuracy=accuracy, warnings=warnings))


def _solve(fleet: Fleet, request: Request) -> Answer:
    return approximate_answer(fleet, Convolution(fleet).observe(fleet.stocks))


PRODUCT_FORM = Method(
    "product_form",
    "Product form",
    "approximation",
    "A close approximation that is quick for dozens of bases. It needs exponential lives and repairs.",
    _solve,
    lambda fleet: not_exponential(fleet) or too_large(fleet),
    "Spanjers, van Ommeren and Zijm (2005), solved by convolution",
)
