"""The line as arrays, and what a station can do in one cycle.

All stations decide at once from the levels at the start of the cycle: blocking before service, with no part resting on
a machine (Colledani, Matta and Tolio 2005). A state is a row that holds each lane's level, station by station, and then
each station's mode: 0 for up, or the number of the failure that has it down.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import nested
from solvers.core.markov.chains import States
from solvers.mixed_line.scenario import MixedLine

# What a station's cycle is counted as. Making product `p` is `MAKING + p`.
DOWN, STARVED, BLOCKED, MAKING = range(4)


class Plant(NamedTuple):
    """`failing[s, m]` and `mending[s, m]` are the chances a cycle for mode `m`; `failing[s, 0]` is their sum."""

    places: Ints
    weights: Floats
    modes: Ints
    failing: Floats
    mending: Floats

    @property
    def empty(self) -> States:
        return np.zeros(len(self.places) + len(self.modes), np.int32)

    def blank_tallies(self) -> tuple[Floats, Floats]:
        """Room to count each station's cycles by kind, and to sum each lane's level."""
        return np.zeros((len(self.modes), MAKING + self.weights.shape[1])), np.zeros(len(self.places))


def plant_of(line: MixedLine) -> Plant:
    modes = np.array([len(station.failures) for station in line.stations], np.int64)
    failing, mending = np.zeros((2, len(modes), modes.max() + 1))
    for index, station in enumerate(line.stations):
        for number, mode in enumerate(station.failures, 1):
            failing[index, number] = line.cycle_time / mode.mtbf
            mending[index, number] = min(1.0, line.cycle_time / mode.mttr)
    failing[:, 0] = failing.sum(axis=1)
    return Plant(np.array(line.lanes, np.int64).ravel(), np.array(line.weights), modes, failing, mending)


@nested
def weigh_products(places: Ints, weights: Floats, state: States, station: int, odds: Floats) -> tuple[float, int]:
    """Fill `odds` with each product's odds of being picked. Returns their sum and, for when that is 0, the reason."""
    stations, products = weights.shape
    total, waiting = 0.0, 0
    for product in range(products):
        lane = station * products + product
        has_part = station == 0 or state[lane - products] > 0
        available = has_part and (station == stations - 1 or state[lane] < places[lane])
        # An available product with no weight gets odds so small that they count only among its like.
        odds[product] = max(weights[station, product], 1e-200) if available else 0.0
        total += odds[product]
        waiting += has_part
    return total, BLOCKED if waiting else STARVED


@nested
def move_part(state: States, station: int, product: int, products: int, lanes: int) -> None:
    lane = station * products + product
    if station > 0:
        state[lane - products] -= 1
    if lane < lanes:
        state[lane] += 1
