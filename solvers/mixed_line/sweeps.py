"""The decomposition's sweeps (Colledani, Matta and Tolio 2005).

Each lane is solved alone, between two pseudo-machines. One stands for a station as that product sees it: it stops when
the station fails, when the product is held up on the station's far side, and when the station is busy with the other
product, which is the *competition* failure.

A pseudo-machine has a fixed number of modes, so a sweep's time grows in step with the line: one for each class of
repair time, one for competition at other stations, and last, one for competition at its own.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import kernel, nested
from solvers.mixed_line.elimination import eliminate
from solvers.mixed_line.lane import FAILS, HOLDS, MENDS, solve_lane

UPSTREAM, DOWNSTREAM = range(2)
_MOST_FAILING = 0.999
_LEAST_CHOICE = 0.05
_TINY = 1e-14


class Blocks(NamedTuple):
    """`failures[station, class]` and `machines[lane, product, side, mode]` are rows as `solve_lane` reads them."""

    places: Ints
    weights: Floats
    failures: Floats
    machines: Floats
    rates: Floats
    levels: Floats


@kernel
def sweep(blocks: Blocks, damping: float) -> None:
    """Renew the upstream pseudo-machines from first to last, and then the downstream ones back again."""
    lanes, products = blocks.rates.shape
    modes = blocks.machines.shape[3]
    causes, renewed = np.zeros((products, 2 * modes, 3)), np.zeros((products, modes, 3))
    for step in range(2 * lanes):
        system = np.zeros((4 * modes + 1, 4 * modes + 1))
        side, lane = (UPSTREAM, step) if step < lanes else (DOWNSTREAM, 2 * lanes - 1 - step)
        station = lane + side
        _gather_causes(blocks.machines, blocks.rates, station, causes)
        _pseudo_machines(blocks.failures[station], blocks.weights[station], causes, side, system, renewed)
        for product in range(products):
            pair = blocks.machines[lane, product]
            _blend(pair[side], renewed[product], damping)
            solved = solve_lane(pair[UPSTREAM], pair[DOWNSTREAM], blocks.places[lane, product])
            blocks.rates[lane, product], blocks.levels[lane, product] = solved


@nested
def _gather_causes(machines: Floats, rates: Floats, station: int, causes: Floats) -> None:
    """What holds up each product at a station: the modes that starve it, and then those that block it."""
    modes = machines.shape[3]
    for product in range(len(causes)):
        for cause in range(2 * modes):
            side, mode = cause // modes, cause % modes
            lane, holds, mends, fails = station - 1 + side, 0.0, 1.0, 0.0
            if 0 <= lane < len(rates):
                holds, mends = machines[lane, product, side, mode, HOLDS], machines[lane, product, side, mode, MENDS]
                fails = holds * mends / rates[lane, product]
            causes[product, cause, FAILS], causes[product, cause, MENDS] = fails, mends
            causes[product, cause, HOLDS] = holds


@nested
def _pseudo_machines(
    failures: Floats, weights: Floats, causes: Floats, side: int, system: Floats, renewed: Floats
) -> None:
    """Both products' pseudo-machines on one side of a lane, from the station's own Markov chain."""
    products, count, _ = causes.shape
    if products == 1:
        _own_and_remote(failures, 1.0, causes[0], side, renewed[0])
        return
    alone, both_held = _making_the_other(failures, causes, system)
    ratio, working_alone = 0.0, 0.0
    for mode in range(len(failures)):
        ratio += failures[mode, FAILS] / failures[mode, MENDS]
    for index in range(2 * count):
        working_alone += alone[index]
    busy = max((1 - both_held) / (1 + ratio), working_alone + _TINY)
    choosing = busy - working_alone
    for product in range(2):
        other, machine = 1 - product, renewed[product]
        working = may_choose = choosing * weights[product]
        for cause in range(count):
            working += alone[other * count + cause]
            may_choose += alone[other * count + cause] * causes[other, cause, MENDS]
        _own_and_remote(failures, busy / working, causes[product], side, machine)
        # The other product can be chosen only if the station does not fail, and nothing holds this one up from afar.
        failing = 0.0
        for cause in range(side * count // 2, (side + 1) * count // 2):
            failing += causes[product, cause, FAILS]
        for mode in range(len(failures)):
            # While the product is held up as well, the stop is put down to that cause.
            hidden = 0.0
            for cause in range(count):
                hidden += alone[product * count + cause] * _down_too(failures[mode], causes[product, cause, MENDS])
            machine[mode, FAILS] -= hidden * failures[mode, MENDS] / working
            machine[mode, HOLDS] -= hidden / working
            failing += failures[mode, FAILS]
        machine[-1, HOLDS] = choosing * weights[other] / working
        machine[-1, FAILS] = max(1 - failing, _LEAST_CHOICE) * weights[other] * may_choose / working


@nested
def _own_and_remote(failures: Floats, wear: float, causes: Floats, side: int, machine: Floats) -> None:
    """Fill FAILS, and under HOLDS the downtime for each cycle worked. Modes that share a row keep both sums."""
    modes = len(machine)
    for mode in range(modes):
        own = mode < len(failures)
        machine[mode, FAILS] = wear * failures[mode, FAILS] if own else 0.0
        machine[mode, HOLDS] = wear * failures[mode, FAILS] / failures[mode, MENDS] if own else 0.0
    for mode in range(modes):
        cause, row = causes[side * modes + mode], min(mode, modes - 2)
        machine[row, FAILS] += cause[FAILS]
        machine[row, HOLDS] += cause[FAILS] / cause[MENDS]


@nested
def _down_too(failure: Floats, released: float) -> float:
    """The time down in this mode with one product held up, for each cycle of making the other meanwhile."""
    time: float = failure[FAILS] * (1 - released) / (1 - (1 - released) * (1 - failure[MENDS]))
    return time


@nested
def _making_the_other(failures: Floats, causes: Floats, room: Floats) -> tuple[Floats, float]:
    """For each product and cause, the chance that it is held up so while the other is made; and that both are held up.

    Each chance of being held up, which the lanes give, is the sum of that state, of the station being down as well,
    and of the other product being held up as well. The last two are linear in the unknowns.
    """
    count = causes.shape[1]
    system, held, both = room[:-1], room[:-1, -1], room[-1]
    for product in range(2):
        ours, theirs = causes[product], causes[1 - product]
        for cause in range(count):
            row, lasts = product * count + cause, 1 - ours[cause, MENDS]
            for other in range(count):
                share = theirs[other, FAILS] * lasts / (1 - lasts * (1 - theirs[other, MENDS]))
                system[(1 - product) * count + other, row] = share
                both[row] += share
            held[row], system[row, row] = ours[cause, HOLDS], 1 + both[row]
            for mode in range(len(failures)):
                system[row, row] += _down_too(failures[mode], ours[cause, MENDS])
    eliminate(system)
    alone, both_held = held, 0.0
    for row in range(2 * count):
        alone[row] = max(alone[row], 0.0)
        both_held += alone[row] * both[row]
    return alone, both_held


@nested
def _blend(machine: Floats, renewed: Floats, damping: float) -> None:
    """Move a pseudo-machine towards its new value. Its chances stay chances, and it keeps its downtime."""
    failing = 0.0
    for mode in range(len(machine)):
        fails = damping * machine[mode, FAILS] + (1 - damping) * max(renewed[mode, FAILS], 0.0)
        downtime = damping * machine[mode, FAILS] / machine[mode, MENDS] + (1 - damping) * renewed[mode, HOLDS]
        if downtime > _TINY and fails > 0:
            machine[mode, FAILS], machine[mode, MENDS] = min(fails, downtime), min(fails / downtime, 1.0)
        else:
            machine[mode, FAILS] = 0
        failing += machine[mode, FAILS]
    if failing > _MOST_FAILING:
        for mode in range(len(machine)):
            machine[mode, FAILS] *= _MOST_FAILING / failing
            machine[mode, MENDS] *= _MOST_FAILING / failing
