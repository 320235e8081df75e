"""The order in which products are released, and where the pallets of a loop start."""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import inlined
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.sampling import Source, uniform
from solvers.flow_line.scenario import FlowLine


class Cursor(Struct):
    position: int  # in the sequence; -1 before the first release
    left_in_lot: int


class Releases(NamedTuple):
    """The product and the lot size at each position of the sequence. `source` is -1 for a cyclic order."""

    sequence: Ints
    lots: Ints
    cursor: Structs[Cursor]
    source: int


def sequence_of(line: FlowLine) -> Ints:
    return np.array([line.products.index(name) for name in line.product_mix.sequence] if line.product_mix else [0])


def new_releases(line: FlowLine, source: int) -> Releases:
    lots = np.array(line.product_mix.lots if line.product_mix else [1])
    return Releases(sequence_of(line), lots, Cursor.array([(-1, 0)]), source)


@inlined
def next_product(releases: Releases, sources: Structs[Source]) -> int:
    cursor, length = releases.cursor[0], len(releases.sequence)
    if length == 1:
        return 0
    if cursor.left_in_lot == 0:
        if releases.source >= 0:
            cursor.position = int(uniform(sources[releases.source]) * length)
        else:
            cursor.position = cursor.position + 1 if cursor.position + 1 < length else 0
        cursor.left_in_lot = releases.lots[cursor.position]
    cursor.left_in_lot -= 1
    product: int = releases.sequence[cursor.position]
    return product


def starting_places(line: FlowLine) -> tuple[list[int], list[int]]:
    """How many machines of each station, and places after it, are taken at the start.

    Pallets fill the first station, then the loop backwards, then the shared buffer. An open line starts on its
    first station alone.
    """
    stations = line.stations
    machines, queues = [0] * len(stations), [0] * len(stations)
    left = line.pallets or stations[0].machines
    machines[0] = min(left, stations[0].machines)
    left -= machines[0]
    for position in reversed(range(len(stations))):
        queues[position] = int(min(left, stations[position].places))
        left -= queues[position]
        if position:
            machines[position] = min(left, stations[position].machines)
            left -= machines[position]
    queues[-1] += left
    return machines, queues
