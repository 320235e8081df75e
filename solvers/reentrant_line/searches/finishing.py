"""From a search's best plan to its answer: round it, and set the finished stock on a far longer path."""

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.wording import listed
from solvers.core.arrays import Floats
from solvers.core.search.problem import Found
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.recursion.tape import block_length, tapes
from solvers.reentrant_line.searches.choices import has_priorities, has_slots
from solvers.reentrant_line.searches.path_cost import critical_ratios, quantile
from solvers.reentrant_line.searches.tuning import Plan, Tuner

_POLISH_EFFORT = 3
_MOST_NEEDS = 6_000_000
_BATCHES = 20
_FINE = 0.01
# In standard errors. Aiming at a service target itself would miss it on half of all fresh runs.
_MARGIN = 3.5
_FEWEST_SETTLINGS = 100


def finish(tuner: Tuner, plan: Plan) -> Found:
    plan = _in_whole_units(tuner, tuner.polish(plan, _POLISH_EFFORT))
    line, stocks = plan.line, tuner.coordinates.stocks
    levels = tuner.coordinates.rounded(plan.costed.levels)
    offsets = levels.base_stock - levels.base_stock[line.last][line.product]
    heights = _heights(tuner, line, levels)
    for product, route in enumerate(line.routes):
        floor, ceiling = (stocks.low[route] - offsets[route]).max(), (stocks.high[route] - offsets[route]).min()
        heights[product] = min(max(heights[product], floor), ceiling)
    final = Levels(stocks.rounded(offsets + heights[line.product]), levels.capacity)
    return Found(tuner.design(plan.orders, final), warnings=_warnings(tuner), notes=_notes(tuner))


def _in_whole_units(tuner: Tuner, plan: Plan) -> Plan:
    """Where demand comes in whole units the kinks lie at whole numbers, which a descent only comes near."""
    if not all(product.demand.is_whole for product in plan.line.plant.products):
        return plan
    line, levels = plan.line, plan.costed.levels
    heights = levels.base_stock[line.last][line.product]
    gaps = tuner.coordinates.stocks.point(np.round(levels.base_stock - heights) + np.round(heights))
    whole = tuner.cost(tuner.long, line, plan.orders, np.append(gaps, plan.point[len(gaps) :]))
    return whole if whole.value <= plan.value * (1 + 1e-4) else plan


def _heights(tuner: Tuner, line: Line, levels: Levels) -> Floats:
    """Each product's last base stock: the best for its cost, or the least that is safe for its target."""
    aim, stocks, heights = tuner.aim, tuner.coordinates.stocks, levels.base_stock[line.last]
    periods = max(tuner.long.periods, int(min(_MOST_NEEDS / len(heights), tuner.events / 2 / line.size)))
    cost_needs, service_needs = [], []
    for tape in tapes(line, levels, tuner.demand(1), periods, block_length(line, levels), None):
        cost_needs.append(tape.cost_needs())
        service_needs += [tape.service_needs()] if aim.service.any() else []
    for product, ratio in enumerate(critical_ratios(line, aim)):
        target, last = aim.service[product], line.last[product]
        # Just under half a step more, so that rounding to the nearest step rounds up.
        upward = 0.499999 * (stocks.levels[last].step or 0.0)
        if target or not tuner.free_last:
            heights[product] = quantile(np.concatenate([each[product] for each in cost_needs]), ratio) if ratio else 0
        if upward < _FINE * stocks.unit[last]:
            # Many periods may need exactly this much, and a hair less would fail them all.
            heights[product] += upward
        if target:
            safe = _safe_height(np.concatenate([each[product] for each in service_needs]), target)
            heights[product] = max(heights[product], safe + upward)
    return heights


def _safe_height(needs: Floats, target: float) -> float:
    served = [batch.mean() for batch in np.array_split(needs <= quantile(needs, target), _BATCHES)]
    return quantile(needs, target + _MARGIN * float(np.std(served, ddof=1)) / _BATCHES**0.5)


def _warnings(tuner: Tuner) -> tuple[Caution, ...]:
    plant, goal, aim = tuner.problem.scenario, tuner.problem.goal, tuner.aim
    warnings = []
    if tuner.spent or tuner.unfinished:
        setting = "optimize.max_candidates" if tuner.spent else "simulation.max_events"
        warnings.append(
            Caution(
                "search_cut_short", f"The search stopped at its budget, so a better design may exist. Raise {setting}."
            )
        )
    if tuner.long.periods < _FEWEST_SETTLINGS * tuner.settling_time:
        warnings.append(
            Caution(
                "search_cut_short",
                f"The search saw only {tuner.long.periods:,} periods, few for a line that settles so slowly, so its "
                "choice is rough. Raise simulation.max_events, or add capacity.",
            )
        )
    unprotected = (aim.backorder_cost == 0) & (aim.service == 0)
    if names := [product.name for product, bare in zip(plant.products, unprotected, strict=True) if bare]:
        warnings.append(
            Caution(
                "ill_posed",
                f"Nothing in this goal rewards finished stock of {listed(names)}, so as little as possible is kept. "
                "Set a service target under optimize.subject_to, or minimise cost with a backorder_cost.",
                listed(names),
            )
        )
    if "capacity_slots" in goal.over and not has_slots(plant, goal):
        warnings.append(
            Caution(
                "unused_input",
                "No slots were chosen, as sharing is 'total'. To choose them, set it to 'per_step' or 'none'.",
                "capacity_slots",
            )
        )
    if "priorities" in goal.over and not has_priorities(plant, goal):
        warnings.append(
            Caution(
                "unused_input",
                "No priorities were chosen, as they count only where policy.kind is 'priority' and capacity is shared.",
                "priorities",
            )
        )
    return tuple(warnings)


def _notes(tuner: Tuner) -> tuple[str, ...]:
    if "service_level" in tuner.problem.goal.subject_to and len(tuner.aim.service) > 1:
        return ("The service target for the whole line was given to every product.",)
    return ()
