"""Where a search begins: the best levels of a like policy on a like line, by an approximation that is very quick."""

import math
from contextlib import suppress
from dataclasses import replace

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.errors import RefusalError
from solvers.core.methods.method import Method
from solvers.core.notation.keys import key
from solvers.core.probability.distributions import phase_fit
from solvers.core.search.problem import BudgetSpentError, Problem, Trial
from solvers.core.search.space import Design, joined
from solvers.pull_line.approximations.kanban_decomposition import KANBAN_DECOMPOSITION
from solvers.pull_line.approximations.nested_decomposition import NESTED_DECOMPOSITION
from solvers.pull_line.open_queues import open_queues
from solvers.pull_line.policy import Policy, PolicyKind
from solvers.pull_line.scenario import PullLine, Station
from solvers.pull_line.searches.descent import climb_each_basin
from solvers.pull_line.searches.levels import design_of, from_the_end, in_order, level_space

_MOST_CANDIDATES = 2500


def _as_open_queues(line: PullLine, request: Request) -> Answer:
    return Answer(metrics=open_queues(line).metrics(line, request), accuracy="")


_GUIDES: dict[PolicyKind, Method[PullLine]] = {
    "kanban": KANBAN_DECOMPOSITION,
    "echelon_kanban": NESTED_DECOMPOSITION,
    "conwip": NESTED_DECOMPOSITION,
    "base_stock": Method("open_queues", "Open queues", "approximation", "", _as_open_queues),
}


def starts(problem: Problem[PullLine]) -> list[Design]:
    """A few designs that should be near the best. There may be none."""
    line, kind = problem.scenario, problem.scenario.policy.kind
    designs: list[Design] = []
    if kind in _GUIDES:
        designs += [best.design] if (best := _best(problem, kind)) else []
    elif kind == "capped_base_stock":
        designs += _like_echelon_kanban(problem)
    else:
        designs += _like_kanban(problem)
    return [in_order(line, problem.space, design) for design in designs]


def _like_echelon_kanban(problem: Problem[PullLine]) -> list[Design]:
    line = problem.scenario
    if (best := _best(problem, "echelon_kanban")) is None:
        return []
    targets = list(best.design.values())
    stocks = {math.floor(best.metrics["finished_goods"]), math.ceil(best.metrics["finished_goods"]) + 1, targets[-1]}
    held = [target + min(index, 1) for index, target in enumerate(targets)]
    return [design_of(line, {"target": held, "finished_goods_target": stock}) for stock in sorted(stocks)]


def _like_kanban(problem: Problem[PullLine]) -> list[Design]:
    """A hybrid holds kanban as one extreme, and CONWIP or base stock as the other."""
    line = problem.scenario
    if (best := _best(problem, "kanban")) is None:
        return []
    cards = list(best.design.values())
    designs = [design_of(line, {"kanbans": cards, "base_stock": cards, "wip_cap": from_the_end(cards)[0]})]
    if line.policy.kind == "kanban_conwip":
        if other := _best(problem, "conwip"):
            cap = other.design["policy.wip_cap"]
            designs += [
                design_of(line, {"kanbans": [count + spare for count in cards], "wip_cap": cap})
                for spare in (0, 2, cap)
            ]
    elif other := _best(problem, "base_stock"):
        stocks = list(other.design.values())
        busy = [math.ceil(other.metrics[key("wip", name)]) for name in line.stage_names]
        for share in (1, 2):
            more = [max(count, stock) + share * parts for count, stock, parts in zip(cards, stocks, busy, strict=True)]
            designs.append(design_of(line, {"kanbans": more, "base_stock": stocks}))
    return designs


def _best(problem: Problem[PullLine], kind: PolicyKind) -> Trial | None:
    line, method = _plain(problem.scenario), _GUIDES[kind]
    goal = problem.goal.model_copy(update={"max_candidates": _MOST_CANDIDATES})
    if kind == "base_stock" and line.rate >= line.bottleneck.capacity:
        return None
    try:
        space = problem.space
        if kind != line.policy.kind:
            line = line.model_copy(update={"policy": Policy(kind=kind)})
            space = joined([level_space(line, goal)], {})
    except RefusalError:
        return None
    guide = Problem(replace(problem.model, methods=(method,)), line, method.name, problem.request, goal, space)
    with suppress(BudgetSpentError):
        climb_each_basin(guide, in_order(line, space, {}), thorough=len(space.levels) <= 6, patience=1)
    return guide.best


def _plain(line: PullLine) -> PullLine:
    """The line with its breakdowns as part of the process times, and these made of few phases."""

    def plain(station: Station) -> Station:
        steadiest = 0.25 if station.machines == 1 else 0.5 if station.machines <= 6 else 1.0
        scv = min(max(station.effective_scv, steadiest), 100.0 if station.machines <= 6 else 1.0)
        return station.model_copy(update={"process_time": phase_fit(station.effective_time, scv), "failures": ()})

    stages = (stage.model_copy(update={"stations": tuple(map(plain, stage.stations))}) for stage in line.stages)
    return line.model_copy(update={"stages": tuple(stages)})
