"""The search for the best levels: an approximation finds the neighbourhood, and the study's method finishes."""

from solvers.core.search.problem import Problem
from solvers.core.search.searchable import Search
from solvers.pull_line.markov.long_run import likely_states
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.searches.descent import climb_each_basin, climb_in_strides
from solvers.pull_line.searches.guide import starts
from solvers.pull_line.searches.levels import in_order

_QUICK_STATES = 15_000
_FEW_LEVELS = 3
_CANDIDATE_SHARE = 0.4


def search_levels(problem: Problem[PullLine]) -> None:
    own_guess = in_order(problem.scenario, problem.space, {})
    if problem.method in ("nested_decomposition", "kanban_decomposition"):
        climb_each_basin(problem, own_guess, thorough=True, patience=3)
        return
    if len(problem.space.levels) > _FEW_LEVELS:
        budget = int(problem.simulation.max_events * _CANDIDATE_SHARE)
        problem.simulation = problem.simulation.model_copy(update={"max_events": budget})
    designs = list(filter(problem.space.admits, starts(problem))) or [own_guess]
    first = problem.best_of(designs)
    start = first.design if first else designs[0]
    quick = len(start) <= _FEW_LEVELS or (
        first is not None
        and first.method != "simulation"
        and likely_states(problem.scenario_for(start)) <= _QUICK_STATES
    )
    if quick:
        climb_each_basin(problem, start, thorough=True, patience=2)
    else:
        climb_in_strides(problem, start)


LOCAL_SEARCH = Search(
    "local_search",
    "Local search",
    "Starts from the best levels by a quick approximation, and changes one or two at a time for as long as that helps.",
    search_levels,
)
