"""Stations in series with finite buffers: what does the line make, and where should places and machines go?"""

from solvers.core.model import Model
from solvers.core.search.local import LOCAL_SEARCH
from solvers.flow_line.bottleneck import name_bottleneck
from solvers.flow_line.capacity import check
from solvers.flow_line.decomposition import DECOMPOSITIONS
from solvers.flow_line.drawing import draw
from solvers.flow_line.fluid.decomposition import FLUID_DECOMPOSITION
from solvers.flow_line.fluid.feedback import FEEDBACK_ITERATION, FEEDBACK_WEIGHTED_ITERATION
from solvers.flow_line.methods import EXACT, SIMULATION, auto
from solvers.flow_line.metrics import CHARTS, METRICS
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.searches.automatic import auto_search
from solvers.flow_line.searches.bisection import BISECTION
from solvers.flow_line.searches.choices import CHOICES
from solvers.flow_line.searches.enumeration import ENUMERATION
from solvers.flow_line.searches.guided import GUIDED_SEARCH
from solvers.flow_line.searches.lean import EMPIRICAL_LAW, EXPONENTIAL_FORMULA
from solvers.flow_line.searches.review import review

MODEL = Model(
    name="flow_line",
    label="Flow line",
    question="What does the line make, what limits it, and where do buffers and machines pay?",
    scenario=FlowLine,
    metrics=METRICS,
    headline=lambda line: "throughput",
    methods=(SIMULATION, EXACT, *DECOMPOSITIONS, FLUID_DECOMPOSITION, FEEDBACK_ITERATION, FEEDBACK_WEIGHTED_ITERATION),
    auto=auto,
    draw=draw,
    charts=CHARTS,
    check=check,
    choices=CHOICES,
    searches=(ENUMERATION, LOCAL_SEARCH, GUIDED_SEARCH, BISECTION, EXPONENTIAL_FORMULA, EMPIRICAL_LAW),
    auto_search=auto_search,
    review=review,
    name_bottleneck=name_bottleneck,
    limiting_is="has the least capacity",
    noun="line",
)
