"""Machines side by side that each take some of the products (van Houtum, Adan, Wessels and Zijm 2001)."""

from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.core.search.problem import Problem
from solvers.parallel_machines.balance import check_load
from solvers.parallel_machines.drawing import draw
from solvers.parallel_machines.exact import EXACT, agreed
from solvers.parallel_machines.metrics import METRICS
from solvers.parallel_machines.routing.optimal import check_optimal
from solvers.parallel_machines.routing.static import check_shares
from solvers.parallel_machines.scenario import Shop
from solvers.parallel_machines.searches.choices import TOOLING, review
from solvers.parallel_machines.searches.enumeration import ENUMERATION, count, has_close_bound
from solvers.parallel_machines.searches.local_search import LOCAL_SEARCH
from solvers.parallel_machines.simulation.method import SIMULATION
from solvers.parallel_machines.threshold_bounds import THRESHOLD_BOUNDS, THRESHOLD_LOWER_BOUND, THRESHOLD_UPPER_BOUND

_QUICK_WORK, _QUICK_CANDIDATE = 2.0, 0.2
_FEW_MACHINES = 3
_QUICK_TOOLINGS, _QUICK_BOUNDED_TOOLINGS = 100, 3000


def _check(shop: Shop) -> None:
    check_load(shop)
    if shop.policy.kind == "static" and shop.has_shares:
        check_shares(shop)
    if shop.policy.kind == "optimal":
        check_optimal(shop)


def _auto(shop: Shop, request: Request) -> tuple[str, str]:
    if reason := EXACT.objection(shop):
        return "simulation", f"The exact method does not apply: {reason}"
    if shop.policy.kind == "shortest_queue" and request.searching and len(shop.stations) > _FEW_MACHINES:
        return "simulation", "Few toolings of so many machines can be solved exactly."
    # The chains that this solves are kept, so the exact method does not solve them again.
    if shop.policy.kind == "shortest_queue" and not agreed(
        shop, _QUICK_CANDIDATE if request.searching else _QUICK_WORK
    ):
        return "simulation", "The queues drift too far apart to solve the shop exactly in a few seconds."
    return "exact", "The shop can be solved exactly."


def _auto_search(problem: Problem[Shop]) -> str:
    is_bounded = has_close_bound(problem) and len(problem.scenario.stations) <= _FEW_MACHINES
    is_quick = count(problem) <= (_QUICK_BOUNDED_TOOLINGS if is_bounded else _QUICK_TOOLINGS)
    return "enumeration" if is_quick and not ENUMERATION.objection(problem) else "local_search"


MODEL = Model(
    name="parallel_machines",
    label="Parallel machines",
    question="Each machine has tools for some products. How long do jobs wait, and which should carry which tools?",
    scenario=Shop,
    metrics=METRICS,
    headline=lambda shop: "waiting_time",
    methods=(EXACT, THRESHOLD_BOUNDS, THRESHOLD_LOWER_BOUND, THRESHOLD_UPPER_BOUND, SIMULATION),
    auto=_auto,
    draw=draw,
    charts=(
        Bars("Waiting time by product", ("waiting_time",)),
        Bars("How busy the machines are", ("working",)),
        Bars("Jobs at each machine", ("wip",)),
    ),
    check=_check,
    choices=(TOOLING,),
    searches=(ENUMERATION, LOCAL_SEARCH),
    auto_search=_auto_search,
    review=review,
)
