"""What limits a plant, and how sure that is.

The bottleneck is what raises the output most when it is speeded up (Li and Meerkov 2009). Its `bottleneck_share` is the
percent of output gained for each percent by which its times shrink. A result without such shares names only the
busiest, and says so. All of this is read from the metrics, so a stored result is worded like a fresh one.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from solvers.core.answers.metric import Metric
from solvers.core.answers.result import Estimate, Result
from solvers.core.notation.keys import key, split_key
from solvers.core.notation.units import SHARE

BOTTLENECK_SHARE, DEMAND_HEADROOM, LOAD = "bottleneck_share", "demand_headroom", "load"

# As shares of the largest: a gap that is not worth choosing by, and one that is only the error of a difference.
_CLOSE, _EQUAL = 0.05, 0.005
SAME_LOAD, _ROUND_OFF = 1e-3, 1e-9


def share_metric(per: str) -> Metric:
    text = "The percent of output gained for each percent by which its times, for work and for stops, shrink."
    return Metric(BOTTLENECK_SHARE, "Bottleneck share", SHARE, text, per=(per,), floor=1e-2)


def by_name(metrics: Mapping[str, Estimate], metric: str) -> dict[str, Estimate]:
    """The values of a metric such as `load[Press]`, by what is in the brackets."""
    return {split_key(each)[1][0]: value for each, value in metrics.items() if each.startswith(f"{metric}[")}


def tells_of_limits(metric_key: str) -> bool:
    return split_key(metric_key)[0] in (BOTTLENECK_SHARE, DEMAND_HEADROOM, LOAD)


def has_shares(keys: Iterable[str]) -> bool:
    return any(each.startswith(f"{BOTTLENECK_SHARE}[") for each in keys)


def leaders(values: Mapping[str, Estimate], close: float = _CLOSE) -> list[str]:
    """The largest and those that cannot be told from it, in the plant's order."""
    if not values:
        return []
    top = max(values.values(), key=lambda each: each.value)
    return [
        name
        for name, each in values.items()
        if top.value - each.value <= max(close * abs(top.value), (top.half_width or 0) + (each.half_width or 0))
    ]


def bottlenecks(metrics: Mapping[str, Estimate]) -> list[str]:
    """Empty where the result has no shares."""
    return leaders(by_name(metrics, BOTTLENECK_SHARE))


def has_moved(old: str, metrics: Mapping[str, Estimate]) -> bool:
    """Whether a newer result that names another station rules out the old one, which a tie does not."""
    return old not in bottlenecks(metrics)


def with_shares(result: Result, shares: Mapping[str, Estimate]) -> Result:
    """The result with these shares, naming the largest. Of several that are equal beyond doubt it names none."""
    largest = max(shares, key=lambda name: shares[name].value)
    top = shares[largest]
    # Simulated shares are equal only if they were made so; otherwise noise picks the largest.
    floor = top.value * (1 - (_ROUND_OFF if top.half_width else _EQUAL))
    is_equal = sum(each.value >= floor for each in shares.values()) > 1
    metrics = {**result.metrics, **{key(BOTTLENECK_SHARE, name): each for name, each in shares.items()}}
    return replace(result, metrics=metrics, limiting=None if is_equal else largest)
