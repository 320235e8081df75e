"""A ranking in plain words."""

from collections.abc import Sequence

from pipelines.analysis.evidence.dimensions import Dimension
from pipelines.analysis.judging.measure import Measure, percent, size
from pipelines.analysis.judging.ranking import Option, Ranking, Standing, Switch, is_noisy, is_real, joint_confidence
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure, listed
from solvers.core.simulation.statistics import difference

_MOST_NAMED = 4
_TRUST = ("exact", "simulation", "approximation", "bound")


def verdict(ranking: Ranking, measure: Measure, baseline: str | None = None, limiting: str | None = None) -> str:
    """The winner, by how much, and whether that is real. `limiting` is the winner's bottleneck."""
    if (winner := ranking.winner) is None:
        return "No option wins here: each one fails or misses a limit."
    result = f"{measure.name} is {measure.said(winner.estimate)}"
    if len(ranking.standings) == 1:
        return f"{winner.name} is the only option that works here: {result}."
    behind = next((each for each in ranking.standings if each.name == baseline and each.beaten), None)
    if ranking.rivals:
        lead = f" {winner.name} does beat {baseline}, by {measure.said_gap(behind.behind)}." if behind else ""
        return _undecided(ranking, measure) + lead
    second = ranking.standings[1]
    margins = [_margin(each, measure) for each in dict.fromkeys(filter(None, (behind, second)))]
    opening = "wins" if measure.better else "is highest"
    sure = " The lead is real, not chance." if is_noisy(second.behind) else ""
    limit = f" {limiting} is then the bottleneck." if limiting else ""
    return f"{winner.name} {opening}: {result}. That is {', and '.join(margins)}.{sure}{limit}"


def _margin(loser: Standing, measure: Measure) -> str:
    gap = measure.said_gap(loser.behind) if measure.unit.share else size(loser.behind)
    share = "" if measure.unit.share else percent(loser.behind, loser.estimate)
    return f"{gap}{share} {'less' if measure.better == 'lower' else 'more'} than with {loser.name}"


def _undecided(ranking: Ranking, measure: Measure) -> str:
    winner, rivals = ranking.standings[0], ranking.rivals
    names = _names([winner.name, *(rival.name for rival in rivals)])
    if not ranking.needs_longer:
        return f"{names} tie: {measure.name} is {measure.said(winner.estimate)} with each."
    gap = rivals[0].behind
    if gap.half_width is None:
        return f"Too close to call between {names}: one replication cannot tell a difference from chance."
    return (
        f"Too close to call between {names}. The gap in {measure.name} between the first two is "
        f"{measure.said_gap(gap)}, which could be chance."
    )


def most_trusted(options: Sequence[Option]) -> Option | None:
    """The method against which the others are judged."""
    return min((each for each in options if each.estimate), key=lambda each: _TRUST.index(each.kind), default=None)


def agreement(options: Sequence[Option], measure: Measure) -> str:
    """Methods all describe one plant, so none wins: what counts is how far each lies from the most trusted."""
    reference = most_trusted(options)
    if reference is None or reference.estimate is None:
        return "None of these methods could solve the plant here."
    truth, said = reference.estimate, []
    others = [(each.name, each.estimate) for each in options if each.estimate and each is not reference]
    for name, estimate in others[:_MOST_NAMED]:
        gap = difference(estimate, truth, joint_confidence(len(others)))
        if is_real(gap, truth.value):
            said.append(f"{name} is {size(gap)}{percent(gap, truth)} {'higher' if gap.value > 0 else 'lower'}.")
        else:
            said.append(f"{name} agrees{', within the noise' if is_noisy(gap) else ''}.")
    return " ".join([f"{reference.name} puts {measure.name} at {measure.said(truth)}.", *said])


def gap_to_bound(options: Sequence[Option], best: Estimate, measure: Measure) -> list[str]:
    """Where a bound lies beyond the winner, the optimum lies between the two."""
    sign = -1 if measure.better == "lower" else 1
    bounds = [each.estimate for each in options if each.kind == "bound" and each.estimate]
    beyond = [bound for bound in bounds if sign * (bound.value - best.value) >= 0]
    if not beyond:
        return []
    bound = min(beyond, key=lambda each: sign * each.value)
    gap = difference(bound, best)
    return [f"The winner is within {measure.said_gap(gap)}{percent(gap, bound)} of the nearest bound."]


def changes_of_winner(rankings: Sequence[Ranking], found: Sequence[Switch], along: Dimension) -> list[str]:
    steps = along.order
    if not found:
        clear = [ranking.standings[0].name for ranking in rankings if ranking.clear]
        if not clear:
            return [f"No option is clearly best at any value of {along.phrase}."]
        where = "every value" if len(clear) == len(rankings) else f"{len(clear)} of the {len(rankings)} values"
        others = "" if len(clear) == len(rankings) else ", and no other option clearly wins at the rest"
        return [f"{clear[0]} wins at {where} of {along.phrase}{others}."]
    return [
        f"{each.after} takes over from {each.before} as {along.phrase} goes from {steps[each.start]} to "
        f"{along.said(steps[each.end])}{_crossing(each, along)}."
        for each in found[:_MOST_NAMED]
    ]


def _crossing(switch: Switch, along: Dimension) -> str:
    """Between neighbouring whole numbers, such as 2 and 3 machines, there is nowhere to cross."""
    if switch.near is None:
        return ""
    start, end = (sorted(along.numbers)[step] for step in (switch.start, switch.end))
    if end - start == 1 and float(start).is_integer():
        return ""
    return f", at about {figure(float(f'{switch.near:.3g}'))}"


def _names(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 0 else names)
