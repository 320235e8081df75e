"""What the model reports."""

from solvers.core.answers.display import Bars
from solvers.core.answers.metric import Metric
from solvers.core.notation.units import MONEY_RATE, SHARE, UNITS

_OPERATION = ("product,step",)
_POOL = ("station", "step", "product,step")

METRICS = (
    Metric("cost", "Cost", MONEY_RATE, "Holding cost and backorder cost together.", "lower"),
    Metric("holding_cost", "Holding cost", MONEY_RATE, "The cost of all stock on hand, finished or not.", "lower"),
    Metric("backorder_cost", "Backorder cost", MONEY_RATE, "The cost of the units owed to customers.", "lower"),
    Metric(
        "service_level",
        "Service level",
        SHARE,
        "The share of periods whose demand is met in full from the opening stock. For the whole line, the plain mean "
        "over the products.",
        "higher",
        ("", "product"),
        floor=1e-4,
    ),
    Metric("backorders", "Backorders", UNITS, "The mean number of units owed.", "lower", ("product",), floor=1e-4),
    Metric("stock", "Stock", UNITS, "The mean stock on hand after this step alone.", "lower", _OPERATION, floor=1e-4),
    Metric("utilization", "Utilisation", SHARE, "The mean work done, as a share of capacity.", per=("station",)),
    Metric(
        "d_cost_d_base_stock",
        "Change in cost per unit of base stock",
        MONEY_RATE,
        "How cost changes as this echelon base stock rises and the others stay.",
        per=_OPERATION,
        floor=1e-3,
        gradient_of="cost",
    ),
    Metric(
        "d_cost_d_capacity",
        "Change in cost per unit of capacity",
        MONEY_RATE,
        "How cost changes as this station's capacity, or this slot, rises and the others stay.",
        per=_POOL,
        floor=1e-3,
        gradient_of="cost",
    ),
    Metric(
        "d_service_d_base_stock",
        "Change in service per unit of base stock",
        SHARE,
        "How the line's service level changes as this echelon base stock rises and the others stay.",
        per=_OPERATION,
        floor=1e-5,
        gradient_of="service_level",
    ),
    Metric(
        "d_service_d_capacity",
        "Change in service per unit of capacity",
        SHARE,
        "How the line's service level changes as this station's capacity, or this slot, rises and the others stay.",
        per=_POOL,
        floor=1e-5,
        gradient_of="service_level",
    ),
)

CHARTS = (
    Bars("Where the cost arises", ("holding_cost", "backorder_cost")),
    Bars("Service by product", ("service_level",)),
    Bars("Stock after each step", ("stock",)),
    Bars("How busy each station is", ("utilization",)),
    Bars("What more capacity would do to cost", ("d_cost_d_capacity",)),
)
