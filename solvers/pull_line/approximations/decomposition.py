"""What both decompositions share: each stage is a closed loop of its cards, tied to its neighbours at its two ends.

A card waits at the loop's *entry* for a part from the stage before, passes the stations with it, and waits at the
*exit* until the next stage, or a customer, takes the part. Entry and exit are birth-and-death chains, in which the
neighbour's arrivals have the rates that its own loop gives. Marie's method solves one loop for given neighbours, and
sweeps along the line repeat that until no rate changes. What this leaves out is that neighbouring loops are correlated.
"""

from dataclasses import dataclass

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.kernels.compiled import kernel, nested
from solvers.core.markov.fitted import fit_warnings
from solvers.core.watch import checkpoint
from solvers.pull_line.approximations.marie import (
    Loops,
    law_at,
    loop_objection,
    marie_step,
    new_loops,
    time_between_parts,
)
from solvers.pull_line.metrics import LongRun
from solvers.pull_line.open_queues import mean_of
from solvers.pull_line.refusals import keeps_up, markov_objection, require_capacity
from solvers.pull_line.scenario import PullLine

_SETTLED, _TRUSTED = 1e-8, 1e-5
_SWEEPS_AT_ONCE, _MOST_SWEEPS = 20, 4000
_LONGEST_BACKLOG = 100_000

_LIGHT_TAIL = Caution(
    "weak_method",
    "With only 1 or 2 kanbans at the last stage, this method makes long backlogs seem rarer than they are. "
    "Check them with 'exact' or 'simulation'.",
    "backlog_over",
)


@dataclass(frozen=True)
class _Settled:
    loops: Loops
    sweeps: int
    change: float


def decomposition_objection(line: PullLine, cards: list[int]) -> str | None:
    objections = (loop_objection(stage.stations, count) for stage, count in zip(line.stages, cards, strict=True))
    if (line.max_backlog or 0) > _LONGEST_BACKLOG:
        return f"it takes a max_backlog of up to {_LONGEST_BACKLOG:,}."
    return markov_objection(line) or next(filter(None, objections), None)


def decompose(line: PullLine, request: Request, cards: list[int], nested: bool) -> Answer:
    """In a `nested` decomposition the cards are echelon kanbans, and a loop's exit stands for all later stages."""
    last = len(cards) - 1
    if not line.is_saturated and line.max_backlog is None:
        require_capacity(line, 1 / time_between_parts(_settle(line.saturated(), cards, nested).loops, last))
    settled = _settle(line, cards, nested)
    warnings = list(fit_warnings(station.process_time for station in line.stations))
    if settled.change > _TRUSTED:
        warnings.append(
            Caution(
                "not_converged",
                f"The decomposition did not settle in {settled.sweeps:,} sweeps. Check it by simulation.",
            )
        )
    if not line.is_saturated and cards[-1] <= 2 and last:
        warnings.append(_LIGHT_TAIL)
    return Answer(
        metrics=_long_run(line, settled.loops, nested).metrics(line, request),
        accuracy="An approximation, from solving each stage's loop of cards alone.",
        diagnostics={"sweeps": settled.sweeps, "residual": settled.change},
        warnings=tuple(warnings),
        limiting=line.bottleneck.name,
    )


def _settle(line: PullLine, cards: list[int], nested: bool) -> _Settled:
    loops, sweeps, change = new_loops([stage.stations for stage in line.stages], cards), 0, np.inf
    while change > _SETTLED and sweeps < _MOST_SWEEPS:
        checkpoint()
        done, change = _sweep(loops, nested, line.rate, line.max_backlog or 0)
        sweeps += done
    return _Settled(loops, sweeps, change)


def _long_run(line: PullLine, loops: Loops, nested: bool) -> LongRun:
    stations: list[float] = []
    outputs, last = [], len(loops.parts) - 1
    for loop in range(last + 1):
        *inside, exit_law = (law_at(loops, loop, at) for at in range(loops.places[loop] + 1, loops.places[loop + 1]))
        stations += map(mean_of, inside)
        outputs.append(mean_of(exit_law[loops.parts[loop + 1] :] if nested and loop < last else exit_law))
    stocks = np.array(stations + outputs)
    if line.is_saturated:
        return LongRun(stocks, 1 / time_between_parts(loops, last))
    stockout, load = float(exit_law[0]), line.rate * loops.feed[-1, loops.parts[last]]
    if line.max_backlog is None:
        if not keeps_up(line, line.rate / load):
            require_capacity(line, line.rate / load)
        return LongRun(stocks, line.rate, stockout, np.array([1 - stockout * load, stockout * load]), load)
    logs = np.arange(line.max_backlog + 1) * np.log(load)
    backlog = np.exp(logs - logs.max())
    backlog *= stockout / backlog.sum()
    backlog[0] += 1 - stockout
    return LongRun(stocks, line.rate * (1 - backlog[-1]), stockout, backlog)


@kernel
def _sweep(loops: Loops, nested: bool, demand: float, max_backlog: int) -> tuple[int, float]:
    """Back along the line and forward again, one step of Marie's method a loop, until no feed changes."""
    count, change = len(loops.parts), 0.0
    for sweep in range(_SWEEPS_AT_ONCE):
        change = 0.0
        for step in range(max(1, 2 * count - 2)):
            loop = abs(count - 1 - step)
            _couple_to_neighbours(loops, loop, nested, demand, max_backlog)
            change = max(change, marie_step(loops, loop))
        if change <= _SETTLED:
            return sweep + 1, change
    return _SWEEPS_AT_ONCE, change


@nested
def _couple_to_neighbours(loops: Loops, loop: int, nested: bool, demand: float, max_backlog: int) -> None:
    """Set the times of a loop's entry and exit from its neighbours. Feeds start at 0, so arrivals start out high."""
    parts, times, feed = loops.parts, loops.times, loops.feed
    entry, outlet, own = loops.places[loop], loops.places[loop + 1] - 1, loops.parts[loop]
    if loop > 0:
        room = parts[loop - 1] - own * nested
        _synchronise(times[entry], own, feed[entry, own], feed[entry - 1], parts[loop - 1], room)
    if loop < len(parts) - 1 and nested:
        for count in range(1, own + 1):
            times[outlet, count] = feed[outlet + 1, min(count, parts[loop + 1])]
    elif loop < len(parts) - 1:
        _synchronise(times[outlet], own, feed[outlet, own], feed[outlet + 1], parts[loop + 1], parts[loop + 1])
    elif demand > 0:
        for count in range(2, own + 1):
            times[outlet, count] = 1 / demand
        load = demand * feed[outlet, own]
        # The share of the time without stock in which no demand waits either.
        idle = max(1 - load, 0.0)
        if max_backlog:
            idle = 1 / (max_backlog + 1) if load == 1 else (1 - load) / (1 - load ** (max_backlog + 1.0))
        times[outlet, 1] = idle / demand


@nested
def _synchronise(times: Floats, own: int, own_feed: float, supply: Floats, supplied: int, room: int) -> None:
    """A place where the loop's cards meet what a neighbour supplies, of which up to `room` can wait for them."""
    for count in range(1, own + 1):
        times[count] = supply[min(room + count, supplied)]
    term = total = 1.0
    for waiting in range(room):
        term = min(term * own_feed / max(supply[room - waiting], 1e-100), 1e100)
        total += term
    times[1] /= total
