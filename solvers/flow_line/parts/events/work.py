"""One operation on one machine: its start, with any setup and rework, and its end, at which a part may be scrapped."""

import numpy as np

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import nested
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.machines import Machine, begin
from solvers.core.simulation.sampling import Source, draw, uniform
from solvers.flow_line.parts.events.quality import judge_part, set_alarms
from solvers.flow_line.parts.floor import FINISHED_PART, IN_WORK, NOTHING, PRODUCT, Extras, Floor, Server, StationState
from solvers.flow_line.parts.release import Releases, next_product


@nested
def label_new_part(parts: Ints, row: int, releases: Releases, sources: Structs[Source]) -> None:
    """Make this row a good part of the product that is next to be released."""
    for column in range(parts.shape[1]):
        parts[row, column] = 0
    parts[row, PRODUCT] = next_product(releases, sources)


@nested
def start_work(
    floor: Floor, extras: Extras | None, station: StationState, server: Server, machine: Machine, index: int, now: float
) -> None:
    """Begin on the part that the machine has claimed; at the first station that is a new one.

    The setup and all rework are drawn now, and done as one piece of work with the operation.
    """
    parts, sources, tables = floor.parts, floor.sources, floor.tables
    parts_differ = parts.shape[1] > 0
    if server.station == 0:
        line = floor.line[0]
        line.wip += 1
        line.wip_area -= now
        if parts_differ:
            label_new_part(parts, index, floor.releases, sources)
    product = parts[index, PRODUCT] if parts_differ else 0

    source = sources[np.uint64(server.work_source + product * station.by_product)]
    work, setup = draw(source, tables), 0.0
    while server.rework_source >= 0 and uniform(sources[server.rework_source]) < station.rework:
        work += draw(source, tables)
    if server.setup_source >= 0:
        if server.last_product >= 0 and server.last_product != product:
            setup = draw(sources[server.setup_source + product], tables)
            station.setup_time += setup
        server.last_product = product
    if extras is not None and server.last_inspection > server.first_inspection:
        set_alarms(floor, extras, server, index, machine.worked + setup, work)

    server.holds = IN_WORK
    begin(machine, now - station.paused_for, setup + work)


@nested
def finish_work(floor: Floor, extras: Extras | None, server: Server, machine: Machine, index: int, now: float) -> None:
    """The part is judged, and then either scrapped or held until there is room for it."""
    station = floor.stations[np.uint64(server.station)]
    server.holds, server.finished_at = FINISHED_PART, now
    if extras is not None and server.defect_source >= 0:
        judge_part(floor.parts, index, station, server, machine, floor.sources[server.defect_source])
    if server.scrap_source >= 0 and uniform(floor.sources[server.scrap_source]) < station.scrap:
        line = floor.line[0]
        server.holds = NOTHING
        station.scrapped += 1
        line.wip -= 1
        line.wip_area += now
