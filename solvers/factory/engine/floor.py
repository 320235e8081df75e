"""The state of one run. Positions and `NONE` are used as in `tables`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.bundles import Bundle
from solvers.core.kernels.structs import Int32, Struct, Structs
from solvers.core.simulation import machines
from solvers.core.simulation.machines import FailureMode
from solvers.core.simulation.sampling import Source
from solvers.factory.engine.tables import Tables

# Times that differ by less than this share are one instant, so that round-off never decides a tie.
INSTANT = 1e-12

# Where a lot is. HELD is a finished lot that cannot go on. The last three are seen only in a trace.
WHEREABOUTS = (
    "unused", "call", "outside", "awaiting_carrier", "travelling", "gathering", "waiting", "in_work", "in_delay",
    "held", "done", "scrapped", "joined",
)  # fmt: skip
UNUSED, CALL, OUTSIDE, AWAITING_CARRIER, TRAVELLING, GATHERING, WAITING, IN_WORK, IN_DELAY, HELD = range(10)
DONE, SCRAPPED, JOINED = range(10, 13)

# How far a machine has come with its lots, in order; or that it has a chore instead.
EMPTY, SETUP, HANDLING, PROCESSING, UNLOADING, FINISHED, CHORE = range(7)

# What a machine's time is spent on. From UNDER_REPAIR on, its time clocks stand still.
ACTIVITIES = (
    "setting_up", "working", "starved", "blocked", "awaiting_crew",
    "under_repair", "awaiting_repair", "in_maintenance", "awaiting_maintenance", "frozen", "off_shift", "running_on",
)  # fmt: skip
SETTING_UP, WORKING, STARVED, BLOCKED, AWAITING_CREW = range(5)
UNDER_REPAIR, AWAITING_REPAIR, IN_MAINTENANCE, AWAITING_MAINTENANCE, FROZEN, OFF_SHIFT, RUNNING_ON = range(5, 12)

# A machine's next event.
WORK_ENDS, HELP_ARRIVES, FAILS_OR_IS_REPAIRED = range(3)

# In a paced line, machines work only on the beat, and take and release lots only while the line indexes.
UNPACED, ON_THE_BEAT, INDEXING = range(3)

# What a person does. The last is seen only in a trace.
DOINGS = ("idle", "walking", "working", "off_shift")
IDLE, WALKING, AT_WORK, AT_HOME = range(4)

# Whom an entry of the trace is about.
A_MACHINE, A_PERSON, A_LOT = range(3)


class Lot(Struct):
    """A lot is in at most one lane, and holds at most one machine or one place.

    The first records of the pool are no lots: each is the CALL of the machine at its position, so that machines and
    lots that want a person wait in one lane.
    """

    index: Int32
    where: Int32
    lane: Int32
    ahead: Int32
    behind: Int32
    step: Int32  # the one that it is at, or bound for
    size: Int32
    priority: Int32
    machine: Int32
    fellow: Int32  # the next lot on that machine
    queue: Int32  # in which it holds a place
    origin: Int32  # the station at which it last stood
    carrier: Int32  # a person
    product: Int32
    rank: float  # with the next two, its place in a lane
    since: float  # when it arrived, finished or called
    ticket: int  # rises with the time at which it was sent
    tools: int
    deadline: float
    order: Int32
    gathered: Int32  # how many of its routing's gathering steps lie behind it
    has_order: bool  # of a forecast, or of its demand
    ordered: float
    released: float
    due: float
    serial: int


class Lane(Struct):
    """Lots in order, linked by `ahead` and `behind`."""

    index: Int32
    first: Int32
    last: Int32
    count: Int32
    smallest: Int32  # bounds on the sizes of the lots that have arrived in it
    largest: Int32


class Timer(Struct):
    """The end of a lot's travel or delay, or its deadline. A deadline that was met stays, and is ignored."""

    time: float
    ticket: int
    lot: Int32
    is_deadline: bool


class Machine(machines.Machine):
    """`busy` is set while its work goes on, and `work_left` is of its present phase. Clocks are as of `since`."""

    due: float
    parts_made: int
    chore_at: int  # the least of its chores' `chores_due`
    help_at: float  # when the last of its helpers is here
    index: Int32
    station: Int32
    slot: Int32
    ledger: Int32  # where its station's row of `time_spent` begins
    phase: Int32
    activity: Int32
    event: Int32
    closed: bool  # by its calendar
    on_route: bool  # a crew that walks a route serves it
    freezes: Int32  # the stops by the clock that are under way
    pace: Int32
    load: Int32  # the first of its lots
    step: Int32  # of the leading lot
    parts: Int32  # of the leading lot
    setup: Int32  # the source of the setup that these lots need
    family: Int32
    pool: Int32  # whom the present phase needs, and how many
    hands: Int32
    helper: Int32  # the first of the people who are here or on their way
    run: int  # lots since the family changed
    stopped_at: float  # when it was last closed or frozen
    first_chore: Int32
    last_chore: Int32


class StationState(Struct):
    """A station's count of free machines, and of its batches."""

    free: int
    batches: int
    batched_lots: int


class Level(Struct):
    """A count with a limit, and its integral over time."""

    count: int
    limit: int
    since: float
    area: float


class Ride(Struct):
    """A belt that does not accumulate. Its lots' `rank` is the `moved` at which they reach the end."""

    running: bool
    moved: float  # its running time, as of `since`
    since: float
    clear_at: float  # the `moved` at which the next lot fits on


class Gathering(Struct):
    """The lot that forms at one gathering step, for one order or for none."""

    lot: int
    expected: int  # the order's parts that may still come


class Person(Struct):
    index: Int32
    crew: Int32
    doing: Int32
    station: Int32  # where they are, or are going
    machine: Int32
    fellow: Int32  # the next helper of that machine
    slot: Int32  # the rest is for those who walk a route
    stop: Int32
    has_served: bool


class Team(Struct):
    """A crew's people together."""

    idle: int
    busy: int
    closed: bool
    since: float
    time_open: float
    time_busy: float  # summed over its people, while open


class Turn(Struct):
    """Where a timetable stands."""

    edge: int
    laps: int
    stopped: bool


class Beat(Struct):
    indexing: bool
    ends: float


class Account(Struct):
    """A product's totals, in parts. The sums of times are weighted by parts."""

    finished: float
    scrapped: float
    flow_time: float
    with_order: float
    lead_time: float
    with_due_date: float
    on_time: float
    customers: float
    served_at_once: float
    unserved: int  # customers who wait
    shortfall: int  # parts lost from a base stock's lots, and not yet ordered again


class OpenOrder(Struct):
    uncut: int
    unfinished: int
    finish: float


class Weeks(Struct):
    """Good parts by the week. Only whole weeks after `measured_from` count."""

    ends: float
    parts: float
    measured_from: float
    count: float
    total: float
    squares: float
    on_target: float


class Entry(Struct):
    """One change in a trace."""

    time: float
    subject: int
    who: int  # a machine's or a person's position, or a lot's serial number
    state: int  # an activity, a doing or a whereabouts
    step: int
    station: int
    machine: int
    parts: int


class Clock(Struct):
    """The time, and the run's single figures."""

    now: float
    edge: float  # the end of this instant
    stop: float
    events: int
    pause_at: int  # the kernel returns at this many events. It sets 0 when an array is nearly full
    tickets: int
    operations: int
    timers: int
    wip: int  # under the plant's limit
    spare_lot: int  # the first of the unused lots, linked by `behind`
    lots_used: int  # records from here on have never been used
    serials: int
    tracing: bool
    opened: bool
    entries: int
    next_order: int
    open_orders: int
    mix_entry: int
    mix_left: int


@dataclass(frozen=True)
class Floor(Bundle):
    """The six arrays that begin with `to_` are agendas."""

    plant: Tables
    clock: Clock
    event_times: Floats
    event_tree: Ints
    timers: Structs[Timer]
    lots: Structs[Lot]
    lanes: Structs[Lane]
    machines: Structs[Machine]
    is_free: NDArray[np.bool_]  # by machine
    stations: Structs[StationState]
    queues: Structs[Level]
    wip: Structs[Level]
    tools: Structs[Level]
    people: Structs[Person]
    teams: Structs[Team]
    sources: Structs[Source]
    source_tables: Floats
    modes: Structs[FailureMode]
    chores_due: Ints  # the machine's `parts_made` at which each is due
    turns: Structs[Turn]
    rides: Structs[Ride]
    beats: Structs[Beat]
    gatherings: Structs[Gathering]
    orders: Structs[OpenOrder]
    to_turn: Ints  # timetables
    to_move: Ints  # queues
    to_release: Ints  # products
    to_choose: Ints  # stations
    to_dismiss: Ints  # machines
    to_serve: Ints  # pools
    time_spent: Floats  # by station and activity
    accounts: Structs[Account]
    lead_times: Floats
    late: Floats  # parts, by step
    sent: Floats  # parts, by branch
    started: Floats  # parts, by option, where a step has several
    weeks: Weeks
    trace: Structs[Entry]
