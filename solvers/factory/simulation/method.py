"""The method itself."""

from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory
from solvers.factory.simulation.forecast import simulate_forecast
from solvers.factory.simulation.overload import explain_crowding
from solvers.factory.simulation.readings import Readings
from solvers.factory.simulation.run import CrowdedError
from solvers.factory.simulation.steady import simulate_steady


def simulate_factory(factory: Factory, request: Request) -> Answer:
    readings = Readings(Layout(Plant(factory)))
    try:
        return (
            simulate_forecast(readings, request) if readings.plant.is_forecast else simulate_steady(readings, request)
        )
    except CrowdedError as error:
        explain_crowding(readings, error)


SIMULATION = Method(
    "simulation",
    "Simulation",
    "simulation",
    "Plays the plant out lot by lot, with random times. It handles every plant, and forecasts.",
    simulate_factory,
)
