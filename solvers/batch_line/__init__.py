"""One machine that makes several products in turn, with setups and random yield (Grasman, Olsen and Birge 2008)."""

from solvers.batch_line.drawing import draw
from solvers.batch_line.exact import EXACT
from solvers.batch_line.markov import lost_sales
from solvers.batch_line.metrics import METRICS
from solvers.batch_line.scenario import BatchLine, check
from solvers.batch_line.searches import newsvendor
from solvers.batch_line.searches.choices import CHOICES
from solvers.batch_line.searches.enumeration import ENUMERATION
from solvers.batch_line.searches.greedy_expansion import GREEDY_EXPANSION
from solvers.batch_line.searches.local_search import LOCAL_SEARCH
from solvers.batch_line.simulation import SIMULATION
from solvers.batch_line.vacation_decomposition import VACATION_DECOMPOSITION
from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model

_QUICK_WORK = 5e9
_QUICK_CANDIDATE = 5e8


def _auto(line: BatchLine, request: Request) -> tuple[str, str]:
    quick = _QUICK_CANDIDATE if request.searching else _QUICK_WORK
    if line.loses_sales and lost_sales.work(line) > quick:
        return "simulation", "There are too many combinations of stock levels to solve them all quickly."
    if reason := EXACT.objection(line):
        return "simulation", f"The exact method does not apply: {reason}"
    return "exact", "The plant can be solved exactly, and quickly."


MODEL = Model(
    name="batch_line",
    label="Batch line",
    question="One machine makes several products in turn, with setups and defects. How much of each should be stocked?",
    scenario=BatchLine,
    metrics=METRICS,
    headline=lambda line: "cost",
    methods=(EXACT, VACATION_DECOMPOSITION, SIMULATION),
    auto=_auto,
    draw=draw,
    charts=(
        Bars("Where the cost goes", ("holding_cost", "backorder_cost", "lost_sale_cost", "setup_cost", "rework_cost")),
        Bars("Demand met from stock", ("fill_rate",)),
        Bars("Stock and batch size", ("stock", "backorders", "batch_size")),
    ),
    check=check,
    choices=CHOICES,
    searches=(newsvendor.NEWSVENDOR, ENUMERATION, GREEDY_EXPANSION, LOCAL_SEARCH),
    auto_search=lambda problem: "local_search" if newsvendor.objection(problem) else "newsvendor",
)
