"""One replication of a fluid line: it runs the kernel, and adds up the good output from the log of bad spells."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.core.simulation.streams import Replication
from solvers.flow_line.figures import independent_yield
from solvers.flow_line.fluid import kernel
from solvers.flow_line.fluid.plant import PlantPlan
from solvers.flow_line.fluid.scale import surviving
from solvers.flow_line.parts import floor


class Engine:
    def __init__(self, plan: PlantPlan, replication: Replication) -> None:
        self._plan, self._plant, self._now = plan, plan.start(replication), 0.0
        self._kept, self._yield = surviving(plan.line), independent_yield(plan.line)
        self._ends = np.flatnonzero(self._plant.stations["bottomless"])
        self._first_numbers = self._plant.stations["made"].copy()
        # For each section: the number up to which its output has been judged, and how much of that was good.
        self._judged, self._passed = self._first_numbers[self._ends], np.zeros(len(self._ends))
        self._good = 0.0
        kernel.run(self._plant, -1.0, True, plan.steady)

    def run(self, until: float) -> None:
        self._now = max(until, self._now)
        while not kernel.run(self._plant, self._now, False, False):
            self._judge()

    def snapshot(self) -> Floats:
        self._judge()
        rows, kept = self._plant.stations, self._kept
        made = rows["made"] - self._first_numbers
        stations = np.zeros((floor.STATION_COLUMNS, len(rows)))
        stations[floor.WORKING], stations[floor.BLOCKED] = made / rows["speed"], rows["blocked_time"]
        stations[floor.IDLE], stations[floor.AWAITING_REPAIR] = rows["starved_time"], rows["waiting_time"]
        stations[floor.IN_REPAIR] = rows["stopped_time"] - rows["waiting_time"]
        stations[floor.PAUSED] = rows["paused_time"] * (rows["last_machine"] - rows["first_machine"])
        stations[floor.LEVEL] = rows["level_area"] * (1 - rows["bottomless"]) / kept[1:]
        stations[floor.SCRAPPED] = made / kept[:-1] - made / kept[1:]
        totals = np.zeros(floor.LINE_COLUMNS)
        totals[floor.ELAPSED], totals[floor.PARTS] = self._now, made[-1]
        totals[floor.GOOD], totals[floor.WIP] = self._good * self._yield, stations[floor.LEVEL].sum()
        return np.append(totals, stations.T)

    def _judge(self) -> None:
        """Take the union of the spells as far as each section has delivered, and keep the rest of the log."""
        plant, sections = self._plant, self._plan.sections
        made, bad_from = plant.stations["made"], plant.stations["bad_from"]
        logged, delivered = plant.spells[: plant.totals["spells"][0]], made[self._ends]
        good = delivered - self._judged
        going_on = np.flatnonzero(bad_from < np.inf)
        if len(going_on):
            # A station lags until an event touches it, so a spell still going on has no known end.
            spells = np.concatenate([logged, np.column_stack([going_on, bad_from[going_on], 0 * going_on + np.inf])])
            owners = sections[spells[:, 0].astype(np.int64)]
            for section in range(len(good)):
                good[section] -= _covered(spells[owners == section, 1:].clip(self._judged[section], delivered[section]))
            self._keep(logged[logged[:, 2] > delivered[owners[: len(logged)]]])
        self._judged, self._passed = delivered, self._passed + good
        # Material leaves a flooded buffer so long after it came that its quality is a matter of chance.
        upstream = self._passed[:-1] / np.maximum(delivered - self._first_numbers[self._ends], 1e-300)[:-1]
        self._good += good[-1] * upstream.prod()

    def _keep(self, spells: Floats) -> None:
        if 2 * len(spells) > len(self._plant.spells):
            self._plant = self._plant._replace(spells=np.empty((4 * len(spells), 3)))
        self._plant.spells[: len(spells)], self._plant.totals["spells"] = spells, len(spells)


def _covered(ranges: Floats) -> float:
    """The length of the union of ranges, a row each. Their starts and ends can be sorted apart."""
    starts, ends = np.sort(ranges, axis=0).T
    return float((ends - starts).sum() - np.maximum(ends[:-1] - starts[1:], 0).sum())
