"""One machine of a simulated line: its state and next event, the part that it starts, and its quality."""

import numpy as np

from solvers.core.arrays import Ints, Row, Rows
from solvers.core.kernels.compiled import nested
from solvers.core.simulation.calendar import NEVER, schedule
from solvers.core.simulation.machines import begin, due, is_up, look_ahead
from solvers.core.simulation.sampling import draw, uniform
from solvers.flow_line.parts.floor import (
    AWAITING_REPAIR,
    BAD,
    CLAIMED,
    IN_REPAIR,
    IN_WORK,
    PAUSED,
    PRODUCT,
    Floor,
)
from solvers.flow_line.parts.release import Releases, next_product


@nested
def unsettle(floor: Floor, index: int) -> None:
    """Have the engine look at this machine again before time moves on."""
    totals = floor.totals[0]
    floor.unsettled[np.uint64(totals.unsettled)] = index
    totals.unsettled += 1


@nested
def alarm_due(post: Row, machine: Row) -> float:
    """When this inspector will have seen enough bad work, on its station's clock."""
    time: float = machine.since + max(0.0, post.alarm_at - machine.worked)
    return time if machine.busy and is_up(machine) else NEVER


@nested
def refresh(floor: Floor, index: int, now: float) -> None:
    """After any change to a machine: charge its time to its new state, and schedule its next event."""
    post, machine = floor.posts[np.uint64(index)], floor.machines[np.uint64(index)]
    at = np.uint64(post.station)
    station = floor.stations[at]
    # While a machine is up, its states have the same numbers as what it holds.
    state, time = post.holds, due(machine)
    if post.alarm_at < NEVER:
        time = min(time, alarm_due(post, machine))
    time += station.paused_for
    if station.pauses:
        state, time = PAUSED, NEVER
    elif not is_up(machine):
        state = IN_REPAIR if time < NEVER else AWAITING_REPAIR
    elif state == CLAIMED:
        time = min(time, post.ready_at)
    old, new = np.uint64(post.state), np.uint64(state)
    if old != new:
        floor.times[at, old] += now
        floor.times[at, new] -= now
        floor.counts[at, old] -= 1
        floor.counts[at, new] += 1
        post.state = state
    schedule(floor.calendar, len(floor.pauses) + index, max(time, now))


@nested
def new_part(parts: Ints, slot: int, releases: Releases, sources: Rows) -> None:
    if parts.shape[1]:
        for column in range(parts.shape[1]):
            parts[slot, column] = 0
        parts[slot, PRODUCT] = next_product(releases, sources)


@nested
def start_work(floor: Floor, index: int, now: float) -> None:
    """Begin on the part that the machine holds; at the first station that is a new one."""
    post, machine = floor.posts[np.uint64(index)], floor.machines[np.uint64(index)]
    station = floor.stations[np.uint64(post.station)]
    if post.station == 0:
        new_part(floor.parts, index, floor.releases, floor.sources)
        floor.totals[0].wip += 1
        floor.totals[0].wip_area -= now
    product = floor.parts[index, PRODUCT] if floor.parts.shape[1] else 0
    source = floor.sources[np.uint64(post.work + product * station.by_product)]
    work = draw(source, floor.tables)
    if post.redo >= 0 or post.setup >= 0 or post.last_watch > post.first_watch:
        work = _with_extras(floor, index, product, source, work)
    post.holds = IN_WORK
    begin(machine, now - station.paused_for, work)


@nested
def _with_extras(floor: Floor, index: int, product: int, source: Row, work: float) -> float:
    """Add rework and a setup, and set the alarms of an inspector that has got a part from a spell still going on."""
    post, sources, tables = floor.posts[index], floor.sources, floor.tables
    station, setup = floor.stations[post.station], 0.0
    while post.redo >= 0 and uniform(sources[post.redo]) < station.rework:
        work += draw(source, tables)
    if post.setup >= 0 and post.last_product >= 0 and post.last_product != product:
        setup = draw(sources[post.setup + product], tables)
        station.setup_time += setup
    post.last_product, post.alarm_at = product, NEVER
    for number in range(post.first_watch, post.last_watch):
        watch = floor.watches[number]
        spell, watch.alarm_at = floor.parts[index, watch.tag], NEVER
        if spell == floor.posts[watch.watched].spell:
            if watch.spell != spell:
                watch.spell, watch.left = spell, draw(sources[watch.source], tables)
            watch.alarm_at = floor.machines[index].worked + setup + watch.left
            watch.left -= work
            post.alarm_at = min(post.alarm_at, watch.alarm_at)
    return setup + work


@nested
def judge_part(floor: Floor, index: int) -> None:
    """Mark the part just finished as bad if its machine is out of control, or by chance."""
    post = floor.posts[index]
    station = floor.stations[post.station]
    if uniform(floor.sources[post.spoil]) >= station.good_share:
        floor.parts[index, BAD] = 1
    if floor.machines[index].worked > post.slips_at:
        floor.parts[index, BAD] = 1
        if station.tag >= 0:
            floor.parts[index, station.tag] = post.spell


@nested
def restore_control(floor: Floor, index: int) -> None:
    """Draw the age at which the machine next slips, and the one at which it will notice. That spell gets a number."""
    post, machine = floor.posts[index], floor.machines[index]
    noticing = floor.modes[machine.last_mode - 1]
    post.slips_at = machine.worked + draw(floor.sources[post.slip], floor.tables)
    noticing.strikes_at = post.slips_at + draw(floor.sources[noticing.life], floor.tables)
    floor.totals[0].spells += 1
    post.spell = floor.totals[0].spells
    look_ahead(machine, floor.modes)
