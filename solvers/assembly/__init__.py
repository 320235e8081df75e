"""When to start each operation of an assembly tree whose durations are random (Axsäter 2005)."""

from solvers.assembly.drawing import draw
from solvers.assembly.exact import EXACT
from solvers.assembly.metrics import METRICS
from solvers.assembly.scenario import Assembly, check
from solvers.assembly.searches import coordinate_search
from solvers.assembly.searches.choices import CHOICES
from solvers.assembly.searches.decomposition import DECOMPOSITION, MARKED_UP_DECOMPOSITION
from solvers.assembly.searches.direct_search import DIRECT_SEARCH
from solvers.assembly.simulation import SIMULATION
from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model


def _auto(order: Assembly, request: Request) -> tuple[str, str]:
    if reason := EXACT.objection(order):
        return "simulation", f"The exact method does not apply: {reason}"
    return "exact", "The order can be solved exactly, and quickly."


MODEL = Model(
    name="assembly",
    label="Assembly order",
    question="One order is built by a tree of operations of uncertain length. When should each start?",
    scenario=Assembly,
    metrics=METRICS,
    headline=lambda order: "cost",
    methods=(EXACT, SIMULATION),
    auto=_auto,
    draw=draw,
    charts=(Bars("Where the cost goes", ("holding_cost", "backorder_cost")),),
    check=check,
    choices=CHOICES,
    searches=(DIRECT_SEARCH, coordinate_search.COORDINATE_SEARCH, DECOMPOSITION, MARKED_UP_DECOMPOSITION),
    auto_search=lambda problem: "direct_search" if coordinate_search.objection(problem) else "coordinate_search",
)
