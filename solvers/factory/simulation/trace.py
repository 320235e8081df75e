"""What happened in a window of one run, change by change: for a replay, or an operations log."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from solvers.core.kernels.structs import Structs
from solvers.core.simulation.streams import Replication
from solvers.factory.checks.sizes import check_sizes
from solvers.factory.engine.floor import A_LOT, A_MACHINE, A_PERSON, AT_HOME, IDLE, OUTSIDE, Entry, Floor
from solvers.factory.engine.tables import NONE
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Operation, Plant
from solvers.factory.scenario import Factory
from solvers.factory.simulation.run import Run


@dataclass(frozen=True)
class Trace:
    """Entries are in order of time, and begin with how everything stood at `start`.

    An entry's `state` is a position in `ACTIVITIES` for a machine, `DOINGS` for a person and `WHEREABOUTS` for a lot.
    Its `step` is a position in `operations`, where None is the end of the routing before it. A lot's `step` is the one
    that it is at or bound for, and its `station` the one where it last stood. A lot appears when it is released.
    """

    start: float
    end: float
    machines: Structs[Entry]
    people: Structs[Entry]
    lots: Structs[Entry]
    station_of_machine: tuple[str, ...]
    crew_of_person: tuple[str, ...]
    operations: tuple[Operation | None, ...]


def trace(factory: Factory, start: float, end: float, seed: int = 1, replication: int = 0) -> Trace:
    """The very run that the simulation makes with this seed, as that replication. A forecast may end before `end`."""
    plant = Plant(factory)
    check_sizes(plant)
    run = Run(Layout(plant), Replication(seed, replication, 0.0, end))
    if start > 0:
        run.play(min(start, plant.until))
    opening, began = _standing(run.floor), run.now
    run.floor = replace(run.floor, trace=Entry.zeros(2 * _most_entries_at_once(run.floor)))
    run.floor.clock.tracing = True
    if began == start:
        run.play(min(end, plant.until))
    entries = cast("Structs[Entry]", np.concatenate([opening, run.floor.trace[: run.floor.clock.entries]]))
    return Trace(
        began,
        run.now,
        _changes(entries[entries["subject"] == A_MACHINE]),
        _changes(entries[entries["subject"] == A_PERSON]),
        entries[entries["subject"] == A_LOT],
        tuple(name for name, station in plant.stations.items() for _ in range(station.machines)),
        tuple(name for name, crew in plant.crews.items() for _ in range(crew.people)),
        tuple(run.layout.operations),
    )


def _most_entries_at_once(floor: Floor) -> int:
    """The kernel pauses when the trace is half full, so the other half must hold what any one action adds."""
    starting = int(floor.plant.starting_lots["count"].sum())
    return 3 * (len(floor.machines) + len(floor.people) + starting) + 8 * int(floor.plant.rules.headroom)


def _standing(floor: Floor) -> Structs[Entry]:
    machines, people, lots = floor.machines, floor.people, floor.lots[floor.lots["where"] > OUTSIDE]
    at_home = (people["doing"] == IDLE) & floor.teams["closed"][people["crew"]]
    steps = np.where(machines["load"] == NONE, NONE, machines["step"])
    columns = (
        (A_MACHINE, machines["index"], machines["activity"], steps, machines["station"], machines["index"], 0),
        (
            A_PERSON,
            people["index"],
            np.where(at_home, AT_HOME, people["doing"]),
            NONE,
            people["station"],
            people["machine"],
            0,
        ),
        (A_LOT, lots["serial"], lots["where"], lots["step"], lots["origin"], lots["machine"], lots["size"]),
    )
    return Entry.array(
        row for each in columns for row in zip(*np.broadcast_arrays(floor.clock.now, *each), strict=True)
    )


def _changes(entries: Structs[Entry]) -> Structs[Entry]:
    """Without the states that lasted no time, and the entries that changed nothing."""
    entries = entries[np.argsort(entries["who"], kind="stable")]
    backwards = entries[::-1]
    entries = backwards[_differs_from_last(backwards, "who", "time")][::-1]
    entries = entries[_differs_from_last(entries, "who", "state", "step", "station", "machine")]
    return entries[np.argsort(entries["time"], kind="stable")]


def _differs_from_last(entries: Structs[Entry], *fields: str) -> NDArray[np.bool_]:
    return np.asarray(np.any([np.diff(entries[name], prepend=np.nan) != 0 for name in fields], axis=0))
