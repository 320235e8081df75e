"""The best starts of one group, against a target time and a price for missing it (Axsäter 2005, section 3).

Operation i starts at t[i], takes the random time T[i], and costs h[i] for each time unit from its start until the whole
group is needed. Up to a constant, the group's cost is

    price · E[max(0, max(t[i] + T[i]) - target)] - Σ h[i]·t[i].

That is convex, and least where each operation is the last, and late, with the chance h[i] / price: its *share*. Starts
are moved there one at a time, and then all together, since alone they crawl when the price is low. The chances are
integrated over *cells* of the delay, whose `edges` count from the target.
"""

import math
from functools import lru_cache

import numpy as np

from solvers.assembly.tree import Tree
from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.watch import checkpoint

FINE_CELLS = 400
_FINE_TOLERANCE = 1e-6
_MOST_SWEEPS = 200
_MOST_STEPS = 60


class Knot(Struct):
    """A point of a duration's `Curve`."""

    time: float
    longer: float
    overrun: float


class Member(Struct):
    """An operation in its group."""

    first: int  # its curve's first and last knot in the table
    last: int
    spread: float
    least: float  # the shortest usual duration
    share: float
    start: float
    low: float  # the bounds on its start
    high: float
    before: float  # its start when this sweep began
    moves: bool  # it takes part in the move that is being made


@lru_cache(maxsize=4)
def packed(tree: Tree, most_rows: int = 10**6) -> tuple[Structs[Knot], Structs[Member]]:
    """All the durations in one table, and a member's record for each operation. Fewer rows are quicker to search."""
    parts = [np.column_stack([each.times, each.longer, each.overrun]) for each in tree.curves]
    parts = [part[np.linspace(0, len(part) - 1, min(len(part), most_rows)).round().astype(int)] for part in parts]
    members, sizes = Member.zeros(tree.delivery), np.array([*map(len, parts)])
    table = Knot.zeros(sizes.sum())
    table["time"], table["longer"], table["overrun"] = np.concatenate(parts).T
    members["first"], members["last"] = np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1
    members["spread"] = [each.spread for each in tree.curves]
    members["least"] = [each.usual[0] for each in tree.curves]
    members["low"], members["high"] = tree.earliest, math.inf
    return table, members


def cell_edges(tree: Tree, group: list[int], count: int) -> Floats:
    """Delays to integrate over: close together at first, and wider as the long durations take over."""
    reach = max(tree.curves[index].usual[1] - tree.curves[index].usual[0] for index in group)
    spreads = [tree.curves[index].spread for index in group]
    fine = max(min(spreads), max(spreads) / 100)
    edges = fine * np.sinh(np.linspace(0, math.asinh(reach / fine), count))
    return np.append(edges, 1e6 * reach)


def best_starts(tree: Tree, group: list[int], target: float, price: float, low: Floats, high: Floats) -> Floats:
    """The group's cheapest starts, between `low` and `high`."""
    table, everyone = packed(tree)
    members = everyone[np.array(group)]
    members["share"], members["low"], members["high"] = np.take(tree.holding, group) / price, low, high
    members["start"] = np.clip(target - tree.means[group], low, high)
    scratch = np.empty((len(group) + 2, FINE_CELLS))
    settle(table, members, target, cell_edges(tree, group, FINE_CELLS), scratch, _FINE_TOLERANCE)
    return np.array(members["start"])


def responses(tree: Tree, group: list[int], place: int, target: float, price: float, count: int) -> Floats:
    """The group's best starts, a row for each of `count` evenly later times at which one member can start.

    The first row is the plan. In the last the group is sure to be late, so from there on all starts move alike.
    """
    low, high = np.take(tree.earliest, group), np.full(len(group), math.inf)
    planned = best_starts(tree, group, target, price, low, high)[place]
    least = packed(tree)[1]["least"][group]
    reach = max(max(target, *(low + least)) - least[place] - planned, tree.spreads[group[place]])
    rows = []
    for ready in np.linspace(planned, planned + reach, count):
        checkpoint()
        low[place] = ready
        rows.append(best_starts(tree, group, target, price, low, high))
        rows[-1][place] = ready
    return np.array(rows)


def chance_done(tree: Tree, group: list[int], starts: Floats, times: Floats) -> Floats:
    """The chance that the whole group has finished by each time."""
    done = np.ones(len(times))
    for index, start in zip(group, starts, strict=True):
        done *= 1 - tree.curves[index].chance_past(times - start)
    return done


@lean
def settle(
    table: Structs[Knot], members: Structs[Member], target: float, edges: Floats, scratch: Floats, tolerance: float
) -> None:
    """Move each member's `start` to its best. `scratch` has a row for each member and two more, and a column a cell."""
    count, cells = len(members), len(edges) - 1
    for index in range(count):
        # Nothing is gained by ending before an operation that is sure to be late.
        target = max(target, members[index].low + members[index].least)
    behind, others = scratch[count], scratch[count + 1]
    for _ in range(_MOST_SWEEPS):
        # Row i is the chance, in each cell, that the members after i have finished; `behind`, those before it.
        for cell in range(cells):
            scratch[count - 1, cell] = behind[cell] = 1.0
        for index in range(count - 1, 0, -1):
            _multiply_by_done(table, members[index], target, edges, scratch[index], scratch[index - 1])
        free = 0
        for index in range(count):
            member = members[index]
            member.before, member.moves = member.start, member.low < member.high
            if member.moves:
                for cell in range(cells):
                    others[cell] = behind[cell] * scratch[index, cell]
                _move(table, members[index : index + 1], target, edges, others, tolerance)
            member.moves = member.low < member.start < member.high
            free += member.moves
            if index < count - 1:
                _multiply_by_done(table, member, target, edges, behind, behind)
        if free > 1:
            _move_together(table, members, target, edges, others, tolerance)
        moved = 0.0
        for index in range(count):
            moved = max(moved, abs(members[index].start - members[index].before) / members[index].spread)
        if moved <= tolerance:
            return


@lean
def _move_together(
    table: Structs[Knot], members: Structs[Member], target: float, edges: Floats, scratch: Floats, tolerance: float
) -> None:
    for cell in range(len(edges) - 1):
        scratch[cell] = 1.0
    for index in range(len(members)):
        if not members[index].moves:
            _multiply_by_done(table, members[index], target, edges, scratch, scratch)
    _move(table, members, target, edges, scratch, tolerance)


@lean
def _move(
    table: Structs[Knot], members: Structs[Member], target: float, edges: Floats, others: Floats, tolerance: float
) -> None:
    """Shift the members that move until they are last and late as often as their shares say."""
    share, step, earliest, latest = 0.0, math.inf, -math.inf, math.inf
    for index in range(len(members)):
        member = members[index]
        if member.moves:
            share, step = share + member.share, min(step, member.spread / 2)
            earliest, latest = max(earliest, member.low - member.start), min(latest, member.high - member.start)
    near = tolerance * step / 100
    shift, side = 0.0, 0
    below, above, under, over = -math.inf, math.inf, 0.0, 0.0
    for _ in range(_MOST_STEPS):
        gap = _last_and_late(table, members, target - shift, edges, others) - share
        if abs(gap) <= tolerance * share * (1 - share) or shift == (earliest if gap > 0 else latest):
            break
        # False position, with the Illinois rule for an end that stays put.
        if gap > 0:
            above, over, under, side = shift, gap, under / 2 if side > 0 else under, 1
        else:
            below, under, over, side = shift, gap, over / 2 if side < 0 else over, -1
        if above - below <= near:
            break
        if above - below < math.inf:
            shift = below - under * (above - below) / (over - under)
        else:
            shift, step = min(max(shift - side * step, earliest), latest), 2 * step
    for index in range(len(members)):
        member = members[index]
        if member.moves:
            member.start = min(max(member.start + shift, member.low), member.high)


@lean
def _last_and_late(
    table: Structs[Knot], members: Structs[Member], target: float, edges: Floats, others: Floats
) -> float:
    """The chance that one of the moving members ends last, and late. `others` is that the rest are done, by cell."""
    total = before = 0.0
    for edge in range(len(edges)):
        done = 1.0
        for index in range(len(members)):
            if members[index].moves:
                done *= 1 - _running_past(table, members[index], target + edges[edge])[0]
        if edge:
            total += (done - before) * others[edge - 1]
        if (before := done) > 1 - 1e-9:
            break
    return total


@lean
def _multiply_by_done(
    table: Structs[Knot], member: Member, target: float, edges: Floats, chances: Floats, product: Floats
) -> None:
    """Multiply `chances` by the member's mean chance of having finished, over each cell."""
    before = _running_past(table, member, target)[1]
    for cell in range(len(edges) - 1):
        overrun = _running_past(table, member, target + edges[cell + 1])[1]
        product[cell] = chances[cell] * (1 - (before - overrun) / (edges[cell + 1] - edges[cell]))
        before = overrun


@lean
def _running_past(table: Structs[Knot], member: Member, time: float) -> tuple[float, float]:
    """The chance that the member runs past `time`, and its mean overrun."""
    low, high, length = member.first, member.last, time - member.start
    if length >= table[high].time:
        return 0.0, 0.0
    if length <= table[low].time:
        return 1.0, table[low].overrun + table[low].time - length
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if table[middle].time <= length else (low, middle)
    before, after = table[low], table[high]
    left, slope = after.time - length, (before.longer - after.longer) / (after.time - before.time)
    return after.longer + slope * left, after.overrun + left * (after.longer + slope * left / 2)
