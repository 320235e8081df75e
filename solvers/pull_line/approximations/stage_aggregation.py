"""Capped base stock with each stage, less the line's last station, as one virtual machine.

A virtual machine is exponential, and works at the rate of its stations in a closed loop of the parts that it holds.
Unlike in the paper, it runs on parts and not on cards, and all its parts are charged for.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import exponential
from solvers.core.watch import checkpoint
from solvers.pull_line.approximations.marie import law_at, loop_objection, marie_step, new_loops, time_between_parts
from solvers.pull_line.markov.long_run import size_objection, solve_chain
from solvers.pull_line.open_queues import mean_of
from solvers.pull_line.refusals import markov_objection
from solvers.pull_line.scenario import PullLine, Station

_SETTLED, _MOST_STEPS = 1e-9, 500

_NOT_EXPONENTIAL = Caution(
    "weak_method",
    "This method takes each stage as one exponential machine, so with other process times its cost can be far off: "
    "50% too high with Erlang times. Use its levels as a start, and 'exact' or 'simulation' for the figures.",
    "cost",
)


def objection(line: PullLine) -> str | None:
    if line.policy.kind not in ("capped_base_stock", "conwip"):
        return "it is for the policies 'capped_base_stock' and 'conwip'."
    if line.is_saturated:
        return "it needs a demand rate."
    return markov_objection(line) or loop_objection(line.stations, _cap(line)) or size_objection(aggregated(line))


def aggregated(line: PullLine) -> PullLine:
    """The line of virtual machines, whose mean time of 1 is still to be scaled by their speeds."""
    last = line.stations[-1]
    virtual = last.model_copy(update={"process_time": exponential(1.0), "machines": 1})
    stations: list[tuple[Station, ...]] = [(virtual,) if group else () for group in _groups(line)]
    stations[-1] = (*stations[-1], last.model_copy(update={"process_time": exponential(last.process_time.mean)}))
    stages = (stage.model_copy(update={"stations": own}) for stage, own in zip(line.stages, stations, strict=True))
    return line.model_copy(update={"stages": tuple(stages)})


def solve(line: PullLine, request: Request) -> Answer:
    """Solve the chain of the virtual machines, and share out each one's parts by the mean queues in its loop."""
    cap, groups = _cap(line), list(filter(None, _groups(line)))
    loops = [np.array([_closed_loop(group, parts) for parts in range(cap + 1)]) for group in groups]
    solved = solve_chain(
        aggregated(line), request.searching, np.array([*(each[:, 0] for each in loops), np.ones(cap + 1)])
    )
    held = (np.bincount(solved.chain.states[:, at], solved.law.probabilities, cap + 1) for at in range(len(loops)))
    spread = [law @ loop[:, 1:] for law, loop in zip(held, loops, strict=True)]
    long_run = replace(solved.long_run, stocks=np.concatenate([*spread, solved.long_run.stocks[len(loops) :]]))
    times = [station.process_time for station in line.stations]
    poor = () if all(time.is_exponential for time in times) else (_NOT_EXPONENTIAL,)
    return Answer(
        metrics=long_run.metrics(line, request),
        accuracy="An approximation, from taking groups of stations as one machine.",
        diagnostics=solved.law.diagnostics,
        warnings=(*solved.warnings, *poor, *fit_warnings(times)),
        limiting=line.bottleneck.name,
    )


def _cap(line: PullLine) -> int:
    return line.policy.wip_cap or line.stage_levels("target")[0]


def _groups(line: PullLine) -> list[tuple[Station, ...]]:
    return [*(stage.stations for stage in line.stages[:-1]), line.stages[-1].stations[:-1]]


@lru_cache(maxsize=4096)
def _closed_loop(stations: tuple[Station, ...], parts: int) -> Floats:
    """The throughput of these stations in a loop, followed by the mean parts at each."""
    if not parts:
        return np.zeros(1 + len(stations))
    loops = new_loops([stations], [parts])
    for _ in range(_MOST_STEPS):
        checkpoint()
        if marie_step(loops, 0) <= _SETTLED:
            break
    queues = [mean_of(law_at(loops, 0, place)) for place in range(1, len(stations) + 1)]
    return np.array([1 / time_between_parts(loops, 0), *queues])


STAGE_AGGREGATION = Method(
    "stage_aggregation",
    "Stage aggregation",
    "approximation",
    "Capped base stock or CONWIP with few stages, however many stations each has. Best with exponential times.",
    solve,
    objection,
    "Duenyas and Patana-anake 1998",
)
