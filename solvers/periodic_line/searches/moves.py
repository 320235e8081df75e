"""The ways in which a search may change the levels, and the one level that guards the customer."""

import math
from collections.abc import Iterator, Mapping

from solvers.core.search.local import shifted
from solvers.core.search.space import Design, Level, Space
from solvers.periodic_line.scenario import PeriodicLine, level_path

# So many steps of each of some levels.
Move = Mapping[Level, float]


def times(move: Move, factor: int) -> Move:
    return {level: factor * steps for level, steps in move.items()}


class Neighbourhood:
    """The `guard` is the level that sets the service most directly, such as the WIP cap. There may be none."""

    def __init__(self, line: PeriodicLine, space: Space) -> None:
        self._line, self._space = line, space
        self._free = {level.path: level for level in space.levels if level.count > 1}
        self.moves = list(self._moves())
        last = line.stages[-1].name
        guards = "policy.wip_cap", "policy.safety_stock", level_path(last, "base_stock"), level_path(last, "kanbans")
        self.guard = next((self._free[path] for path in guards if path in self._free), None)
        self.guard_moves = [{self.guard: way} for way in (-1, 1)] if self.guard else []

    def with_guard_moved(self, design: Design, steps: int) -> Design:
        return shifted(self._space, design, {self.guard: steps} if self.guard else {})

    def guard_neighbours(self, space: Space, design: Design) -> list[Design]:
        return [shifted(space, design, move) for move in self.guard_moves]

    def starts(self) -> Iterator[Design]:
        """The usual start, and one with all base stock at the last stage, which often holds the least."""
        start, line = self._space.start, self._line
        yield start
        inner = self._levels("base_stock", list(range(len(line.stages) - 1)))
        if self.guard and any(start[level.path] > level.low for level in inner):
            moved = (max(line.path_lengths) - 1) * math.ceil(line.demand.mean)
            emptied = {level.path: level.low for level in inner}
            yield self._space.nearest({**start, **emptied, self.guard.path: start[self.guard.path] + moved})

    def _levels(self, field: str, stages: list[int]) -> list[Level]:
        paths = (level_path(self._line.stages[index].name, field) for index in stages)
        return [self._free[path] for path in paths if path in self._free]

    def _moves(self) -> Iterator[Move]:
        """One level; the feeders of a stage together, since it waits for the slowest; and base stock moved on."""
        groups: list[Move] = [{level: 1} for level in self._free.values()]
        consumers = self._line.consumers
        for field in ("kanbans", "base_stock"):
            groups.append(dict.fromkeys(self._levels(field, list(range(len(consumers)))), 1))
            for stage in sorted(set(consumers)):
                feeders = self._levels(field, [index for index, each in enumerate(consumers) if each == stage])
                groups.append(dict.fromkeys(feeders, 1))
                if field == "base_stock" and feeders:
                    groups.append({**dict.fromkeys(feeders, -1), **dict.fromkeys(self._levels(field, [stage]), 1)})
        for index, group in enumerate(groups):
            if group and group not in groups[:index]:
                yield from (times(group, way) for way in (-1, 1))
