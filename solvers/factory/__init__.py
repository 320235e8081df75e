"""Any plant of stations, routings and bills of material: what does it make, how soon, and what holds it back?"""

from solvers.core.model import Model
from solvers.factory.bottleneck import name_bottleneck
from solvers.factory.capacity.method import CAPACITY, refuse_unmet_demand
from solvers.factory.checks.sizes import check_sizes
from solvers.factory.drawing import draw
from solvers.factory.metrics import CHARTS, METRICS, headline
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory
from solvers.factory.searches.automatic import SEARCHES, auto_search
from solvers.factory.searches.choices import CHOICES
from solvers.factory.simulation.method import SIMULATION


def _check(factory: Factory) -> None:
    plant = Plant(factory)
    check_sizes(plant)
    refuse_unmet_demand(plant)


MODEL = Model(
    name="factory",
    label="Factory",
    question="What does the plant make, how soon, and will the orders be on time?",
    scenario=Factory,
    metrics=METRICS,
    headline=headline,
    methods=(SIMULATION, CAPACITY),
    auto=lambda factory, request: ("simulation", "Simulated, because only that covers all that a plant can have."),
    draw=draw,
    charts=CHARTS,
    check=_check,
    choices=CHOICES,
    searches=SEARCHES,
    auto_search=auto_search,
    name_bottleneck=name_bottleneck,
)
