"""Repairable machines at bases and a depot (Spanjers, van Ommeren and Zijm 2005)."""

from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.core.search.problem import Problem
from solvers.spares.approximations.marginal_distribution_analysis import MARGINAL_DISTRIBUTION_ANALYSIS
from solvers.spares.approximations.product_form import PRODUCT_FORM
from solvers.spares.drawing import draw
from solvers.spares.exact import EXACT, states
from solvers.spares.metrics import METRICS
from solvers.spares.scenario import Fleet
from solvers.spares.searches.advice import is_screened
from solvers.spares.searches.choices import BASE_STOCKS
from solvers.spares.searches.enumeration import ENUMERATION, allocations
from solvers.spares.searches.exchange import EXCHANGE
from solvers.spares.searches.greedy import GREEDY
from solvers.spares.searches.stocking import Stocking
from solvers.spares.simulation.method import SIMULATION

_QUICK_STATES = 60_000
_QUICK_DESIGNS = 5_000


def _auto(fleet: Fleet, request: Request) -> tuple[str, str]:
    if reason := PRODUCT_FORM.objection(fleet):
        return "simulation", f"The product form does not apply: {reason}"
    if not EXACT.objection(fleet) and states(fleet) <= _QUICK_STATES:
        return "exact", "The fleet is small enough to solve exactly."
    return "product_form", "The fleet cannot be solved exactly in a moment, and the product form comes close."


def _auto_search(problem: Problem[Fleet]) -> str:
    stocking, most = Stocking(problem), min(_QUICK_DESIGNS, problem.goal.max_candidates)
    return "enumeration" if is_screened(problem) and allocations(stocking, stocking.budget, most) else "exchange"


MODEL = Model(
    name="spares",
    label="Spares",
    question="Machines at several sites fail, and are repaired there or at a depot. Where should spares be kept?",
    scenario=Fleet,
    metrics=METRICS,
    headline=lambda fleet: "availability",
    methods=(EXACT, PRODUCT_FORM, MARGINAL_DISTRIBUTION_ANALYSIS, SIMULATION),
    auto=_auto,
    draw=draw,
    charts=(
        Bars("Time at full strength", ("availability",)),
        Bars("Machines running and spares on hand", ("machines_running", "spares_on_hand"), stacked=True),
        Bars("Load of the repair shops on site", ("repair_load",)),
    ),
    choices=(BASE_STOCKS,),
    searches=(ENUMERATION, GREEDY, EXCHANGE),
    auto_search=_auto_search,
)
