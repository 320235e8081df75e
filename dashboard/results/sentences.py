"""What a run says, in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from dashboard.results.reading import NAMED_STEPS, WAY, Reading, Row
from dashboard.text import shortened
from pipelines.studies.inputs import in_a_sentence
from solvers.core.answers.result import Estimate, Result
from solvers.core.answers.wording import amount, bound_caveat, counted, listed, lowered, metric_label, what_limits
from solvers.core.model import Model

_MOST_METRICS = 3
_MOST_AXES = 4


def result_sentence(model: Model[Any], result: Result, keys: Sequence[str], time_unit: str) -> str:
    """'Throughput is 0.931 ± 0.004 parts a minute. Weld is the bottleneck.'"""
    keys = [key for key in keys if key in result.metrics][: _MOST_METRICS if result.search else 1]
    if not keys:
        return ""
    said = listed(_statement(model, key, result.metrics, time_unit) for key in keys)
    if result.feasible is False:
        said = f"no design was found that meets every limit. In the nearest, {said}"
    elif result.search:
        said = f"with the best design found, {said}"
    limit = what_limits(model, result.limiting, result.metrics)
    return f"{said[:1].upper()}{said[1:]}.{bound_caveat(result.kind)} {limit}".rstrip()


def grid_sentence(reading: Reading, key: str) -> str:
    """Where a metric is best over the whole grid, and how far it ranges. Empty if there is nothing to compare."""
    ranked = reading.ranked(key)
    if len(ranked) < 2:
        return ""
    label, unit, better = metric_label(reading.model, key), reading.model.metric(key).unit, reading.better(key)
    best, worst = ranked.row(0, named=True), ranked.row(-1, named=True)
    first, last = (
        amount(Estimate(row["value"], row["half_width"]), unit, reading.run.time_unit) for row in (best, worst)
    )
    if first == last:
        return f"{label} is {first} in all {_results(reading, len(ranked))}."
    # Methods answer the same question, so none of them is the best.
    if better is None or (reading.axes == [WAY] and not reading.goal):
        low, high = (last, first) if better == "higher" else (first, last)
        return f"Over {_results(reading, len(ranked))}, {lowered(label)} ranges from {low} to {high}."
    reach = pl.col("half_width").fill_null(0) + (best["half_width"] or 0)
    close = len(ranked.filter((pl.col("value") - best["value"]).abs() < reach, pl.col("point") != best["point"]))
    doubt = f" The intervals of {counted(close, 'other result')} overlap its own." if close > 1 else ""
    doubt = " The interval of one other result overlaps its own." if close == 1 else doubt
    most = "highest" if better == "higher" else "lowest"
    among = _results(reading, len(ranked))
    return f"Of {among}, the {most} {lowered(label)} is {first}, with {where(reading, best)}.{doubt}"


def run_sentence(reading: Reading) -> str:
    """A run in one line, for a list of runs."""
    if not reading.main_metrics:
        return "No point could be solved." if reading.run.failed else ""
    warned = " Its Results page has warnings." * bool(reading.jobs["warnings"].list.len().sum() or reading.clashes)
    if said := grid_sentence(reading, reading.main_metrics[0]):
        return said + warned
    result = reading.result(reading.first_job)
    return (
        result_sentence(reading.model, result, reading.main_metrics, reading.run.time_unit) + warned if result else ""
    )


def where(reading: Reading, job: Row) -> str:
    """A job's place in the grid, such as: Press's buffer at 6 places and “Second welder”."""
    words, overruling = [], reading.overruling(job)
    for axis in reading.axes[:_MOST_AXES]:
        step = shortened(reading.step_label(axis, job[axis.name]), 60)
        if axis.name in (*NAMED_STEPS, WAY.name):
            words.append(f"“{step}”")
        else:
            joint = "" if axis.scaled or isinstance(job[axis.name], str) else "at "
            said = f"{in_a_sentence(axis.label)} {joint}{step}"
            words.append(overruling[axis.name].instead(said) if axis.name in overruling else said)
    more = len(reading.axes) - _MOST_AXES
    return listed([*words, *([counted(more, "more setting")] if more > 0 else [])])


def _results(reading: Reading, count: int) -> str:
    so_far = "" if reading.run.state == "finished" else " so far"
    aside = " besides the yardstick" if 0 < len(reading.yardsticks) < len(reading.jobs) else ""
    return f"{count:,} results{so_far}{aside}"


def _statement(model: Model[Any], key: str, metrics: Mapping[str, Estimate], time_unit: str) -> str:
    label = lowered(metric_label(model, key))
    plural = model.metric(key).label.split()[0].endswith(("ers", "als", "ales", "ns", "ts"))
    return f"{label} {'are' if plural else 'is'} {amount(metrics[key], model.metric(key).unit, time_unit)}"
