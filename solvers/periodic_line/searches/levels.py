"""The levels that a search may choose, and where it starts."""

import math

from solvers.core.declaration.settings import Goal
from solvers.core.errors import RefusalError
from solvers.core.search.limits import ceiling_on, floor_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Level, Space
from solvers.periodic_line.scenario import USED_BY, PeriodicLine, level_path
from solvers.periodic_line.stability import require_capacity


def spread(line: PeriodicLine) -> float:
    """How far output and demand typically fall apart in one period."""
    capacity_variance = max(stage.capacity.variance for stage in line.stages)
    return math.sqrt(line.demand.variance + min(capacity_variance, line.demand.mean**2))


def space(line: PeriodicLine, goal: Goal) -> Space:
    _refuse_perfect_service(goal)
    require_capacity(line)
    policy, demand, slack = line.policy, line.demand.mean, 2 * spread(line)
    pipeline = demand * max(line.path_lengths)
    variables = []
    if policy.kind in USED_BY["wip_cap"] and policy.wip_cap is None:
        variables.append(Level("policy.wip_cap", 1, start=pipeline + demand + 3 * slack))
    if any(map(policy.pushes, line.levels)) and policy.safety_stock is None:
        variables.append(Level("policy.safety_stock", start=demand + 3 * slack))
    for levels in line.levels:
        is_last = levels.name == line.stages[-1].name
        has_cards = policy.kind in USED_BY["kanbans"] and not policy.pushes(levels)
        if has_cards and levels.kanbans is None and not (is_last and policy.kind == "kanban_conwip"):
            # Beside another rule, cards start so many that they seldom bind.
            alone = policy.kind == "kanban"
            start = 2 * demand + slack * (1 if alone else 2) + (pipeline + slack if is_last and not alone else 0)
            variables.append(Level(level_path(levels.name, "kanbans"), 1, start=math.ceil(start)))
        if policy.kind in USED_BY["base_stock"] and levels.base_stock is None:
            start = 2 * demand + 2 * slack if is_last else demand
            variables.append(Level(level_path(levels.name, "base_stock"), start=math.ceil(start)))
    return Space(tuple(variables), tie_break="fill_rate")


def _refuse_perfect_service(goal: Goal) -> None:
    for name in ("fill_rate", "service_level"):
        if (target := floor_on(goal, name)) >= 1:
            raise RefusalError(
                f"optimize.subject_to.{name}: no stock is sure to serve every demand, so a target of "
                f"{target:g} cannot be met. Ask for a share below 1, such as 0.999."
            )
    if ceiling_on(goal, "backorders") <= 0:
        raise RefusalError(
            "optimize.subject_to.backorders: no stock is sure to serve every demand. Allow a little, such as 0.01."
        )


LEVELS = Choice(
    "levels", "The policy's levels", "Every kanbans, base_stock, wip_cap and safety_stock that is left out.", space
)
