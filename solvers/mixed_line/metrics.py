"""What a mixed line reports."""

import numpy as np

from solvers.core.answers.display import Bars
from solvers.core.answers.metric import LEVEL_TOLERANCE, RATE_TOLERANCE, Metric
from solvers.core.arrays import Figures, Floats
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS, PARTS_RATE, PLACES, SHARE
from solvers.mixed_line.cycle import BLOCKED, DOWN, MAKING, STARVED
from solvers.mixed_line.scenario import MixedLine

_STATION = ("station",)

METRICS = (
    Metric(
        "throughput",
        "Throughput",
        PARTS_RATE,
        "Parts leaving the last station.",
        "higher",
        ("", "product"),
        tolerance=RATE_TOLERANCE,
    ),
    Metric("output_share", "Share of output", SHARE, "A product's share of the output.", per=("product",), floor=1e-4),
    Metric("mix_error", "Mix error", SHARE, "The largest gap between a share and its target.", "lower", floor=3e-4),
    Metric("wip", "Work in process", PARTS, "Parts in all the lanes.", "lower", tolerance=LEVEL_TOLERANCE),
    Metric("total_buffer", "Total buffer", PLACES, "The places of all the lanes.", "lower"),
    Metric("buffer_level", "Buffer level", PARTS, "Mean parts in a lane after a station.", per=("station,product",)),
    Metric("working", "Working", SHARE, "Share of cycles in which it makes a part.", per=_STATION, floor=1e-4),
    Metric("blocked", "Blocked", SHARE, "Share of cycles with parts waiting, but no room.", "lower", _STATION, 1e-4),
    Metric("starved", "Starved", SHARE, "Share of cycles with every lane before it empty.", "lower", _STATION, 1e-4),
    Metric("down", "Down", SHARE, "Share of cycles under repair.", "lower", _STATION, 1e-4),
)

CHARTS = (
    Bars("What comes out", ("output_share",)),
    Bars("Where the time goes", ("working", "blocked", "starved", "down"), stacked=True),
    Bars("Where the parts wait", ("buffer_level",)),
)


def flow_metrics(line: MixedLine, made: Floats, levels: Floats) -> Figures:
    """From each product's parts a cycle, and each lane's mean level."""
    names, total = [product.name for product in line.products], made.sum(axis=0)
    lanes = [key("buffer_level", station.name, name) for station in line.stations[:-1] for name in names]
    shares, targets = made / total, line.targets
    gaps = [abs(share - target) for share, target in zip(shares, targets, strict=True)] if targets else None
    return {
        "throughput": total / line.cycle_time,
        **{key("throughput", name): rate / line.cycle_time for name, rate in zip(names, made, strict=True)},
        **{key("output_share", name): share for name, share in zip(names, shares, strict=True)},
        **({"mix_error": np.max(gaps, axis=0)} if gaps else {}),
        "wip": levels.sum(axis=0),
        "total_buffer": sum(map(sum, line.lanes)),
        **dict(zip(lanes, levels, strict=True)),
    }


def measure(line: MixedLine, seen: Floats) -> Figures:
    """From the two tallies of `Plant.blank_tallies`, joined and taken as means."""
    count, kinds = len(line.stations), MAKING + len(line.products)
    cycles = seen[: count * kinds].reshape(count, kinds, *seen.shape[1:])
    found = flow_metrics(line, cycles[-1, MAKING:], seen[count * kinds :])
    for station, shares in zip(line.stations, cycles, strict=True):
        found[key("working", station.name)] = shares[MAKING:].sum(axis=0)
        for name, kind in (("blocked", BLOCKED), ("starved", STARVED), ("down", DOWN)):
            found[key(name, station.name)] = shares[kind]
    return found
