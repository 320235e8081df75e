"""A ranking in plain words."""

from collections.abc import Sequence
from typing import NamedTuple

from pipelines.analysis.evidence.dimensions import Dimension
from pipelines.analysis.judging.measure import Measure
from pipelines.analysis.judging.ranking import (
    Option,
    Ranking,
    Standing,
    Switch,
    is_noisy,
    is_real,
    joint_confidence,
    switches,
)
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure, listed
from solvers.core.declaration.economics import NPV
from solvers.core.notation.keys import split_key
from solvers.core.simulation.statistics import difference

_MOST_NAMED = 4
_TRUST = ("exact", "simulation", "approximation", "bound")


class Context(NamedTuple):
    """What a verdict says beyond the ranking.

    `baseline` names the plant as it stands. `limit` says what limits the winner, and `design` what a search chose
    for it. `ideal` is a yardstick's figure. While some options are not run, the verdict is `provisional`.
    """

    baseline: str | None = None
    limit: str = ""
    design: str = ""
    ideal: Estimate | None = None
    provisional: bool = False


def verdict(ranking: Ranking, measure: Measure, context: Context) -> str:
    """The winner, by how much, and whether that is real. A percentage is of the option that it is set against."""
    if (winner := ranking.winner) is None:
        if context.provisional:
            return "No option has a usable result here."
        return "No option wins here: each one fails or misses a limit."
    result = f"{measure.name} is {measure.said(winner.estimate)}"
    ideal = _from_ideal(winner.estimate, context.ideal, measure)
    if len(ranking.standings) == 1:
        only = "with a usable result" if context.provisional else "that works"
        return f"{winner.name} is the only option {only} here: {result}.{f' That is {ideal}.' * bool(ideal)}"
    untouched = next((each for each in ranking.standings if each.name == context.baseline), None)
    if untouched and measure.key == NPV and measure.better == "higher" and not (context.provisional or context.design):
        return _by_money(ranking, measure, untouched, context.limit)
    behind = next((each for each in ranking.standings if each.name == context.baseline and each.beaten), None)
    if ranking.rivals:
        lead = f" {winner.name} does beat {behind.name}, by {measure.said_gap(behind.behind)}." if behind else ""
        return _undecided(ranking, measure) + lead + f" {winner.name} is {ideal}." * bool(ideal)
    second = ranking.standings[1]
    *margins, last = filter(
        None, [*(_margin(each, measure) for each in dict.fromkeys([behind, second]) if each), ideal]
    )
    said = f"{result}. That is {', '.join([*margins, f'and {last}']) if margins else last}."
    if context.provisional:
        return f"{winner.name} leads so far: {said}"
    opening = f"{winner.name} {'wins' if measure.better else 'is highest'}"
    if context.design and measure.better:
        opening = f"Pick {winner.name}, with {context.design}"
    sure = " The lead is real, not chance." if is_noisy(second.behind) else ""
    return f"{opening}: {said}{sure} {context.limit}".rstrip()


def _by_money(ranking: Ranking, measure: Measure, untouched: Standing, limit: str) -> str:
    """Every net present value is set against the plant as it stands, since all of them include what that earns."""
    others = [each for each in ranking.standings if each is not untouched]
    gaps = {each.name: difference(each.estimate, untouched.estimate, ranking.confidence) for each in others}
    losers = [name for name, gap in gaps.items() if gap.value < 0 and is_real(gap, untouched.estimate.value)]
    losses = listed([f"{name} loses {measure.said_gap(gaps[name])}" for name in losers[:_MOST_NAMED]])
    best, lost = others[0].name, f" Against doing nothing, {losses}." * bool(losers)
    if len(losers) == len(others):
        return f"Do nothing: no option pays for itself. In {measure.name}, {losses}."
    gain = f"{measure.said_gap(gaps[best])} more than doing nothing"
    if ranking.rivals:
        pays = f" {best} does pay: its {measure.name} is {gain}." * untouched.beaten
        return _undecided(ranking, measure) + pays + lost
    return f"{best} wins: its {measure.name} is {gain}.{lost} {limit}".rstrip()


def _margin(loser: Standing, measure: Measure) -> str:
    margin = measure.margin(loser.behind, loser.estimate)
    if measure.better == "lower" and "cost" in split_key(measure.key)[0].split("_"):
        return f"{margin} cheaper than {loser.name}"
    return f"{margin} {'less' if measure.better == 'lower' else 'more'} than with {loser.name}"


def _from_ideal(best: Estimate, ideal: Estimate | None, measure: Measure) -> str:
    """'13% above the best possible'."""
    if ideal is None:
        return ""
    gap = difference(best, ideal)
    if not is_real(gap, ideal.value):
        return f"{'within noise of' if is_noisy(gap) else 'level with'} the best possible"
    if (gap.value > 0) != (measure.better == "lower"):
        return ""
    said = measure.part(gap, ideal) or measure.said_gap(gap)
    return f"{said} {'above' if gap.value > 0 else 'below'} the best possible"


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
            said.append(f"{name} is {measure.margin(gap, truth)} {'higher' if gap.value > 0 else 'lower'}.")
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
    return [f"The winner is within {measure.said_gap(gap)}{measure.percent(gap, bound)} of the nearest bound."]


def changes_of_winner(rankings: Sequence[Ranking], along: Dimension) -> list[str]:
    """There is a ranking for each step, in order."""
    found = switches(rankings, sorted(along.numbers))
    steps = along.order
    if not found:
        clear = [ranking.standings[0].name for ranking in rankings if ranking.clear]
        if not clear:
            return [f"No option is clearly best at any value of {along.phrase}."]
        where = "every value" if len(clear) == len(rankings) else f"{len(clear)} of the {len(rankings)} values"
        others = "" if len(clear) == len(rankings) else ", and no other option clearly wins at the rest"
        return [f"{clear[0]} wins at {where} of {along.phrase}{others}."]
    return [
        f"{each.after} takes over from {each.before} as {along.phrase} goes from {along.labels[steps[each.start]]} to "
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
