"""How often each step is visited, from the routing's shares and scrap.

A lot's way is a Markov chain whose states are a step and the size of a whole lot there. With P its matrix and e the
first state, the visits v solve v = e + Pᵀv. Solving again with each row of P times the share that survives the step
gives the visits of the parts that are left. Their ratio s is a part's chance of having come that far, so a lot of n
parts is still there with chance 1 - (1 - s)ⁿ.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solvers.core.arrays import Floats
from solvers.factory.plant import DONE, Operation, Plant
from solvers.factory.records.products import Product


class Visit(NamedTuple):
    """The lots and parts that come to a step for each part released. `arrivals` are the lots before gathering."""

    operation: Operation
    lots: float
    parts: float
    arrivals: float


@dataclass(frozen=True)
class Flow:
    """For each part released: the visits, and the share that is finished.

    `raw_time` is a finished part's mean time with no waiting, and `part_time` the same for every part released, the
    scrapped ones included.
    """

    visits: tuple[Visit, ...]
    finished: float
    raw_time: float
    part_time: float


def flow_of(plant: Plant, product: Product) -> Flow:
    routing = plant.routings[product.name]
    states, moves, done = _chain(routing, product.lot_size)
    operations = [routing[position] for position, _ in states]
    surviving = np.array([1 - operation.step.scrap for operation in operations])
    first, identity = np.eye(1, len(states))[0], sparse.eye_array(len(states))
    unscrapped = splu((identity - sparse.diags_array(np.ceil(surviving)) @ moves).T.tocsc()).solve(first)
    system = identity - sparse.diags_array(surviving) @ moves
    parts, finishing = splu(system.T.tocsc()).solve(first), splu(system.tocsc()).solve(surviving * done)

    visits, times = [], np.zeros(len(states))
    for index, (operation, (_, arriving)) in enumerate(zip(operations, states, strict=True)):
        if parts[index] > 0:
            size, left = _gathered(operation, arriving), min(1.0, parts[index] / unscrapped[index])
            # A lot that was split or gathered since its release is taken to be full.
            as_released = arriving == size == product.lot_size
            lots = unscrapped[index] * (1 - (1 - left) ** size) / size if as_released else parts[index] / size
            visits.append(Visit(operation, float(lots), float(parts[index]), float(lots * size / arriving)))
            times[index] = _least_time(operation, parts[index] / lots)
    finished = float(finishing[0])
    return Flow(tuple(visits), finished, float(parts * finishing @ times) / finished, float(parts @ times))


def _chain(routing: tuple[Operation, ...], lot_size: int) -> tuple[list[tuple[int, int]], sparse.csr_array, Floats]:
    """The states that are reached, a part's chances of moving between them, and its chance of ending after each."""
    states, index_of = [(0, lot_size)], {(0, lot_size): 0}
    entries: list[tuple[int, int, float]] = []
    done = []
    for index, (position, arriving) in enumerate(states):
        operation = routing[position]
        done.append(operation.leads_to.get(DONE, 0.0))
        for size, share in _leaving(operation, _gathered(operation, arriving)):
            for to, chance in operation.leads_to.items():
                if to != DONE:
                    if index_of.setdefault((to, size), len(states)) == len(states):
                        states.append((to, size))
                    entries.append((index, index_of[to, size], share * chance))
    rows, columns, chances = np.array(entries).reshape(-1, 3).T
    moves = sparse.csr_array((chances, (rows.astype(int), columns.astype(int))), shape=(len(states), len(states)))
    return states, moves, np.array(done)


def _gathered(operation: Operation, arriving: int) -> int:
    return math.ceil(operation.step.gather / arriving) * arriving if operation.step.gather else arriving


def _leaving(operation: Operation, size: int) -> Iterator[tuple[int, float]]:
    """The sizes of the lots that leave, each with the share of the parts that it holds."""
    split = min(size, operation.step.split or size)
    yield split, 1 - size % split / size
    if size % split:
        yield size % split, size % split / size


def processing(operation: Operation, parts: float) -> float:
    """The part of a lot's mean work that a station's speed divides, and that an automatic station does alone."""
    return operation.step.lot_time.mean + parts * operation.step.process_time.mean


def handling(operation: Operation) -> float:
    return operation.step.handling_time.mean + operation.step.unload_time.mean


def _least_time(operation: Operation, parts: float) -> float:
    speed = max((station.speed for station in operation.stations), default=1.0)
    return operation.travel_time.mean + handling(operation) + processing(operation, parts) / speed
