"""Try every design of a flow line, skipping those that cannot win."""

import itertools
import math
from collections.abc import Iterator

from solvers.core.errors import RefusalError, TooLargeError
from solvers.core.search.enumeration import try_every
from solvers.core.search.limits import ceiling_on
from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level, Space
from solvers.core.search.totals import count_up_to, lowest, with_total
from solvers.flow_line.features import has
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.choices import OUTPUT_METRICS, SHARED_PLACES, TOTALS, ceiling


def levels_of(problem: Problem[FlowLine], choice: str) -> list[Level]:
    ends = (".machines",) if choice == "machines" else (".buffer", SHARED_PLACES)
    return [level for level in problem.space.levels if level.path.endswith(ends)]


def largest_total(problem: Problem[FlowLine], choice: str) -> float:
    return min(ceiling(problem.goal, TOTALS[choice]), sum(level.high for level in levels_of(problem, choice)))


def minimised_choice(problem: Problem[FlowLine]) -> str | None:
    """The choice whose total is the objective, if there is one."""
    return next((name for name in problem.goal.over if TOTALS.get(name, "") == problem.goal.minimize), None)


def uses_all(problem: Problem[FlowLine], choice: str) -> bool:
    """Whether the best design surely takes the whole total that it may."""
    line, goal = problem.scenario, problem.goal
    plain = not (line.pallets or "pallets" in goal.over or line.shared_buffer)
    plain = plain and not any(has(line, each) for each in ("inspection feedback", "setups", "a repair crew"))
    only_output = goal.maximize == "throughput" and set(goal.subject_to) <= {*TOTALS.values(), *OUTPUT_METRICS}
    capped = math.isfinite(ceiling_on(goal, *OUTPUT_METRICS))
    return plain and only_output and not capped and all(level.step == 1 for level in levels_of(problem, choice))


def design_count(problem: Problem[FlowLine], up_to: float = math.inf) -> float:
    """About how many designs enumeration tries, if the total that it minimises need not pass `up_to`."""
    count = _others(problem).count
    for choice in set(problem.goal.over) & set(TOTALS):
        levels = levels_of(problem, choice)
        total = min(largest_total(problem, choice), up_to if choice == minimised_choice(problem) else math.inf)
        if choice == "uniform_buffer" and levels:
            count *= min(levels[0].count, total / len(levels) + 1)
        else:
            count *= count_up_to(levels, total, uses_all(problem, choice))
    return count


def _others(problem: Problem[FlowLine]) -> Space:
    summed = [level for choice in set(problem.goal.over) & set(TOTALS) for level in levels_of(problem, choice)]
    return Space(tuple(variable for variable in problem.space.variables if variable not in summed))


def _at_total(problem: Problem[FlowLine], choice: str, total: int) -> Iterator[Design]:
    levels = levels_of(problem, choice)
    if choice != "uniform_buffer" or not levels:
        yield from with_total(levels, total)
    elif levels[0].nearest(total / len(levels)) * len(levels) == total:
        yield {level.path: total // len(levels) for level in levels}


def _totals(problem: Problem[FlowLine], choice: str) -> Iterator[int]:
    most = largest_total(problem, choice)
    first = (
        int(most) if uses_all(problem, choice) and choice != "uniform_buffer" else lowest(levels_of(problem, choice))
    )
    return itertools.takewhile(lambda total: total <= most, itertools.count(first))


def _completions(problem: Problem[FlowLine], design: Design, choices: list[str]) -> Iterator[Design]:
    if not choices:
        yield from filter(problem.space.admits, ({**design, **rest} for rest in _others(problem).designs()))
        return
    for total in _totals(problem, choices[0]):
        for part in _at_total(problem, choices[0], total):
            yield from _completions(problem, {**design, **part}, choices[1:])


def _enumerate(problem: Problem[FlowLine]) -> None:
    rising = minimised_choice(problem)
    choices = [name for name in problem.goal.over if name in TOTALS and name != rising]
    count = design_count(problem, up_to=0)
    if math.isinf(count):
        raise RefusalError("Enumeration needs a limit on each total, or a max under optimize.bounds. Or use 'auto'.")
    if count > 20 * problem.goal.max_candidates:
        raise TooLargeError(
            f"Enumeration would try about {count:.2g} designs. Narrow the limits, or use the search 'auto'."
        )
    if rising is None:
        try_every(problem, _completions(problem, {}, choices))
        return
    for total in _totals(problem, rising):
        parts = _at_total(problem, rising, total)
        trials = problem.try_all(design for part in parts for design in _completions(problem, part, choices))
        hopeless = trials and all(isinstance(trial.refusal, RefusalError) for trial in trials)
        if hopeless or (problem.best and problem.best.feasible):
            return


ENUMERATION = Search(
    "enumeration",
    "Try every design",
    "Evaluates every design within the limits, so it misses none. To minimise a total it tries the smallest first.",
    _enumerate,
)
