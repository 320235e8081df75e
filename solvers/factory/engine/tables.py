"""The plant as the engine reads it. Nothing here changes during a run, so all replications share it.

A field that names another record holds its position, or `NONE`. `first_x` and `last_x` bound a slice: of the table of
that name where there is one, and otherwise of `lists`. A time that is drawn is the position of its source, and `NONE`
where it is always 0.
"""

from dataclasses import dataclass

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.bundles import Bundle
from solvers.core.kernels.structs import Int32, Struct, Structs

NONE = -1
UNLIMITED = 2**62

# Dispatch rules.
FIFO, OLDEST, EARLIEST_DUE, SHORTEST_TIME, CRITICAL_RATIO, LEAST_SETUP = range(6)
# What starts a product's lots: see `plant.Release`.
ORDERED, PUSHED, ON_IDLE, NOT_MADE = range(4)
# What a timetable's edges do: open and close, freeze and thaw, or make a chore due.
SHIFTS, FREEZES, CHORE_DUE = range(3)
# Whose event a slot of the event list holds.
OF_MACHINE, OF_DEMAND, OF_ORDERS, OF_BATCH, OF_TIMETABLE, OF_BELT, OF_WALKER, OF_LINE = range(8)
# In place of the step that a late lot goes to.
LATE_GOES_ON, LATE_IS_SCRAP = -1, -2

# For each bin of lead times: the parts, and their sums of lead times and of squares.
BIN_FIELDS = 3


class Step(Struct):
    """A step of a routing. One more step `ends` each routing; its queue is the product's store."""

    ends: bool
    is_delay: bool
    is_direct: bool  # a free machine may take a lot that has no place
    is_picky: bool  # a lot needs components or tools to start
    queue: Int32
    max_wait: float
    travel: Int32
    carrier: Int32  # a pool
    gather: Int32
    lane: Int32  # where its lots stand once they have arrived
    rule: Int32  # the order of that lane
    station: Int32  # NONE where it has none, or several
    family: Int32
    people: Int32
    handling: Int32
    lot_time: Int32
    part_time: Int32
    unloading: Int32
    scrapping: Int32  # the source of the draws of scrap
    split: Int32
    first_branch: Int32
    last_branch: Int32
    branching: Int32  # the source of the draw among them, if there are several
    first_option: Int32
    last_option: Int32
    late_to: Int32
    returns: int  # a bit for each tool
    takes: int
    gathers_before: Int32  # the steps that gather, earlier in the routing
    first_need: Int32
    last_need: Int32
    scrap_hazard: float  # -log(1 - the chance of scrap)
    work_per_lot: float  # means, for the dispatch rules
    work_per_part: float
    left_per_lot: float  # of this step and all later ones
    left_per_part: float


class Option(Struct):
    """A station at which a step may be done."""

    station: Int32
    setup: Int32  # the way to the step's family there


class Way(Struct):
    """The time to get somewhere (a family, a station): by the origin's entry in `legs`, or else the `usual` one."""

    first_leg: Int32
    last_leg: Int32
    usual: Int32


class Leg(Struct):
    origin: Int32
    time: Int32


class Branch(Struct):
    below: float  # the running total of chances
    step: int


class Need(Struct):
    product: int
    quantity: int


class Slice(Struct):
    """A slice of `lists`."""

    first: Int32
    last: Int32


class Queue(Struct):
    """A station's or a step's places, or a product's store."""

    lane: Int32  # of the lots that are held up for want of a place
    belt: Int32  # where it is a conveyor that does not accumulate
    first_entrant: Int32  # the products whose first step waits here
    last_entrant: Int32
    first_user: Int32  # of a store: the stations that need its parts
    last_user: Int32


class Belt(Struct):
    queue: int
    lane: int  # of the lots that ride
    slot: int
    ride: float  # the running time from end to end
    gap: float  # the running time between two lots


class Station(Struct):
    index: Int32
    first_machine: Int32
    last_machine: Int32
    first_lane: Int32  # those of one family stand together
    last_lane: Int32
    first_queue: Int32  # the limited queues of its direct steps
    last_queue: Int32
    first_entrant: Int32  # the products whose first step is direct, and may be done here
    last_entrant: Int32
    rule: Int32
    lane_rule: Int32  # the order in which that rule keeps a lane
    looks_back: bool  # the best lot of one of its lanes may not be the first
    min_run: Int32
    has_setups: bool
    automatic: bool
    speed: float
    crew: Int32  # a pool
    setup_crew: Int32
    batch_kind: Int32  # NONE, or a number that stations with equal batches share
    first_family: Int32  # in `families`, each a slice of its lanes
    last_family: Int32
    batch_min: Int32
    batch_max: Int32
    batch_wait: float
    batch_room: float  # with a little to spare for round-off
    slot: Int32


class Breakdown(Struct):
    """What goes with the failure mode at the same position."""

    crew: int  # a pool
    scraps_lot: bool


class Chore(Struct):
    """A stop that one machine takes when it is empty."""

    machine: int
    duration: int
    crew: int  # a pool
    after_parts: int  # UNLIMITED where a timetable makes it due


class Timetable(Struct):
    """Work stops at its first edge, resumes at the second, and so on. Those from `repeat_from` recur each `period`."""

    kind: int
    slot: int
    repeat_from: int
    last_edge: int
    period: float
    first_member: int  # machines, or chores
    last_member: int
    first_crew: int
    last_crew: int


class Pool(Struct):
    """The crews that may answer one kind of call, the first choice first."""

    lane: int  # of the calls
    first_crew: int
    last_crew: int
    walks_route: bool


class Crew(Struct):
    first_person: int
    last_person: int
    first_pool: int
    last_pool: int
    walk: int  # the source of any walk that `ways` does not give
    first_way: int  # NONE, or followed by a way for each station
    first_stop: int  # the stations of its route
    last_stop: int


class Product(Struct):
    index: int
    first_step: int
    lot_size: int
    priority: int
    release: int
    is_component: bool
    is_stocked: bool  # customers are served from a base stock
    in_mix: bool
    store: int  # a queue
    backlog: int  # the lane of its orders that wait outside
    order_gap: int
    slot: int
    due_in: float
    size: float
    first_gathering: int  # of the lots that belong to no order of a forecast
    gathers: int
    first_bin: int


class Order(Struct):
    product: int
    priority: int
    release: float
    due: float
    first_gathering: int


class StartingLots(Struct):
    product: int
    step: int
    order: int
    count: int
    size: int
    tools: int


class MixEntry(Struct):
    product: int
    lots: int


class PacedLine(Struct):
    first_machine: int  # in `lists`
    last_machine: int
    slot: int
    takt: float


class Slot(Struct):
    kind: Int32
    owner: Int32


class Rules(Struct):
    """What holds for the whole plant."""

    wip_limit: int
    first_limited: int  # the products that it covers
    last_limited: int
    first_route: int  # the pools that walk a route
    last_route: int
    mix_draw: int  # NONE for a cyclic mix
    orders_slot: int
    ends_with_orders: bool
    week: float
    weekly_target: float
    shortest_lead: float  # the lower end of the first bin
    bins_per_doubling: int
    bins: int
    headroom: int  # no single action makes more lots than this


@dataclass(frozen=True)
class Tables(Bundle):
    rules: Rules
    lists: Ints
    steps: Structs[Step]
    options: Structs[Option]
    ways: Structs[Way]
    legs: Structs[Leg]
    branches: Structs[Branch]
    needs: Structs[Need]
    queues: Structs[Queue]
    belts: Structs[Belt]
    stations: Structs[Station]
    families: Structs[Slice]
    breakdowns: Structs[Breakdown]
    chores: Structs[Chore]
    timetables: Structs[Timetable]
    edges: Floats
    pools: Structs[Pool]
    crews: Structs[Crew]
    tool_users: Structs[Slice]  # for each tool, the stations whose steps take it
    products: Structs[Product]
    orders: Structs[Order]
    order_sequence: Ints  # by release
    starting_lots: Structs[StartingLots]
    starting_repairs: Ints  # machines, whose last failure mode stands for that repair
    mix: Structs[MixEntry]
    lines: Structs[PacedLine]
    slots: Structs[Slot]
    means: Floats  # of each source
