"""A paced line with a lane for each product: how much of each comes out, and which shares give the wanted mix?"""

from solvers.core.declaration.settings import Request
from solvers.core.model import Model
from solvers.mixed_line.decomposition.methods import COMPETITION_DECOMPOSITION, POOLED_DECOMPOSITION
from solvers.mixed_line.drawing import draw
from solvers.mixed_line.exact import EXACT, size
from solvers.mixed_line.metrics import CHARTS, METRICS
from solvers.mixed_line.scenario import MixedLine
from solvers.mixed_line.shares import FIXED_POINT, SHARES
from solvers.mixed_line.simulation import SIMULATION

_QUICK_STATES, _QUICK_MOVES = 40_000, 2_000_000


def _auto(line: MixedLine, request: Request) -> tuple[str, str]:
    states, moves = size(line)
    if states <= _QUICK_STATES and moves <= _QUICK_MOVES:
        return "exact", "The Markov chain is small enough to solve."
    return "simulation", "The Markov chain is too large to solve quickly."


MODEL = Model(
    name="mixed_line",
    label="Paced line with several products",
    question="How much of each product comes out, and which dispatching shares give the mix that we want?",
    scenario=MixedLine,
    metrics=METRICS,
    headline=lambda line: "throughput",
    methods=(EXACT, COMPETITION_DECOMPOSITION, POOLED_DECOMPOSITION, SIMULATION),
    auto=_auto,
    limiting_is="is down the most",
    draw=draw,
    charts=CHARTS,
    choices=(SHARES,),
    searches=(FIXED_POINT,),
    auto_search=lambda problem: "fixed_point",
)
