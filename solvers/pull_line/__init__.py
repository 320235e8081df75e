"""A make-to-stock line under pull control: which release rule, with how many cards or how much stock?

One product passes stations in series, grouped into stages, and is sold from stock. Raw material is always there, cards
travel in no time, and a demand that finds no stock waits.
"""

from solvers.core.answers.display import Bars
from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.core.probability.phases import is_phase_type
from solvers.core.search.enumeration import ENUMERATION
from solvers.pull_line.approximations.kanban_decomposition import KANBAN_DECOMPOSITION
from solvers.pull_line.approximations.nested_decomposition import NESTED_DECOMPOSITION
from solvers.pull_line.approximations.stage_aggregation import STAGE_AGGREGATION
from solvers.pull_line.drawing import draw
from solvers.pull_line.exact import EXACT
from solvers.pull_line.markov.long_run import likely_states
from solvers.pull_line.metrics import METRICS, headline
from solvers.pull_line.open_queues import is_product_form
from solvers.pull_line.refusals import check, markov_objection
from solvers.pull_line.scenario import PullLine
from solvers.pull_line.searches.levels import LEVELS_CHOICE
from solvers.pull_line.searches.local_search import LOCAL_SEARCH
from solvers.pull_line.searches.review import review
from solvers.pull_line.simulation.method import SIMULATION

# Up to these sizes a chain is solved about as quickly as a simulation becomes precise.
_QUICK_STATES, _QUICK_STATES_IN_A_SEARCH = 400_000, 100_000


def _auto(line: PullLine, request: Request) -> tuple[str, str]:
    if line.policy.kind == "optimal":
        return "exact", "The optimal policy is found by solving its decision process."
    if is_product_form(line):
        return "exact", "This line has a closed form."
    if markov_objection(line) or not all(is_phase_type(station.process_time) for station in line.stations):
        return "simulation", "Only simulation follows these process times and failures as they are."
    if likely_states(line) > (_QUICK_STATES_IN_A_SEARCH if request.searching else _QUICK_STATES):
        return "simulation", "The line's Markov chain is too large to solve quickly."
    return "exact", "The line's Markov chain is small enough to solve."


MODEL = Model(
    name="pull_line",
    label="Pull line",
    question="Which release rule, with how many cards or how much stock, meets demand most cheaply?",
    scenario=PullLine,
    metrics=METRICS,
    headline=headline,
    methods=(EXACT, SIMULATION, STAGE_AGGREGATION, NESTED_DECOMPOSITION, KANBAN_DECOMPOSITION),
    auto=_auto,
    limiting_is="has the least capacity",
    draw=draw,
    charts=(
        Bars("Where the stock is", ("wip", "output_stock"), stacked=True),
        Bars("What it costs", ("holding_cost", "backorder_cost")),
    ),
    is_yardstick=lambda line: line.policy.kind == "optimal",
    check=check,
    choices=(LEVELS_CHOICE,),
    searches=(LOCAL_SEARCH, ENUMERATION),
    auto_search=lambda problem: "local_search",
    review=review,
)
