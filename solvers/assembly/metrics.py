"""The figures that every method reports, from the mean starts, the mean delay and the chance of being on time."""

from dataclasses import replace

import numpy as np

from solvers.assembly.planning.prices import replanning
from solvers.assembly.scenario import Assembly
from solvers.assembly.schedule import schedule
from solvers.assembly.tree import Tree, tree_of
from solvers.core.answers.caution import Caution
from solvers.core.answers.metric import Metric
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY, MONEY_RATE, SHARE, TIME

_EACH = ("operation",)
_SMALL = 1e-4

METRICS = (
    Metric("cost", "Cost", MONEY, "The expected cost of the order: waiting parts and lateness together.", "lower"),
    Metric(
        "on_time", "Chance of being on time", SHARE, "How likely the order is ready when due.", "higher", floor=_SMALL
    ),
    Metric("delay", "Delay", TIME, "How late the order is on average, counting 0 when on time.", "lower", floor=_SMALL),
    Metric("holding_cost", "Holding cost", MONEY, "The cost of parts while they wait.", "lower"),
    Metric("backorder_cost", "Cost of lateness", MONEY, "The cost of delivering late.", "lower", floor=_SMALL),
    Metric("start", "Mean start", TIME, "When the operation really starts, on average.", per=_EACH, floor=_SMALL),
    Metric(
        "delay_price",
        "Price of delay",
        MONEY_RATE,
        "What the decomposition charges an operation's inputs for being late.",
        per=_EACH,
        advanced=True,
    ),
)


def weights(tree: Tree) -> Floats:
    """What the cost gains with each mean start, and with the mean delay."""
    return np.append(np.negative(tree.holding), tree.price)


def cost_of(tree: Tree, means: Floats) -> Floats:
    """The cost, from the mean starts and then the mean delay. Work in progress is not charged."""
    cost: Floats = np.maximum(weights(tree) @ means - tree.work_ahead @ tree.holding, tree.lateness * means[-1])
    return cost


def measure(order: Assembly, observations: Floats) -> Figures:
    """Metrics from the mean starts, the mean delay and the chance of being on time. Further axes are kept."""
    *starts, delay, on_time = observations
    cost = cost_of(tree_of(order), observations[:-1])
    return {
        "cost": cost,
        "on_time": on_time,
        "delay": delay,
        "holding_cost": cost - order.backorder_cost * delay,
        "backorder_cost": order.backorder_cost * delay,
        **{
            key("start", each.name): order.due_date + start
            for each, start in zip(order.operations, starts, strict=True)
        },
    }


def completed(order: Assembly, answer: Answer, request: Request) -> Answer:
    """A method's answer with the schedule, and with what the policy calls for."""
    if request.searching:
        return answer
    answer = replace(answer, tables=(*schedule(order, answer), *answer.tables))
    if not order.replans:
        return answer
    foresight = Caution(
        "ill_posed",
        "With foresight, operations are put off by delays that are not yet known. No plant can do that, so do not "
        "plan on this cost. Use the policy fixed_plan or replan.",
        "policy",
    )
    return replace(
        answer,
        metrics={**answer.metrics, **known(replanning(order).metrics(order))},
        warnings=(*answer.warnings, *([foresight] if order.policy.kind == "replan_with_foresight" else [])),
        notes=(
            "Re-planning takes all but the opening starts from the decomposition. In a deep tree, the best fixed plan "
            "is often much cheaper.",
        ),
    )
