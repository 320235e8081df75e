"""Simulation: base stocks that are left out are tuned first, and the shop is then measured on fresh random numbers."""

from dataclasses import replace

import numpy as np

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.core.simulation.driver import simulate
from solvers.job_shop.layout import Layout, check_loads
from solvers.job_shop.metrics import completed
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.simulation.floor import Floor
from solvers.job_shop.simulation.tuning import tuned_levels

LARGEST_LOT = 1e9
_CLEARLY_STABLE = 0.98


def _solve(scenario: JobShop, request: Request) -> Answer:
    layout = Layout(scenario)
    # Slow movers skip reviews, and with them setups, which can save a station that seems overloaded.
    check_loads(layout, np.where(layout.true_loads() < _CLEARLY_STABLE, 0, layout.loads(layout.periods)))
    floor = Floor(layout)
    # Candidates are tuned and measured on the same numbers, so that they are compared at the same service.
    levels, events = tuned_levels(floor, request if request.searching else request.afresh("tuning"))
    answer = simulate(floor.simulator(levels), request)
    notes = ("Base stocks were set for their targets on other random numbers, so a fill rate can fall just short.",)
    diagnostics = {**answer.diagnostics, "events": answer.diagnostics["events"] + events}
    return completed(replace(answer, diagnostics=diagnostics, notes=notes if events else ()), layout)


def _objection(scenario: JobShop) -> str | None:
    for product in scenario.written_out.products:
        if product.demand.rate * (product.review_period or 0) > LARGEST_LOT:
            return f"a lot of {product.name} has over {LARGEST_LOT:,.0f} units. Count in larger units, such as boxes."
    return None


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Simulates the shop lot by lot, and sets the base stocks that are left out. It suits any size.",
    _solve,
    _objection,
)
