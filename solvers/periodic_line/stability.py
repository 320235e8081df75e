"""Whether the plant has a long run: the policy must keep up with demand, and must stop every stock from growing."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.core.answers.wording import amount, figure
from solvers.core.errors import Fault, InputError, UnstableError
from solvers.core.notation.units import UNITS_RATE
from solvers.core.probability.laws import support
from solvers.core.simulation.streams import Replication
from solvers.periodic_line.periods import STOCKS, Run, sources_of
from solvers.periodic_line.plant import UNLIMITED, Plant, plant_of
from solvers.periodic_line.scenario import USED_BY, PeriodicLine, level_path

_ENDLESS_BACKLOG, _ENDLESS_STOCK = 2**58, 2**53
_BATCHES, _BATCH_LENGTHS = 16, (256, 2048, 16_384, 131_072)
_STANDARD_ERRORS = 4.0
_ROUND_OFF = 1e-9


class Ceiling(NamedTuple):
    """A rate that the plant cannot exceed, what sets it, and how to lift it."""

    rate: float
    culprit: str
    cause: str
    remedy: str


def check(line: PeriodicLine) -> None:
    _require_levels(line)
    _refuse_growing_stock(line, plant_of(line))
    saturated_throughput(line)


def require_capacity(line: PeriodicLine) -> None:
    """Refuse demand that no policy could meet."""
    _require_room(line, _slowest_stage(line))


@lru_cache(maxsize=64)
def saturated_throughput(line: PeriodicLine) -> float:
    """Roughly what the policy makes in a period under an endless backlog. Refused unless it is clearly above demand."""
    require_capacity(line)
    plant = plant_of(line)
    tightest = min(_level_ceilings(line, plant), default=None)
    if tightest is None:
        return _slowest_stage(line).rate
    _require_room(line, tightest)
    rate, margin = _simulate_saturated(line, plant)
    if rate - margin > line.demand.mean + _ROUND_OFF:
        return rate
    verdict = "" if rate + margin <= line.demand.mean + _ROUND_OFF else ", which leaves no room to clear a backlog"
    raise UnstableError(
        f"With these levels the plant can make {figure(rate, margin / 2)} {UNITS_RATE.words(line.time_unit)}; "
        f"demand is {figure(line.demand.mean)}{verdict}. {tightest.remedy}",
        tightest.culprit,
    )


def _require_levels(line: PeriodicLine) -> None:
    policy, missing = line.policy, []
    if policy.kind in USED_BY["wip_cap"] and policy.wip_cap is None:
        missing.append("policy.wip_cap")
    if any(map(policy.pushes, line.levels)):
        if policy.forecast is None:
            rounded = math.ceil(line.demand.mean)
            raise InputError(f"is missing. Give the demand a period to plan for, such as {rounded}.", "policy.forecast")
        if policy.safety_stock is None:
            missing.append("policy.safety_stock")
    if policy.kind in USED_BY["base_stock"]:
        missing += [level_path(each.name, "base_stock") for each in line.levels if each.base_stock is None]
    if policy.kind == "kanban":
        missing += [level_path(each.name, "kanbans") for each in line.levels if each.kanbans is None]
    if missing:
        remedy = "is missing. Give it a value, or have it chosen with optimize: {over: levels}."
        raise InputError.of([Fault(path, remedy) for path in missing])


def _refuse_growing_stock(line: PeriodicLine, plant: Plant) -> None:
    """A stock is safe if it has a limit of its own, or if its stage or one before it follows demand."""
    follows = [False] * len(line.stages)
    echelons, rooms, feeds = (plant.rules[name] for name in ("echelon", "local", "feeds"))
    for index, (stage, levels) in enumerate(zip(line.stages, line.levels, strict=True)):
        values, chances = support(stage.capacity)
        planned = echelons[index] < UNLIMITED
        unasked = float(np.minimum(values, levels.min_output) @ chances) if planned else stage.capacity.mean
        if follows[index] or (planned and unasked < line.demand.mean):
            follows[feeds[index]] = True
        elif rooms[index] == UNLIMITED and unasked >= line.demand.mean:
            limit = "max_stock" if line.policy.pushes(levels) else "kanbans"
            raise UnstableError(
                f"The stock after {stage.name} would grow without end: nothing stops it making "
                f"{amount(unasked, UNITS_RATE, line.time_unit)}; demand is {figure(line.demand.mean)}. "
                f"Set {level_path(stage.name, limit)}{', or lower its min_output' if planned else ''}.",
                stage.name,
            )


def _require_room(line: PeriodicLine, ceiling: Ceiling) -> None:
    if ceiling.rate <= line.demand.mean * (1 + _ROUND_OFF):
        raise UnstableError(
            f"{ceiling.cause} {amount(ceiling.rate, UNITS_RATE, line.time_unit)}; "
            f"demand is {figure(line.demand.mean)}. {ceiling.remedy}",
            ceiling.culprit,
        )


def _slowest_stage(line: PeriodicLine) -> Ceiling:
    stage = min(line.stages, key=lambda stage: stage.capacity.mean)
    return Ceiling(stage.capacity.mean, stage.name, f"{stage.name} can make", "Raise its capacity above demand.")


def _level_ceilings(line: PeriodicLine, plant: Plant) -> list[Ceiling]:
    """The limits that still bind under an endless backlog. An inner card takes two periods to go round."""
    policy, ceilings = line.policy, []
    for levels, room in zip(line.levels, plant.rules["local"], strict=True):
        is_last = levels.name == line.stages[-1].name
        if room < UNLIMITED and not (is_last and policy.temporary_kanbans):
            field, rate = "max_stock" if policy.pushes(levels) else "kanbans", room if is_last else room / 2
            cause = f"With {field} at {getattr(levels, field):,}, {levels.name} can make at most"
            ceilings.append(Ceiling(float(rate), levels.name, cause, f"Raise {level_path(levels.name, field)}."))
    if policy.wip_cap is not None and not policy.temporary_kanbans:
        longest, source = max(zip(line.path_lengths, (stage.name for stage in line.stages), strict=True))
        cause = f"With a WIP cap of {policy.wip_cap:,}, the path from {source} can make at most"
        ceilings.append(Ceiling(policy.wip_cap / longest, source, cause, "Raise policy.wip_cap."))
    return ceilings


def _simulate_saturated(line: PeriodicLine, plant: Plant) -> tuple[float, float]:
    """The rate and a margin of error, from a fixed seed, run until it is clear which side of demand it lies on."""
    rules, opening = plant.rules.copy(), np.zeros_like(plant.opening)
    rules["echelon"][rules["echelon_floor"] < 0] = UNLIMITED
    if (rules["echelon"] == UNLIMITED).all():
        # An unlimited stock cuts the tree in two, and the slower part sets the pace.
        opening[rules["local"] == UNLIMITED] = _ENDLESS_STOCK
    opening[-1] = -_ENDLESS_BACKLOG
    run = Run(plant._replace(rules=rules, opening=opening), sources_of(line), Replication(0, 0, 0, 0))
    for length in _BATCH_LENGTHS:
        run.advance(2 * length + 4 * len(rules))
        outputs = np.array([run.advance(length)[STOCKS + len(rules) :] for _ in range(_BATCHES)])
        rates, margins = outputs.mean(axis=0), _STANDARD_ERRORS * outputs.std(axis=0, ddof=1) / math.sqrt(_BATCHES)
        slowest = np.argmin(rates - margins)
        if abs(rates[slowest] - line.demand.mean) > margins[slowest]:
            break
    return float(rates[slowest]), float(margins[slowest])
