"""The exact answer: by generating functions for backorders, and by a Markov chain for lost sales."""

import numpy as np

from solvers.batch_line.markov import backorders, lost_sales
from solvers.batch_line.markov.runs import figures
from solvers.batch_line.metrics import measure, observe, unused_costs
from solvers.batch_line.scenario import BatchLine
from solvers.batch_line.sizing import typical_cycle
from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method

_SETTLED = 1e-8
_SETTLED_SHARE = 1e-4


def _solve(line: BatchLine, request: Request) -> Answer:
    return _with_lost_sales(line) if line.loses_sales else _with_backorders(line)


def _objection(line: BatchLine) -> str | None:
    return lost_sales.objection(line) if line.loses_sales else backorders.objection(line)


def _with_backorders(line: BatchLine) -> Answer:
    laws, cycle = backorders.shortfall_laws(line), typical_cycle(line)
    observations = []
    for product, law in zip(line.products, laws, strict=True):
        made = product.demand.rate / product.good_share
        observations += observe(product, law, runs=1 / cycle, made=made, reworked=made - product.demand.rate)
    return Answer(
        metrics=known(measure(line, np.array(observations))),
        accuracy=f"Exact, but for shortfalls so large that their chance is below {backorders.LEFT_OUT:g}.",
        diagnostics={"largest_shortfall": max(map(len, laws)) - 1},
        warnings=unused_costs(line),
    )


def _with_lost_sales(line: BatchLine) -> Answer:
    settled, states = lost_sales.settle(line), lost_sales.states(line)
    # With very short setups nearly every run is empty, and the figures rest on small probabilities.
    is_settled = settled.residual < min(_SETTLED, _SETTLED_SHARE * line.demand * line.pause)
    unsettled = Caution(
        "not_converged",
        f"The equations were solved only to {settled.residual:.1g}. Check the figures with 'simulation'.",
    )
    return Answer(
        metrics=known(figures(line, settled.starts)),
        accuracy=f"Exact: all {states:,.0f} combinations of stock levels were solved, to {settled.residual:.1g}.",
        diagnostics={"states": states, "residual": settled.residual, "sweeps": settled.cycles},
        warnings=(*unused_costs(line), *([] if is_settled else [unsettled])),
    )


EXACT = Method(
    "exact",
    "Exact",
    "exact",
    "Solves the plant exactly, for any distributions: with backorders for many products, with lost sales for a few.",
    _solve,
    _objection,
    "Grasman, Olsen and Birge (2008), by way of Resing (1993)",
)
