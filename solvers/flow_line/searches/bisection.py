"""The least size for all buffers that meets a target, by doubling and then halving."""

from solvers.core.search.bisection import least_feasible
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search
from solvers.flow_line.features import has
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.choices import OUTPUT_METRICS
from solvers.flow_line.searches.lean import first_guess


def has_output_target(problem: Problem[FlowLine], metrics: tuple[str, ...] = OUTPUT_METRICS) -> bool:
    """Whether the goal is the fewest places that reach a floor on output, and nothing else."""
    limits = {key: limit for key, limit in problem.goal.subject_to.items() if key != "total_buffer"}
    floors = all(key in metrics and limit.max is None for key, limit in limits.items())
    return problem.goal.minimize in ("total_buffer", "investment") and bool(limits) and floors


def _bisect(problem: Problem[FlowLine]) -> None:
    levels = problem.space.levels
    low, step = levels[0].low, levels[0].step or 1

    def trial_at(steps: int) -> Trial:
        return problem.try_one({level.path: level.nearest(low + steps * step) for level in levels})

    if (size := first_guess(problem)) is None:
        least_feasible(trial_at, 0, levels[0].count - 1, guess=4)
    else:
        guess = max(0, round((size - low) / step))
        least_feasible(trial_at, 0, levels[0].count - 1, guess, stride=1 + guess // 8)


def _objection(problem: Problem[FlowLine]) -> str | None:
    if "good_throughput" in problem.goal.subject_to and has(problem.scenario, "inspection feedback"):
        return "a larger buffer delays the inspection, so good throughput can fall as well as rise with it."
    return (
        None
        if has_output_target(problem)
        else "it minimises total_buffer under a 'min' on throughput or line efficiency."
    )


BISECTION = Search(
    "bisection",
    "Bisection",
    "Doubles the buffers until the target is met, then halves the gap, on common random numbers.",
    _bisect,
    over=("uniform_buffer",),
    objection=_objection,
)
