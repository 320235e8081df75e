"""From the end of one step to the next: scrap, split, the choice of a step, blocking, and travel.

Blocking is after service. A lot that cannot go on is HELD: it keeps its machine or its place, and stands in the lane of
the queue that it wants, in the order of finishing.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import is_up
from solvers.core.simulation.sampling import standard_exponential, uniform
from solvers.factory.engine.agenda import add, time_from, wake_stations_of
from solvers.factory.engine.calls import call, set_free
from solvers.factory.engine.floor import (
    AWAITING_CARRIER,
    FINISHED,
    HELD,
    INSTANT,
    ON_THE_BEAT,
    TRAVELLING,
    WAITING,
    Floor,
    Lot,
    Machine,
)  # fmt: skip
from solvers.factory.engine.gathering import gather
from solvers.factory.engine.lots import give_ticket, link, new_lot_like, set_timer, unlink
from solvers.factory.engine.machines import carry_on, is_stopped
from solvers.factory.engine.orders import finish, scrap_lot, scrap_parts
from solvers.factory.engine.places import (
    belt_has_passed,
    belt_position,
    drive_belt,
    has_place,
    hold_tools,
    line_up_for_work,
    take_place,
    vacate,
    wake_queue,
)  # fmt: skip
from solvers.factory.engine.tables import LATE_GOES_ON, LATE_IS_SCRAP, NONE, Step
from solvers.factory.engine.tracing import put


@lean
def end_step(floor: Floor, lot: Lot) -> None:
    """A lot's work is over. It returns tools, loses its scrap and is split; each piece then draws its next step."""
    step = floor.plant.steps[lot.step]
    floor.clock.operations += 1
    if lot.tools & step.returns:
        hold_tools(floor, lot, lot.tools & ~step.returns)
    if step.scrapping != NONE and not _survives(floor, lot, step):
        return
    piece, beyond = lot.index, lot.fellow
    if 0 < step.split < lot.size:
        _split(floor, lot, step.split)
    while piece != beyond:
        lot = floor.lots[piece]
        piece = lot.fellow
        branch = _draw_branch(floor, step)
        floor.sent[branch] += lot.size
        send(floor, lot, floor.plant.branches[branch].step)


@lean
def _survives(floor: Floor, lot: Lot, step: Step) -> bool:
    """The run of good parts before a bad one is geometric, so a lot takes one draw more than it loses parts."""
    source, lost, checked = floor.sources[step.scrapping], 0, 0
    while checked < lot.size:
        good = standard_exponential(source) / step.scrap_hazard
        if good >= lot.size - checked:
            break
        lost, checked = lost + 1, checked + int(good) + 1
    if lost == lot.size:
        scrap_lot(floor, lot)
        return False
    if lost:
        scrap_parts(floor, lot, lost)
    return True


@lean
def _split(floor: Floor, lot: Lot, size: int) -> None:
    """The new lots stand where the lot does, as its next fellows. It keeps its tools."""
    left, last = lot.size - size, lot
    lot.size = size
    while left > 0:
        piece = new_lot_like(floor, lot, min(size, left))
        piece.machine, piece.origin, piece.gathered = lot.machine, lot.origin, lot.gathered
        if lot.queue != NONE:
            take_place(floor, piece, lot.queue)
        piece.fellow, last.fellow = last.fellow, piece.index
        left, last = left - size, piece


@inlined
def _draw_branch(floor: Floor, step: Step) -> int:
    branch = step.first_branch
    if step.branching != NONE:
        chance = uniform(floor.sources[step.branching])
        while branch < step.last_branch - 1 and chance >= floor.plant.branches[branch].below:
            branch += 1
    return branch


@inlined
def send(floor: Floor, lot: Lot, index: int) -> None:
    """A lot that is in no lane goes to a step at once if it can, and no earlier lot waits for the same places."""
    step = floor.plant.steps[index]
    lane = floor.lanes[floor.plant.queues[step.queue].lane]
    lot.step, lot.since = index, floor.clock.now
    if lot.machine == NONE:
        lot.fellow = NONE
    start_time_limit(floor, lot, step)
    if may_leave(floor, lot) and ((lane.first == NONE and has_place(floor, lot, step)) or _stays(lot, step)):
        set_out(floor, lot, step)
    else:
        give_ticket(floor, lot)
        link(floor, lane, lot, lane.last)
        put(floor, lot, HELD)
        _ask_for_place(floor, step)


@inlined
def may_leave(floor: Floor, lot: Lot) -> bool:
    """A machine that is down or stopped keeps its lot, unless that ended just as the stop began."""
    if lot.machine == NONE:
        return True
    machine = floor.machines[lot.machine]
    if not is_up(machine) or machine.pace == ON_THE_BEAT:
        return False
    return not is_stopped(machine) or machine.stopped_at == lot.since == floor.clock.now


@inlined
def _stays(lot: Lot, step: Step) -> bool:
    """Whether its next step is where it stands. It then gets a place past any limit, as it would wait for itself."""
    return lot.queue == step.queue if lot.machine == NONE else lot.origin == step.station


@inlined
def _ask_for_place(floor: Floor, step: Step) -> None:
    add(floor.to_move, step.queue)
    if step.is_direct:
        wake_stations_of(floor, step)


@lean
def resume(floor: Floor, machine: Machine) -> None:
    """A machine that was down or stopped carries on, and its finished lots try again to leave."""
    carry_on(floor, machine)
    index = machine.load if machine.phase == FINISHED else NONE
    staying = NONE
    while index != NONE:
        lot = floor.lots[index]
        step = floor.plant.steps[lot.step]
        if _stays(lot, step):
            lane = floor.lanes[lot.lane]
            unlink(floor, lot)
            link(floor, lane, lot, staying if staying != NONE and floor.lots[staying].lane == lane.index else NONE)
            staying = index
        _ask_for_place(floor, step)
        index = lot.fellow


@lean
def admit_held_lot(floor: Floor, queue: int) -> bool:
    """Give a place to the first held lot that can take it. A store may have room for a smaller lot further back."""
    index = floor.lanes[floor.plant.queues[queue].lane].first
    while index != NONE:
        lot = floor.lots[index]
        step = floor.plant.steps[lot.step]
        if may_leave(floor, lot):
            if has_place(floor, lot, step) or _stays(lot, step):
                unlink(floor, lot)
                set_out(floor, lot, step)
                return True
            if not step.ends:
                return False
        index = lot.behind
    return False


@lean
def set_out(floor: Floor, lot: Lot, step: Step) -> None:
    """A lot that is in no lane leaves what it holds, takes its place at the step, and starts on its way there."""
    vacate(floor, lot)
    if step.ends:
        finish(floor, lot)
        return
    take_place(floor, lot, step.queue)
    give_ticket(floor, lot)
    belt = floor.plant.queues[step.queue].belt
    if step.carrier != NONE:
        put(floor, lot, AWAITING_CARRIER)
        call(floor, lot, step.carrier)
    elif belt != NONE:
        _board_belt(floor, lot, belt)
    elif step.travel != NONE:
        travel(floor, lot, 0.0)
    else:
        arrive(floor, lot, step)


@inlined
def travel(floor: Floor, lot: Lot, after: float) -> None:
    put(floor, lot, TRAVELLING)
    set_timer(floor, lot, floor.clock.now + after + time_from(floor, floor.plant.steps[lot.step].travel), False)


@lean
def _board_belt(floor: Floor, lot: Lot, index: int) -> None:
    belt, position = floor.plant.belts[index], belt_position(floor, index)
    riders = floor.lanes[belt.lane]
    lot.rank, floor.rides[index].clear_at = position + belt.ride, position + belt.gap
    link(floor, riders, lot, riders.last)
    put(floor, lot, TRAVELLING)
    drive_belt(floor, index)


@lean
def belt_reaches_mark(floor: Floor, index: int) -> None:
    """Its first lot has reached the end, or another fits on."""
    belt = floor.plant.belts[index]
    first = floor.lanes[belt.lane].first
    if first != NONE and belt_has_passed(floor, index, floor.lots[first].rank):
        unlink(floor, floor.lots[first])
        end_travel(floor, floor.lots[first])
    wake_queue(floor, belt.queue)


@inlined
def end_travel(floor: Floor, lot: Lot) -> None:
    if lot.carrier != NONE:
        set_free(floor, floor.people[lot.carrier])
        lot.carrier = NONE
    arrive(floor, lot, floor.plant.steps[lot.step])


@inlined
def arrive(floor: Floor, lot: Lot, step: Step) -> None:
    if step.gather and lot.gathered <= step.gathers_before:
        gather(floor, lot, step)
    else:
        line_up_for_work(floor, lot, step)


@inlined
def start_time_limit(floor: Floor, lot: Lot, step: Step) -> None:
    """The deadline lies an instant past the limit, since a lot that is taken right at the limit is in time."""
    lot.deadline = NEVER
    if step.max_wait < NEVER:
        lot.deadline = (floor.clock.now + step.max_wait) * (1 + 4 * INSTANT) + INSTANT
        set_timer(floor, lot, lot.deadline, True)


@lean
def pass_time_limit(floor: Floor, lot: Lot) -> None:
    """A late lot is counted, and is scrapped or sent elsewhere. One that is on its way is dealt with on arrival."""
    if lot.deadline > floor.clock.edge or lot.where not in (WAITING, HELD):
        return
    late_to = floor.plant.steps[lot.step].late_to
    floor.late[lot.step] += lot.size
    lot.deadline = NEVER
    if late_to == LATE_GOES_ON:
        return
    # The lot behind it may fit where it did not.
    wake_stations_of(floor, floor.plant.steps[lot.step])
    unlink(floor, lot)
    if late_to == LATE_IS_SCRAP:
        scrap_lot(floor, lot)
    else:
        send(floor, lot, late_to)
