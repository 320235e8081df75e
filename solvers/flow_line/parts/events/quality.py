"""Bad parts, and the inspectors that stop the machine which makes them.

Every bad spell has a number, and a part carries that of the spell in which an inspected station made it. An inspector's
clock runs only while it works on parts of a spell that is still going on, so leftovers of an earlier one stop nobody.
"""

from solvers.core.arrays import Ints
from solvers.core.kernels.compiled import nested
from solvers.core.simulation.calendar import NEVER
from solvers.core.simulation.crew import call_repairer
from solvers.core.simulation.machines import Machine, is_up
from solvers.core.simulation.sampling import Source, draw, uniform
from solvers.flow_line.parts.events.servers import station_time, wake
from solvers.flow_line.parts.floor import BAD, Extras, Floor, Server, StationState
from solvers.flow_line.simulation.noticing import draw_noticing, stop_for_quality


@nested
def restore_control(floor: Floor, index: int) -> None:
    """Draw the age at which the machine next slips, and the one at which it will notice. That spell gets a number."""
    line, server, machine = floor.line[0], floor.servers[index], floor.machines[index]
    server.slips_at = machine.worked + draw(floor.sources[server.slip_source], floor.tables)
    draw_noticing(machine, floor.modes, floor.sources, floor.tables, server.slips_at)
    line.spells += 1
    server.spell = line.spells


@nested
def judge_part(parts: Ints, row: int, station: StationState, server: Server, machine: Machine, chance: Source) -> None:
    """Mark the part just finished as bad if its machine is out of control, or by chance."""
    out_of_control = machine.worked > server.slips_at
    if uniform(chance) >= station.good_share or out_of_control:
        parts[row, BAD] = 1
    if out_of_control and station.spell_column >= 0:
        parts[row, station.spell_column] = server.spell


@nested
def set_alarms(floor: Floor, extras: Extras, inspector: Server, index: int, worked: float, work: float) -> None:
    """For an inspector that has `worked` so long, and is about to `work` on the part that it holds."""
    inspector.alarm_at = NEVER
    for number in range(inspector.first_inspection, inspector.last_inspection):
        inspection = extras.inspections[number]
        inspection.alarm_at = NEVER
        spell = floor.parts[index, inspection.spell_column]
        if spell == floor.servers[inspection.inspected].spell:
            if inspection.spell != spell:
                inspection.spell = spell
                inspection.work_left = draw(floor.sources[inspection.source], floor.tables)
            inspection.alarm_at = worked + inspection.work_left
            inspection.work_left -= work
            inspector.alarm_at = min(inspector.alarm_at, inspection.alarm_at)


@nested
def sound_alarm(floor: Floor, extras: Extras, inspector: Server, now: float) -> None:
    """Stop the machine upstream, unless its bad spell has ended or it has stopped meanwhile."""
    sounded, inspector.alarm_at = inspector.alarm_at, NEVER
    for number in range(inspector.first_inspection, inspector.last_inspection):
        inspection = extras.inspections[number]
        if inspection.alarm_at <= sounded:
            inspection.alarm_at, index = NEVER, inspection.inspected
            server, machine = floor.servers[index], floor.machines[index]
            if server.spell == inspection.spell and is_up(machine):
                its_time = station_time(floor.stations[server.station], now)
                stop_for_quality(machine, floor.modes, floor.sources, floor.tables, its_time)
                call_repairer(extras.crew[0], extras.calls[index], machine, now)
                wake(floor, index)
        inspector.alarm_at = min(inspector.alarm_at, inspection.alarm_at)
