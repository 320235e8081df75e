"""The metrics and remarks that every method derives in the same way from what it has found."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.arrays import Floats
from solvers.core.notation.keys import key
from solvers.flow_line.capacity import capacities
from solvers.flow_line.scenario import FlowLine

# A number or, from a simulation, an array of them. A metric that is None is left out of the result.
Value = float | Floats
LineFigures = dict[str, Value | None]


def by_station(line: FlowLine, **metrics: Iterable[Value | None]) -> LineFigures:
    """Keys such as `blocked[Press]` for values in the stations' order; a shorter list stops early."""
    return {
        key(name, station.name): value
        for name, values in metrics.items()
        for station, value in zip(line.stations, values, strict=False)
    }


def independent_yield(line: FlowLine) -> float:
    """The share of parts that no station spoils at random, while in control."""
    return math.prod(station.quality.good_share for station in line.stations if station.quality)


def line_figures(
    line: FlowLine, throughput: Value, wip: Value | None = None, good_throughput: Value | None = None
) -> LineFigures:
    """The whole line's metrics."""
    good = throughput * independent_yield(line) if good_throughput is None else good_throughput
    unspoiled = independent_yield(line) if good_throughput is None else np.divide(good, throughput)
    rates, mix = capacities(line), line.product_mix
    figures: LineFigures = {
        "throughput": throughput,
        "good_throughput": good,
        "yield": unspoiled * math.prod(1 - station.scrap for station in line.stations),
        "line_efficiency": throughput / min(rates),
        "wip": wip,
        "flow_time": None if wip is None else np.divide(wip, throughput),
        "total_buffer": line.total_buffer,
        "total_machines": line.total_machines,
        **by_station(line, capacity=rates),
    }
    if mix:
        figures["mix_cycle_time"] = np.divide(sum(mix.lots), throughput)
        figures |= {key("throughput", product): share * throughput for product, share in mix.shares.items()}
    return {**figures, **_money(line, throughput, good)}


def investment(line: FlowLine) -> float:
    total = sum(station.machines * station.machine_cost for station in line.stations)
    if prices := line.economics:
        places = sum(station.places for station in line.buffered)
        total += prices.fixed_investment + (prices.buffer_cost * places if prices.buffer_cost else 0.0)
        total += prices.shared_buffer_cost * line.shared_places + prices.pallet_cost * (line.pallets or 0)
    return total


def _money(line: FlowLine, throughput: Value, good: Value) -> LineFigures:
    spent, prices = investment(line), line.economics
    if not spent and not prices:
        return {}
    figures: LineFigures = {"investment": spent, "productivity_index": throughput / spent if spent else None}
    return {**figures, **(prices.returns(np.asarray(good), spent) if prices else {})}


def overflow_warning(name: str) -> Caution:
    return Caution(
        "overloaded",
        f"The unlimited buffer after {name} is fed at least as fast as it is emptied, so it grows without end. "
        "Its level, the work in process and the flow time are left out.",
        name,
    )


def with_findings(line: FlowLine, answer: Answer, *warnings: Caution) -> Answer:
    """The answer with the warnings that hold whatever the method."""
    general = []
    if line.shared_places and not line.pallets:
        general.append(
            Caution(
                "ill_posed",
                "In an open line a fast first station fills the shared buffer. Limit the parts with pallets.",
                "shared_buffer",
            )
        )
    for station in line.stations:
        if (
            station.slips
            and station.quality
            and not (station.quality.mttd or station.quality.feedback or station.failures)
        ):
            general.append(
                Caution(
                    "ill_posed",
                    f"Nothing ever stops {station.name} once it is out of control, so the yield tends to 0.",
                    station.name,
                )
            )
    return replace(answer, warnings=(*answer.warnings, *warnings, *general))
