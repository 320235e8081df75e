"""A plan over plants and subcontractors that keeps a promise of service (Yildirim, Tan and Karaesmen 2005)."""

from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.core.simulation.driver import FIRST_REPLICATIONS
from solvers.sourcing.checks import check
from solvers.sourcing.drawing import draw
from solvers.sourcing.levels import CHOICES, ENUMERATION, review
from solvers.sourcing.methods.exact import EXACT
from solvers.sourcing.methods.simulation import SIMULATION
from solvers.sourcing.methods.static_plan import DETERMINISTIC_EQUIVALENT
from solvers.sourcing.metrics import METRICS
from solvers.sourcing.policies.rolling import events_to_solve
from solvers.sourcing.scenario import Sourcing
from solvers.sourcing.timeline import Timeline


def _auto(plant: Sourcing, request: Request) -> tuple[str, str]:
    if not (reason := EXACT.objection(plant)):
        return "exact", "The policy can be solved exactly, and quickly."
    # Against the default budget, so that asking for a rough simulation does not change the question.
    affordable = max(request.simulation.max_events, Request().simulation.max_events)
    if plant.periods and FIRST_REPLICATIONS * plant.periods * events_to_solve(Timeline(plant)) > affordable:
        return "deterministic_equivalent", "The plant is too large to simulate planning afresh in every period."
    return "simulation", f"The exact method does not apply: {reason}"


MODEL = Model(
    name="sourcing",
    label="Sourcing plan",
    question="Demand is uncertain and service is promised. What should each plant and subcontractor start, and when?",
    scenario=Sourcing,
    metrics=METRICS,
    headline=lambda plant: "cost",
    methods=(EXACT, DETERMINISTIC_EQUIVALENT, SIMULATION),
    auto=_auto,
    draw=draw,
    charts=(
        Bars("Where the cost goes", ("production_cost", "holding_cost")),
        Bars("Who makes it", ("share",)),
    ),
    check=check,
    choices=CHOICES,
    searches=(ENUMERATION,),
    auto_search=lambda problem: "enumeration",
    review=review,
)
