"""The parts that pass from station to station, for the links of the plant's drawing."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.factory.engine.floor import Floor
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import DONE


class Flows:
    """The engine counts parts by branch. Where a step has several stations, each has the share that it started."""

    def __init__(self, layout: Layout) -> None:
        plant, steps = layout.plant, layout.tables.steps
        position: dict[tuple[str, str], int] = {}
        # A row for each way between two places: its link, its branch, and the option at either end.
        ways: list[tuple[int, int, int, int]] = []
        first_branch, first_option = steps["first_branch"].tolist(), steps["first_option"].tolist()

        def places(step: int) -> list[tuple[str, int]]:
            operation = layout.operations[step]
            names = ("done",) if operation is None else operation.sites
            return [(name, first_option[step] + at if len(names) > 1 else -1) for at, name in enumerate(names)]

        for step, operation in enumerate(layout.operations):
            for at, to in enumerate(operation.leads_to if operation else ()):
                if operation and not (to == DONE and operation.product.name in plant.components):
                    target = step - operation.position + (len(operation.product.routing) if to == DONE else to)
                    ways += [
                        (position.setdefault((origin, goal), len(position)), first_branch[step] + at, leaving, entering)
                        for origin, leaving in places(step)
                        for goal, entering in places(target)
                    ]
        self.links = list(position)
        self._link, self._branch, self._leaving, self._entering = np.array(ways, np.int64).reshape(-1, 4).T
        self._step_of_option = np.repeat(np.arange(len(steps)), steps["last_option"] - steps["first_option"])

    def parts(self, floor: Floor) -> Floats:
        at_step = np.bincount(self._step_of_option, floor.started)[self._step_of_option]
        shares = np.append(floor.started / np.maximum(at_step, 1), 1.0)
        along = floor.sent[self._branch] * shares[self._leaving] * shares[self._entering]
        return np.asarray(np.bincount(self._link, along, len(self.links)), float)
