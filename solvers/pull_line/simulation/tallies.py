"""What a run counts, under any policy. The *net stock* is the finished goods less the backlog."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import nested

# The rows of `luck`: demands; a part's time on a machine, less its mean; and the square of that, less its variance.
_DEMAND, _DELAY, _SPREAD = range(3)
_LUCK = 3, 4
CONTROLS = math.prod(_LUCK)


class Tallies(NamedTuple):
    areas: Floats  # the integral over time of each of the line's counts
    shortage: Floats  # the time with stock, with none, and with 1, 2, ... demands waiting; the last takes the rest
    deliveries: Floats  # one number
    luck: Floats  # sums of random amounts, each times 1, whether stock was out, the stock, and the backlog


class Observed(NamedTuple):
    """One replication: the `means` that `metrics.measure` takes, and some `controls` whose expected values are 0."""

    means: Floats
    controls: Floats


# Runs one replication from a time to a later one, and adds what it sees to the tallies.
Runner = Callable[[Tallies, float, float], None]


def new_tallies(counts: int, longest_backlog: int) -> Tallies:
    return Tallies(np.zeros(counts), np.zeros(longest_backlog + 3), np.zeros(1), np.zeros(_LUCK))


def observed(tallies: Tallies, backlogs: list[int], demand_rate: float, horizon: float) -> Observed:
    """Poisson arrivals see time averages (Wolff 1982), so what the demands found less that average has a mean of 0.

    So has a part's delay times anything that was known as its work began.
    """
    *stocks, backlog = tallies.areas
    at_least = np.cumsum(tallies.shortage[::-1])[::-1]
    no_stock, over = at_least[1], at_least[np.array(backlogs) + 2]
    totals = np.array([*stocks, tallies.deliveries[0], no_stock, backlog, *over])
    luck = tallies.luck.copy()
    luck[_DEMAND] -= demand_rate * np.array([horizon, no_stock, stocks[-1], backlog])
    return Observed(totals / horizon, luck.ravel() / ((demand_rate or 1) * horizon))


@nested
def note_shortage(tallies: Tallies, net_stock: int, span: float) -> None:
    tallies.shortage[min(max(0, 1 - net_stock), len(tallies.shortage) - 1)] += span


@nested
def note_demand(tallies: Tallies, net_stock: int) -> None:
    """A demand arrives and finds this net stock. If there is any, that is a delivery."""
    tallies.deliveries[0] += net_stock > 0
    _note_luck(tallies, _DEMAND, 1.0, net_stock)


@nested
def note_delay(tallies: Tallies, delay: float, variance: float, net_stock: int) -> None:
    """A part took `delay` more than the mean, and its work began at this net stock."""
    _note_luck(tallies, _DELAY, delay, net_stock)
    _note_luck(tallies, _SPREAD, delay * delay - variance, net_stock)


@nested
def _note_luck(tallies: Tallies, row: int, amount: float, net_stock: int) -> None:
    tallies.luck[row, 0] += amount
    tallies.luck[row, 1] += amount * (net_stock <= 0)
    tallies.luck[row, 2] += amount * max(net_stock, 0)
    tallies.luck[row, 3] += amount * max(-net_stock, 0)
