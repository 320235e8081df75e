"""What `optimize.over` can choose on a flow line."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from solvers.core.answers.wording import amount, listed
from solvers.core.declaration.settings import Goal
from solvers.core.errors import InputError, RefusalError
from solvers.core.notation.keys import key
from solvers.core.notation.units import PARTS_RATE
from solvers.core.search.limits import ceiling_on, floor_on
from solvers.core.search.searchable import Choice
from solvers.core.search.space import Design, Level, Options, Space
from solvers.core.search.totals import sharing_a_total
from solvers.flow_line.capacity import capacities
from solvers.flow_line.features import has
from solvers.flow_line.figures import independent_yield
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import MOST_MACHINES, Station

SHARED_PLACES = "shared_buffer.capacity"
SEQUENCE = "product_mix.sequence"
# The metric that adds up each choice's levels.
TOTALS = {"buffers": "total_buffer", "uniform_buffer": "total_buffer", "machines": "total_machines"}
# These never get worse as places or machines are added to a plain open line.
OUTPUT_METRICS = ("throughput", "good_throughput", "line_efficiency")


def path_of(station: Station, field: str) -> str:
    return f"{key('stations', station.name)}.{field}"


def ceiling(goal: Goal, metric: str) -> float:
    """The most that the goal allows of a total of whole things, such as places."""
    most = ceiling_on(goal, metric)
    return most if math.isinf(most) else math.floor(most + 1e-9)


def _require_prices(line: FlowLine, goal: Goal) -> None:
    needs = {"npv": ("margin", "operating_time", "years"), "break_even_margin": ("operating_time", "years")}
    for metric in (goal.objective, *goal.subject_to):
        if lacking := [name for name in needs.get(metric, ()) if getattr(line.economics, name, None) is None]:
            raise InputError(f"needs {listed(lacking)}, since the goal names {metric}.", "scenario.economics")


def _refuse_impossible(line: FlowLine, goal: Goal) -> None:
    _require_prices(line, goal)
    reordered = "sequence" in goal.over and has(line, "setups")
    rates = capacities(line)
    slowest = line.stations[rates.index(min(rates))].name
    reachable = {
        "throughput": min(rates),
        "good_throughput": min(rates) * independent_yield(line),
        "line_efficiency": 1,
    }
    for metric, most in reachable.items():
        target = floor_on(goal, metric)
        may_change = metric != "line_efficiency" and ("machines" in goal.over or reordered)
        if target and target >= most * (1 - 1e-12) and not may_change:
            raise RefusalError(
                f"No design reaches a {metric.replace('_', ' ')} of {target:g}: even if it is never held up, "
                f"{slowest} makes {amount(min(rates), PARTS_RATE, line.time_unit)}. Lower the target, or speed it up."
            )


def _require_an_end(goal: Goal, space: Space, total: str) -> Space:
    endless = any(math.isinf(level.within(goal.bounds).high) for level in space.levels)
    if endless and goal.maximize in OUTPUT_METRICS and not set(goal.subject_to) - set(OUTPUT_METRICS):
        raise InputError(
            f"output can go on rising, so the search needs a limit. Add subject_to: {{{total}: {{max: N}}}}.",
            "optimize",
        )
    return space


def _buffer_levels(stations: Sequence[Station]) -> list[Level]:
    return [Level(path_of(each, "buffer"), start=0 if each.buffer == "unlimited" else each.buffer) for each in stations]


def _buffers(line: FlowLine, goal: Goal) -> Space:
    _refuse_impossible(line, goal)
    levels = _buffer_levels(line.stations if "pallets" in goal.over else line.buffered)
    levels += [Level(SHARED_PLACES, start=line.shared_places)] if line.shared_buffer else []
    return _require_an_end(
        goal, sharing_a_total(levels, goal.bounds, ceiling(goal, "total_buffer"), "throughput"), "total_buffer"
    )


def _uniform_buffer(line: FlowLine, goal: Goal) -> Space:
    _refuse_impossible(line, goal)
    if "buffers" in goal.over:
        raise InputError("choose either 'buffers' or 'uniform_buffer'.", "optimize.over")
    others = line.shared_places + (line.stations[-1].places if line.pallets else 0)
    room = (ceiling(goal, "total_buffer") - others) / max(1, len(line.stations) - 1)
    bounded = [level.within(goal.bounds) for level in _buffer_levels(line.stations[:-1])]
    low = max((level.low for level in bounded), default=0)
    high = min([math.floor(room) if math.isfinite(room) else math.inf, *(level.high for level in bounded)])
    if not low <= high:
        raise RefusalError("No one size fits the bounds of every buffer and the limit on their total.")
    levels = tuple(replace(level, low=low, high=high, start=low) for level in bounded)
    space = Space(levels, lambda design: len({design[level.path] for level in levels}) < 2, tie_break="throughput")
    return _require_an_end(goal, space, "total_buffer")


def _machines(line: FlowLine, goal: Goal) -> Space:
    _refuse_impossible(line, goal)
    # A fluid station that slips out of control can have only one machine.
    most = (1 if line.material == "fluid" and station.slips else math.inf for station in line.stations)
    levels = [
        Level(path_of(station, "machines"), 1, high, station.machines)
        for station, high in zip(line.stations, most, strict=True)
    ]
    space = _require_an_end(
        goal, sharing_a_total(levels, goal.bounds, ceiling(goal, "total_machines"), "throughput"), "total_machines"
    )
    return replace(space, variables=tuple(replace(each, high=min(each.high, MOST_MACHINES)) for each in space.levels))


def _pallets(line: FlowLine, goal: Goal) -> Space:
    _refuse_impossible(line, goal)
    sizes = {path_of(each, "buffer"): each.places for each in line.stations} | {SHARED_PLACES: line.shared_places}
    sizes |= {path_of(each, "machines"): each.machines for each in line.stations}
    room = sum(sizes.values())

    def unlocked(design: Design) -> bool:
        return bool(design["pallets"] < sum(design.get(path, size) for path, size in sizes.items()))

    totals = {TOTALS[name] for name in goal.over if name in TOTALS}
    places = ceiling(goal, "total_buffer") if "total_buffer" in totals else room - line.total_machines
    machines = ceiling(goal, "total_machines") if "total_machines" in totals else line.total_machines
    if (most := places + machines - 1) < 1:
        raise RefusalError("One machine with no buffer cannot be a loop: even one pallet locks it.")
    start = line.pallets or (room // 2 if math.isfinite(room) else 2 * line.total_machines)
    space = Space((Level("pallets", 1, most, min(start, room - 1)),), unlocked, tie_break="throughput")
    # An unlimited buffer never locks the loop. A total that is chosen as well has its own check.
    return space if totals else _require_an_end(goal, space, "wip")


def _first_rotation(sequence: Sequence[str]) -> tuple[str, ...]:
    return min((*sequence[at:], *sequence[:at]) for at in range(len(sequence)))


def _orders(start: tuple[str, ...], left: Counter[str]) -> Iterator[tuple[str, ...]]:
    """Every cyclic order of the products `left` after `start`, once."""
    if not left and start == _first_rotation(start):
        yield start
    for product in sorted(left):
        yield from _orders((*start, product), left - Counter([product]))


def _reorderings(sequence: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for first, second in itertools.permutations(range(len(sequence)), 2):
        swapped, moved = list(sequence), list(sequence)
        swapped[first], swapped[second] = swapped[second], swapped[first]
        moved.insert(second, moved.pop(first))
        yield from {_first_rotation(swapped): None, _first_rotation(moved): None}


def _sequence(line: FlowLine, goal: Goal) -> Space:
    _refuse_impossible(line, goal)
    if not line.product_mix or line.product_mix.order != "cyclic":
        raise InputError("choosing the sequence needs a product_mix with a cyclic order.", "optimize.over")
    start = _first_rotation(line.product_mix.sequence)
    rest = Counter(start[1:])
    count = math.factorial(len(start) - 1) // math.prod(map(math.factorial, Counter(start).values()))
    options = Options(SEQUENCE, lambda: _orders(start[:1], rest), max(1, min(count, 10**18)), start, _reorderings)
    return Space((options,), tie_break="throughput")


CHOICES = (
    Choice("buffers", "Buffers", "The places after each station, and in the shared buffer if there is one.", _buffers),
    Choice(
        "uniform_buffer",
        "One size for all buffers",
        "The same places after every station but the last.",
        _uniform_buffer,
    ),
    Choice("machines", "Machines", "The number of machines at each station.", _machines),
    Choice("pallets", "Pallets", "The number of pallets, which closes the loop.", _pallets),
    Choice("sequence", "Product sequence", "The order of the releases in one cycle.", _sequence),
)
