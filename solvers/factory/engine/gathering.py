"""Lots that join before a step: bottles into a case, cases onto a pallet.

The lot that is forming takes no place. Lots of different orders never join, and an order's last lot goes on short as
soon as no more of its parts can come. A lot is gathered once at a step, so rework passes straight through.
"""

from solvers.core.kernels.compiled import inlined, lean
from solvers.factory.engine.floor import GATHERING, JOINED, Floor, Gathering, Lot
from solvers.factory.engine.lots import discard
from solvers.factory.engine.places import hold_tools, line_up_for_work, take_place, vacate, wake_queue
from solvers.factory.engine.tables import NONE, Step
from solvers.factory.engine.tracing import put


@lean
def gather(floor: Floor, lot: Lot, step: Step) -> None:
    """A lot that has arrived gives up its place and joins the forming lot, which goes on if it is complete."""
    write_off(floor, lot, lot.size, step.gathers_before)
    gathering = floor.gatherings[_first_gathering(floor, lot) + step.gathers_before]
    gathering.expected -= lot.size
    lot.gathered = step.gathers_before + 1
    vacate(floor, lot)
    if gathering.lot == NONE:
        gathering.lot = lot.index
    else:
        _join(floor, floor.lots[gathering.lot], lot)
    forming = floor.lots[gathering.lot]
    put(floor, forming, GATHERING)
    if forming.size >= step.gather or gathering.expected <= 0:
        _complete(floor, gathering)


@lean
def write_off(floor: Floor, lot: Lot, parts: int, before: int) -> None:
    """Some of a lot's parts will not come to the gathering steps that lie ahead of it, up to number `before`."""
    first = _first_gathering(floor, lot)
    for index in range(first + lot.gathered, first + before):
        gathering = floor.gatherings[index]
        gathering.expected -= parts
        if gathering.expected <= 0 and gathering.lot != NONE:
            _complete(floor, gathering)


@lean
def expect_again(floor: Floor, lot: Lot) -> None:
    """A lot's parts are made anew, so they come once more to the gathering steps behind it."""
    first = _first_gathering(floor, lot)
    for index in range(first, first + lot.gathered):
        floor.gatherings[index].expected += lot.size


@inlined
def _first_gathering(floor: Floor, lot: Lot) -> int:
    plant = floor.plant
    return plant.products[lot.product].first_gathering if lot.order == NONE else plant.orders[lot.order].first_gathering


@lean
def _join(floor: Floor, forming: Lot, lot: Lot) -> None:
    """The joint lot has its parts' mean dates of order and release, so mean times stay right, and their first due."""
    forming.size += lot.size
    share = lot.size / forming.size
    forming.ordered += share * (lot.ordered - forming.ordered)
    forming.released += share * (lot.released - forming.released)
    forming.due, forming.has_order = min(forming.due, lot.due), forming.has_order or lot.has_order
    hold_tools(floor, forming, forming.tools | lot.tools)
    hold_tools(floor, lot, 0)
    put(floor, lot, JOINED)
    discard(floor, lot)


@lean
def _complete(floor: Floor, gathering: Gathering) -> None:
    lot = floor.lots[gathering.lot]
    step = floor.plant.steps[lot.step]
    gathering.lot = NONE
    take_place(floor, lot, step.queue)
    # A belt that the lot stands on has to stop.
    wake_queue(floor, step.queue)
    line_up_for_work(floor, lot, step)
