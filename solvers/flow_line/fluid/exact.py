"""The fluid lines that have an exact answer: two stations, or any number with no buffers or unlimited ones."""

import math
from typing import Literal

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.notation.keys import split_key
from solvers.flow_line.features import unsupported
from solvers.flow_line.fluid import closed_forms
from solvers.flow_line.fluid.answers import BASICS, answer_for
from solvers.flow_line.fluid.chain import chain_of, random_times
from solvers.flow_line.fluid.scale import rooms, speeds
from solvers.flow_line.fluid.two_stations import chains_objection, flow_of, joint_states, pair_of
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Station

_QUICK_STATES, _QUICK_STATES_IN_A_SEARCH = 400, 150


def objection(line: FlowLine) -> str | None:
    if reason := unsupported(
        line, "fluid", *BASICS, "parallel machines", "failures on a time clock", "unlimited buffers"
    ):
        return reason
    match _form(line):
        case None:
            return (
                "for fluid it takes two stations; or more if all buffers are unlimited, or if all are 0 between "
                "single machines with one kind of clock."
            )
        case "pair":
            return chains_objection(*line.stations)
    return next(filter(None, map(chains_objection, _chained(line))), None)


def drawback(line: FlowLine, request: Request) -> str | None:
    """Why simulation is the better choice although the exact method applies."""
    form = _form(line)
    if _fit_warnings(line):
        return "would have to approximate the failure times."
    if form == "pair" and _yields_are_linked(line):
        return "would have to approximate the yield."
    if form == "pair" and joint_states(*line.stations) > (
        _QUICK_STATES_IN_A_SEARCH if request.searching else _QUICK_STATES
    ):
        return "would be slow on a line with so many states."
    needs_levels = any(split_key(key)[0] in ("wip", "flow_time", "buffer_level") for key in request.named)
    return "gives no buffer levels here." if form == "uncoupled" and line.buffered and needs_levels else None


def solve_fluid(line: FlowLine) -> Answer:
    form, warnings = _form(line), _fit_warnings(line)
    if form != "pair":
        flow = closed_forms.rigid_flow(line) if form == "rigid" else closed_forms.uncoupled_flow(line)
        return answer_for(line, flow, "Exact: a closed form.", *warnings)
    first, second = map(chain_of, line.stations, speeds(line))
    pair = pair_of(first, second, rooms(line)[0])
    if _yields_are_linked(line) and math.isfinite(pair.level):
        warnings += (
            Caution(
                "weak_method",
                "The yield takes the two stations' bad spells as independent, but failures on a time clock link them. "
                "It and the good throughput can be 10% off, so use 'simulation' for those. The other figures are "
                "exact.",
                "yield",
            ),
        )
    accuracy = f"Exact: a fluid queue with {pair.chances.size:,} states of the machines."
    return answer_for(line, flow_of(first, second, pair), accuracy, *warnings, states=pair.chances.size)


def _form(line: FlowLine) -> Literal["rigid", "uncoupled", "pair"] | None:
    if closed_forms.is_rigid(line):
        return "rigid"
    uncoupled = closed_forms.is_uncoupled(line)
    # Two stations are worth their chain even with an unlimited buffer, since that gives its level.
    if len(line.stations) == 2 and not (uncoupled and chains_objection(*line.stations)):
        return "pair"
    return "uncoupled" if uncoupled else None


def _chained(line: FlowLine) -> list[Station]:
    """The stations that the solution holds as chains."""
    if _form(line) == "pair":
        return list(line.stations)
    return list(filter(None, map(closed_forms.chained, line.stations)))


def _fit_warnings(line: FlowLine) -> tuple[Caution, ...]:
    return fit_warnings(time for station in _chained(line) for time in random_times(station))


def _yields_are_linked(line: FlowLine) -> bool:
    return all(station.slips for station in line.stations) and any(
        map(closed_forms.yield_depends_on_load, line.stations)
    )
