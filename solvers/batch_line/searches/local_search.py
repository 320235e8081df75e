"""Local search with joint moves.

More stock of one product lengthens its runs, which makes more stock of the others pay. So a design that no single
unit improves can still be beaten by changing several at once.
"""

import itertools
from collections.abc import Iterator

from solvers.batch_line.markov import lost_sales
from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import IDLE_TIME, idle_level, stock_levels
from solvers.batch_line.searches.descent import FINE, rough_best, scout_for, tune_stocks
from solvers.batch_line.searches.greedy_expansion import expand
from solvers.batch_line.searches.idle import endless_idling, over_idle_times, rounded
from solvers.batch_line.searches.marginal_allocation import cheapest_for_fill_rate, is_for_fill_rate
from solvers.core.notation.keys import split_key
from solvers.core.search.local import Neighbours, climb, paired_moves, shifted, single_moves
from solvers.core.search.problem import Found, Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Space

_MOST_JOINED = 5
_MOST_EXPANDED = 60
_QUICK_ROUND = 2e10
_FINER = 5


def _joint_moves(space: Space, design: Design) -> Iterator[Design]:
    levels = stock_levels(space)
    for ways in itertools.product((0, -1, 1), repeat=len(levels)):
        yield shifted(space, design, dict(zip(levels, ways, strict=True)))


def _at_same_idle(moves: Neighbours) -> Neighbours:
    def held(space: Space, design: Design) -> Iterator[Design]:
        return ({**design, **moved} for moved in moves(Space(stock_levels(space)), design))

    return held


def _idle_moves(space: Space, design: Design) -> Iterator[Design]:
    if level := idle_level(space):
        for factor in (0.8, 0.95, 0.99, 1.01, 1.05, 1.25):
            yield {**design, IDLE_TIME: rounded(level, factor * design[IDLE_TIME])}


def _run(problem: Problem[BatchLine]) -> Found | None:
    # Neighbouring designs differ by far less than the precision of a result, so they need longer runs than usual.
    precision = problem.request.simulation.precision / _FINER
    problem.simulation = problem.simulation.model_copy(update={"precision": precision})
    if stock_levels(problem.space):
        best = _polished(problem, rough_best(problem))
    else:
        best = over_idle_times(problem, problem.try_one)
    if best.refusal or not problem.space.admits(best.design):
        problem.try_one(best.design)
        return None
    # Sums of steps leave round-off in an idle time.
    design = {path: round(value, 12) for path, value in best.design.items()}
    return Found(design, warnings=endless_idling(problem, best.design))


def _polished(problem: Problem[BatchLine], rough: Trial) -> Trial:
    """Finish by the study's method, or by one that `auto` can afford.

    An exact or approximate method takes single moves and then joint ones, until no neighbour is better. Simulation
    takes single moves only, from the best that a cheaper method can find.
    """
    if rough.refusal:
        return rough
    levels, design = stock_levels(problem.space), rough.design
    few = len(levels) <= _MOST_JOINED
    moves = [_at_same_idle(single_moves), _joint_moves if few else _at_same_idle(paired_moves)]
    judge = _by_one_method(problem, design, 3 ** len(levels) if few else 2 * len(levels) ** 2)
    if judge.method == "simulation":
        # Noise would decide among many joint moves, so they are tried only where a limit calls for trade-offs.
        if any(not split_key(name)[1] for name in problem.goal.subject_to):
            scout = scout_for(problem, design)
            if is_for_fill_rate(scout) and (cheapest := cheapest_for_fill_rate(judge, scout, design)):
                return cheapest
            design = _climb(scout, scout.try_one(design), moves).design
        return tune_stocks(judge, judge.try_one(design), FINE)
    here = tune_stocks(judge, judge.try_one(design), FINE)
    if few and not idle_level(problem.space) and sum(design.values()) <= _MOST_EXPANDED:
        expanded = _climb(judge, expand(judge), moves)
        here = here if here.beats(expanded) else expanded
    return _climb(judge, here, [*moves, _idle_moves])


def _climb(problem: Problem[BatchLine], here: Trial, moves: list[Neighbours]) -> Trial:
    return here if here.refusal else climb(problem, here.design, moves)


def _by_one_method(problem: Problem[BatchLine], design: Design, neighbours: int) -> Problem[BatchLine]:
    """Under `auto`, settle on one method, so that no exact cost is compared with a simulated one."""
    if problem.method != "auto":
        return problem
    if not problem.scenario.loses_sales:
        return problem.using(problem.try_one(design).method or "auto")
    quick = neighbours * lost_sales.work(problem.scenario_for(design)) <= _QUICK_ROUND
    exact = problem.using("exact")
    return exact if quick and not exact.try_one(design).refusal else problem.using("simulation")


LOCAL_SEARCH = Search(
    "local_search",
    "Local search",
    "Changes one base stock, or several at once, for as long as that helps. Usually but not surely the best.",
    _run,
)
