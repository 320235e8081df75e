"""Bad spells of a fluid station, which has one machine, and the inspectors that end them.

A spell's first bad drop has a known number as soon as the spell is drawn. So has the drop at which each inspector will
notice it, and nothing needs to travel through the buffers.
"""

from solvers.core.kernels.compiled import nested
from solvers.core.kernels.structs import Structs
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.crew import call_repairer
from solvers.core.simulation.machines import is_up
from solvers.core.simulation.sampling import draw
from solvers.flow_line.fluid.events.plant import Inspection, Plant, StationState
from solvers.flow_line.fluid.events.speeds import catch_up, count_machines, reschedule
from solvers.flow_line.simulation.noticing import draw_noticing, stop_for_quality


@nested
def restore_control(plant: Plant, position: int, now: float, share: float) -> None:
    """Log the spell that has ended, and draw the next: where it starts, and where each inspector will notice it.

    `share` is how much of its time in control the station still has before it, which is less than 1 only at the start.
    """
    station, sources, tables = plant.stations[position], plant.sources, plant.tables
    if station.made > station.bad_from:
        spell = plant.spells[plant.logged[0]]
        spell.station, spell.first, spell.last = position, station.bad_from, station.made
        plant.logged[0] += 1

    machine = plant.machines[station.first_machine]
    in_control = share * draw(sources[station.slip_source], tables)
    station.slips_at = machine.worked + in_control
    station.bad_from = station.made + in_control * station.speed
    draw_noticing(machine, plant.modes, sources, tables, station.slips_at)

    number = station.first_inspected
    while number >= 0:
        inspection = plant.inspections[number]
        inspector = plant.stations[inspection.inspector]
        inspection.alarm_at = station.bad_from + draw(sources[inspection.source], tables) * inspector.speed
        find_next_alarm(inspector, plant.inspections)
        reschedule(plant, inspection.inspector, now)
        number = inspection.next_of_inspected


@nested
def find_next_alarm(inspector: StationState, inspections: Structs[Inspection]) -> None:
    inspector.alarm_at = NEVER
    for number in range(inspector.first_inspection, inspector.last_inspection):
        if inspections[number].alarm_at < inspector.alarm_at:
            inspector.alarm_at, inspector.alarming = inspections[number].alarm_at, number


@nested
def sound_alarm(plant: Plant, position: int, now: float) -> int:
    """Stop the station upstream, unless something else already has, and return it."""
    inspector = plant.stations[position]
    inspection = plant.inspections[inspector.alarming]
    inspection.alarm_at = NEVER
    find_next_alarm(inspector, plant.inspections)
    reschedule(plant, position, now)

    station = plant.stations[inspection.inspected]
    machine = plant.machines[station.first_machine]
    if is_up(machine):
        catch_up(station, now)
        # Round-off must not leave it just short of the slip, or the repair would not restore control.
        machine.worked, station.wear = max(machine.worked + station.wear, station.slips_at), 0.0
        stop_for_quality(machine, plant.modes, plant.sources, plant.tables, station.own_time)
        call_repairer(plant.crew[0], plant.calls[station.first_machine], machine, now)
        count_machines(station, plant.machines)
    return inspection.inspected
