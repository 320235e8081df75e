"""The Markov chain of the whole fleet.

A state holds the spares missing from the depot's shelf, the queue of backorders in their order, and each base's
machines in repair and in transport. The rest of a base's machines are ready, and as many of those run as it needs.
Backorders wait only while the shelf is empty, so the depot has the missing spares and the backorders to repair.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Ints
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.markov.chains import Moves, States, add_move, explore
from solvers.core.markov.stationary import stationary
from solvers.core.methods.method import Method
from solvers.core.notation.keys import key
from solvers.spares.metrics import Gauge, with_loads
from solvers.spares.network import log_convolve, observed
from solvers.spares.scenario import Fleet, not_exponential

MOST_STATES = 1_000_000
_MISSING, _QUEUE, _FIRST = range(3)
_LOCAL_FAILURE, _DEPOT_FAILURE, _LOCAL_REPAIR, _DELIVERY = range(4)


class _Base(Struct):
    machines: int
    owned: int  # its machines and its spares
    repairers: int
    local_rate: float  # of one running machine's failures that are repaired at the base
    depot_rate: float  # and of those that go to the depot
    repair_rate: float
    transport_rate: float  # 0 if a delivery takes no time


class _Depot(NamedTuple):
    spares: int
    repairers: int
    repair_rate: float


class _Queues(NamedTuple):
    """Every order in which backorders can wait, numbered from the empty queue.

    `owed` counts each base's orders, `longer` is the queue after one more from a base, `oldest` is the base that is
    served next, and `shorter` the queue after that.
    """

    owed: Ints
    longer: Ints
    oldest: Ints
    shorter: Ints


def states(fleet: Fleet) -> float:
    """The size of the chain; infinite where it is far past the limit."""
    if math.prod(base.owned + 1 for base in fleet.bases) > MOST_STATES:
        return math.inf
    ways = np.zeros(1)
    for base in fleet.bases:
        owed = np.arange(base.owned + 1.0 if base.depot_share else 1.0)
        places = (base.repair_work > 0) + (base.travel > 0)
        placings = scipy.special.binom(base.owned - owed + places, places)
        ways = log_convolve(ways, np.log(placings) - scipy.special.gammaln(owed + 1))
    ways += scipy.special.gammaln(np.arange(len(ways)) + 1)
    ways[0] += math.log1p(fleet.depot.base_stock if fleet.depot_load else 0)
    total = float(np.logaddexp.reduce(ways))
    return round(math.exp(total)) if total < 30 else math.inf


def _queues(most: Ints) -> _Queues:
    """Built a length at a time, for bases that can each be owed up to `most`."""
    owed, oldest, shorter = [np.zeros((1, len(most)), np.int64)], [np.zeros(1, np.int64)], [np.zeros(1, np.int64)]
    longer: list[Ints] = []
    start = previous = 0
    while len(owed[-1]):
        queues, bases = np.nonzero(owed[-1] < most)
        after = np.zeros_like(owed[-1])
        after[queues, bases] = start + len(after) + np.arange(len(queues))
        oldest.append(oldest[-1][queues] if start else bases)
        shorter.append(longer[-1][shorter[-1][queues] - previous, bases] if start else np.zeros_like(bases))
        owed.append(owed[-1][queues] + np.eye(len(most), dtype=np.int64)[bases])
        longer.append(after)
        previous, start = start, start + len(after)
    return _Queues(*(np.concatenate(part) for part in (owed, longer, oldest, shorter)))


def _solve(fleet: Fleet, request: Request) -> Answer:
    queues = _queues(np.array([base.owned if base.depot_share else 0 for base in fleet.bases]))
    bases = _Base.array(
        (
            base.machines,
            base.owned,
            base.repairers,
            base.local_repair_share / base.mtbf.mean,
            base.depot_share / base.mtbf.mean,
            1 / base.mttr.mean if base.mttr else 0,
            1 / base.transport_time.mean if base.travel else 0,
        )
        for base in fleet.bases
    )
    depot = _Depot(fleet.depot.base_stock, fleet.depot.repairers, 1 / fleet.depot_time)
    start = np.zeros(_FIRST + 2 * len(bases), np.int32)
    chain = explore(start, lambda batch, moves: _expand(batch, moves, start.copy(), bases, queues, depot), MOST_STATES)
    law = stationary(chain.rates)
    owed = queues.owed[chain.states[:, _QUEUE]]
    away = owed + chain.states[:, _FIRST::2] + chain.states[:, _FIRST + 1 :: 2]
    figures = [
        observed(base.machines, base.owned) @ np.bincount(base.owned - absent, law.probabilities, base.owned + 1)
        for base, absent in zip(fleet.bases, away.T, strict=True)
    ]
    metrics = known(Gauge(fleet)(np.append(np.transpose(figures), law.probabilities @ owed.sum(axis=1))))
    answer = Answer(metrics=metrics, accuracy=law.accuracy, diagnostics=law.diagnostics, warnings=law.warnings)
    return with_loads(fleet, answer)


@lean
def _expand(batch: States, moves: Moves, after: States, bases: Structs[_Base], queues: _Queues, depot: _Depot) -> None:
    """The events are each base's four, and last a repair at the depot. Each turns a copy of the state into `after`."""
    for source in range(len(batch)):
        for index in range(len(bases)):
            for event in range(4):
                _copy(batch[source], after)
                add_move(moves, source, after, _at_base(after, event, index, bases[index], queues, depot))
        _copy(batch[source], after)
        add_move(moves, source, after, _repair_at_depot(after, bases, queues, depot))


@inlined
def _copy(state: States, after: States) -> None:
    for column in range(len(state)):
        after[column] = state[column]


@nested
def _at_base(state: States, event: int, index: int, base: _Base, queues: _Queues, depot: _Depot) -> float:
    """Carry out the event, and return its rate. Where that is 0, the state that is left means nothing."""
    shop, road, queue = _FIRST + 2 * index, _FIRST + 2 * index + 1, state[_QUEUE]
    in_shop, on_road = int(state[shop]), int(state[road])
    running: int = min(base.machines, base.owned - queues.owed[queue, index] - in_shop - on_road)
    if event == _LOCAL_FAILURE:
        state[shop] += 1
        return running * base.local_rate
    if event == _DEPOT_FAILURE:
        if state[_MISSING] < depot.spares:
            state[_MISSING] += 1
            state[road] += base.transport_rate > 0
        else:
            state[_QUEUE] = queues.longer[queue, index]
        return running * base.depot_rate
    if event == _LOCAL_REPAIR:
        state[shop] -= 1
        return min(in_shop, base.repairers) * base.repair_rate
    state[road] -= 1
    return on_road * base.transport_rate


@nested
def _repair_at_depot(state: States, bases: Structs[_Base], queues: _Queues, depot: _Depot) -> float:
    """The machine goes to the base that has waited longest, or else on the shelf. It returns the rate."""
    queue, backorders = state[_QUEUE], 0
    for index in range(len(bases)):
        backorders += queues.owed[queue, index]
    broken: int = state[_MISSING] + backorders
    if backorders:
        oldest = queues.oldest[queue]
        state[_QUEUE] = queues.shorter[queue]
        state[_FIRST + 2 * oldest + 1] += bases[oldest].transport_rate > 0
    else:
        state[_MISSING] -= 1
    return depot.repair_rate * min(broken, depot.repairers)


def _objection(fleet: Fleet) -> str | None:
    if reason := not_exponential(fleet):
        return reason
    for base in fleet.bases:
        if base.travel and not base.transport_time.is_exponential:
            path = f"{key('bases', base.name)}.transport_time"
            return f"it needs transport times that are 0 or written as {{dist: exponential}}, and {path} is neither."
    if states(fleet) > MOST_STATES:
        return f"its Markov chain would have more than {MOST_STATES:,} states."
    return None


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the Markov chain of one base or a few small ones. It needs exponential times.",
    _solve,
    _objection,
    "Spanjers, van Ommeren and Zijm (2005), with the backorders kept in order",
)
