"""What a search may choose, the spares of each site, and the targets that no spares can reach."""

import math

from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError, RefusalError
from solvers.core.notation.keys import key
from solvers.core.search.limits import ceiling_on, floor_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Level, Space
from solvers.spares.scenario import MOST_SPARES, Base, Fleet


def budget_of(goal: Goal) -> float:
    return ceiling_on(goal, "stock_cost")


def _floor(goal: Goal, base: Base | None = None) -> float:
    """The least availability allowed, of one base or of all together."""
    return floor_on(goal, key("availability", base.name) if base else "availability")


def _base_stocks(fleet: Fleet, goal: Goal) -> Space:
    levels = tuple(Level(path, 0, MOST_SPARES) for path in fleet.stock_paths)
    unbounded = any(level.within(goal.bounds).high == MOST_SPARES for level in levels)
    if goal.minimize != "stock_cost" and math.isinf(budget_of(goal)) and unbounded:
        raise InputError(
            "needs a budget, or more spares would nearly always be better. Add stock_cost: {max: ...}, or minimize "
            "stock_cost under a min on availability.",
            "optimize.subject_to",
        )
    if budget_of(goal) < 0:
        raise InputError("is below 0, and having no spares costs 0. Raise it.", "optimize.subject_to.stock_cost.max")
    _check_floors(fleet, goal)
    return Space(levels, tie_break="availability" if goal.objective == "stock_cost" else "stock_cost")


def _check_floors(fleet: Fleet, goal: Goal) -> None:
    """A base at full strength fails at its full rate, so a repair shop's capacity caps the share of such time."""
    if max(_floor(goal, base) for base in (None, *fleet.bases)) >= 1:
        raise RefusalError(
            "No spares give an availability of 100%: failures are random, so some always find the shelf empty. "
            "Ask for a share below 1, such as 0.99."
        )
    remedy = "Lower the target, add a repairer or shorten the repair."
    for base in fleet.bases:
        if _floor(goal, base) * base.repair_load >= 1:
            raise RefusalError(
                f"No spares meet the target for {key('availability', base.name)}: the repair shop at {base.name} has a "
                f"load of {base.repair_load:.0%}, which keeps availability below {1 / base.repair_load:.1%}. {remedy}"
            )
    room = 1 - sum(_floor(goal, base) * fleet.depot_load_of(base) for base in fleet.bases)
    if room <= 0:
        raise RefusalError(f"No spares meet these targets: the depot would have a load of {1 - room:.0%}. {remedy}")
    most = 0.0
    for base in sorted(fleet.bases, key=lambda base: base.depot_share):
        more, load = 1 / max(1, base.repair_load) - _floor(goal, base), fleet.depot_load_of(base)
        more = min(more, room / load) if load else more
        most, room = most + base.failure_rate * (_floor(goal, base) + more), room - more * load
    if _floor(goal) >= (most := most / sum(base.failure_rate for base in fleet.bases)):
        raise RefusalError(
            f"No spares give an availability of {_floor(goal):.1%}: the repair shops cannot keep up with more than "
            f"{most:.1%}. {remedy}"
        )


BASE_STOCKS = Choice("base_stocks", "Spares", "How many spares to keep at the depot and at each base.", _base_stocks)
