"""One replication of a fluid line: it runs the events, and adds up the good output from the log of bad spells.

Material is bad if any station spoiled it, so the bad output is the length of the union of all spells, as far as the
line has delivered.
"""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.streams import Replication
from solvers.flow_line.figures import independent_yield
from solvers.flow_line.fluid.events import loop
from solvers.flow_line.fluid.events.plan import PlantPlan
from solvers.flow_line.fluid.events.plant import Spell
from solvers.flow_line.fluid.scale import surviving
from solvers.flow_line.simulation import snapshot
from solvers.flow_line.simulation.critical_path import up_to_date


class Engine:
    def __init__(self, plan: PlantPlan, replication: Replication, tracing: bool = False) -> None:
        self._plan, self._plant, self._now = plan, plan.start(replication, tracing), 0.0
        self._surviving, self._yield = surviving(plan.line), independent_yield(plan.line)
        self._section_ends = np.flatnonzero(self._plant.stations["bottomless"])
        self._first_numbers = self._plant.stations["made"].copy()
        # For each section: the number up to which its output has been judged, and how much of that was good.
        self._judged, self._passed = self._first_numbers[self._section_ends], np.zeros(len(self._section_ends))
        self._good = 0.0
        loop.run(self._plant, -1.0, True, plan.steady)

    def run(self, until: float) -> None:
        self._now = max(until, self._now)
        while not loop.run(self._plant, self._now, False, False):
            self._judge_output()

    def snapshot(self) -> Floats:
        self._judge_output()
        stations, entering, leaving = self._plant.stations, self._surviving[:-1], self._surviving[1:]
        made = stations["made"] - self._first_numbers
        columns = np.zeros((snapshot.STATION_COLUMNS, len(stations)))
        columns[snapshot.WORKING] = made / stations["speed"]
        columns[snapshot.BLOCKED] = stations["blocked_time"]
        columns[snapshot.IDLE] = stations["starved_time"]
        columns[snapshot.AWAITING_REPAIR] = stations["waiting_time"]
        columns[snapshot.IN_REPAIR] = stations["stopped_time"] - stations["waiting_time"]
        columns[snapshot.PAUSED] = stations["paused_time"] * (stations["last_machine"] - stations["first_machine"])
        columns[snapshot.LEVEL] = stations["level_area"] * ~stations["bottomless"] / leaving
        columns[snapshot.SCRAPPED] = made / entering - made / leaving
        totals = np.zeros(snapshot.LINE_COLUMNS)
        totals[snapshot.ELAPSED], totals[snapshot.PARTS] = self._now, made[-1]
        totals[snapshot.GOOD], totals[snapshot.WIP] = self._good * self._yield, columns[snapshot.LEVEL].sum()
        return np.append(totals, columns.T)

    def critical_path(self) -> Floats:
        """The time so far at each station, for a run that is `tracing`. It ends at what sets the last one's speed."""
        pacing = int(np.flatnonzero(~self._plant.stations["held"])[-1])
        return up_to_date(self._plant.paths[pacing], pacing, self._now)

    def _judge_output(self) -> None:
        """Count the good material that each section has delivered since the last time."""
        delivered = self._plant.stations["made"][self._section_ends]
        good = delivered - self._judged - self._spoiled(delivered)
        self._judged, self._passed = delivered, self._passed + good
        # Material leaves a flooded buffer so long after it came that its quality is a matter of chance.
        so_far = np.maximum(delivered - self._first_numbers[self._section_ends], 1e-300)
        self._good += good[-1] * (self._passed / so_far)[:-1].prod()

    def _spoiled(self, delivered: Floats) -> Floats:
        """For each section, how much of that material lies in a spell. Spells that are used up leave the log."""
        plant, sections, spoiled = self._plant, self._plan.sections, np.zeros(len(delivered))
        slipping = np.flatnonzero(plant.stations["bad_from"] < np.inf)
        if not len(slipping):
            return spoiled
        ended = plant.spells[: plant.logged[0]]
        # A station lags until an event touches it, so a spell still going on has no known end.
        firsts = np.concatenate([ended["first"], plant.stations["bad_from"][slipping]])
        lasts = np.concatenate([ended["last"], np.full(len(slipping), np.inf)])
        owners = sections[np.concatenate([ended["station"], slipping])]
        for section, window in enumerate(zip(self._judged, delivered, strict=True)):
            own = owners == section
            spoiled[section] = _union_length(firsts[own].clip(*window), lasts[own].clip(*window))
        self._keep(ended[ended["last"] > delivered[owners[: len(ended)]]])
        return spoiled

    def _keep(self, spells: Structs[Spell]) -> None:
        if 2 * len(spells) > len(self._plant.spells):
            self._plant = self._plant._replace(spells=Spell.zeros(4 * len(spells)))
        self._plant.spells[: len(spells)], self._plant.logged[0] = spells, len(spells)


def _union_length(firsts: Floats, lasts: Floats) -> float:
    """Of the ranges between these ends. Sorting the two kinds of end apart leaves the union as it is."""
    firsts, lasts = np.sort(firsts), np.sort(lasts)
    return float((lasts - firsts).sum() - np.maximum(lasts[:-1] - firsts[1:], 0).sum())
