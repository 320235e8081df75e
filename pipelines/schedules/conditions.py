"""What is worth an alert. A condition moves only when a run settles it beyond noise, and each move is told once."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from pipelines.plant_data.binding import IN_DOUBT
from pipelines.schedules.managing import Rules
from pipelines.schedules.observing import Observation
from solvers.core.answers.limits import has_moved, has_shares
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import counted
from solvers.core.declaration.settings import Limit
from solvers.core.notation.keys import key

# The shares of time that add up to how loaded a station is, in the words of each model.
_LOADS = (("utilization",), ("load",), ("working", "down"))
# Stations whose loads are closer than this change places with every week's data.
_CLOSEST_LOADS = 0.01
_FIGURE = re.compile(r"\d[\d.,]*")

Conditions = dict[str, str]


class Change(NamedTuple):
    """A condition's new state, and what to say of it, if anything. Its name starts with the alert's kind."""

    condition: str
    state: str
    message: str | None = None

    @property
    def kind(self) -> str:
        return self.condition.partition(" ")[0]


def after_failure(earlier: str | None, reason: str) -> list[Change]:
    """`earlier` is why the run before failed, if it did. A reason that differs only in its figures is the same one."""
    if earlier and _FIGURE.sub("", earlier) == _FIGURE.sub("", reason):
        return []
    if reason.startswith(IN_DOUBT):
        return [Change("failure", "yes"), Change("data", "", reason)]
    return [Change("failure", "yes", f"The run failed{' again, for another reason' * bool(earlier)}. {reason}")]


def after_answer(before: Conditions, seen: Observation, rules: Rules) -> list[Change]:
    changes = [
        Change("failure", "no"),
        *_staleness(before, seen, rules),
        *_bottleneck(before, seen),
        *_winner(before, seen),
    ]
    for metric, limit in rules.limits.items():
        changes += _crossing(before, seen, metric, limit)
    dropped = [name for name in before if name.startswith("limit ") and name.partition(" ")[2] not in rules.limits]
    changes += [Change(name, "not watched") for name in dropped]
    recovery = [Change("recovery", "", f"The run works again. {seen.sentence}")] * (before.get("failure") == "yes")
    return [*recovery, *(change for change in changes if before.get(change.condition) != change.state)]


def _staleness(before: Conditions, seen: Observation, rules: Rules) -> Iterator[Change]:
    days = seen.age.total_seconds() / 86_400 if seen.age else 0
    if rules.stale_after and days > rules.stale_after:
        age = counted(round(days), "day") if days >= 2 else counted(round(24 * days, 1), "hour")
        yield Change("stale", "yes", f"The data is stale: its newest row is {age} old. Check that the export runs.")
    else:
        watched = rules.stale_after and seen.age is not None
        yield Change("stale", "no", "The data is fresh again." if watched and before.get("stale") == "yes" else None)


def _bottleneck(before: Conditions, seen: Observation) -> Iterator[Change]:
    old, new = before.get("bottleneck"), seen.result.limiting
    if new and not old:
        yield Change("bottleneck", new)
    elif new and old and _has_taken_over(seen.result, new, old):
        yield Change("bottleneck", new, f"The bottleneck has moved from {old} to {new}.")


def _has_taken_over(result: Result, new: str, old: str) -> bool:
    if has_shares(result.metrics):
        return has_moved(old, result.metrics)
    for shares in _LOADS:
        ours, theirs = ([result.metrics.get(key(share, name)) for share in shares] for name in (new, old))
        if ours[0] and theirs[0]:
            gap = sum(each.value for each in ours if each) - sum(each.value for each in theirs if each)
            noise = math.hypot(*(each.half_width or 0 for each in (*ours, *theirs) if each))
            return gap > max(noise, _CLOSEST_LOADS)
    return True


def _winner(before: Conditions, seen: Observation) -> Iterator[Change]:
    old = before.get("best")
    if seen.best:
        yield Change("best", seen.best, old and f"The best option has changed from {old} to {seen.best}.")


def _crossing(before: Conditions, seen: Observation, metric: str, limit: Limit) -> Iterator[Change]:
    condition = f"limit {metric}"
    if (estimate := seen.result.metrics.get(metric)) is None:
        yield Change(condition, "missing", f"The limit on {metric} cannot be checked: the result has no such figure.")
        return
    low, high = (estimate.value + side * (estimate.half_width or 0) for side in (-1, 1))
    opening = f"{seen.measures[metric].label} is {seen.said(metric, estimate)}"
    if limit.min is not None and high < limit.min:
        yield Change(condition, "below", f"{opening}, below its limit of {seen.said(metric, Estimate(limit.min))}.")
    elif limit.max is not None and low > limit.max:
        yield Change(condition, "above", f"{opening}, above its limit of {seen.said(metric, Estimate(limit.max))}.")
    elif not limit.shortfall(low) and not limit.shortfall(high):
        was_outside = before.get(condition) in ("below", "above")
        yield Change(condition, "within", f"{opening}, within its limit again." if was_outside else None)
