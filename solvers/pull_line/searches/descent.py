"""Local search with the moves that suit a pull policy's levels."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

from solvers.core.notation.keys import Entry, split_path
from solvers.core.search.local import Acceptance, Neighbours, climb, paired_moves, shifted, single_moves
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.space import Design, Level, Space
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.searches.levels import in_order

# The share of the precision that a gain must reach.
_VISIBLE = 0.2


def climb_each_basin(problem: Problem[PullLine], start: Design, thorough: bool, patience: int) -> Trial:
    """A `thorough` search tries every pair of levels, and the other only those of neighbouring stages.

    Under a limit, each count at the last stage has a local optimum of its own. Counts on either side are tried until
    `patience` of them in a row bring nothing.
    """
    line = problem.scenario
    moves: list[Neighbours] = [
        partial(_one_stage_moves, line),
        paired_moves if thorough else partial(_neighbour_moves, line),
    ]
    best = climb(problem, start, moves)
    whole, last = problem.space, problem.space.levels[-1]
    if not problem.goal.subject_to or len(whole.levels) < 2 or best.refusal:
        return best
    first = best
    for way in (-1, 1):
        here, failures = first, 0
        while failures < patience:
            count = shifted(whole, here.design, {last: way})[last.path]
            if count == here.design[last.path]:
                break
            problem.space = replace(whole, variables=(*whole.variables[:-1], replace(last, low=count, high=count)))
            try:
                if not whole.admits(start := in_order(line, problem.space, here.design)):
                    break
                here = climb(problem, start, moves, _within_reach(best))
            finally:
                problem.space = whole
            best, failures = (here, 0) if here.beats(best) else (best, failures + 1)
    return climb(problem, best.design, moves)


def climb_in_strides(problem: Problem[PullLine], start: Design) -> Trial:
    """For designs that are slow to evaluate: make all the moves that help at once, and leave gains too small to see."""
    line = problem.scenario

    def together(space: Space, design: Design) -> Iterator[Design]:
        here, trials = (
            problem.try_one(design),
            problem.try_all(filter(space.admits, _one_stage_moves(line, space, design))),
        )
        helpful = [trial.design for trial in trials if trial.beats(here)]
        steps = {level: sum(each[level.path] - design[level.path] for each in helpful) for level in space.levels}
        yield shifted(space, design, {level: count / (level.step or 1) for level, count in steps.items()})
        yield from helpful

    is_exact = problem.try_one(start).method == "exact"
    least_gain = 0.0 if is_exact else _VISIBLE * problem.request.simulation.precision
    return climb(problem, start, (together, partial(_neighbour_moves, line)), Acceptance(objective=least_gain))


def _within_reach(best: Trial) -> Acceptance:
    """With too few cards at the last stage, ever more cards before it creep towards a limit that they never reach."""
    return Acceptance(shortfall=0.01, ceiling=best.score + abs(best.score) / 2 if best.feasible else math.inf)


def _one_stage_moves(line: PullLine, space: Space, design: Design) -> Iterator[Design]:
    """One level; and where each counts the parts of the next, it with all before it, to change one stage's stock."""
    yield from single_moves(space, design)
    if line.policy.kind in ("echelon_kanban", "capped_base_stock"):
        for count, way in product(range(2, len(space.levels)), (-1, 1)):
            yield shifted(space, design, dict.fromkeys(space.levels[:count], way))


def _neighbour_moves(line: PullLine, space: Space, design: Design) -> Iterator[Design]:
    """A card or a part moved to the next stage or back, and a stage's cards and stock together."""

    def place(level: Level) -> tuple[int, object]:
        steps = split_path(level.path)
        stage = next((line.stage_names.index(str(step.name)) for step in steps if isinstance(step, Entry)), None)
        return len(line.stages) - 1 if stage is None else stage, steps[-1]

    for one, other in product(space.levels, repeat=2):
        (stage, name), (other_stage, other_name) = place(one), place(other)
        if name == other_name and abs(stage - other_stage) == 1:
            yield shifted(space, design, {one: 1, other: -1})
        elif name != other_name and stage == other_stage:
            way = 1 if one.path < other.path else -1
            yield from (shifted(space, design, {one: way, other: sign * way}) for sign in (1, -1))
