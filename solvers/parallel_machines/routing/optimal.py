"""The routing that gives the shortest flow time, by policy iteration on queues that are cut off far out.

By Little's law that is the routing with the fewest jobs in the shop. A rule with the generator Q has the mean count g
and the relative values v that solve jobs(x) + Qv(x) = g. The next rule sends each job to the machine whose longer queue
has the lowest v, and never has a higher g. A full queue is never chosen while another has room, or the policy would
learn to lose jobs.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.arrays import Floats, Ints
from solvers.core.errors import RefusalError
from solvers.core.markov.stationary import Stationary, stationary
from solvers.core.watch import checkpoint
from solvers.parallel_machines.balance import bottleneck
from solvers.parallel_machines.layout import Congestion, Layout, joining
from solvers.parallel_machines.scenario import JOBS, Shop, not_exponential

MOST_STATES = 400_000
MOST_MACHINES = 5
TIE = 1e-7
_FIRST_ROOM, _MOST_ROUNDS = 6, 60
_LEFT_OUT = 1e-4
_FULL = 1e300
_CURVE_ROWS = 21
_INSTEAD = "Use policy: {kind: shortest_queue}."


class Routing(NamedTuple):
    """`values` has an axis for each queue: the jobs to come from that state, against an empty shop."""

    values: Floats
    figures: Congestion
    law: Stationary
    settled: bool


def check_optimal(shop: Shop) -> None:
    if reason := not_exponential(shop):
        raise RefusalError(f"Optimal routing cannot be found: {reason} {_INSTEAD}")
    if len(shop.stations) > MOST_MACHINES:
        raise RefusalError(
            f"Optimal routing cannot be found for more than {MOST_MACHINES} machines: its Markov chain would be too "
            f"large. {_INSTEAD}"
        )


@lru_cache(maxsize=8)
def best_routing(layout: Layout) -> Routing:
    """Give the queues more room until what is cut off no longer matters."""
    sizes, load = np.full(len(layout.means), _FIRST_ROOM), bottleneck(layout).load
    while sizes.prod() <= MOST_STATES:
        routing = _iterate(layout, sizes)
        law, wider = routing.law.probabilities.reshape(sizes), sizes.copy()
        for machine, size in enumerate(sizes):
            lengths = np.moveaxis(law, machine, 0).reshape(size, -1).sum(axis=1) + 1e-300
            if (excess := lengths[-1] * size / (1 - load) / _LEFT_OUT) > 1:
                decay = max(math.log(lengths[size // 2] / lengths[-1]) / (size - 1 - size // 2), -math.log(load))
                wider[machine] += min(size, 1 + math.ceil(1.1 * math.log(excess) / decay))
        if (wider == sizes).all():
            return routing
        sizes = wider
    raise RefusalError(
        f"Optimal routing cannot be found: at this load its Markov chain needs more than {MOST_STATES:,} states. "
        f"{_INSTEAD}"
    )


def _iterate(layout: Layout, sizes: Ints) -> Routing:
    states = np.indices(tuple(sizes)).reshape(len(sizes), -1).T
    numbers, strides = np.arange(len(states))[:, None], np.append(np.cumprod(sizes[:0:-1])[::-1], 1)
    room, jobs, means = states < sizes - 1, 1.0 * states.sum(axis=1), np.array(layout.means)
    ahead, behind = numbers + strides * room, numbers - strides * (states > 0)
    ends = np.repeat(numbers, 2 * len(sizes)), np.hstack([ahead, behind]).ravel()
    # Time runs in process times, so that the tie's size means the same in any unit.
    pace = means.mean()
    values, least, settled = states * (states + 1) / 2 @ means / pace, math.inf, False
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        scores = np.where(room, values[ahead], _FULL)
        arrivals = sum(rate * joining(scores, able, TIE) for able, rate in layout.streams.items())
        moves = pace * np.hstack([arrivals * room, (states > 0) / means]).ravel()
        rates = scipy.sparse.csr_array((moves, ends), shape=(len(states), len(states)))
        mean_jobs, values, solved = _evaluate(rates, jobs, values, direct=len(sizes) < 3)
        if mean_jobs > least * (1 - 1e-9):
            settled = solved
            break
        least = mean_jobs
    law = stationary(rates)
    work = law.probabilities[:, None] * states * means
    waits = {able: np.vdot(joining(scores, able, TIE), work) for able in set(layout.able)}
    figures = Congestion(
        np.array([waits[able] for able in layout.able]), law.probabilities @ states, law.probabilities @ (states > 0)
    )
    return Routing(values.reshape(sizes), figures, law, settled)


def _evaluate(
    rates: scipy.sparse.csr_array[np.float64], jobs: Floats, guess: Floats, direct: bool
) -> tuple[float, Floats, bool]:
    """A policy's mean count of jobs and its values. The mean takes the place of the empty shop's value, which is 0."""
    linalg = scipy.sparse.linalg
    balance: scipy.sparse.csc_array[np.float64] = (scipy.sparse.diags_array(rates.sum(axis=1)) - rates).tocsc()
    equations = scipy.sparse.hstack([scipy.sparse.csc_array(np.ones((len(jobs), 1))), balance[:, 1:]], format="csr")
    if direct:
        found = linalg.spsolve(equations.tocsc(), jobs)
    else:
        found, failed = linalg.bicgstab(equations, jobs, guess, rtol=1e-11, maxiter=3000)
        if failed:
            found, _ = linalg.lgmres(equations, jobs, guess, rtol=1e-11, maxiter=200)
    solved = np.abs(equations @ found - jobs).max() < 1e-5
    return float(found[0]), np.append(0.0, found[1:]), bool(solved)


def rule_tables(shop: Shop, routing: Routing) -> tuple[Table, ...]:
    """For two machines, the rule as a switching curve."""
    if (0, 1) not in shop.layout.able or len(shop.stations) != 2:
        return ()
    (first, second), values = shop.names, routing.values
    prefers_first = values[1:, :-1] <= values[:-1, 1:] + TIE
    # Near the cut-off the rule is an artefact.
    rows = prefers_first[: min(_CURVE_ROWS, len(values) // 2)]
    columns = (
        Column("first", f"Jobs at {first}", list(range(len(rows))), JOBS),
        Column(
            "second",
            f"Choose {first} if {second} has at least",
            [int(row.argmax()) if row.any() else None for row in rows],
            JOBS,
        ),
    )
    return (
        Table("rule", "Where to send a job that both machines can take", columns, Chart("lines", "first", "second")),
    )
