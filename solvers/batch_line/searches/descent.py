"""Get near the best design cheaply, before a search spends the study's own method on it."""

from functools import partial

from solvers.batch_line import vacation_decomposition
from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.searches.choices import IDLE_TIME, idle_level, most_stock, stock_levels, typical_design
from solvers.batch_line.searches.idle import over_idle_times
from solvers.batch_line.searches.newsvendor import best_base_stocks
from solvers.core.errors import InputError, RefusalError
from solvers.core.search.descent import descend, sweep
from solvers.core.search.local import shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.space import Design, Level

# Each stride is this share of its base stock, and at least one step.
COARSE, FINE = 0.12, 0.03
_QUICK_DECOMPOSITION = 6e8
_ROUGH_EFFORT = 10


def sweep_stocks(problem: Problem[BatchLine], start: Trial, stride: float) -> Trial:
    """Move all base stocks together, and then each alone, for as long as that helps.

    Products affect each other only through the cycle's length, so this needs few evaluations.
    """
    space, levels = problem.space, stock_levels(problem.space)

    def attempt(here: Trial, move: tuple[tuple[Level, ...], int], repeats: int) -> Trial | None:
        group, way = move
        steps = {each: way * max(1, round(stride * here.design[each.path] / (each.step or 1))) for each in group}
        if not space.admits(design := shifted(space, here.design, steps)):
            return None
        trial = problem.try_one(design)
        return trial if trial.beats(here) else None

    groups = [levels, *((level,) for level in levels)]
    return sweep(start, [((group, 1), (group, -1)) for group in groups], attempt)


def tune_stocks(problem: Problem[BatchLine], here: Trial, *strides: float) -> Trial:
    """Sweep at each stride in turn, until a whole sweep brings nothing."""
    for stride in strides:
        here = descend(here, partial(sweep_stocks, problem, stride=stride))
    return here


def scout_for(problem: Problem[BatchLine], design: Design) -> Problem[BatchLine]:
    """The problem by the cheapest method that ranks designs near this one well."""
    if not problem.scenario.loses_sales:
        return problem
    if vacation_decomposition.work(problem.scenario_for(design)) <= _QUICK_DECOMPOSITION:
        return problem.using("vacation_decomposition")
    if problem.method in ("exact", "vacation_decomposition"):
        return problem
    events = problem.simulation.max_events // _ROUGH_EFFORT
    return problem.using("simulation", problem.simulation.model_copy(update={"max_events": events}))


def rough_best(problem: Problem[BatchLine]) -> Trial:
    """A good design, with its idle time if that is chosen too: a first guess, improved by coordinate search."""
    found: list[tuple[Design, Trial]] = []

    def best_with(idle: Design) -> Trial:
        try:
            guess = _guess(problem, idle)
        except (InputError, RefusalError):
            return problem.try_one(problem.space.nearest(idle))
        start = guess
        if found:
            # The guess was off by some factor at the nearest idle time, and will be off by about as much here.
            guessed, best = min(found, key=lambda each: abs(each[0][IDLE_TIME] - idle[IDLE_TIME]))
            start = {path: value * (best.design[path] + 1) / (guessed[path] + 1) for path, value in guess.items()}
        start = _admitted(problem, {**start, **idle})
        scout = scout_for(problem, start)
        trial = sweep_stocks(scout, scout.try_one(start), FINE if found else COARSE)
        found.append((guess, trial))
        return trial

    best = over_idle_times(problem, best_with, parts=2)
    if best.refusal:
        return best
    scout = scout_for(problem, best.design)
    strides = (FINE,) if idle_level(problem.space) else (COARSE, FINE)
    return tune_stocks(scout, scout.try_one(best.design), *strides)


def _guess(problem: Problem[BatchLine], idle: Design) -> Design:
    line = problem.scenario_for(idle)
    stocks = typical_design(problem.space, line) if line.loses_sales else best_base_stocks(problem, line)
    return {**stocks, **idle}


def _admitted(problem: Problem[BatchLine], design: Design) -> Design:
    """`design` within the bounds, and scaled down to any limit on the total stock."""
    levels, most, design = stock_levels(problem.space), most_stock(problem.goal), problem.space.nearest(design)
    above = {level: design[level.path] - level.low for level in levels}
    if problem.space.admits(design) or not any(above.values()):
        return design
    share = max(0.0, most - sum(level.low for level in levels)) / sum(above.values())
    steps = {level: -(-extra * (1 - share) // (level.step or 1)) for level, extra in above.items()}
    return shifted(problem.space, design, {level: -count for level, count in steps.items()})
