"""Products that pass the same stations several times, run period by period to echelon base stocks.

The model is that of Bispo and Tayur (2001), with unequal loads and skipped steps added.
"""

from solvers.core.model import Model
from solvers.reentrant_line.drawing import draw
from solvers.reentrant_line.metrics import CHARTS, METRICS
from solvers.reentrant_line.pools import check
from solvers.reentrant_line.scenario import ReentrantLine
from solvers.reentrant_line.searches.choices import CHOICES
from solvers.reentrant_line.searches.descent import IPA_BFGS, QUANTILE_DESCENT
from solvers.reentrant_line.searches.priorities import ENUMERATION
from solvers.reentrant_line.simulation import SIMULATION

MODEL = Model(
    name="reentrant_line",
    label="Re-entrant line",
    question="Where products pass the same machines several times, how much stock should follow each step, and who "
    "gets the capacity?",
    scenario=ReentrantLine,
    metrics=METRICS,
    headline=lambda plant: "cost",
    methods=(SIMULATION,),
    auto=lambda plant, request: (SIMULATION.name, "Simulation is this model's only method."),
    draw=draw,
    charts=CHARTS,
    check=check,
    choices=CHOICES,
    searches=(QUANTILE_DESCENT, IPA_BFGS, ENUMERATION),
    auto_search=lambda problem: (ENUMERATION if "priorities" in problem.goal.over else QUANTILE_DESCENT).name,
)
