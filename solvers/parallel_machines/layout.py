"""A shop without its names: how fast the machines are, and which can take what."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints

Machines = tuple[int, ...]
Flags = NDArray[np.bool_]


class Congestion(NamedTuple):
    """Each product's wait, and each machine's jobs and share of time busy."""

    waits: Floats
    wip: Floats
    working: Floats

    def midway(self, other: "Congestion") -> "Congestion":
        return Congestion(*((ours + theirs) / 2 for ours, theirs in zip(self, other, strict=True)))


class Layout(NamedTuple):
    """`means` holds each machine's process time; `able` and `rates` have an entry for each product."""

    means: tuple[float, ...]
    able: tuple[Machines, ...]
    rates: tuple[float, ...]

    @property
    def speeds(self) -> Floats:
        return np.array([1 / mean for mean in self.means])

    @property
    def load(self) -> float:
        return sum(self.rates) / float(self.speeds.sum())

    @property
    def is_even(self) -> bool:
        return math.isclose(min(self.means), max(self.means), rel_tol=1e-12)

    @property
    def tools(self) -> Flags:
        """A row for each product and a column for each machine."""
        tools = np.zeros((len(self.able), len(self.means)), bool)
        for row, machines in zip(tools, self.able, strict=True):
            row[list(machines)] = True
        return tools

    @property
    def streams(self) -> dict[Machines, float]:
        """The rate of the jobs that exactly these machines can take, where there are any."""
        streams: dict[Machines, float] = defaultdict(float)
        for machines, rate in zip(self.able, self.rates, strict=True):
            if rate:
                streams[machines] += rate
        return dict(streams)

    def parts(self) -> Iterator[tuple[list[int], list[int], "Layout"]]:
        """The machines, products and layout of each part of the shop that shares no product with the rest."""
        part_of = list(range(len(self.means)))
        for machines in self.able:
            joined = {part_of[machine] for machine in machines}
            part_of = [min(joined) if part in joined else part for part in part_of]
        for part in sorted(set(part_of)):
            members = [machine for machine, each in enumerate(part_of) if each == part]
            products = [product for product, able in enumerate(self.able) if part_of[able[0]] == part]
            means, rates = tuple(self.means[each] for each in members), tuple(self.rates[each] for each in products)
            able = tuple(tuple(map(members.index, self.able[product])) for product in products)
            yield members, products, Layout(means, able, rates)

    def twins(self, marks: Sequence[int] = ()) -> tuple[Machines, ...]:
        """The machines in groups within which a swap changes nothing. Those with different `marks` stay apart."""
        streams = self.streams

        def swappable(first: int, second: int) -> bool:
            if not math.isclose(self.means[first], self.means[second], rel_tol=1e-12):
                return False
            swap = {first: second, second: first}
            return (not marks or marks[first] == marks[second]) and all(
                math.isclose(rate, streams.get(tuple(sorted(swap.get(each, each) for each in able)), 0), rel_tol=1e-12)
                for able, rate in streams.items()
            )

        groups: list[list[int]] = []
        for machine in range(len(self.means)):
            if group := next((group for group in groups if swappable(group[0], machine)), None):
                group.append(machine)
            else:
                groups.append([machine])
        return tuple(map(tuple, groups))


def joining(scores: Floats | Ints, machines: Machines, tie: float = 0.0) -> Floats:
    """For each row of scores, the share of a product's jobs that each machine gets: the lowest, ties split evenly."""
    own = scores[:, machines]
    lowest = own <= own.min(axis=1, keepdims=True) + tie
    shares = np.zeros(scores.shape)
    shares[:, machines] = lowest / lowest.sum(axis=1, keepdims=True)
    return shares
