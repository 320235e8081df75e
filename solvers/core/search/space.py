"""What a search may change. A design gives a value to each variable's path."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from solvers.core.declaration.settings import Bound
from solvers.core.errors import InputError
from solvers.core.notation.keys import Entry, covers, split_path

Design = Mapping[str, Any]


@dataclass(frozen=True)
class Level:
    """A number from `low` to `high`, in steps of `step` from `low`; with no step, any value between."""

    path: str
    low: float = 0
    high: float = math.inf
    start: float | None = None
    step: float | None = 1

    @property
    def count(self) -> float:
        if self.low == self.high:
            return 1
        if not self.step or math.isinf(self.high - self.low):
            return math.inf
        return math.floor((self.high - self.low) / self.step + 1e-9) + 1

    def values(self) -> Iterator[float]:
        return (self.nearest(self.low + index * (self.step or 0)) for index in range(int(self.count)))

    def nearest(self, value: float | None) -> float:
        """The allowed value that is closest; a whole one is an int."""
        value = min(max(self.low if value is None else value, self.low), self.high)
        if not self.step:
            return float(value)
        origin = self.low if math.isfinite(self.low) else 0.0
        value = round(origin + min(round((value - origin) / self.step), self.count - 1) * self.step, 12)
        return int(value) if float(value).is_integer() else value

    def within(self, bounds: Mapping[str, Bound]) -> "Level":
        """Narrowed by the user's bounds. One that names this path overrides one with `[*]`."""
        low, high, step = self.low, self.high, self.step
        matching = [pattern for pattern in bounds if covers(pattern, self.path)]
        for pattern in sorted(matching, key=lambda pattern: -split_path(pattern).count(Entry(None))):
            bound = bounds[pattern]
            if bound.min is not None:
                low = max(self.low, bound.min)
                high = high if high >= low else self.high
            if bound.max is not None:
                high = min(self.high, bound.max)
                low = low if low <= high or bound.min is not None else self.low
            step = bound.step or step
            if self.step == 1:
                low, step = math.ceil(low), max(1, round(step or 1))
        if matching and low > high:
            problem = f"leaves no value: this field can be from {self.low:g} to {self.high:g}."
            raise InputError(problem, f"optimize.bounds.{matching[-1]}")
        return replace(self, low=low, high=high, step=step)


@dataclass(frozen=True)
class Options:
    """One of `count` values that have no order, such as a sequence or a set of tools."""

    path: str
    values: Callable[[], Iterable[Any]]
    count: float
    start: Any
    neighbours: Callable[[Any], Iterable[Any]]


@dataclass(frozen=True)
class Space:
    """`admits` rules designs out without evaluating them, and `starts` are further places to begin a local search.

    Where the objective ties, the better value of the metric `tie_break` wins.
    """

    variables: tuple[Level | Options, ...]
    admits: Callable[[Design], bool] = lambda design: True
    starts: tuple[Design, ...] = ()
    tie_break: str | None = None

    @property
    def levels(self) -> tuple[Level, ...]:
        return tuple(variable for variable in self.variables if isinstance(variable, Level))

    @property
    def count(self) -> float:
        """How many designs there are, admitted or not."""
        return math.prod(float(variable.count) for variable in self.variables)

    @property
    def start(self) -> Design:
        return self.nearest({})

    def nearest(self, design: Design) -> Design:
        """`design` moved inside the bounds, with the start for whatever it leaves out."""
        values = ((variable, design.get(variable.path, variable.start)) for variable in self.variables)
        return {each.path: each.nearest(value) if isinstance(each, Level) else value for each, value in values}

    def designs(self) -> Iterator[Design]:
        """Every admitted design."""
        names = [variable.path for variable in self.variables]
        rows = itertools.product(*(variable.values() for variable in self.variables))
        return filter(self.admits, (dict(zip(names, row, strict=True)) for row in rows))


def joined(spaces: Sequence[Space], bounds: Mapping[str, Bound]) -> Space:
    """One space for all that `over` lists, within the user's bounds."""
    variables = {variable.path: variable for space in spaces for variable in space.variables}
    return Space(
        tuple(each.within(bounds) if isinstance(each, Level) else each for each in variables.values()),
        lambda design: all(space.admits(design) for space in spaces),
        tuple(start for space in spaces for start in space.starts),
        next((space.tie_break for space in spaces if space.tie_break), None),
    )
