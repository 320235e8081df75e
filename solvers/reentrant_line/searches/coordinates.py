"""Base stocks and slots as a point in a box, which is what a quasi-Newton method can search."""

import math
from dataclasses import replace

import numpy as np

from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats
from solvers.core.errors import InputError, UnstableError
from solvers.core.search.space import Level, Space
from solvers.reentrant_line.pools import Pool
from solvers.reentrant_line.recursion.line import Levels, Line
from solvers.reentrant_line.searches.choices import stock_paths

_WIDEST_TILT = 3.0
_ROUND_OFF = 1e-9


class Stocks:
    """A coordinate is the gap between an echelon base stock and the next, in about a period's demand.

    With `free_last`, so is the last base stock itself; without, it is 0 and is placed afterwards.
    """

    def __init__(self, line: Line, space: Space, free_last: bool) -> None:
        self._line = line
        demands = [product.demand for product in line.plant.products]
        self.unit = np.array([demand.mean * max(1, demand.cv) for demand in demands])[line.product]
        self.free = np.ones(line.size, bool)
        self.free[line.last] = free_last
        by_path = {level.path: level for level in space.levels}
        self.levels = [
            replace(level, step=level.step or 10.0 ** (math.floor(math.log10(unit)) - 2))
            for level, unit in zip(map(by_path.__getitem__, stock_paths(line.plant)), self.unit, strict=True)
        ]
        self.low = np.array([level.low for level in self.levels], float)
        self.high = np.array([level.high for level in self.levels], float)
        for route in line.routes:
            self.low[route] = np.maximum.accumulate(self.low[route][::-1])[::-1]
            self.high[route] = np.minimum.accumulate(self.high[route])
        if (self.low > self.high).any():
            path = self.levels[int(np.argmax(self.low > self.high))].path
            problem = f"leave no value for {path}, as echelon base stocks cannot rise along the route. Widen them."
            raise InputError(problem, "optimize.bounds")

    def values(self, point: Floats) -> Floats:
        gaps = np.zeros(self._line.size)
        gaps[self.free] = point * self.unit[self.free]
        return np.concatenate([np.cumsum(gaps[route][::-1])[::-1] for route in self._line.routes])

    def point(self, base_stock: Floats) -> Floats:
        gaps = np.concatenate([-np.diff(base_stock[route], append=0) for route in self._line.routes])
        return np.asarray(np.maximum(gaps, 0) / self.unit)[self.free]

    def gradient(self, by_stock: Floats) -> Floats:
        by_gap = np.concatenate([np.cumsum(by_stock[route]) for route in self._line.routes])
        return np.asarray(by_gap * self.unit)[self.free]

    def rounded(self, base_stock: Floats) -> Floats:
        """The nearest base stocks that the bounds and their steps allow."""
        inside = np.clip(base_stock, self.low, self.high)
        values = np.array([level.nearest(value) for level, value in zip(self.levels, inside, strict=True)], float)
        return np.concatenate([np.minimum.accumulate(values[route]) for route in self._line.routes])


class StationSlots:
    """One station's slots. Each gets the least that it may have, and a share of the rest.

    A coordinate is the logarithm of a slot's share relative to the first slot's, so any point keeps up with demand
    and adds up to the capacity. At 0 the shares are in proportion to mean work.
    """

    def __init__(self, name: str, capacity: float, pools: list[Pool], levels: list[Level]) -> None:
        self._name, self._capacity, self._levels = name, capacity, levels
        self._work = np.array([pool.work for pool in pools])
        self._low = np.array([_least_slot(level, pool.work) for level, pool in zip(levels, pools, strict=True)])
        self._high = np.array([level.high for level in levels], float)
        self.count = len(pools) - 1
        spare = capacity - self._low.sum()
        starved = (self._low <= self._work) & ((self._high <= self._work) | (spare <= _ROUND_OFF * capacity))
        if spare < -_ROUND_OFF * capacity or starved.any() or (self._high < self._low).any():
            raise UnstableError(
                f"No slots within optimize.bounds let {name} keep up: each must exceed its mean work, which is "
                f"{figure(self._work.sum())} in all, and together they have {figure(capacity)}. Widen the bounds.",
                name,
            )

    def _shares(self, point: Floats) -> tuple[Floats, Floats]:
        """What each slot gets above its least, and the same again with 0 for those held at their upper bound."""
        weights, room = self._work * np.exp(np.append(0.0, point)), self._high - self._low
        held = np.zeros(len(weights), bool)
        while not held.all():
            spare = max(0.0, self._capacity - self._low.sum() - room[held].sum())
            shares = np.where(held, 0.0, spare * weights / weights[~held].sum())
            if not (shares > room).any():
                return np.where(held, room, shares), shares
            held |= shares > room
        return room, np.zeros(len(weights))

    def values(self, point: Floats) -> Floats:
        return np.asarray(self._low + self._shares(point)[0])

    def gradient(self, point: Floats, by_slot: Floats) -> Floats:
        shares = self._shares(point)[1]
        return np.asarray(shares * (by_slot - shares @ by_slot / (shares.sum() or 1)))[1:]

    def rounded(self, slots: Floats) -> Floats:
        """Slots on the steps of their bounds: rounded down, and then up where they lost most, while capacity lasts."""
        steps = np.array([level.step or 0.0 for level in self._levels])
        whole = self._low + steps * np.floor((slots - self._low) / np.where(steps, steps, 1) + _ROUND_OFF)
        values = np.where(steps > 0, whole, slots)
        for at in np.argsort(values - slots):
            if steps[at] <= min(self._high[at] - values[at], self._capacity - values.sum()) + _ROUND_OFF:
                values[at] += steps[at]
        return np.asarray([float(f"{value:.12g}") for value in values])


def _least_slot(level: Level, work: float) -> float:
    if level.step and level.low <= work:
        return level.low + level.step * (math.floor((work - level.low) / level.step + _ROUND_OFF) + 1)
    return max(level.low, work)


class Coordinates:
    """A point holds the base stocks' coordinates, and then those of each station whose slots are chosen."""

    def __init__(self, line: Line, space: Space, free_last: bool) -> None:
        self.stocks = Stocks(line, space, free_last)
        self._capacity = Levels.given(line).capacity
        self._stations: list[tuple[StationSlots, list[int], slice]] = []
        self._stock_count = self.count = int(self.stocks.free.sum())
        by_path = {level.path: level for level in space.levels}
        self.chooses_slots = line.plant.sharing != "total" and line.pools[0].slot_path in by_path
        for station in line.plant.stations if self.chooses_slots else ():
            if positions := [at for at, pool in enumerate(line.pools) if pool.station == station.name]:
                pools = [line.pools[at] for at in positions]
                capacity = station.capacity - _kept_for_unused_steps(line, station.name)
                slots = StationSlots(station.name, capacity, pools, [by_path[pool.slot_path] for pool in pools])
                self._stations.append((slots, positions, slice(self.count, self.count + slots.count)))
                self.count += slots.count

    @property
    def box(self) -> list[tuple[float, float]]:
        tilts = [(-_WIDEST_TILT, _WIDEST_TILT)] * (self.count - self._stock_count)
        return [(0.0, math.inf)] * self._stock_count + tilts

    def point(self, base_stock: Floats, tilt: Floats | None = None) -> Floats:
        """The point with these base stocks. `tilt` gives each pool's coordinate before the first is subtracted."""
        parts = [self.stocks.point(base_stock)]
        for slots, positions, _ in self._stations:
            parts.append(np.zeros(slots.count) if tilt is None else tilt[positions[1:]] - tilt[positions[0]])
        return np.concatenate(parts)

    def levels(self, point: Floats) -> Levels:
        capacity = self._capacity.copy()
        for slots, positions, part in self._stations:
            capacity[positions] = slots.values(point[part])
        return Levels(self.stocks.values(point[: self._stock_count]), capacity)

    def gradient(self, point: Floats, by: Levels) -> Floats:
        parts = [slots.gradient(point[part], by.capacity[positions]) for slots, positions, part in self._stations]
        return np.concatenate([self.stocks.gradient(by.base_stock), *parts])

    def rounded(self, levels: Levels) -> Levels:
        capacity = levels.capacity.copy()
        for slots, positions, _ in self._stations:
            capacity[positions] = slots.rounded(capacity[positions])
        return Levels(self.stocks.rounded(levels.base_stock), capacity)


def _kept_for_unused_steps(line: Line, station: str) -> float:
    """A step that no product takes is no pool, but a slot given to it is still gone."""
    used = {pool.entities[-1] for pool in line.pools}
    unused = [step for step in line.plant.steps if step.station == station and step.name not in used]
    return sum(step.capacity_slot or 0.0 for step in unused) if line.plant.sharing == "per_step" else 0.0
