"""The engine's one entry point, and the order in which things happen within an instant.

1. All that ends then ends: work, travel, delays, repairs. Customers order.
2. Shifts and stops by the clock begin and end.
3. Held lots get places.
4. Orders are released.
5. Free machines choose, station by station as listed.
6. Paced lines index.
7. Crews answer calls.

Each turn of the loop does one action of the first stage that has any, so an action that makes room for an earlier stage
is followed by that stage. All state is in the floor, so the kernel can return between any two actions.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.machines import stop
from solvers.factory.engine.agenda import add, change, pop, wake_station
from solvers.factory.engine.calls import count_busy, dismiss
from solvers.factory.engine.crews import reach_stop, serve_oldest_call
from solvers.factory.engine.dispatch import start_next_lot
from solvers.factory.engine.events import expect, first_slot
from solvers.factory.engine.floor import BLOCKED, IN_DELAY, INSTANT, STARVED, Floor
from solvers.factory.engine.lots import drop_first_timer
from solvers.factory.engine.machines import carry_on, keep_time
from solvers.factory.engine.moving import admit_held_lot, belt_reaches_mark, end_step, end_travel, pass_time_limit
from solvers.factory.engine.orders import close_weeks, feed
from solvers.factory.engine.releases import (
    customer_orders,
    cut_next_order,
    expect_customer,
    expect_next_order,
    place_starting_lots,
    release_best_order,
)  # fmt: skip
from solvers.factory.engine.stops import expect_edge, pace_lines, turn_timetable
from solvers.factory.engine.tables import (
    NONE,
    OF_BATCH,
    OF_BELT,
    OF_DEMAND,
    OF_MACHINE,
    OF_ORDERS,
    OF_TIMETABLE,
    OF_WALKER,
    ON_IDLE,
    PUSHED,
)  # fmt: skip
from solvers.factory.engine.work import handle_machine_event

# Why the kernel returned: it has reached `clock.stop` or `clock.pause_at`, or nothing will ever happen again.
REACHED, PAUSED, STILL = range(3)


@lean
def run(floor: Floor) -> int:
    """Play the plant on. On reaching the stop, all totals are brought up to it."""
    clock = floor.clock
    if not clock.opened:
        _open_plant(floor)
    while clock.events < clock.pause_at:
        slot = first_slot(floor)
        time = min(floor.event_times[slot], floor.timers[0].time)
        if time > clock.edge:
            if _act(floor):
                continue
            if time == NEVER and clock.stop == NEVER:
                return STILL
            if time > clock.stop * (1 + INSTANT):
                _take_readings(floor)
                return REACHED
            clock.now = min(time, clock.stop)
            clock.edge = clock.now * (1 + INSTANT)
        clock.events += 1
        if floor.timers[0].time <= clock.edge:
            _handle_timer(floor)
        else:
            _handle_event(floor, slot)
    return PAUSED


@inlined
def _act(floor: Floor) -> bool:
    """Do one action of stages 2 to 7. False if the instant is over."""
    if floor.to_turn[0]:
        turn_timetable(floor, pop(floor.to_turn))
    elif floor.to_move[0]:
        queue = pop(floor.to_move)
        if admit_held_lot(floor, queue):
            add(floor.to_move, queue)
    elif floor.to_release[0]:
        release_best_order(floor)
    elif floor.to_choose[0]:
        station = pop(floor.to_choose)
        if start_next_lot(floor, floor.plant.stations[station]):
            wake_station(floor, station)
    elif len(floor.beats) and pace_lines(floor):
        pass
    elif floor.to_dismiss[0]:
        machine = floor.machines[pop(floor.to_dismiss)]
        if machine.activity in (STARVED, BLOCKED):
            dismiss(floor, machine)
    elif floor.to_serve[0]:
        serve_oldest_call(floor)
    else:
        return False
    return True


@inlined
def _handle_timer(floor: Floor) -> None:
    lot, is_deadline = floor.lots[floor.timers[0].lot], floor.timers[0].is_deadline
    drop_first_timer(floor)
    if is_deadline:
        pass_time_limit(floor, lot)
    elif lot.where == IN_DELAY:
        end_step(floor, lot)
    else:
        end_travel(floor, lot)


@inlined
def _handle_event(floor: Floor, slot: int) -> None:
    """Each handler sets its slot's next time."""
    kind, owner = floor.plant.slots[slot].kind, floor.plant.slots[slot].owner
    if kind == OF_MACHINE:
        handle_machine_event(floor, floor.machines[owner])
    elif kind == OF_DEMAND:
        customer_orders(floor, floor.plant.products[owner])
    elif kind == OF_ORDERS:
        cut_next_order(floor)
    elif kind == OF_BELT:
        belt_reaches_mark(floor, owner)
    elif kind == OF_WALKER:
        reach_stop(floor, floor.people[owner])
    else:
        # These only make a later stage look again. Paced lines are looked at in every instant.
        expect(floor, slot, NEVER)
        if kind == OF_BATCH:
            wake_station(floor, owner)
        elif kind == OF_TIMETABLE:
            add(floor.to_turn, owner)


@lean
def _open_plant(floor: Floor) -> None:
    """Set up time 0: the repairs under way, the lots on the floor, and the first event of everything that has one."""
    plant = floor.plant
    floor.clock.opened = True
    for at in range(len(plant.starting_repairs)):
        machine = floor.machines[plant.starting_repairs[at]]
        stop(machine, floor.modes, machine.last_mode - 1, floor.sources, floor.source_tables, 0.0)
    for index in range(len(floor.machines) - 1, -1, -1):
        carry_on(floor, floor.machines[index])
    for index in range(len(plant.timetables)):
        expect_edge(floor, index)
    for index in range(len(plant.starting_lots)):
        place_starting_lots(floor, plant.starting_lots[index])
    for index in range(len(plant.products)):
        product = plant.products[index]
        if product.order_gap != NONE:
            expect_customer(floor, product)
        elif product.release in (PUSHED, ON_IDLE) and (not product.in_mix or index == plant.mix[0].product):
            feed(floor, product)
    expect_next_order(floor)


@lean
def _take_readings(floor: Floor) -> None:
    clock = floor.clock
    clock.now, clock.edge = clock.stop, clock.stop * (1 + INSTANT)
    for index in range(len(floor.machines)):
        keep_time(floor, floor.machines[index])
    for index in range(len(floor.teams)):
        count_busy(floor, floor.teams[index], 0)
    for levels in (floor.queues, floor.wip, floor.tools):
        for index in range(len(levels)):
            change(floor, levels[index], 0)
    close_weeks(floor, clock.edge)
