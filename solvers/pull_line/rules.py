"""Every policy but the optimal one as a few limits on each stage, which the chain and the simulation both obey.

`counts` holds the parts at each station, then those in each output buffer, and then the backlog. The last output buffer
is the finished goods, and they and the backlog are never both above 0.

Say that a stage has n parts at its stations, f in its output buffer, and E in all from there to the finished goods. It
takes a part from the buffer before it for as long as all of these hold:

    n + f < cards                                  (kanban)
    E < echelon                                    (echelon kanban; at the first stage, CONWIP)
    n < min(owed + stock - f, orders)              (base stock; with `orders`, generalized kanban)

where `owed` is the backlog at the last stage, and elsewhere the next stage's open orders that have no part yet.
"""

import numpy as np

from solvers.core.kernels.compiled import inlined, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.markov.chains import States
from solvers.pull_line.scenario import PullLine

NO_LIMIT = 2**40


class StageRule(Struct):
    """A limit that a policy does not set is `NO_LIMIT`."""

    first: int  # its first station
    last: int  # its last station
    cards: int  # the most parts at its stations and in its output buffer
    echelon: int  # the most parts from this stage on
    stock: int  # an order is open for each part by which the output buffer falls short of this
    orders: int  # the most orders that it takes on at once
    hold: int  # its last station starts no part that would make more than this beyond it


def stage_rules(line: PullLine) -> Structs[StageRule]:
    stages, policy = StageRule.zeros(len(line.stages)), line.policy
    stages.fill(NO_LIMIT)
    sizes = np.array([len(stage.stations) for stage in line.stages])
    stages["first"], stages["last"] = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    stages["stock"] = line.stage_levels("base_stock", NO_LIMIT)
    counted = {"echelon_kanban": "echelon", "generalized_kanban": "orders"}.get(policy.kind, "cards")
    stages[counted] = line.stage_levels("kanbans", NO_LIMIT)
    if policy.wip_cap:
        stages["echelon"][0] = policy.wip_cap
    if policy.finished_goods_target is not None:
        targets = line.stage_levels("target")
        stages["echelon"][0] = targets[0]
        stages["hold"] = [*targets[1:], policy.finished_goods_target]
    stages["echelon"] = np.minimum.accumulate(stages["echelon"])
    return stages


def at_rest(stages: Structs[StageRule], saturated: bool) -> States:
    """The counts that the line comes to with no demand; if it is saturated, just after it has sold them all."""
    cards, echelon, stock, hold, last = (stages[name] for name in ("cards", "echelon", "stock", "hold", "last"))
    outputs = last[-1] + 1
    counts, beyond = np.zeros(outputs + len(stages) + 1, np.int32), 0
    for index in reversed(range(len(stages))):
        room = min(echelon[index], hold[index - 1] if index else NO_LIMIT) - beyond
        counts[outputs + index] = min(cards[index], stock[index], hold[index] - beyond, room)
        if hold[index] < NO_LIMIT:
            # What the stage may not pass on waits at its last station.
            counts[last[index]] = room - counts[outputs + index]
        beyond += int(counts[outputs + index] + counts[last[index]])
    if saturated:
        counts[-2] = 0
    release(counts, stages, saturated)
    return counts


@nested
def backlog_column(stages: Structs[StageRule]) -> int:
    """Where `counts` holds the backlog. The finished goods come just before."""
    return stages[len(stages) - 1].last + 1 + len(stages)


@inlined
def release(counts: States, stages: Structs[StageRule], saturated: bool) -> None:
    """Release all that the rules allow. A release frees cards only upstream, so one pass from the end is enough."""
    outputs = backlog_column(stages) - len(stages)
    orders = NO_LIMIT if saturated else counts[outputs + len(stages)]
    beyond = 0
    for index in range(len(stages) - 1, -1, -1):
        stage, output = stages[index], counts[outputs + index]
        inside = 0
        for station in range(stage.first, stage.last + 1):
            inside += counts[station]
        orders = min(orders + stage.stock - output, stage.orders)
        room = min(min(stage.cards, stage.echelon - beyond) - output, orders) - inside
        if index > 0:
            room = min(room, counts[outputs + index - 1])
        if room > 0:
            counts[stage.first] += room
            inside += room
            if index > 0:
                counts[outputs + index - 1] -= room
        orders -= inside
        beyond += inside + output


@nested
def workable(counts: States, stages: Structs[StageRule], index: int, station: int, saturated: bool) -> int:
    """How many parts a station of stage `index` may have in process, if it has the machines."""
    stage, backlog = stages[index], backlog_column(stages)
    parts: int = counts[station]
    if station != stage.last or stage.hold == NO_LIMIT:
        return parts
    room: int = stage.hold - counts[backlog - 1]
    if index == len(stages) - 1:
        room += NO_LIMIT if saturated else counts[backlog]
    for later in range(station + 1, backlog - len(stages)):
        room -= counts[later]
    return min(parts, room)


@nested
def pass_on(counts: States, stages: Structs[StageRule], index: int, station: int, saturated: bool) -> None:
    """A station of stage `index` finishes a part. If it is the stage's last, `release` must follow."""
    backlog = backlog_column(stages)
    counts[station] -= 1
    if station < stages[index].last:
        counts[station + 1] += 1
    elif index == len(stages) - 1 and counts[backlog] > 0:
        counts[backlog] -= 1
    elif index < len(stages) - 1 or not saturated:
        counts[backlog - len(stages) + index] += 1


@nested
def take_demand(counts: States, stages: Structs[StageRule]) -> None:
    """A demand arrives. `release` must follow."""
    backlog = backlog_column(stages)
    if counts[backlog - 1] > 0:
        counts[backlog - 1] -= 1
    else:
        counts[backlog] += 1
