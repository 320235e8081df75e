"""The state of a simulated fluid line, as the records and arrays that its kernels work on.

Material is numbered by the output of the station that it passes, so the same drop has the same number everywhere. A
bad spell is then a range of numbers, and an alarm is a number that the inspector has to reach.
"""

from typing import NamedTuple

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.calendar import Calendar
from solvers.core.simulation.crew import Crew, RepairCall
from solvers.core.simulation.machines import FailureMode, Machine
from solvers.core.simulation.sampling import Source
from solvers.flow_line.simulation.stops import RecurringStop

# A station's next event: a machine fails by the clock or is repaired, a machine fails from work, the station sounds an
# alarm, or its buffer runs empty or full.
BY_CLOCK, BY_WEAR, ALARM, BUFFER_END = range(4)


class StationState(Struct):
    """A station and the buffer after it, as of the time `since`."""

    first_machine: int
    last_machine: int  # one past it
    speed: float  # one machine's at full load
    room: float
    bottomless: bool  # the buffer is never empty or full: it is flooded, or the end of the line

    since: float
    next_event: int
    supply: float  # its top speed, as capped from upstream
    flow: float
    load: float  # flow over top speed
    held: bool  # a neighbour keeps it below its top speed; set only while the run follows its critical path
    starved: bool  # what holds it below its top speed is upstream
    level: float
    drift: float  # of the level
    made: float  # the number of the material that it has reached

    up: int  # machines not under repair
    waiting: int  # machines that wait for a repairer
    pauses: int  # planned stops under way
    own_time: float  # its machines' clock, which a planned stop freezes
    clock_due: float  # the `own_time` of the next failure by the clock, or repair
    wear: float  # the work that each running machine has done beyond its `worked`
    wear_limit: float  # the `wear` at which the next one fails

    slip_source: int  # -1 if it stays in control
    slips_at: float  # the `worked` at which its present or next bad spell starts
    bad_from: float  # the same, as a number of material
    first_inspected: int  # the first inspection of its own work, or -1
    first_inspection: int  # those that it makes of others'
    last_inspection: int
    alarm_at: float  # the earliest of their alarms
    alarming: int  # whose that is

    level_area: float
    paused_time: float
    # These are summed over its machines.
    stopped_time: float
    waiting_time: float
    starved_time: float
    blocked_time: float


class Inspection(Struct):
    """One station looking at the work of one upstream."""

    inspected: int
    inspector: int
    source: int
    next_of_inspected: int  # another inspection of the same work, or -1
    alarm_at: float  # the number of the material at which it notices the present or next spell


class Spell(Struct):
    """The material that a station spoiled in one bad spell."""

    station: int
    first: float
    last: float


class Plant(NamedTuple):
    """One replication. The first `logged[0]` of `spells` have ended. `station_of` goes by machine.

    `crew` holds one record. The calendar's slots are the planned stops, and then the stations. `paths` has a
    row for each station if the run follows its `simulation.critical_path`, and else none.
    """

    stations: Structs[StationState]
    station_of: Ints
    inspections: Structs[Inspection]
    stops: Structs[RecurringStop]
    crew: Structs[Crew]
    calls: Structs[RepairCall]
    spells: Structs[Spell]
    logged: Ints
    machines: Structs[Machine]
    modes: Structs[FailureMode]
    sources: Structs[Source]
    tables: Floats
    calendar: Calendar
    paths: Floats
