"""Any plant of stations, routings and bills of material: what does it make, how soon, and what holds it back?"""

from solvers.core.model import Model
from solvers.factory.checks.sizes import check_sizes
from solvers.factory.drawing import draw
from solvers.factory.metrics import CHARTS, METRICS, headline
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory
from solvers.factory.simulation.method import SIMULATION

MODEL = Model(
    name="factory",
    label="Factory",
    question="What does the plant make, how soon, and will the orders be on time?",
    scenario=Factory,
    metrics=METRICS,
    headline=headline,
    methods=(SIMULATION,),
    auto=lambda factory, request: ("simulation", "Simulated, because only that covers all that a plant can have."),
    draw=draw,
    charts=CHARTS,
    check=lambda factory: check_sizes(Plant(factory)),
)
