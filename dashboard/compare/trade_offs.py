"""The controls of the views of trade-offs and of growth."""

from dashboard.common.choices import Choices
from dashboard.common.widgets import cells
from dashboard.views.finding import changed, pick_better, pick_time_unit
from pipelines.analysis.views.growth import UnderGrowth
from pipelines.analysis.views.trade_offs import TradeOffs

_ACROSS = 4
_HEAVIEST, _USUAL_WEIGHT = 100, 50
_MOST_OFFERED = 500


def pick_weights(view: TradeOffs, choices: Choices) -> TradeOffs:
    """A slider for each objective, and a box for the design to look at, which a click on the chart also sets."""
    weights = {each.key: choices.count(f"weight.{each.key}", _HEAVIEST, _USUAL_WEIGHT) for each in view.objectives}
    view, number = changed(view, weights=weights), None
    for cell, (each, share) in cells([*zip(view.objectives, view.shares, strict=True), (None, 0)], _ACROSS, "medium"):
        with cell:
            if each:
                label = f"Weight on {each.name}: {share:.0%} of all"
                choices.weigh(label, f"weight.{each.key}", _HEAVIEST, _USUAL_WEIGHT)
                continue
            last = len(view.designs) - 1
            numbers = [*range(min(last + 1, _MOST_OFFERED)), choices.count("design", last, 0)]
            names = {str(number): view.name_of(view.designs[number]) for number in numbers}
            number = choices.choose_or_not("Look at a design", "design", names, "Click one on the chart")
    return changed(view, design=None if number is None else view.designs[int(number)])


def pick_design(choices: Choices, number: int) -> None:
    choices.set("design", str(number))


def pick_regret(view: UnderGrowth, choices: Choices) -> UnderGrowth:
    labels = {each: view.measure_of(each).label for each in (view.measure.key, *view.regret_keys)}
    metric = choices.choose("Count regret in", "regret", labels, view.measure.key)
    view = changed(view, metric=metric)
    if view.measure_of(metric).better is None and metric not in view.first.grid.study.objectives:
        view = pick_better(view, "lower", choices)
    return pick_time_unit(view, choices)
