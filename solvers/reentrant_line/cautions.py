"""What a reader should know about a result, found from the scenario alone."""

import numpy as np

from solvers.core.answers.wording import listed
from solvers.core.probability import laws
from solvers.reentrant_line.pools import operations, stability_is_proven
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.scenario import ReentrantLine

_SAME = 1e-9


def cautions(line: Line, levels: Levels) -> tuple[str, ...]:
    plant, notes = line.plant, []
    if lumpy := [product.name for product in plant.products if not laws.has_density(product.demand)]:
        notes.append(
            f"Demand for {listed(lumpy)} takes only certain values, so service moves in jumps and has no derivative, "
            "and a derivative of cost may hold on one side only."
        )
    elif _on_a_kink(line, levels):
        notes.append(
            "Two steps in a row have equal base stocks or equal slots, or base stocks that differ by just a slot. "
            "The cost has a kink there, so a derivative by one of them may hold on one side only."
        )
    if not stability_is_proven(plant):
        notes.append(
            "With unequal loads or skipped steps, spare capacity is not proven to keep the line stable. A backlog "
            "that grows in the simulation is refused, but one that grows very slowly could be missed."
        )
    return (*notes, *_unused_slots(plant))


def _on_a_kink(line: Line, levels: Levels) -> bool:
    follows = np.diff(line.product) == 0
    gaps = -np.diff(levels.base_stock)[follows]
    # The most that an operation can make in a period, where no other competes with it.
    most = np.full(line.size, np.nan)
    for pool in line.pools:
        if len(pool.members) == 1:
            most[pool.members[0]] = pool.capacity / line.load[pool.members[0]]
    before, after = most[:-1][follows], most[1:][follows]
    pairs = ((gaps, np.zeros_like(gaps)), (gaps, after), (before, after))
    return any(np.isclose(one, other, rtol=_SAME, atol=0).any() for one, other in pairs)


def _unused_slots(plant: ReentrantLine) -> list[str]:
    given = {
        "per_step": ("the route's steps", any(step.capacity_slot for step in plant.steps)),
        "none": ("the products' steps", any(step.capacity_slot for _, step in operations(plant))),
    }
    return [
        f"The capacity slots on {where} were not used: they apply only when sharing is '{sharing}'."
        for sharing, (where, present) in given.items()
        if present and sharing != plant.sharing
    ]
