"""Set what an export gives against what a schedule's last good run was fitted from.

A plant changes, and that must reach the answer. These checks catch only what a plant does not do overnight.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from statistics import median

from pipelines.plant_data.modes import LONG_STOP, some
from pipelines.plant_data.reasons import NO_REASON
from pipelines.plant_data.screening import FEWEST_EXPECTED, FILTERED, OTHER_UNIT
from warehouse.plant_data import Provenance

Means = Mapping[str, float]


def doubts_since(
    earlier: Provenance, now: Provenance, unfilled: Sequence[str], operating: float, lacks_planned: bool
) -> Iterator[str]:
    """`unfilled` are the paths that the data does not fill, and `operating` a station's usual minutes in it.

    `lacks_planned` says that a reason which the study calls planned is not in the data.
    """
    before, after = earlier.inputs, now.inputs
    if lost := [path for path in unfilled if any(each.startswith(path) for each in before)]:
        yield f"The data does not fill {some(lost)}, as it did before. If a name has changed, pair it under 'names'."
    if earlier.last_moment and now.last_moment and now.last_moment < earlier.last_moment - timedelta(days=1):
        ends = (f"{each.astimezone():%Y-%m-%d}" for each in (now.last_moment, earlier.last_moment))
        yield "The data ends on {}, and it ran to {} before.".format(*ends)
    shared = [path for path in after if not path.endswith(".mtbf") and before.get(path) and after[path]]
    if shared and abs(change := median(math.log(after[path] / before[path]) for path in shared)) > math.log(OTHER_UNIT):
        yield f"The figures are about {math.exp(change):.2g} times what they were. Check their unit."
    rates = _failure_rates(after)
    for owner, rate in _failure_rates(before).items():
        if owner not in unfilled and rate * operating >= FEWEST_EXPECTED and rate > FILTERED * rates[owner]:
            yield f"Under 1 in {FILTERED} of the usual stops are left for {owner}. Check that the export has no filter."
    losses = {path: after[f"{path}.mttr"] / after[f"{path}.mtbf"] for path in _modes(after)}
    new = [path for path in losses if f"{path}.mttr" not in before]
    unexplained = [path for path in new if NO_REASON in path or (lacks_planned and after[f"{path}.mttr"] >= LONG_STOP)]
    if sum(losses[path] for path in unexplained) > 0.5 * sum(losses.values()):
        yield f"Most of the time lost is new, under {some(unexplained)}. If it is planned, say so under 'reasons'."


def _modes(means: Means) -> list[str]:
    return [path.removesuffix(".mtbf") for path in means if path.endswith(".mtbf") and means[path]]


def _failure_rates(means: Means) -> defaultdict[str, float]:
    """The stops a minute of each path that ends in `failures`."""
    rates = defaultdict[str, float](float)
    for mode in _modes(means):
        rates[mode.partition("failures[")[0] + "failures"] += 1 / means[f"{mode}.mtbf"]
    return rates
