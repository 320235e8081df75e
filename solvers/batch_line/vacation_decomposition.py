"""Lost sales, one product at a time (Grasman, Olsen and Birge 2008, section 4.2).

To a product, the rest of the cycle is a vacation of the machine. Its own defects, every setup and every other run
are taken as independent, and the products are updated in turn until they agree. Times are counted in ticks of a clock
as fast as the busiest product's demand; each product's demands are a random share of those ticks.
"""

import functools
import math

import numpy as np

from solvers.batch_line.markov.counts import binomial, demands_in, enough_to_fill, power_of_two, trimmed
from solvers.batch_line.markov.memory import remembered
from solvers.batch_line.markov.runs import MOST_NUMBERS, MOST_WORK, figures, lengths, runs_of, totals
from solvers.batch_line.metrics import unused_costs
from solvers.batch_line.scenario import BatchLine, Flow
from solvers.core.acceleration import Anderson
from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer, known
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.errors import TooLargeError
from solvers.core.methods.method import Method
from solvers.core.notation.keys import split_key
from solvers.core.probability.distributions import constant
from solvers.core.watch import checkpoint

_TOLERANCE = 1e-10
_MOST_SWEEPS = 3000
_ACCELERATED_SWEEPS = 100
_REMEMBERED_SWEEPS = 6


def work(line: BatchLine) -> float:
    """About how many multiplications the products' runs take; infinite if they would not fit in memory."""
    if sum(2 * (level + 1.0) ** 2 for level in line.base_stocks) > MOST_NUMBERS:
        return math.inf
    rate, enough = _clock(line)
    return sum(run.work(rate, run.likely_ticks(rate, enough), 1) for run in runs_of(line))


def _objection(line: BatchLine) -> str | None:
    if not line.loses_sales:
        return "it is for lost sales, and in this plant customers wait."
    return "the base stocks are too large to follow each run unit by unit." if work(line) > MOST_WORK else None


def _solve(line: BatchLine, request: Request) -> Answer:
    starts, change, sweeps = _settle(_Vacations(line))
    warnings = list(unused_costs(line))
    if change > _TOLERANCE:
        warnings.append(
            Caution("not_converged", f"The decomposition had not settled after {sweeps:,} sweeps. Use 'simulation'.")
        )
    if any(split_key(name)[0] == "fill_rate" for name in request.named):
        warnings.append(
            Caution(
                "weak_method",
                "This method overlooks that long runs follow long runs, so it overstates high fill rates: the true "
                "losses can be twice as large or more. Check a fill-rate target with 'exact' or 'simulation'.",
                "lost_sales",
            )
        )
    return Answer(
        metrics=known(figures(line, starts)),
        accuracy="An approximation, from solving each product alone. Its cost tends to be low.",
        diagnostics={"sweeps": sweeps, "residual": change},
        warnings=tuple(warnings),
    )


def _clock(line: BatchLine) -> tuple[float, int]:
    """The clock's rate, and the number of ticks that surely empties every store."""
    rate = max(flow.rate for flow in line.flows)
    return rate, max(enough_to_fill(run.base_stock, run.flow.rate / rate) for run in runs_of(line))


@remembered
def _pause(flows: tuple[Flow, ...], idle_time: float, index: int, most: int) -> Floats:
    """The law of one product's demands during all of a cycle's setups and idle time."""
    times = [constant(idle_time), *(flow.setup for flow in flows)]
    laws = (demands_in(time, flows[index].rate, most) for time in times)
    return functools.reduce(lambda first, second: trimmed(np.convolve(first, second), most), laws)


@remembered
def _thinning(ticks: int, base_stock: int, share: float) -> Floats:
    """[m, n]: the chance that n of m ticks are the product's demands."""
    if ticks * base_stock > MOST_NUMBERS:
        raise TooLargeError("A cycle can last for too many demands to follow them all.")
    return binomial(np.arange(ticks)[:, None], np.arange(base_stock), share)


class _Vacations:
    """The update of every product's queue at the start of its run. All their laws lie end to end in one vector."""

    def __init__(self, line: BatchLine) -> None:
        (rate, self._enough), runs, flows = _clock(line), runs_of(line), line.flows
        self.ends = np.cumsum([run.base_stock + 1 for run in runs])
        self._defects = [totals(run).defects for run in runs]
        self._lengths = [lengths(run, rate if len(runs) > 1 else 0.0, self._enough, False)[:, :, 0] for run in runs]
        longest = power_of_two(sum(map(len, self._lengths)))
        self._pauses, self._thinnings = [], []
        for index, run in enumerate(runs):
            level, share = run.base_stock, run.flow.rate / rate
            self._pauses.append(_pause(flows, line.idle_time, index, power_of_two(level))[: level + 1])
            self._thinnings.append(_thinning(min(longest, enough_to_fill(level, share)), level, share))

    def split(self, laws: Floats) -> list[Floats]:
        return np.split(laws, self.ends[:-1])

    def sweep(self, laws: Floats) -> Floats:
        starts = self.split(laws)
        later = [np.ones(1)]
        for ticks, start in zip(self._lengths[:0:-1], starts[:0:-1], strict=True):
            later.append(self._sum(later[-1], ticks @ start))
        earlier = np.ones(1)
        for index, thinning in enumerate(self._thinnings):
            if level := thinning.shape[1]:
                others = self._sum(earlier, later[-1 - index])[: len(thinning)]
                demands = np.convolve(others @ thinning[: len(others)], self._pauses[index])[:level]
                queue = np.convolve(demands, starts[index] @ self._defects[index])[:level]
                starts[index] = np.append(queue, max(0.0, 1 - queue.sum()))
            earlier = self._sum(earlier, self._lengths[index] @ starts[index])
        return np.concatenate(starts)

    def _sum(self, first: Floats, second: Floats) -> Floats:
        return np.convolve(first, second)[: self._enough]


def _settle(vacations: _Vacations) -> tuple[list[Floats], float, int]:
    """Sweep from empty stores to the fixed point, with Anderson's (1965) acceleration for as long as it may help."""
    laws = np.zeros(vacations.ends[-1])
    laws[vacations.ends - 1] = 1
    anderson = Anderson(len(laws), _REMEMBERED_SWEEPS)
    for sweeps in range(1, _MOST_SWEEPS + 1):
        checkpoint()
        swept = vacations.sweep(laws)
        if (change := float(np.abs(swept - laws).max())) <= _TOLERANCE:
            break
        laws, blend = swept, anderson.blend(swept, swept - laws)
        if 2 < sweeps <= _ACCELERATED_SWEEPS:
            laws = np.concatenate([law / law.sum() for law in vacations.split(np.maximum(blend, 0))])
    return vacations.split(swept), change, sweeps


VACATION_DECOMPOSITION = Method(
    "vacation_decomposition",
    "Vacation decomposition",
    "approximation",
    "For lost sales: treats one product at a time. Quick for many products, but it flatters service at high stocks.",
    _solve,
    _objection,
    "Grasman, Olsen and Birge (2008)",
)
