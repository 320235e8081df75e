"""Two stations of which the second inspects the first (Kim and Gershwin 2005, section 4).

The inspector sees a bad spell only after the buffer's content w has passed. Let a be the chance, for each bad part,
that the first station stops by itself, and c the chance that the inspector catches it. A spell then spoils

    (1 − exp(−a w)) / a + exp(−a w) / (a + c)

parts on average. The first station is given the time to notice that spoils as many, and the line is solved exactly
without the inspector. The level that this assumes must be the level that results, which a bracketed search finds.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import scipy

from solvers.core.answers.caution import Caution
from solvers.core.answers.result import Answer
from solvers.core.declaration.settings import Request
from solvers.core.markov.fitted import fit_warnings
from solvers.core.methods.method import Method
from solvers.core.probability.distributions import exponential
from solvers.flow_line.features import has, unsupported
from solvers.flow_line.fluid.answers import BASICS, answer_for
from solvers.flow_line.fluid.chain import Chain, chain_of, random_times
from solvers.flow_line.fluid.pair import Pair
from solvers.flow_line.fluid.scale import rooms, speeds
from solvers.flow_line.fluid.two_stations import chains_objection, flow_of, pair_of
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import Quality, Station

# Errors in good throughput grow with the share of the output that the first station spoils.
_TRUSTED_SPOILAGE = 0.15
_ACCURACY = "An approximation, from taking the delay of the inspection as an average."


def _objection(line: FlowLine) -> str | None:
    if reason := unsupported(line, "fluid", *BASICS, "inspection feedback"):
        return reason
    if len(line.stations) != 2 or not has(line, "inspection feedback"):
        return "it is for two stations, of which the second inspects the first."
    first, quality = line.stations[0], line.stations[0].quality or Quality()
    endings = [*(mode.mtbf for mode in first.failures), quality.mttd, *(check.mttd for check in quality.feedback)]
    if not all(time.is_exponential for time in endings if time):
        return f"the times until {first.name} fails or is noticed must be exponential, which a bare number means."
    return chains_objection(_noticing(first, 1.0), line.stations[1])


def _solve(waiting: Callable[[Pair, Chain], float], accuracy: str, line: FlowLine, request: Request) -> Answer:
    first, quality = line.stations[0], line.stations[0].quality or Quality()
    top, room = speeds(line), rooms(line)[0]
    second = chain_of(line.stations[1], top[1])
    # The chances, for each bad part, that the station breaks down, that it stops itself, and that it is caught.
    breaking = sum(1 / mode.mtbf.mean for mode in first.failures) / top[0]
    own = breaking + (1 / quality.mttd.mean / top[0] if quality.mttd else 0.0)
    caught = sum(1 / check.mttd.mean for check in quality.feedback) / top[1]

    @cache
    def solved(level: float) -> tuple[Chain, Pair]:
        spoiled = level * scipy.special.exprel(-own * level) + math.exp(-own * level) / (own + caught)
        chain = chain_of(_noticing(first, max(1 / spoiled - breaking, 1e-12 * caught) * top[0]), top[0])
        return chain, pair_of(chain, second, room)

    def surplus(level: float) -> float:
        return min(max(waiting(solved(level)[1], second), 0.0), room) - level

    chain, pair = solved(scipy.optimize.brentq(surplus, 0.0, room, xtol=1e-12, rtol=1e-9) if room else 0.0)
    warnings = fit_warnings([*random_times(_noticing(first, 1.0)), *random_times(line.stations[1])])
    work = pair.first.sum(axis=1) * chain.up
    if room and (spoilage := 1 - work @ chain.good / work.sum()) > _TRUSTED_SPOILAGE:
        warnings += (
            Caution(
                "weak_method",
                f"{first.name} spoils {spoilage:.0%} of its output. On such lines this method's good throughput can be "
                "10% off or more, so check it by simulation.",
                "good_throughput",
            ),
        )
    return answer_for(line, flow_of(chain, second, pair), accuracy, *warnings, iterations=solved.cache_info().currsize)


def _noticing(station: Station, rate: float) -> Station:
    """The station with no inspector, but noticing its own bad spells at this rate."""
    quality = (station.quality or Quality()).model_copy(update={"mttd": exponential(1 / rate), "feedback": ()})
    return station.model_copy(update={"quality": quality})


def _level_over_time(pair: Pair, inspector: Chain) -> float:
    return pair.level


def _level_over_parts(pair: Pair, inspector: Chain) -> float:
    """The level as parts meet it. A buffer that is full while the inspector is down delays few of them."""
    return float(pair.levels.sum(axis=0) @ inspector.side.speeds) / pair.throughput


FEEDBACK_ITERATION = Method(
    "feedback_iteration",
    "Feedback iteration",
    "approximation",
    "For two fluid stations, the second inspecting the first. Takes the mean buffer level as the inspector's delay.",
    partial(_solve, _level_over_time, _ACCURACY),
    _objection,
    "Kim and Gershwin (2005), with the first station's own stops added",
)
FEEDBACK_WEIGHTED_ITERATION = Method(
    "feedback_weighted_iteration",
    "Weighted feedback iteration",
    "approximation",
    "The feedback iteration with the buffer level that parts meet, which is closer where a buffer hides defects.",
    partial(_solve, _level_over_parts, _ACCURACY),
    _objection,
    "After Kim and Gershwin (2005)",
)
