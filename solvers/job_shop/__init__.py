"""Products made to stock in lots, through a shop with setups (Van Nyen, Bertrand, van Ooijen and Vandaele 2005)."""

from solvers.core.answers.display import Bars
from solvers.core.model import Model
from solvers.job_shop.drawing import draw
from solvers.job_shop.layout import check
from solvers.job_shop.lower_bound import LOWER_BOUND
from solvers.job_shop.metrics import METRICS
from solvers.job_shop.queueing_network import QUEUEING_NETWORK
from solvers.job_shop.scenario import JobShop
from solvers.job_shop.searches.annealing import ANNEALING
from solvers.job_shop.searches.choices import CHOICES
from solvers.job_shop.searches.contest import ENTRANTS, auto_search, review
from solvers.job_shop.searches.coordinate_search import COORDINATE_SEARCH
from solvers.job_shop.searches.eoq import CAPACITATED_EOQ, EOQ, LEAST_BOUND
from solvers.job_shop.searches.scatter_search import SCATTER_SEARCH
from solvers.job_shop.searches.trace_tuning import TRACE_TUNING
from solvers.job_shop.simulation.method import SIMULATION

MODEL = Model(
    name="job_shop",
    label="Job shop",
    question="Lots of several products queue for shared stations. How often should each be made, and up to what stock?",
    scenario=JobShop,
    metrics=METRICS,
    headline=lambda shop: "cost",
    methods=(QUEUEING_NETWORK, LOWER_BOUND, SIMULATION),
    auto=lambda shop, request: ("simulation", "A job shop has no exact solution, and simulation is quick."),
    draw=draw,
    charts=(
        Bars("Where the cost goes", ("setup_cost", "wip_cost", "stock_cost")),
        Bars("Station loads", ("net_utilization", "utilization")),
        Bars("Waiting for each station", ("waiting_time",)),
        Bars("Base stock and stock on hand", ("base_stock", "stock")),
    ),
    check=check,
    choices=CHOICES,
    searches=(
        *ENTRANTS,
        COORDINATE_SEARCH,
        ANNEALING,
        SCATTER_SEARCH,
        EOQ,
        CAPACITATED_EOQ,
        LEAST_BOUND,
        TRACE_TUNING,
    ),
    auto_search=auto_search,
    review=review,
)
