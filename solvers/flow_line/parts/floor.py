"""The state of a simulated line of parts, as the records and arrays that its kernels work on.

A running total over time, such as the area under a buffer's level, is kept without a clock of its own: each rise
subtracts the time and each fall adds it. Adding level × time at any moment then gives the total so far.
"""

from typing import NamedTuple

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import Calendar
from solvers.core.simulation.crew import Crew, RepairCall
from solvers.core.simulation.machines import FailureMode, Machine
from solvers.core.simulation.sampling import Source
from solvers.flow_line.parts.release import Releases
from solvers.flow_line.simulation.snapshot import BLOCKED, FETCHING, IDLE, WORKING
from solvers.flow_line.simulation.stops import RecurringStop

# What a machine holds. Each has the number of the state that the machine is then in, unless it is stopped.
NOTHING, CLAIMED, IN_WORK, FINISHED_PART = IDLE, FETCHING, WORKING, BLOCKED
# The columns of a part. One more follows for each inspected station: the bad spell that it was made in there.
PRODUCT, BAD = range(2)


class StationState(Struct):
    """A station and the buffer after it. Parts in the shared buffer queue on behind those in the dedicated one.

    Its machines keep a time of their own, which lags by `paused_for`, so that a planned stop freezes all their clocks.
    """

    first_machine: int
    last_machine: int  # one past it
    by_product: bool  # each product has its own source of process times
    scrap: float
    rework: float
    good_share: float
    spell_column: int  # of a part, or -1 if nobody inspects this station

    places: int
    queued: int  # any beyond `places` are in the shared buffer
    flooded: bool  # the buffer is unlimited, and taken as endlessly full
    ring: int  # its waiting parts go round in `ring_size` rows of `Floor.parts`, from this one
    ring_size: int  # 0 where parts need not be told apart
    head: int  # where in the ring the oldest is

    pauses: int  # planned stops under way
    paused_at: float
    paused_for: float

    level_area: float
    setup_time: float
    scrapped: int


class Server(Struct):
    """A machine's place in the line: the part that it holds, and its quality. Its `Machine` has the same index."""

    station: int
    holds: int
    state: int  # the one that its time is being charged to
    finished_at: float  # blocked machines unload in this order
    ready_at: float  # when the part that it has claimed arrives
    last_product: int  # -1 before the first

    # Sources, or -1 for none. Those for work and setups are the first of one for each product.
    work_source: int
    setup_source: int
    rework_source: int
    scrap_source: int
    defect_source: int
    slip_source: int

    slips_at: float  # the working time at which its present or next bad spell starts
    spell: int  # that spell's number
    first_inspection: int  # those that it makes
    last_inspection: int
    alarm_at: float  # the earliest of theirs


class Inspection(Struct):
    """One inspector's machine, looking at the work of one machine upstream."""

    inspected: int
    spell_column: int
    source: int
    spell: int  # the latest that it has met
    work_left: float  # on parts of that spell, until it notices
    alarm_at: float  # the inspector's working time at which it would notice, if it is on such a part


class LineState(Struct):
    closed: bool  # pallets go round
    first_slot: int  # the first machine's, in the calendar
    shared_places: int
    travel_time: float
    shared: int  # places taken
    shared_area: float
    wip: int
    wip_area: float
    departures: int
    good_departures: int
    spells: int  # numbered so far
    woken: int  # the height of that stack


class Extras(NamedTuple):
    """What only some lines need: quality, planned stops, and a limited crew, which is one record.

    A line with none of them passes `None`. numba then leaves their code out, and its first answer comes sooner.
    """

    inspections: Structs[Inspection]
    stops: Structs[RecurringStop]
    crew: Structs[Crew]
    calls: Structs[RepairCall]


class Floor(NamedTuple):
    """One replication. `line` holds one record.

    `parts` and `ready` have a row for each machine, and then one for each slot of the buffers' rings. `parts` has no
    columns where all parts are alike. `woken` is a stack of the machines that the present event has touched.
    `counts` and `times` go by station and state. The calendar's slots are the planned stops, and then the machines.
    `paths` has no rows unless the run follows its `simulation.critical_path`.
    """

    line: Structs[LineState]
    stations: Structs[StationState]
    servers: Structs[Server]
    counts: Ints
    times: Floats
    parts: Ints
    ready: Floats
    woken: Ints
    releases: Releases
    machines: Structs[Machine]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar
    paths: Floats
