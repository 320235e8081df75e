"""An assembly tree controlled period by period: which rule meets a service target with the least stock?"""

import math

from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.core.search.enumeration import ENUMERATION
from solvers.core.search.problem import Problem
from solvers.periodic_line.drawing import draw
from solvers.periodic_line.exact import EXACT, estimated_moves
from solvers.periodic_line.metrics import METRICS
from solvers.periodic_line.scenario import PeriodicLine
from solvers.periodic_line.searches.levels import LEVELS
from solvers.periodic_line.searches.local_search import LOCAL_SEARCH
from solvers.periodic_line.simulation import SIMULATION
from solvers.periodic_line.stability import check

_QUICK_MOVES = 4_000_000
_QUICK_OUTCOMES_IN_A_SEARCH = 500
_FEW_DESIGNS = 12


def _auto(line: PeriodicLine, request: Request) -> tuple[str, str]:
    laws = (line.demand, *(stage.capacity for stage in line.stages))
    outcomes = math.prod(20 if law.law == "poisson" else len(law.values) or 1 for law in laws)
    # A search solves many chains, so it asks for smaller ones.
    if (outcomes <= _QUICK_OUTCOMES_IN_A_SEARCH or not request.searching) and estimated_moves(line) <= _QUICK_MOVES:
        return "exact", "The Markov chain is small enough to solve."
    return "simulation", "The Markov chain is too large to solve quickly."


def _auto_search(problem: Problem[PeriodicLine]) -> str:
    return "enumeration" if problem.space.count <= _FEW_DESIGNS else "local_search"


MODEL = Model(
    name="periodic_line",
    label="Assembly tree planned by period",
    question="Which control rule meets a service target with the least stock, and where does that stock sit?",
    scenario=PeriodicLine,
    metrics=METRICS,
    headline=lambda line: "total_stock",
    methods=(EXACT, SIMULATION),
    auto=_auto,
    limiting_is="has the least capacity",
    draw=draw,
    charts=(Bars("Where the stock sits", ("stock",)),),
    check=check,
    choices=(LEVELS,),
    searches=(ENUMERATION, LOCAL_SEARCH),
    auto_search=_auto_search,
)
