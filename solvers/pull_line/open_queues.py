"""Base stock by treating each station as an open queue of its own (Lee and Zipkin 1992).

It is exact where times are exponential and only the last stage holds stock (Rubio and Wein 1996). Elsewhere it only
tells a search where to begin.
"""

import math

import numpy as np
import scipy

from solvers.core.arrays import Floats
from solvers.pull_line.metrics import LongRun
from solvers.pull_line.scenario import PullLine, Station

_HIGHEST_LOAD = 0.9999
_NEGLIGIBLE = 1e-15
_LONGEST_QUEUE = 400_000


def is_product_form(line: PullLine) -> bool:
    return (
        line.policy.kind == "base_stock"
        and line.max_backlog is None
        and line.rate <= _HIGHEST_LOAD * line.bottleneck.capacity
        and not any(line.stage_levels("base_stock")[:-1])
        and all(station.process_time.is_exponential and not station.failures for station in line.stations)
    )


def open_queues(line: PullLine) -> LongRun:
    laws, outputs, owed = station_laws(line, line.rate), [], np.ones(1)
    queues = iter(laws)
    for stage, stock in zip(line.stages, line.stage_levels("base_stock"), strict=True):
        orders = total_law([owed, *(next(queues) for _ in stage.stations)])
        orders = np.pad(orders, (0, max(0, stock + 2 - len(orders))))
        outputs.append(orders[:stock] @ np.arange(stock, 0, -1))
        owed = np.append(orders[: stock + 1].sum(), orders[stock + 1 :])
    return LongRun(np.array([*map(mean_of, laws), *outputs]), line.rate, float(orders[stock:].sum()), owed)


def station_laws(line: PullLine, rate: float) -> list[Floats]:
    """For each station, the chances of 0, 1, 2, ... parts there when they pass at this rate."""
    laws, arrival_scv = [], 1.0
    for station in line.stations:
        laws.append(_queue_law(station, rate, (arrival_scv + station.effective_scv) / 2))
        share = (rate / station.capacity) ** 2
        arrival_scv += share * ((station.effective_scv - 1) / math.sqrt(station.machines) + 1 - arrival_scv)
    return laws


def total_law(laws: list[Floats]) -> Floats:
    total = laws[0]
    for law in laws[1:]:
        if len(total) * len(law) < 1e7:
            total = np.convolve(total, law)
        else:
            total = np.maximum(scipy.signal.fftconvolve(total, law), 0)
        total = total[: 1 + np.flatnonzero(total > _NEGLIGIBLE**1.2)[-1]]
    return total


def mean_of(law: Floats) -> float:
    return float(law @ np.arange(len(law)))


def quantile(law: Floats, share: float) -> int:
    return int(np.searchsorted(np.cumsum(law), share))


def _queue_law(station: Station, rate: float, variability: float) -> Floats:
    """The M/M/c law, with its geometric tail stretched so that the queue is `variability` times as long."""
    load, counts = rate / station.capacity, np.arange(station.machines + 1)
    logs = counts * math.log(load * station.machines) - scipy.special.gammaln(counts + 1)
    law: Floats = np.exp(logs - logs.max())
    law[-1] /= 1 - load
    law /= law.sum()
    waiting = max(variability, 0.01) * load / (1 - load)
    decay = waiting / (1 + waiting)
    tail = decay ** np.arange(min(_LONGEST_QUEUE, 2 + math.ceil(math.log(_NEGLIGIBLE) / math.log(decay))))
    return np.append(law[:-1], law[-1] * tail / tail.sum())
