"""A cyclic mix as jobs: each part of one cycle is a job, with its own time at every station (Lee and Lee 2005)."""

from collections.abc import Callable, Iterator

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.probability.phases import phases
from solvers.flow_line.decomposition.pair import Pair, buffers, single_machine, work
from solvers.flow_line.decomposition.sweeps import Sweep, back_and_forth, sweep_objection
from solvers.flow_line.features import has, unsupported
from solvers.flow_line.parts.exact import phase_type_objection
from solvers.flow_line.parts.release import sequence_of
from solvers.flow_line.scenario import FlowLine

# The mean wait for each job of a station, given the pair, that station's rates, and the time spent waiting for it.
Waits = Callable[[Pair, Floats, Floats], Floats]


def job_objection(line: FlowLine) -> str | None:
    return unsupported(line, "parts", "a product mix", "lots") or phase_type_objection(line)


def cyclic_objection(line: FlowLine) -> str | None:
    return job_objection(line) or sweep_objection(line, phase_counts(line), job_count(line))


def job_count(line: FlowLine) -> int:
    return sum(line.product_mix.lots) if line.product_mix and has(line, "a product mix") else 1


def phase_counts(line: FlowLine) -> list[int]:
    return [max(len(phases(station.time_for(product))) for product in line.products) for station in line.stations]


def sweep_work(line: FlowLine) -> float:
    return 2 * work(line, phase_counts(line), job_count(line))


def own_rates(line: FlowLine) -> list[Floats]:
    mix = line.product_mix
    cycle = np.repeat(sequence_of(line), mix.lots) if mix and has(line, "a product mix") else [0]
    by_product = (
        single_machine([phases(each.time_for(product)) for product in line.products]) for each in line.stations
    )
    return [np.ascontiguousarray(rates[:, cycle]) for rates in by_product]


def stretching_sweeps(line: FlowLine, waits: Waits) -> Iterator[Sweep]:
    """Sweeps in which each job's wait lengthens the first phase of its process time."""
    own = own_rates(line)
    first_rates = [rates[1, :, 0].sum(axis=1) for rates in own]
    jobs = np.arange(job_count(line))

    def stretched(at: int, wait: Floats) -> Floats:
        rates = own[at].copy()
        rates[1, :, 0] /= (1 + wait * first_rates[at])[:, None]
        return rates

    return back_and_forth(
        own,
        buffers(line),
        lambda at, pair: stretched(at, waits(pair, pair.feeder, pair.starved)),
        # A blocked job waits for the one that is a full buffer and a machine ahead of it.
        lambda at, pair: stretched(at, waits(pair, pair.taker, pair.blocked)[(jobs - pair.places - 1) % len(jobs)]),
    )
