"""The accelerated Dallery-David-Xie iteration (Burman 1995).

A buffer sees all that lies upstream as one pseudo-machine, and all downstream as another. Each has a speed, a rate of
stopping and a rate of repair. They stand for a real station together with what holds it up: the station after buffer i,
starved across that buffer, is the upstream pseudo-machine of buffer i + 1, and the mirror image holds for blocking.
Three conditions fix its three numbers:

- its stops are the station's own and those passed on while the buffer is empty;
- its repairs are the mix of the two kinds;
- the station's time is working, down, starved or blocked, at the flow that the buffer passes.

Sweeps forward and back apply them until every buffer passes the same flow. With two stations that is exact. Anderson's
extrapolation of the downstream pseudo-machines cuts the number of sweeps.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solvers.core.acceleration import Anderson
from solvers.core.watch import checkpoint
from solvers.flow_line.fluid.pair import Pair, Side, solve_pair

TOLERANCE = 1e-6
MOST_SWEEPS = 200
_MEMORY = 7
# In logarithms of speeds and rates, the furthest that an extrapolation may go.
_REACH = 0.3
_STALLED = 0.8
_LEAST = 1e-6


class Machine(NamedTuple):
    """One failure mode on an operation clock, as two rates."""

    speed: float
    stopping: float
    repairing: float

    @property
    def rate(self) -> float:
        return self.speed * self.repairing / (self.repairing + self.stopping)

    @property
    def side(self) -> Side:
        """State 0 is up, and state 1 is down."""
        speed, stop, repair = self
        return Side(np.array([[-stop, stop], [0, 0]]), np.array([[0, 0], [repair, -repair]]), np.array([speed, 0]))


class Link(NamedTuple):
    """One buffer between its two pseudo-machines."""

    upstream: Machine
    downstream: Machine
    room: float
    pair: Pair


def disagreement(links: Sequence[Link]) -> float:
    flows = [link.pair.throughput for link in links]
    return max(flows) / min(flows) - 1


def settle(machines: Sequence[Machine], rooms: Sequence[float]) -> tuple[list[Link], int]:
    """The links once their flows agree, or else those that came nearest; and the number of sweeps."""
    downstream, anderson = list(machines[1:]), Anderson(len(Machine._fields) * len(rooms), _MEMORY)
    best: list[Link] = []
    before, may_refill = math.inf, True
    for sweep in range(1, MOST_SWEEPS + 1):
        checkpoint()
        links = _sweep(machines, rooms, downstream)
        best = min(best or links, links, key=disagreement)
        if (gap := disagreement(links)) <= TOLERANCE:
            break
        stalled = sweep > 3 and gap > _STALLED * before
        if may_refill and stalled and links[0].pair.throughput > links[-1].pair.throughput:
            downstream, may_refill = _refilled(machines, links), False
            anderson.forget()
        else:
            downstream = _extrapolated(anderson, downstream, [link.downstream for link in links])
        before = gap
    return best, sweep


def _sweep(machines: Sequence[Machine], rooms: Sequence[float], downstream: Sequence[Machine]) -> list[Link]:
    links = [_link(machines[0], downstream[0], rooms[0])]
    for at in range(1, len(rooms)):
        links.append(_link(_with_starving(machines[at], links[-1]), downstream[at], rooms[at]))
    for at in reversed(range(len(rooms) - 1)):
        links[at] = _link(links[at].upstream, _with_blocking(machines[at + 1], links[at + 1]), rooms[at])
    return links


def _refilled(machines: Sequence[Machine], links: list[Link]) -> list[Machine]:
    """Start again with nothing starved ahead of the bottleneck, since sweeps fill those buffers only one by one."""
    between = (links[0].pair.throughput + links[-1].pair.throughput) / 2
    ahead = max(at for at, link in enumerate(links[:-1]) if link.pair.throughput >= between)
    links = links.copy()
    for at in range(ahead, -1, -1):
        links[at] = _link(machines[at], _with_blocking(machines[at + 1], links[at + 1]), links[at].room)
    return [link.downstream for link in links]


def _link(upstream: Machine, downstream: Machine, room: float) -> Link:
    return Link(upstream, downstream, room, solve_pair(upstream.side, downstream.side, room))


def _with_starving(own: Machine, before: Link) -> Machine:
    empty = before.pair.empty
    return _pseudo(own, before.upstream, before.downstream, empty[1, 0], empty[0, 0], before.pair.throughput)


def _with_blocking(own: Machine, after: Link) -> Machine:
    full = after.pair.full
    return _pseudo(own, after.downstream, after.upstream, full[0, 1], full[0, 0], after.pair.throughput)


def _pseudo(own: Machine, far: Machine, near: Machine, stopped: float, slowed: float, flow: float) -> Machine:
    """A station together with what holds it up across one buffer. `near` stands for it there, facing `far`.

    `stopped` and `slowed` are the chances that the buffer is at its end with `far` down, and with both up.
    """
    _, p, r = own
    k1 = (p * slowed * min(0.0, far.speed / near.speed - 1) + stopped * far.repairing) / flow
    k2 = (far.repairing - r) * stopped / flow
    k3 = 1 / (1 / flow + 1 / own.rate - 1 / near.rate)
    # Far from the solution these can fall below 0, which no machine could stand for.
    total = max(p * k2 * k3 + r * p + r * k1 * k3, _LEAST * r * p)
    up, down = max(r + (k2 - k1) * k3, _LEAST * r), max(p + (k1 - k2) * k3, _LEAST * p)
    return Machine(k3 * (up + down) / up, total / up, total / down)


def _extrapolated(anderson: Anderson, tried: Sequence[Machine], found: Sequence[Machine]) -> list[Machine]:
    """Where the sweeps are heading, judged in logarithms so that all stays positive."""
    result = np.log(found).ravel()
    step = result - np.log(tried).ravel()
    leap = anderson.blend(result, step) - result
    # While the steps still grow, the secant points back to where they came from.
    leap *= (1 if (leap + step) @ step >= 0 else -1) / max(1.0, np.abs(leap).max() / _REACH)
    return [Machine(*row) for row in np.exp(result + leap).reshape(-1, 3).tolist()]
