"""The choice of a policy's levels: their ranges, the order that they must keep, and a first guess."""

import math
from collections.abc import Mapping
from itertools import accumulate, pairwise

import numpy as np

from solvers.core.answers.wording import amount, figure
from solvers.core.declaration.settings import Goal
from solvers.core.errors import RefusalError, UnstableError
from solvers.core.notation.keys import covers, split_key
from solvers.core.notation.units import PARTS_RATE
from solvers.core.search.limits import floor_on, limits_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Level, Space
from solvers.pull_line.open_queues import mean_of, quantile, station_laws, total_law
from solvers.pull_line.policy import HIGHEST_LEVEL, LEVELS, LINE_LEVELS, level_path
from solvers.pull_line.refusals import check_plant
from solvers.pull_line.scenario import PullLine

_SHORTAGES = ("stockout_probability", "backorders", "backorder_cost", "backlog_over", "backorder_wait")
_USUAL_SERVICE = 0.9


def level_space(line: PullLine, goal: Goal) -> Space:
    check_plant(line)
    if not line.open_levels:
        return Space(())
    _refuse_the_impossible(line, goal)
    guess, ceiling = _first_guess(line, goal)
    given, pairs, levels = line.levels, ordered_pairs(line), []
    _refuse_the_endless(line, goal)
    for path in line.open_levels:
        lowest = 0 if path.endswith(("base_stock", "finished_goods_target")) else 1
        high = min([HIGHEST_LEVEL, *_fixed_beyond(path, given, [(lower, higher) for higher, lower in pairs])])
        low = max(lowest, min(high, max([0, *_fixed_beyond(path, given, pairs)])))
        if not has_maximum(path, goal):
            floors = [bound.min or 0 for bound in goal.bounds.values()]
            high = min(high, ceiling + math.ceil(max([*floors, *filter(None, given.values()), 0])))
        levels.append(Level(path, low, high, guess[path]))
    chosen = [(higher, lower) for higher, lower in pairs if given[higher] is None and given[lower] is None]
    return Space(tuple(levels), lambda design: all(design[a] >= design[b] for a, b in chosen), tie_break="wip")


def has_maximum(path: str, goal: Goal) -> bool:
    return any(bound.max is not None and covers(pattern, path) for pattern, bound in goal.bounds.items())


def ordered_pairs(line: PullLine) -> list[tuple[str, str]]:
    """Pairs of levels, from the start of the line, of which the first is never below the second."""
    if line.policy.kind == "extended_kanban":
        return [(level_path("kanbans", name), level_path("base_stock", name)) for name in line.stage_names]
    return list(pairwise(line.levels)) if line.policy.kind in ("echelon_kanban", "capped_base_stock") else []


def in_order(line: PullLine, space: Space, design: Design) -> Design:
    """The design nearest to `design` that is within the bounds and keeps the order."""
    mended = dict(space.nearest(design))
    pairs = [pair for pair in ordered_pairs(line) if all(path in mended for path in pair)]
    for higher, lower in reversed(pairs):
        mended[higher] = max(mended[higher], mended[lower])
    mended = dict(space.nearest(mended))
    for higher, lower in pairs:
        mended[lower] = min(mended[higher], mended[lower])
    return space.nearest(mended)


def design_of(line: PullLine, levels: Mapping[str, int | list[int]]) -> Design:
    """Those of these levels that the policy takes, by path. A stage's level is given as a list."""
    design: dict[str, int] = {}
    for name, level in levels.items():
        if name in LEVELS[line.policy.kind]:
            stages = [None] if name in LINE_LEVELS else line.stage_names
            design |= {level_path(name, at): int(each) for at, each in zip(stages, np.ravel(level), strict=True)}
    return design


def from_the_end(counts: list[int]) -> list[int]:
    """For each stage, the sum of its count and those after it."""
    return list(accumulate(counts[::-1]))[::-1]


def _fixed_beyond(path: str, given: Mapping[str, int | None], pairs: list[tuple[str, str]]) -> list[int]:
    """The given levels that these pairs lead to from `path`."""
    following, fixed = dict(pairs), []
    while path in following:
        path = following[path]
        fixed += [] if (level := given[path]) is None else [level]
    return fixed


def _first_guess(line: PullLine, goal: Goal) -> tuple[Design, int]:
    """Levels from the stations as open queues, and a ceiling far above any level that the goal should need."""
    capacity = line.bottleneck.capacity
    rate = line.rate or floor_on(goal, "throughput") or 0.8 * capacity
    laws = station_laws(line, min(rate, (0.95 if line.max_backlog else 0.999) * capacity))
    queues, service = iter(laws), _service_level(line, goal)
    stages = [total_law([next(queues) for _ in stage.stations]) for stage in line.stages]
    orders = total_law(stages)
    total = quantile(orders, service) + 1
    safety = 0 if line.is_saturated else max(0, total - math.ceil(mean_of(orders)))
    kanbans = [max(quantile(law, 0.8), math.ceil(mean_of(law))) + 1 for law in stages]
    kanbans[-1] += safety
    levels: dict[str, int | list[int]] = {
        "kanbans": from_the_end(kanbans) if line.policy.kind == "echelon_kanban" else kanbans,
        "base_stock": [*(round(mean_of(law)) for law in stages[:-1]), round(mean_of(stages[-1])) + safety],
        "target": from_the_end(kanbans),
        "wip_cap": max(total, quantile(orders, 0.7) + 1),
        "finished_goods_target": safety,
    }
    return design_of(line, levels), max(2 * quantile(orders, max(service, 0.99)), sum(kanbans)) + 10


def _service_level(line: PullLine, goal: Goal) -> float:
    """The share of demands that the goal will want met from stock, roughly."""
    levels = []
    if goal.objective == "cost" and line.backorder_cost:
        levels.append(
            line.backorder_cost / (line.backorder_cost + (line.stages[-1].output_cost or line.backorder_cost / 99))
        )
    if fill_rate := floor_on(goal, "fill_rate"):
        levels.append(fill_rate)
    levels += [max(0.5, 1 - limit.max) for limit in limits_on(goal, *_SHORTAGES).values() if limit.max]
    return min(max(levels, default=_USUAL_SERVICE), 1 - 1e-12)


def _refuse_the_impossible(line: PullLine, goal: Goal) -> None:
    slowest = line.bottleneck
    for name, limit in goal.subject_to.items():
        metric, entities = split_key(name)
        capped = (
            metric == "backlog_over"
            and "".join(entities).isdecimal()
            and int(entities[0]) >= (line.max_backlog or math.inf)
        )
        no_shortage = metric in _SHORTAGES and limit.max is not None and limit.max <= 0 and not capped
        if no_shortage or (name == "fill_rate" and (limit.min or 0) >= 1):
            raise RefusalError(
                f"No stock meets the limit on {name}: demand is random, so some of it will always wait. "
                "Ask for a little less, such as a fill_rate of at least 0.99."
            )
        if name == "throughput" and (limit.min or 0) > min(slowest.capacity, line.rate or math.inf) * (1 + 1e-9):
            culprit, most = (
                (slowest.name, slowest.capacity)
                if line.rate == 0 or line.rate > slowest.capacity
                else ("Demand", line.rate)
            )
            raise UnstableError(
                f"{culprit} limits throughput to {amount(most, PARTS_RATE, line.time_unit)}, so no levels reach "
                f"{figure(limit.min or 0)}. Lower that limit.",
                culprit,
            )


def _refuse_the_endless(line: PullLine, goal: Goal) -> None:
    """Refuse an objective that more stock always improves, if nothing holds the stock down."""
    name = split_key(goal.objective)[0]
    if goal.maximize:
        always_gains = name == "fill_rate" or (name == "throughput" and (line.is_saturated or bool(line.max_backlog)))
    else:
        always_gains = name in _SHORTAGES or (
            name == "cost" and not any(line.holding_costs) and line.backorder_cost > 0
        )
    held_down = any(
        limit.max is not None for key, limit in goal.subject_to.items() if split_key(key)[0] not in _SHORTAGES
    )
    if always_gains and not held_down and not any(has_maximum(path, goal) for path in line.open_levels):
        raise RefusalError(
            f"More stock always improves {goal.objective} here, so no levels are best. Give the stages a holding_cost "
            "and minimise cost, or set a limit under optimize.subject_to or optimize.bounds."
        )


LEVELS_CHOICE = Choice(
    "levels", "Levels", "The kanbans, stocks, targets or cap that the policy leaves out.", level_space
)
