"""The decomposition's sweeps (Colledani, Matta and Tolio 2005).

Each lane is solved alone, between two pseudo-machines. One stands for a station as that product sees it: it stops when
the station fails, when the product is held up on the station's far side, and when the station is busy with the other
product, which is the *competition* failure.

The solved lanes on both sides of a station say how likely each product is to be held up, and by which mode. Those are
the *causes*. A small linear system turns them into the chances of the station's own states, and these give each mode of
the new pseudo-machine its frequency and its downtime. At the fixed point all lanes of a product pass the same flow.

A pseudo-machine has a fixed number of modes, so a sweep's time grows in step with the line: one for each class of
repair time, one for competition at other stations, and last, one for competition at its own.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import kernel, nested
from solvers.mixed_line.decomposition.elimination import eliminate
from solvers.mixed_line.decomposition.lane import solve_lane
from solvers.mixed_line.decomposition.modes import MODE, Machines, Mode, Modes, total_downtime

UPSTREAM, DOWNSTREAM = range(2)
_MOST_FAILING = 0.999
_LEAST_CHOICE = 0.05
_TINY = 1e-14


class Blocks(NamedTuple):
    """The line, and each of its lanes as the last sweep left it."""

    places: Ints  # by lane and product
    weights: Floats  # by station and product
    failures: Machines  # the real ones by station, with a mode for each class of repair time
    machines: Machines  # the pseudo-machines, by lane, product and side
    rates: Floats  # by lane and product
    levels: Floats


@kernel
def sweep(blocks: Blocks, damping: float) -> None:
    """Renew the upstream pseudo-machines from first to last, and then the downstream ones back again."""
    lanes, products = blocks.rates.shape
    modes = blocks.machines.shape[3]
    causes, renewed = np.zeros((products, 2 * modes), MODE), np.zeros((products, modes), MODE)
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
def _gather_causes(machines: Machines, rates: Floats, station: int, causes: Machines) -> None:
    """What holds up each product at a station: the modes that starve it, and then those that block it."""
    modes = machines.shape[3]
    for product in range(len(causes)):
        for index in range(2 * modes):
            side, cause = index // modes, causes[product, index]
            lane = station - 1 + side
            cause.fails, cause.mends, cause.holds = 0.0, 1.0, 0.0
            if 0 <= lane < len(rates):
                mode = machines[lane, product, side, index % modes]
                cause.mends, cause.holds = mode.mends, mode.holds
                cause.fails = mode.holds * mode.mends / rates[lane, product]


@nested
def _pseudo_machines(
    failures: Modes, weights: Floats, causes: Machines, side: int, system: Floats, renewed: Machines
) -> None:
    """Both products' pseudo-machines on one side of a lane, from the station's own Markov chain.

    The station is `busy` when it makes a part. It is then either `choosing` between both products, or makes one
    `alone` because the other is held up.
    """
    products, count = causes.shape
    if products == 1:
        _own_and_remote(failures, 1.0, causes[0], side, renewed[0])
        return
    alone, both_held = _making_the_other(failures, causes, system)
    working_alone = 0.0
    for index in range(2 * count):
        working_alone += alone[index]
    busy = max((1 - both_held) / (1 + total_downtime(failures)), working_alone + _TINY)
    choosing = busy - working_alone
    for product in range(2):
        other, machine = 1 - product, renewed[product]
        working = may_choose = choosing * weights[product]
        for cause in range(count):
            working += alone[other * count + cause]
            may_choose += alone[other * count + cause] * causes[other, cause].mends
        _own_and_remote(failures, busy / working, causes[product], side, machine)
        # The other product can be chosen only if the station does not fail, and nothing holds this one up from afar.
        failing = 0.0
        for cause in range(side * count // 2, (side + 1) * count // 2):
            failing += causes[product, cause].fails
        for mode in range(len(failures)):
            # While the product is held up as well, the stop is put down to that cause.
            hidden = 0.0
            for cause in range(count):
                hidden += alone[product * count + cause] * _down_too(failures[mode], causes[product, cause].mends)
            machine[mode].fails -= hidden * failures[mode].mends / working
            machine[mode].downtime -= hidden / working
            failing += failures[mode].fails
        competition = machine[len(machine) - 1]
        competition.downtime = choosing * weights[other] / working
        competition.fails = max(1 - failing, _LEAST_CHOICE) * weights[other] * may_choose / working


@nested
def _own_and_remote(failures: Modes, wear: float, causes: Modes, side: int, machine: Modes) -> None:
    """Fill `fails` and `downtime` from the station's failures and the causes on its far side.

    `wear` is the station's work for each cycle on this product. Stops that share a mode keep both of their sums.
    """
    modes = len(machine)
    for mode in range(modes):
        own = mode < len(failures)
        machine[mode].fails = wear * failures[mode].fails if own else 0.0
        machine[mode].downtime = wear * failures[mode].fails / failures[mode].mends if own else 0.0
    for mode in range(modes):
        # The neighbour's own competition is, from here, competition at another station.
        cause, merged = causes[side * modes + mode], machine[min(mode, modes - 2)]
        merged.fails += cause.fails
        merged.downtime += cause.fails / cause.mends


@nested
def _down_too(failure: Mode, released: float) -> float:
    """The time down in this mode with one product held up, for each cycle of making the other meanwhile."""
    return failure.fails * (1 - released) / (1 - (1 - released) * (1 - failure.mends))


@nested
def _making_the_other(failures: Modes, causes: Machines, room: Floats) -> tuple[Floats, float]:
    """For each product and cause, the chance that it is held up so while the other is made; and that both are held up.

    Each chance of being held up, which the lanes give, is the sum of that state, of the station being down as well,
    and of the other product being held up as well. The last two are linear in the unknowns.
    """
    count = causes.shape[1]
    system, held, both = room[:-1], room[:-1, -1], room[-1]
    for product in range(2):
        ours, theirs = causes[product], causes[1 - product]
        for cause in range(count):
            row, lasts = product * count + cause, 1 - ours[cause].mends
            for other in range(count):
                share = theirs[other].fails * lasts / (1 - lasts * (1 - theirs[other].mends))
                system[(1 - product) * count + other, row] = share
                both[row] += share
            held[row], system[row, row] = ours[cause].holds, 1 + both[row]
            for mode in range(len(failures)):
                system[row, row] += _down_too(failures[mode], ours[cause].mends)
    eliminate(system)
    alone, both_held = held, 0.0
    for row in range(2 * count):
        alone[row] = max(alone[row], 0.0)
        both_held += alone[row] * both[row]
    return alone, both_held


@nested
def _blend(machine: Modes, renewed: Modes, damping: float) -> None:
    """Move a pseudo-machine towards its new value. Its chances stay chances, and it keeps its downtime."""
    failing = 0.0
    for mode in range(len(machine)):
        fails = damping * machine[mode].fails + (1 - damping) * max(renewed[mode].fails, 0.0)
        downtime = damping * machine[mode].fails / machine[mode].mends + (1 - damping) * renewed[mode].downtime
        if downtime > _TINY and fails > 0:
            machine[mode].fails, machine[mode].mends = min(fails, downtime), min(fails / downtime, 1.0)
        else:
            machine[mode].fails = 0
        failing += machine[mode].fails
    if failing > _MOST_FAILING:
        for mode in range(len(machine)):
            machine[mode].fails *= _MOST_FAILING / failing
            machine[mode].mends *= _MOST_FAILING / failing
