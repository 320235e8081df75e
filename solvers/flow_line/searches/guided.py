"""Buffer allocation for long lines: steer by one path's sensitivities, then finish with paired evaluations."""

import math
from collections.abc import Callable

from solvers.core.search.bisection import least_feasible
from solvers.core.search.local import climb, shifted
from solvers.core.search.problem import Problem, Trial
from solvers.core.search.searchable import Search
from solvers.core.search.space import Design, Level
from solvers.core.search.totals import lowest, spread
from solvers.flow_line.capacity import capacities
from solvers.flow_line.fluid.simulation import fluid_events
from solvers.flow_line.parts import recursion
from solvers.flow_line.parts.simulation import events_per_time
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.bisection import has_output_target
from solvers.flow_line.searches.choices import OUTPUT_METRICS
from solvers.flow_line.searches.enumeration import largest_total, uses_all
from solvers.flow_line.searches.steering import Steering
from solvers.flow_line.simulation.readings import timetable
from solvers.flow_line.simulation.settling import settling_time

_PARTS_BY_RECURSION, _PARTS_BY_EVENTS = 400_000, 120_000
_FLUID_EVENTS = 2e6
_REPLICATIONS = 8
_MOST_ROUNDS = 12
_WORTH_A_ROUND = 1e-4
_FEW_BUFFERS = 4
_LARGEST_TOTAL = 2**20


def allocator(problem: Problem[FlowLine]) -> Callable[[int], Design]:
    """A good design for any total. Steering knows only open lines, so others start from equal buffers."""
    line, levels = problem.scenario, problem.space.levels
    if line.pallets or line.shared_buffer:
        return lambda total: spread(levels, total)
    return Steering(line, levels, problem.request.simulation).design


def _guide(problem: Problem[FlowLine]) -> None:
    levels, design_for = problem.space.levels, allocator(problem)
    low, high = lowest(levels), min(largest_total(problem, "buffers"), _LARGEST_TOTAL)
    guess = int(high if high < _LARGEST_TOTAL else max(low, sum(problem.space.start.values()), 4 * len(levels)))
    _plan_candidates(problem, spread(levels, guess))

    def trial_at(total: int) -> Trial:
        return problem.try_one(design_for(total))

    if uses_all(problem, "buffers"):
        trial_at(int(high))
    elif has_output_target(problem):
        least_feasible(trial_at, low, high, guess)
    else:
        _best_total(trial_at, low, int(high), guess)
    if problem.best:
        _exchange(problem, problem.best)
    tied_down = set(problem.goal.subject_to) - {"total_buffer", *OUTPUT_METRICS}
    if problem.best and (len(levels) <= _FEW_BUFFERS or tied_down):
        climb(problem, problem.best.design)


def _plan_candidates(problem: Problem[FlowLine], typical: Design) -> None:
    """A few long replications: paired differences need little warm-up, since both sides start alike."""
    line, asked = problem.scenario_for(typical), problem.request.simulation
    if asked.horizon or asked.warmup == 0:
        return
    parts = _PARTS_BY_RECURSION if recursion.applies(line) else _PARTS_BY_EVENTS
    settling, cycle = settling_time(line), timetable(line) or 1.0
    events = fluid_events(line) if line.material == "fluid" else events_per_time(line)
    length = max(_FLUID_EVENTS / events if line.material == "fluid" else parts / min(capacities(line)), 20 * settling)
    horizon = min(length, asked.max_events / 15 / events) / _REPLICATIONS
    plan = {"warmup": asked.warmup or min(settling, horizon / 3), "horizon": horizon}
    plan = {name: cycle * math.ceil(time / cycle) if timetable(line) else time for name, time in plan.items()}
    problem.simulation = problem.simulation.model_copy(update={**plan, "replications": _REPLICATIONS})


def _best_total(trial_at: Callable[[int], Trial], low: int, high: int, guess: int) -> None:
    """Narrow down a goal that first improves and then worsens with the total."""
    total, stride, best = guess, max(1, guess // 2), trial_at(guess)
    while stride >= max(1, total // 40):
        for other in (min(total + stride, high), max(total - stride, low)):
            if (trial := trial_at(other)).beats(best):
                total, stride, best = other, 2 * stride, trial
                break
        else:
            stride //= 3


def _exchange(problem: Problem[FlowLine], here: Trial) -> None:
    """Price a few places more and fewer at each buffer, and move many of them at once from the cheap to the dear."""
    space, goal = problem.space, problem.goal
    metric = "throughput" if goal.minimize in ("total_buffer", "investment") else goal.objective
    sign = 1 if metric == "throughput" and metric != goal.minimize else -goal.sign
    mean_steps = sum(here.design[level.path] / (level.step or 1) for level in space.levels) / len(space.levels)
    stride = max(1, round(mean_steps / (3 if problem.scenario.pallets or problem.scenario.shared_buffer else 8)))

    def gains(way: int) -> list[tuple[float, int]]:
        moved = {at: shifted(space, here.design, {level: way}) for at, level in enumerate(space.levels)}
        whole = {
            at: design
            for at, design in moved.items()
            if abs(sum(design.values()) - sum(here.design.values())) >= stride
        }
        trials = zip(whole, problem.try_all(whole.values()), strict=True)
        return sorted(
            ((sign * (trial.metrics[metric] - here.metrics[metric]), at) for at, trial in trials if trial.metrics),
            reverse=True,
        )

    for _ in range(_MOST_ROUNDS):
        moves = []
        moved: dict[Level, int] = {}
        for (gain, taker), (loss, giver) in zip(gains(stride), gains(-stride), strict=False):
            if gain + loss > 0 and taker != giver and not {space.levels[taker], space.levels[giver]} & moved.keys():
                moved |= {space.levels[taker]: stride, space.levels[giver]: -stride}
                moves.append(shifted(space, here.design, moved))
        problem.try_all(filter(space.admits, moves))
        before, here = here, problem.best or here
        step = abs(here.metrics[metric] - before.metrics[metric]) / max(abs(before.metrics[metric]), 1e-300)
        if step < _WORTH_A_ROUND and sum(here.design.values()) == sum(before.design.values()):
            if stride == 1:
                return
            stride = max(1, stride // 3)


GUIDED_SEARCH = Search(
    "guided_search",
    "Guided search",
    "Prices every buffer from one simulated run, moves many places at a time, and finishes with paired evaluations. "
    "For long lines.",
    _guide,
    over=("buffers",),
)
