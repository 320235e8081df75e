"""The paper's way to solve the approximation: add machines one at a time, through every mix of the bases' sizes.

Its Algorithm 4 finds the chance of an empty station by subtraction, which leaves nothing right at 100 machines. Here
that chance is a ratio of normalising constants: of the network without the station, and with it.
"""

import math

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats, Ints
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import lean
from solvers.core.methods.method import Method
from solvers.core.watch import checkpoint
from solvers.spares.approximations.product_form import approximate_answer
from solvers.spares.network import alone, depot_rates, log_chance_of_waiting, observed
from solvers.spares.scenario import Fleet, not_exponential

_MOST_WORK = 3e9


def _solve(fleet: Fleet, request: Request) -> Answer:
    bases = fleet.bases
    tables = [alone(base, base.owned) for base in bases]
    sizes = np.array([base.owned + 1 for base in bases], np.int64)
    strides = np.append(1, np.cumprod(sizes[:-1]))
    sent = np.array([base.depot_share for base in bases])
    rates = [
        math.exp(table.whole[base.owned - 1] - table.whole[base.owned])
        for base, table in zip(bases, tables, strict=True)
    ]
    visits = np.ones(int(sizes.sum()) - len(bases) + 1)
    visits[1:] /= depot_rates(fleet, fleet.depot.base_stock, len(visits) - 1)[1:]
    visits[1] *= math.exp(log_chance_of_waiting(fleet, fleet.depot.base_stock, float(sent @ rates)))

    def recursion(without_ready: int | None = None) -> tuple[Floats, Floats]:
        checkpoint()
        weights = np.zeros((len(bases), sizes.max()))
        for row, (table, size) in enumerate(zip(tables, sizes, strict=True)):
            weights[row, :size] = (table.away if row == without_ready else table.whole)[:size]
        constants, laws = np.zeros(sizes.prod()), np.zeros((strides[-1] + 1, len(visits)))
        _add_machines(weights, sizes, strides, sent, visits, constants, laws)
        return constants, laws[(len(constants) - 1) % len(laws)]

    constants, owed = recursion()
    figures = []
    for row, (base, table) in enumerate(zip(bases, tables, strict=True)):
        elsewhere = recursion(row)[0][:: -strides[row]][: sizes[row]]
        figures.append(
            observed(base.machines, base.owned) @ np.exp(table.ready[: sizes[row]] + elsewhere - constants[-1])
        )
    return approximate_answer(fleet, np.append(np.transpose(figures), owed @ np.arange(len(owed))))


@lean
def _add_machines(
    weights: Floats, sizes: Ints, strides: Ints, sent: Floats, visits: Floats, constants: Floats, laws: Floats
) -> None:
    """Each mix's normalising constant, as a logarithm, and the law of its backorders from those with a machine less.

    `laws` is a ring that holds only as many mixes as the recursion looks back.
    """
    for mix in range(len(constants)):
        law, none_owed, top = laws[mix % len(laws)], 0.0, -np.inf
        for base in range(len(sizes)):
            count = mix // strides[base] % sizes[base]
            none_owed += weights[base, count]
            if count and sent[base]:
                top = max(top, constants[mix - strides[base]])
        top = max(top, none_owed, -1e300)
        for owed in range(len(law)):
            law[owed] = 0.0
        law[0] = math.exp(none_owed - top)
        for base in range(len(sizes)):
            if mix // strides[base] % sizes[base] and sent[base]:
                fewer = mix - strides[base]
                flow, before = sent[base] * math.exp(constants[fewer] - top), laws[fewer % len(laws)]
                for owed in range(1, len(law)):
                    law[owed] += flow * before[owed - 1] * visits[owed]
        total = 0.0
        for owed in range(len(law)):
            total += law[owed]
        constants[mix] = top + np.log(total)
        for owed in range(len(law) if total else 0):
            law[owed] /= total


def _objection(fleet: Fleet) -> str | None:
    count, owned = len(fleet.bases), [base.owned for base in fleet.bases]
    mixes = math.prod(each + 1 for each in owned)
    if (
        mixes * sum(owned) * count * (count + 1) > _MOST_WORK
        or mixes // (owned[-1] + 1) * sum(owned) > _MOST_WORK / 100
    ):
        return "its work multiplies with each base, and these bases have too many machines for it."
    return not_exponential(fleet)


MARGINAL_DISTRIBUTION_ANALYSIS = Method(
    "marginal_distribution_analysis",
    "Marginal distribution analysis",
    "approximation",
    "The published recursion. It gives the same figures as the product form, but only for a few bases.",
    _solve,
    _objection,
    "Spanjers, van Ommeren and Zijm (2005), Algorithm 4",
)
