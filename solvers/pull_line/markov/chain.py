"""The Markov chain of a line under a policy's rules.

A state is the line's counts, followed by the phase of each machine at a station whose time has several. Those are
kept in falling order, so the busy machines come first and an idle one shows 0.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import kernel, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.markov.chains import Chain, Moves, States, add_move, explore
from solvers.core.probability.phases import phases
from solvers.pull_line.rules import (
    StageRule,
    at_rest,
    backlog_column,
    pass_on,
    release,
    stage_rules,
    take_demand,
    workable,
)
from solvers.pull_line.scenario import PullLine


class _Station(Struct):
    stage: int
    machines: int
    first_phase: int  # where its law begins in `rates` and `onward`
    column: int  # where its machines' phases begin in a state
    columns: int  # 0 if its time is exponential


class Dynamics(NamedTuple):
    """`speeds[station, parts]` multiplies a station's rates, with the last column for any more parts.

    The backlog stops at `depth`, where a delivery leaves it unchanged with the chance `staying`. A saturated line has
    no `demand` and is always at that depth, so there `staying` weighs its deliveries. A move that would take the sum
    of the waiting parts, each times its station's `rarity`, past `reach` leads back to its own state.
    """

    stages: Structs[StageRule]
    stations: Structs[_Station]
    rates: Floats
    onward: Floats
    speeds: Floats
    rarity: Floats
    demand: float
    depth: int = 0
    staying: float = 0.0
    reach: float = np.inf


def dynamics(line: PullLine, speeds: Floats | None = None) -> Dynamics:
    stages, laws = stage_rules(line), [phases(station.process_time) for station in line.stations]
    stage_of = [index for index, stage in enumerate(line.stages) for _ in stage.stations]
    rows, first_phase, column = [], 0, len(laws) + len(stages) + 1
    for stage, station, law in zip(stage_of, line.stations, laws, strict=True):
        columns = station.machines if len(law) > 1 else 0
        rows.append((stage, station.machines, first_phase, column, columns))
        first_phase, column = first_phase + len(law), column + columns
    rates, onward = np.concatenate([law.rates for law in laws]), np.concatenate([law.onward for law in laws])
    speeds = np.ones((len(laws), 1)) if speeds is None else speeds
    return Dynamics(stages, _Station.array(rows), rates, onward, speeds, np.zeros(len(laws)), line.rate)


def build_chain(plant: Dynamics, limit: int) -> Chain:
    start = np.pad(at_rest(plant.stages, plant.demand == 0), (0, plant.stations["columns"].sum()))
    return explore(start, lambda states, moves: _expand(states, moves, plant), limit)


@kernel
def _expand(states: States, moves: Moves, plant: Dynamics) -> None:
    target = np.empty(states.shape[1], np.int32)
    for source in range(len(states)):
        _moves_from(states[source], source, target, moves, plant)


@nested
def _moves_from(state: States, source: int, target: States, moves: Moves, plant: Dynamics) -> None:
    """A busy machine ends a phase, and either goes on to the next or finishes its part; or a demand arrives."""
    for index in range(len(plant.stations)):
        station = plant.stations[index]
        busy = min(station.machines, workable(state, plant.stages, station.stage, index, plant.demand == 0))
        speed = plant.speeds[index, min(state[index], plant.speeds.shape[1] - 1)]
        machine = 0
        while machine < busy:
            # Machines in the same phase lead to the same state, so they make one move together.
            phase = state[station.column + machine] if station.columns else 0
            alike = 1 if phase else busy - machine
            while machine + alike < busy and state[station.column + machine + alike] == phase:
                alike += 1
            rate = alike * speed * plant.rates[station.first_phase + phase]
            onward = plant.onward[station.first_phase + phase]
            if onward > 0:
                _copy(state, target)
                target[station.column + machine] += 1
                add_move(moves, source, target, rate * onward)
            _finish_part(moves, source, state, target, rate * (1 - onward), plant, index, machine)
            machine += alike
    if state[backlog_column(plant.stages)] != plant.depth:
        _copy(state, target)
        take_demand(target, plant.stages)
        _release_and_add(moves, source, state, target, plant.demand, plant)


@nested
def _finish_part(
    moves: Moves, source: int, state: States, target: States, rate: float, plant: Dynamics, index: int, machine: int
) -> None:
    """One move; or for a delivery at the deepest backlog two, as there may be more demands than the state shows."""
    station, saturated, backlog = plant.stations[index], plant.demand == 0, backlog_column(plant.stages)
    staying = plant.staying if state[backlog] == plant.depth and index == len(plant.stations) - 1 else 0.0
    for hidden_demands in range(2 if staying > 0 and not saturated else 1):
        share = 1.0
        if staying != 0:
            share = staying if hidden_demands or saturated else 1 - staying
        _copy(state, target)
        target[backlog] += hidden_demands
        _free_machine(target, station, machine)
        pass_on(target, plant.stages, station.stage, index, saturated)
        _release_and_add(moves, source, state, target, rate * share, plant)


@nested
def _copy(state: States, target: States) -> None:
    for column in range(len(state)):
        target[column] = state[column]


@nested
def _free_machine(state: States, station: _Station, machine: int) -> None:
    """Drop one machine's phase and close the gap, which keeps the phases in falling order."""
    for column in range(station.column + machine, station.column + station.columns):
        state[column] = state[column + 1] if column + 1 < station.column + station.columns else 0


@nested
def _release_and_add(moves: Moves, source: int, state: States, target: States, rate: float, plant: Dynamics) -> None:
    """Add the move to `target`, once the releases that it allows have been made."""
    release(target, plant.stages, plant.demand == 0)
    rarity = 0.0
    for index in range(len(plant.stations) if plant.reach < np.inf else 0):
        rarity += plant.rarity[index] * max(0, target[index] - plant.stations[index].machines)
    add_move(moves, source, state if rarity > plant.reach else target, rate)
