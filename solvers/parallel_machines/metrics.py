"""The figures that every method reports, from each product's wait and each machine's jobs and busy time."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.metric import Metric
from solvers.core.answers.result import Answer
from solvers.core.arrays import Figures, Floats
from solvers.core.declaration.settings import Request
from solvers.core.notation.keys import key
from solvers.core.notation.units import MACHINES, PLAIN, SHARE, TIME
from solvers.parallel_machines.balance import bottleneck, is_balanced, is_symmetric, named, overload
from solvers.parallel_machines.layout import Congestion, Layout
from solvers.parallel_machines.scenario import JOBS, Shop
from solvers.parallel_machines.shortest_queue.widening import bracket

_PRODUCTS, _STATIONS = ("", "product"), ("", "station")
_SMALL = 1e-4
_POOLED_WORK = 3.0

METRICS = (
    Metric("waiting_time", "Waiting time", TIME, "From a job's arrival to its start.", "lower", _PRODUCTS, _SMALL),
    Metric("waiting_time_lower", "Waiting time, at least", TIME, "The lower bound.", "lower", _PRODUCTS, advanced=True),
    Metric("waiting_time_upper", "Waiting time, at most", TIME, "The upper bound.", "lower", _PRODUCTS, advanced=True),
    Metric("flow_time", "Flow time", TIME, "From a job's arrival to its end.", "lower"),
    Metric("wip", "Work in process", JOBS, "Jobs that wait or are being worked on, on average.", "lower", _STATIONS),
    Metric("working", "Working", SHARE, "The share of time that a machine is busy.", per=("station",)),
    Metric("load", "Load", SHARE, "All demand over all capacity."),
    Metric("bottleneck_load", "Bottleneck load", SHARE, "The highest load of any products on their machines.", "lower"),
    Metric("overlap", "Machines able to take a job", MACHINES, "How many a job can choose from, on average."),
    Metric(
        "realized_reduction",
        "Gain of full sharing reached",
        SHARE,
        "0% is the wait of separate, evenly loaded machines, and 100% that where every machine takes every job.",
        "higher",
        floor=1e-3,
    ),
    Metric("balanced", "Balanced", PLAIN, "1 if the tooling allows equal loads, else 0.", "higher", advanced=True),
    Metric("symmetric", "Symmetric", PLAIN, "1 if all machines play the same part, else 0.", advanced=True),
)


def waits_of(shop: Shop, waits: Floats, name: str = "waiting_time") -> Figures:
    rates = np.array([product.demand.rate for product in shop.products])
    each = {key(name, product.name): wait for product, wait in zip(shop.products, waits, strict=True)}
    return {name: rates @ waits / rates.sum(), **each}


def gauge(shop: Shop, request: Request) -> Callable[[Congestion], Figures]:
    """What turns this shop's figures into metrics. Further axes are kept."""
    layout = shop.layout
    demand = sum(layout.rates)
    fixed: Figures = {
        "load": layout.load,
        "bottleneck_load": bottleneck(layout).load,
        "overlap": np.dot(layout.rates, list(map(len, layout.able))) / demand,
        "balanced": float(is_balanced(layout)),
        "symmetric": float(is_symmetric(layout)),
    }
    compared = shop.is_identical and (not request.searching or "realized_reduction" in request.named)
    ends = _extremes(len(layout.means), round(layout.load, 14)) if compared else None

    def measure(figures: Congestion) -> Figures:
        metrics = waits_of(shop, figures.waits)
        wait = metrics["waiting_time"]
        service = layout.means[0] if layout.is_even else figures.working.sum(axis=0) / demand
        metrics |= {"flow_time": wait + service, "wip": figures.wip.sum(axis=0), **fixed}
        if ends:
            metrics["realized_reduction"] = (ends[0] - wait / layout.means[0]) / (ends[0] - ends[1])
        for name, values in (("wip", figures.wip), ("working", figures.working)):
            metrics |= {key(name, machine): value for machine, value in zip(shop.names, values, strict=True)}
        return metrics

    return measure


@lru_cache(maxsize=256)
def _extremes(machines: int, load: float) -> tuple[float, float] | None:
    """The wait, in process times, with no sharing and with full sharing. None if the second cannot be pinned down."""
    if machines == 1 or not 0 < load < 1:
        return None
    separate, pooled = load / (1 - load), Layout((1.0,) * machines, (tuple(range(machines)),), (machines * load,))
    found = bracket(pooled, 1e-5 * separate if machines < 6 else 1e-3 * separate, most_work=_POOLED_WORK)
    return (separate, float(found.lower.midway(found.upper).waits[0])) if found.gap < 5e-3 * separate else None


def with_findings(shop: Shop, answer: Answer) -> Answer:
    """`answer` with what the tooling itself shows."""
    layout, limiting = shop.layout, None
    if is_symmetric(layout):
        note = "The shop is symmetric: every machine plays the same part"
        note += ", so no routing beats the shortest queue." if shop.is_identical else "."
    elif is_balanced(layout):
        note = "The shop is balanced, but not symmetric: its tooling allows equal loads on all machines."
    else:
        note = f"The shop is not balanced: no routing gives all machines the same load. {overload(shop)[0]}"
        limiting = max(shop.names, key=lambda name: answer[key("working", name)])
    held = layout.tools.sum(axis=0)
    crowded = [
        each.name for each, count in zip(shop.stations, held, strict=True) if count > (each.max_products or count)
    ]
    warnings = (
        [
            Caution(
                "target_missed",
                f"The tooling exceeds max_products on {named(crowded)}. Only optimize keeps to it.",
                named(crowded),
            )
        ]
        if crowded
        else []
    )
    if shop.has_shares and shop.policy.kind != "static":
        warnings.append(
            Caution("unused_input", "The products' shares are not used. They need policy: {kind: static}.", "shares")
        )
    return replace(answer, notes=(note, *answer.notes), warnings=(*warnings, *answer.warnings), limiting=limiting)
