"""Share out a total of places by what one simulated path says that each buffer is worth.

The time to make many parts is the longest chain of waits through the departure-time recursion. Each time that chain
passes through a full buffer, one more place there would save about one part's time. So a single run prices every
buffer at once, and places move towards the dear ones until the prices are level.
"""

from collections.abc import Sequence

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.declaration.failures import Failure
from solvers.core.declaration.settings import Simulation
from solvers.core.probability.distributions import Distribution, read_distribution
from solvers.core.search.space import Design, Level
from solvers.core.search.totals import shares_of, spread
from solvers.core.simulation.streams import Replication
from solvers.core.watch import checkpoint
from solvers.flow_line.capacity import capacities, downtime, mean_time, stop_modes
from solvers.flow_line.parts import recursion
from solvers.flow_line.parts.plan import FloorPlan
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.simulation.settling import settling_time
from solvers.flow_line.station import Station

_FIRST_ROUNDS, _LATER_ROUNDS = 30, 8
_FEWEST_PARTS = 60_000
_MOST_PLACES = 100_000


class Steering:
    """Remembers each total's answer, and starts a new total from the nearest one. `levels` are the line's buffers."""

    def __init__(self, line: FlowLine, levels: Sequence[Level], settings: Simulation) -> None:
        self._line, self._levels = line if recursion.applies(line) else _stand_in(line), levels
        # A station of several machines holds more parts than the one machine that stands in for it.
        machines = np.array([station.machines - 1 for station in line.stations])
        self._extra = (machines[:-1] + machines[1:]) // 2
        self._settings, self._runs = settings.afresh("steering"), 0
        self._places: dict[int, Floats] = {}

    def design(self, total: int) -> Design:
        if total not in self._places:
            nearest = min(self._places, key=lambda known: abs(known - total), default=None)
            weights = np.ones(len(self._levels)) if nearest is None else self._places[nearest] + 0.5
            places = shares_of(self._levels, total, weights)
            steers = len(self._levels) > 1 and 0 < total <= _MOST_PLACES
            rounds = _FIRST_ROUNDS if nearest is None else _LATER_ROUNDS
            self._places[total] = self._levelled(places, total, rounds) if steers else places
        return spread(self._levels, total, self._places[total])

    def _levelled(self, places: Floats, total: int, rounds: int) -> Floats:
        history = []
        for number in range(rounds):
            checkpoint()
            prices = self._prices(spread(self._levels, total, places)) + 0.5
            going_rate = np.exp(np.average(np.log(prices), weights=places + 0.1))
            boldness = 0.6 / (1 + 4 * number / rounds)
            wanted = (places + 1) * np.clip(prices / going_rate, 0.3, 3) ** boldness - 1
            places = shares_of(self._levels, total, np.maximum(wanted, 1e-3))
            history.append(places)
        return np.asarray(np.mean(history[-max(1, rounds // 3) :], axis=0))

    def _prices(self, design: Design) -> Floats:
        sizes = [*(np.array(list(design.values())) + self._extra), 0]
        stations = tuple(
            each.model_copy(update={"buffer": int(size)}) for each, size in zip(self._line.stations, sizes, strict=True)
        )
        line, self._runs = self._line.model_copy(update={"stations": stations}), self._runs + 1
        wanted = max(_FEWEST_PARTS, 6 * settling_time(line) * min(capacities(line)))
        parts = int(min(wanted, max(1000, self._settings.max_events / 25 / len(stations)), 5e7 / len(stations)))
        floor = FloorPlan(line).start(Replication(self._settings.seed, self._runs, 0.0, 0.0))
        return recursion.Recursion(floor).critical_blockings(parts)


def _stand_in(line: FlowLine) -> FlowLine:
    """A line that the recursion can follow, each of whose stations has about the real one's pace and unsteadiness."""
    stations = []
    for station, rate in zip(line.stations, capacities(line), strict=True):
        time = 1 / rate / (1 + downtime(station))
        factor = time / mean_time(line, station)
        scv = station.time_for(line.products[0]).scv if line.material == "parts" else 0.0
        stops = [(mode.mtbf, mode.mttr) for mode in stop_modes(station)]
        stops += [(_time(stop.every, 0), _time(stop.duration, 0)) for stop in station.maintenance]
        failures = tuple(Failure(mtbf=life.scaled(factor), mttr=repair.scaled(factor)) for life, repair in stops)
        time *= (1 + downtime(station)) / (1 + sum(repair.mean / life.mean for life, repair in stops))
        stations.append(Station(name=station.name, process_time=_time(time, scv), failures=failures))
    return FlowLine(stations=tuple(stations))


def _time(mean: float, scv: float) -> Distribution:
    return read_distribution({"mean": mean, "cv": scv**0.5})
