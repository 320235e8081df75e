"""Random streams. Each belongs to a seed, a replication and a named source, never to a point or a worker.

So two scenarios that both have a source called ("Press", "repair") give it the same random numbers.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.core.kernels.structs import Structs
from solvers.core.probability.distributions import Distribution, read_distribution
from solvers.core.probability.laws import support
from solvers.core.simulation import sampling
from solvers.core.simulation.sampling import Source

# For a source that is only used through `uniform`, as in a random choice.
CHANCE = read_distribution({"dist": "uniform", "low": 0, "high": 1})


@dataclass(frozen=True, slots=True)
class Replication:
    """One independent run: measure for `horizon` after `warmup`."""

    seed: int
    index: int
    warmup: float
    horizon: float


class Sources:
    """A scenario's sources of randomness. Add them all once; each replication then starts its own copy."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, ...]] = []
        self._names: list[int] = []
        self._tables: list[Floats] = [np.zeros(0)]
        self._tabled: dict[Distribution, tuple[float, ...]] = {}
        self._arrays: tuple[Structs[Source], NDArray[np.uint64], Floats] | None = None

    def add(self, distribution: Distribution, *name: object) -> int:
        """Add a source and return its position. Name it by the user's names, not by positions that may shift."""
        self._rows.append((0, 0, 0, 0, *(*self._law(distribution), 0.0, 0.0)[:4]))
        self._names.append(int.from_bytes(hashlib.blake2b(repr(name).encode(), digest_size=8).digest()))
        self._arrays = None
        return len(self._rows) - 1

    def start(self, replication: Replication) -> tuple[Structs[Source], Floats]:
        """The `sources` and `tables` that a kernel passes to `sampling.draw(sources[position], tables)`."""
        if self._arrays is None:
            rows, names = Source.array(self._rows), np.array(self._names, np.uint64)
            self._arrays = rows, names, np.concatenate(self._tables)
        rows, names, tables = self._arrays
        sources = rows.copy()
        sampling.seed_sources(sources, names, replication.seed, replication.index)
        return sources, tables

    def _law(self, distribution: Distribution) -> tuple[float, ...]:
        if distribution.is_constant or distribution.is_exponential:
            return sampling.CONSTANT if distribution.is_constant else sampling.EXPONENTIAL, distribution.mean
        if distribution.law not in ("discrete", "poisson"):
            return getattr(sampling, distribution.law.upper()), *distribution.parameters
        if distribution not in self._tabled:
            values, chances = support(distribution)
            self._tabled[distribution] = sampling.TABLE, sum(map(len, self._tables)), len(values)
            self._tables += [np.cumsum(chances), values]
        return self._tabled[distribution]


def sample(distribution: Distribution, size: int, replication: Replication, *name: object) -> Floats:
    """The first `size` values of one named source, for a model that works on whole arrays."""
    one = Sources()
    position = one.add(distribution, *name)
    sources, tables = one.start(replication)
    values = np.empty(size)
    sampling.fill(sources, position, tables, values)
    return values
