"""What a periodic line reports, from the observations that both methods make."""

from solvers.core.answers.metric import Metric
from solvers.core.arrays import Figures, Floats
from solvers.core.notation.keys import key
from solvers.core.notation.units import MONEY_RATE, SHARE, UNITS, UNITS_RATE
from solvers.periodic_line.periods import DEMANDED, LATE, OWED, PERIODS_OWING, STOCKS
from solvers.periodic_line.scenario import PeriodicLine

METRICS = (
    Metric("total_stock", "Total stock", UNITS, "Work in process plus finished goods.", "lower", floor=1e-3),
    Metric("fill_rate", "Fill rate", SHARE, "The share of units served when due, older backlog first.", "higher"),
    Metric("service_level", "Service level", SHARE, "The share of periods in which nothing is owed.", "higher"),
    Metric("wip", "Work in process", UNITS, "The stock after all stages but the last.", "lower", floor=1e-3),
    Metric("finished_goods", "Finished goods", UNITS, "The stock left once demand is served.", "lower", floor=1e-3),
    Metric("backorders", "Backorders", UNITS, "Units owed to customers.", "lower", floor=1e-3),
    Metric("throughput", "Throughput", UNITS_RATE, "The last stage's output, which in the long run is demand."),
    Metric("cost", "Cost", MONEY_RATE, "Holding cost plus backorder cost.", "lower"),
    Metric("holding_cost", "Holding cost", MONEY_RATE, "The cost of all the stock.", "lower"),
    Metric("backorder_cost", "Backorder cost", MONEY_RATE, "The cost of the units owed.", "lower"),
    Metric("stock", "Stock", UNITS, "The stock on hand after a stage.", "lower", per=("stage",), floor=1e-3),
)


def measure(line: PeriodicLine, seen: Floats) -> Figures:
    stocks = seen[STOCKS : STOCKS + len(line.stages)]
    holding = sum(stage.holding_cost * stock for stage, stock in zip(line.stages, stocks, strict=True))
    owing = line.backorder_cost * seen[OWED]
    return {
        "total_stock": stocks.sum(axis=0),
        "fill_rate": 1 - seen[LATE] / seen[DEMANDED],
        "service_level": 1 - seen[PERIODS_OWING],
        "wip": stocks[:-1].sum(axis=0),
        "finished_goods": stocks[-1],
        "backorders": seen[OWED],
        "throughput": seen[-1],
        "cost": holding + owing,
        "holding_cost": holding,
        "backorder_cost": owing,
        **{key("stock", stage.name): stock for stage, stock in zip(line.stages, stocks, strict=True)},
    }
