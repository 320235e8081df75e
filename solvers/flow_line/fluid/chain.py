"""A station's failures, repairs and quality as a Markov chain, for the analytic methods."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.phases import Phases, phase_objection, phases
from solvers.flow_line.fluid.pair import Side
from solvers.flow_line.station import Station

_UP = -1


class _Machine(NamedTuple):
    """The phase of each mode's clock and of the quality clock, and the repair under way with its phase.

    The repair after a stop for quality is numbered after the failure modes.
    """

    ages: tuple[int, ...]
    slipped: bool = False
    control: int = 0
    repair: int = _UP
    progress: int = 0


# A state that a machine can change to, the rate, and whether that rate runs on an operation clock.
_Change = tuple[_Machine, float, bool]


@dataclass(frozen=True)
class Chain:
    """For each state, `up` is the share of the machines not under repair, and `good` is 0 while out of control."""

    side: Side
    up: Floats
    good: Floats


def random_times(station: Station) -> list[Distribution]:
    """Every time that the station's chain holds."""
    times = [time for mode in station.failures for time in (mode.mtbf, mode.mttr)]
    if (quality := station.quality) and quality.mtbf:
        times += [quality.mtbf, *([quality.mttd, quality.mttr] if quality.mttd and quality.mttr else [])]
    return times


def chain_objection(station: Station) -> str | None:
    reasons = (phase_objection(time, f"a failure or quality time of {station.name}") for time in random_times(station))
    return next(filter(None, reasons), None)


def state_count(station: Station) -> float:
    """The size of the station's chain, without building it."""
    clocks = _Clocks(station)
    lives = [len(life) for life in clocks.lives]
    ages, in_control = math.prod(lives), len(clocks.slip) if clocks.slip else 1
    count = ages * (in_control + (len(clocks.notice) if clocks.notice else bool(clocks.slip)))
    count += sum(ages // life * in_control * len(repair) for life, repair in zip(lives, clocks.repairs, strict=False))
    count += ages * len(clocks.repairs[-1]) if clocks.notice else 0
    return float(min(math.comb(min(count, 10**9) + station.machines - 1, station.machines), 10**30))


def chain_of(station: Station, speed: float) -> Chain:
    """`speed` is one machine's. The machines are alike, so a state says only how many are in each condition."""
    clocks = _Clocks(station)
    # A machine that nothing stops ends up out of control for good.
    lost = station.slips and not (station.failures or clocks.notice)
    states = [(_Machine((0,) * len(station.failures), lost),) * station.machines]
    numbers, moves = {states[0]: 0}, []
    for number, state in enumerate(states):
        for machine in sorted(set(state)):
            at = state.index(machine)
            for changed, rate, on_operation in clocks.changes(machine):
                following = tuple(sorted((*state[:at], changed, *state[at + 1 :])))
                if rate > 0 and following not in numbers:
                    numbers[following] = len(states)
                    states.append(following)
                moves.append((int(on_operation), number, numbers.get(following, number), rate * state.count(machine)))
    time, operation = generators = np.zeros((2, len(states), len(states)))
    for clock, source, target, rate in moves:
        generators[clock, source, target] += rate
        generators[clock, source, source] -= rate
    up = np.array([sum(machine.repair == _UP for machine in state) for state in states], float)
    good = np.array([not state[0].slipped for state in states], float)
    return Chain(Side(operation, time, up * speed), up / station.machines, good)


class _Clocks:
    def __init__(self, station: Station) -> None:
        quality = station.quality
        self._on_operation = [mode.clock == "operation" for mode in station.failures]
        self.lives = [phases(mode.mtbf) for mode in station.failures]
        self.repairs = [phases(mode.mttr) for mode in station.failures]
        self.slip = phases(quality.mtbf) if quality and quality.mtbf else None
        self.notice = phases(quality.mttd) if quality and quality.mttd else None
        self.repairs += [phases(quality.mttr)] if quality and quality.mttd and quality.mttr else []

    def changes(self, machine: _Machine) -> Iterator[_Change]:
        if machine.repair != _UP:
            onward, ending = _rates(self.repairs[machine.repair], machine.progress)
            yield machine._replace(progress=machine.progress + 1), onward, False
            yield machine._replace(repair=_UP, progress=0), ending, False
            return
        # Any repair restores control, and nothing is made meanwhile, so the bad spell may as well end at the stop.
        stopped = machine._replace(slipped=False, control=0) if machine.slipped else machine
        for mode, age in enumerate(machine.ages):
            onward, ending = _rates(self.lives[mode], age)
            before, after = machine.ages[:mode], machine.ages[mode + 1 :]
            yield machine._replace(ages=(*before, age + 1, *after)), onward, self._on_operation[mode]
            yield stopped._replace(ages=(*before, 0, *after), repair=mode), ending, self._on_operation[mode]
        if clock := self.notice if machine.slipped else self.slip:
            onward, ending = _rates(clock, machine.control)
            slipping = machine._replace(slipped=True, control=0)
            yield machine._replace(control=machine.control + 1), onward, True
            yield stopped._replace(repair=len(self.lives)) if machine.slipped else slipping, ending, True


def _rates(law: Phases, phase: int) -> tuple[float, float]:
    """The rates at which a phase leads to the next, and ends the whole time."""
    return law.rates[phase] * law.onward[phase], law.exits[phase]
