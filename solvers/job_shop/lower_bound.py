"""What the shop would cost if no lot ever waited and nothing were random.

A product with the period R then costs its setup cost / R, and an amount that grows in line with R: each unit is held
while the whole lot is processed, and finished stock falls evenly from the share of a lot that the target asks for.
"""

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.methods.method import Method
from solvers.job_shop.layout import FULL, Layout, check_loads
from solvers.job_shop.metrics import completed, costs, load_metrics
from solvers.job_shop.scenario import JobShop


def cost_slopes(layout: Layout) -> tuple[Floats, Floats]:
    """How each product's costs of work in process and of finished stock grow with its period."""
    in_work = layout.rates**2 * layout.by_product(layout.step_holding_costs * layout.unit_times)
    return in_work, layout.targets**2 * layout.rates * layout.holding_costs / 2


def _are_the_best(layout: Layout) -> bool:
    """Whether these periods give the least bound. It then holds for all periods, so their own loads do not matter."""
    return np.allclose(np.add(*cost_slopes(layout)) * layout.periods**2, layout.setup_costs, rtol=1e-9, atol=0)


def _solve(scenario: JobShop, request: Request) -> Answer:
    layout = Layout(scenario)
    periods, loads = layout.periods, layout.loads(layout.periods)
    if not _are_the_best(layout):
        check_loads(layout, loads)
    in_work, finished = cost_slopes(layout)
    in_setup = layout.rates @ layout.by_product(layout.step_holding_costs * layout.setups)
    parts = costs(layout.setup_costs @ (1 / periods), in_setup + in_work @ periods, finished @ periods)
    warnings = []
    if loads.max() >= FULL:
        warnings.append(
            Caution(
                "overloaded",
                f"These periods would load {layout.stations[loads.argmax()].name} to {loads.max():.1%}, so they give a "
                "bound and no plan. For a closer bound, add subject_to: {max_utilization: {max: 1}}.",
                layout.stations[loads.argmax()].name,
            )
        )
    if (layout.rates * periods).min() < 5:
        warnings.append(
            Caution(
                "weak_method",
                "The bound counts a setup at every review. With lots this small, the shop may cost less.",
                "cost",
            )
        )
    answer = Answer(
        metrics=known({**parts, **load_metrics(layout, loads)}),
        accuracy="A lower bound on the cost of meeting the targets with these periods: it leaves out all waiting.",
        warnings=tuple(warnings),
    )
    return completed(answer, layout)


def _objection(scenario: JobShop) -> str | None:
    lacking = next((each for each in scenario.written_out.products if each.target_fill_rate is None), None)
    return f"it needs a target_fill_rate, which {lacking.name} lacks." if lacking else None


LOWER_BOUND = Method(
    "lower_bound",
    "Lower bound",
    "bound",
    "The cost with no waiting and no safety stock. The gap to it is the price of variability.",
    _solve,
    _objection,
    source="Van Nyen, Bertrand, van Ooijen and Vandaele (2005), Appendix 2",
)
