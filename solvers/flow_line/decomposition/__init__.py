"""The methods for lines of discrete parts that solve two stations at a time."""

from solvers.core.methods.method import Method
from solvers.flow_line.decomposition.cox2 import COX2_DECOMPOSITION
from solvers.flow_line.decomposition.cyclic import CYCLIC_DECOMPOSITION
from solvers.flow_line.decomposition.cyclic_conserving import CYCLIC_CONSERVING_DECOMPOSITION
from solvers.flow_line.decomposition.super_server import SUPER_SERVER_DECOMPOSITION
from solvers.flow_line.decomposition.two_station_exact import TWO_STATION_EXACT
from solvers.flow_line.scenario import FlowLine

DECOMPOSITIONS: tuple[Method[FlowLine], ...] = (
    TWO_STATION_EXACT,
    COX2_DECOMPOSITION,
    SUPER_SERVER_DECOMPOSITION,
    CYCLIC_DECOMPOSITION,
    CYCLIC_CONSERVING_DECOMPOSITION,
)
