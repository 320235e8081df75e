"""A scenario as arrays. All seven policies come down to the same two limits on each stage.

The *echelon* limit holds the stock from a stage to the customer to a target, and the *local* limit holds the stock just
after it. With I the stock after the stage, E the inner stocks from there on, F the finished goods less the backlog and
d this period's demand, a stage may make the lesser of

    need = max(least, echelon - E - max(echelon_floor, F - echelon_sees·d))
    room = local - max(local_floor, I - local_sees·d)

and no more than any stage that feeds it has in stock.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.probability.distributions import Distribution
from solvers.core.probability.laws import support
from solvers.periodic_line.scenario import PeriodicLine

UNLIMITED = 2**62
GUIDE_SIZE = 256


class Rule(Struct):
    """One stage's limits. One that the policy does not set is `UNLIMITED`."""

    feeds: int  # the stage that uses its output
    echelon: int
    echelon_sees: int  # 1 if this period's demand is already taken off the finished goods, and otherwise 0
    echelon_floor: int  # 0 if a backlog counts as no stock, and -UNLIMITED if it counts as less than none
    least: int  # the need never counts as less
    local: int
    local_sees: int
    local_floor: int


class Laws(NamedTuple):
    """Each stage's capacity, and then demand. Law `j` lies from `starts[j]` up to `starts[j + 1]`.

    `guide[j, k]` is where to start looking for the quantile k / GUIDE_SIZE.
    """

    starts: Ints
    values: Ints
    chances: Floats
    cumulative: Floats
    guide: Ints


class Plant(NamedTuple):
    """`opening` is the stock after each stage at the start; the last stage's is net of backlog."""

    rules: Structs[Rule]
    laws: Laws
    opening: Ints
    due_at_end: bool


def plant_of(line: PeriodicLine) -> Plant:
    rules = Rule.zeros(len(line.stages))
    rules["feeds"][:-1] = line.consumers
    _set_echelon_limits(rules, line)
    _set_local_limits(rules, line)
    laws = _laws((*(stage.capacity for stage in line.stages), line.demand))
    return Plant(rules, laws, np.array(_opening(line), np.int64), line.demand_due == "end")


def _set_echelon_limits(rules: Structs[Rule], line: PeriodicLine) -> None:
    policy, levels = line.policy, line.levels
    rules["echelon"], rules["echelon_floor"] = UNLIMITED, -UNLIMITED
    rules["least"] = [each.min_output for each in levels]
    if policy.wip_cap is not None:
        sources = np.setdiff1d(np.arange(len(rules)), line.consumers)
        rules["echelon"][sources], rules["echelon_sees"] = policy.wip_cap, 1
        rules["echelon_floor"] = -UNLIMITED if policy.temporary_kanbans else 0
    elif policy.kind in ("base_stock", "extended_kanban"):
        rules["echelon"] = line.along_paths([each.base_stock or 0 for each in levels])
        rules["echelon_sees"] = policy.demand_signal != "delayed"
    else:
        needs = (policy.safety_stock or 0) + (policy.forecast or 0) * np.array(line.path_lengths, np.int64)
        rules["echelon"] = np.where([policy.pushes(each) for each in levels], needs, UNLIMITED)
        rules["echelon_sees"] = policy.demand_signal == "instant"


def _set_local_limits(rules: Structs[Rule], line: PeriodicLine) -> None:
    policy, levels = line.policy, line.levels
    rooms = [each.max_stock if policy.pushes(each) else each.kanbans for each in levels]
    if not policy.pushes(levels[-1]):
        rules["local_sees"][-1] = policy.kind != "extended_kanban" or policy.demand_signal != "delayed"
    elif rooms[-1] is not None:
        rooms[-1] += policy.forecast or 0
    rules["local"] = [UNLIMITED if room is None else room for room in rooms]
    rules["local_floor"] = -UNLIMITED if policy.temporary_kanbans else 0


def _opening(line: PeriodicLine) -> list[int]:
    policy = line.policy
    if policy.kind == "kanban":
        return [each.kanbans or 0 for each in line.levels]
    stocks = [each.base_stock or policy.forecast or 0 for each in line.levels]
    stocks[-1] += policy.wip_cap or policy.safety_stock or 0
    return stocks


@lru_cache(maxsize=8)
def _laws(distributions: tuple[Distribution, ...]) -> Laws:
    values, chances = zip(*map(support, distributions), strict=True)
    starts = np.cumsum([0, *map(len, values)], dtype=np.int64)
    cumulative = [np.append(np.cumsum(each)[:-1], 1.0) for each in chances]
    quantiles = np.arange(GUIDE_SIZE) / GUIDE_SIZE
    guide = np.array([np.searchsorted(each, quantiles, side="right") for each in cumulative], np.int64)
    whole = np.concatenate(values).astype(np.int64)
    return Laws(starts, whole, np.concatenate(chances), np.concatenate(cumulative), guide + starts[:-1, None])
