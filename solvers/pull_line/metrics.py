"""The metrics of a pull line, and how every method's mean stocks become them."""

from dataclasses import dataclass

import numpy as np

from solvers.core.answers.metric import LEVEL_TOLERANCE, RATE_TOLERANCE, Metric
from solvers.core.answers.result import Estimate, known
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import InputError
from solvers.core.notation.keys import key, split_key
from solvers.core.notation.units import MONEY_RATE, PARTS, PARTS_RATE, SHARE, TIME, UNITS
from solvers.pull_line.policy import HIGHEST_LEVEL
from solvers.pull_line.scenario import PullLine

_USUAL_BACKLOGS = range(11)

METRICS = (
    Metric(
        "cost", "Cost", MONEY_RATE, "The holding cost and the backorder cost together.", "lower",
        tolerance=LEVEL_TOLERANCE,
    ),
    Metric("holding_cost", "Holding cost", MONEY_RATE, "The mean stocks, each times its holding cost.", "lower"),
    Metric(
        "backorder_cost", "Backorder cost", MONEY_RATE, "The mean backlog times its cost.", "lower", floor=1e-3
    ),
    Metric(
        "throughput", "Throughput", PARTS_RATE, "Parts delivered. If saturated, the most that the policy can make.",
        "higher", tolerance=RATE_TOLERANCE,
    ),
    Metric(
        "wip", "Work in process", PARTS, "All parts but finished goods; for a stage, the parts at its stations.",
        "lower", per=("", "stage"), tolerance=LEVEL_TOLERANCE,
    ),
    Metric("output_stock", "Output stock", PARTS, "Parts in the stage's output buffer.", "lower", per=("stage",)),
    Metric("finished_goods", "Finished goods", PARTS, "Parts in the last stage's output buffer.", "lower"),
    Metric("backorders", "Backorders", UNITS, "Demands that wait, on average.", "lower", floor=1e-3),
    Metric(
        "fill_rate", "Fill rate", SHARE, "The share of demands that are met from stock at once.", "higher",
        tolerance=RATE_TOLERANCE,
    ),
    Metric(
        "stockout_probability", "Out of stock", SHARE, "The share of time, and so of demands, with no finished part.",
        "lower", floor=2e-4,
    ),
    Metric(
        "backorder_wait", "Wait of a backorder", TIME,
        "The mean wait of a demand that finds no stock. One that goes away waits 0.", "lower",
    ),
    Metric(
        "backlog_over", "Backlog above", SHARE, "The share of time with more than this many demands waiting.", "lower",
        per=("count",), floor=2e-4, advanced=True,
    ),
    Metric(
        "optimal_cost", "Cost of the optimal policy", MONEY_RATE,
        "After a search for the least cost: the cost that no policy can beat on this plant.",
    ),
    Metric(
        "gap_to_optimal", "Gap to the optimal policy", SHARE,
        "After a search for the least cost: how much more this policy costs than the optimal one.", "lower",
    ),
)  # fmt: skip


@dataclass(frozen=True)
class LongRun:
    """What a method that does not simulate finds out.

    `stocks` are the mean parts at each station and then in each output buffer. `backlog` holds the chances of 0, 1,
    2, ... demands waiting. Its last entry stands for that many or more: each further one has the chance `decay`.
    """

    stocks: Floats
    throughput: float
    stockout: float = 0.0
    backlog: Floats | None = None
    decay: float = 0.0

    @property
    def backorders(self) -> float:
        if self.backlog is None:
            return 0.0
        return float(self.backlog @ np.arange(len(self.backlog)) + self.backlog[-1] * self.decay / (1 - self.decay))

    def over(self, count: int) -> float:
        if self.backlog is None:
            return 0.0
        past = count + 2 - len(self.backlog)
        return float(self.backlog[-1] * self.decay**past if past > 0 else self.backlog[count + 1 :].sum())

    def metrics(self, line: PullLine, request: Request) -> dict[str, Estimate]:
        backlogs = named_backlogs(request)
        means = [*self.stocks, self.throughput, self.stockout, self.backorders, *map(self.over, backlogs)]
        with np.errstate(all="ignore"):
            return known(measure(line, backlogs, np.array(means)))


def headline(line: PullLine) -> str:
    if line.is_saturated:
        return "throughput"
    return "cost" if line.backorder_cost or any(line.holding_costs) else "backorders"


def named_backlogs(request: Request) -> list[int]:
    """Each n for which `backlog_over[n]` is reported."""
    backlogs = set(_USUAL_BACKLOGS)
    for name, entities in map(split_key, request.named):
        if name == "backlog_over":
            count = ",".join(entities)
            if not (count.isdecimal() and len(count) < 10 and int(count) <= HIGHEST_LEVEL):
                raise InputError(
                    f"backlog_over needs a whole number from 0 to {HIGHEST_LEVEL:,}, as in backlog_over[5].", "optimize"
                )
            backlogs.add(int(count))
    return sorted(backlogs)


def measure(line: PullLine, backlogs: list[int], means: Floats) -> Figures:
    """`means` has a row for each stock, then throughput, stockout, backorders, and the share over each backlog."""
    costs = np.array(line.holding_costs)
    stocks, (throughput, stockout, backorders, *over) = means[: len(costs)], means[len(costs) :]
    holding, waiting = costs @ stocks, line.backorder_cost * backorders
    metrics: Figures = {"cost": holding + waiting, "holding_cost": holding, "throughput": throughput}
    if not line.is_saturated:
        metrics |= {
            "backorder_cost": waiting,
            "backorders": backorders,
            "fill_rate": 1 - stockout,
            "stockout_probability": stockout,
            "backorder_wait": backorders / (stockout * line.rate),
        }
    metrics |= {"wip": stocks[:-1].sum(axis=0), "finished_goods": stocks[-1]}
    first = 0
    for stage, output in zip(line.stages, stocks[-len(line.stages) :], strict=True):
        metrics[key("wip", stage.name)] = stocks[first : first + len(stage.stations)].sum(axis=0)
        metrics[key("output_stock", stage.name)] = output
        first += len(stage.stations)
    if not line.is_saturated:
        metrics |= {key("backlog_over", count): share for count, share in zip(backlogs, over, strict=True)}
    return metrics
