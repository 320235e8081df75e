"""What every method adds to its figures: missed targets, what to release now, and the plan as a table."""

from dataclasses import replace

import numpy as np

from solvers.core.answers.caution import Caution
from solvers.core.answers.display import Chart, Column, Table
from solvers.core.answers.result import Answer, Estimate
from solvers.core.answers.wording import amount, counted, figure, listed
from solvers.core.arrays import Floats
from solvers.core.declaration.settings import Request
from solvers.core.notation.keys import key
from solvers.core.notation.units import SHARE, UNITS
from solvers.sourcing.timeline import Timeline

_NAMED = 3
_MOST_SAID = 6
_ROUND_OFF = 1e-6
# In half-widths. Many periods are looked at, so noise alone must rarely raise a warning.
_CLEAR, _CLEAR_OF_MANY = 1.3, 2.0


def completed(timeline: Timeline, answer: Answer, request: Request, *, reacts: bool) -> Answer:
    if request.searching:
        return answer
    answer = replace(answer, warnings=(*answer.warnings, *_warnings(timeline, answer, reacts)))
    if not timeline.ends:
        return answer
    plant, periods = timeline.plant, range(1, timeline.span + 1)
    releases = np.array(
        [
            [
                [answer[f"{stem},{period}]"] for period in periods]
                for stem in (key("plan", source.name, each.name)[:-1] for each in plant.products)
            ]
            for source in plant.sources
        ]
    ).round(6)
    tables = (_release_now(timeline, releases), _plan(timeline, releases, reacts), _volumes(timeline, releases))
    return replace(answer, notes=(_said(timeline, releases), *answer.notes), tables=(*tables, *answer.tables))


def missed_targets(timeline: Timeline, answer: Answer) -> dict[int, str]:
    """Each product whose service is clearly below its target, and in words by how much."""
    missed = {}
    for index, product in enumerate(timeline.plant.products):
        targets = np.array([timeline.target(index, period) for period in range(timeline.reported)])
        estimate, when, clear = answer.metrics[key(product.promised, product.name)], "", _CLEAR
        if timeline.ends and product.promised == "service_level":
            each = [answer.metrics[key("service_level", product.name, period + 1)] for period in range(len(targets))]
            worst = int(np.argmax(targets - [_at_best(estimate, _CLEAR_OF_MANY) for estimate in each]))
            estimate, target, when, clear = each[worst], targets[worst], f" in period {worst + 1}", _CLEAR_OF_MANY
        else:
            target = targets @ timeline.means[index] / (timeline.means[index].sum() or 1)
        if _at_best(estimate, clear) < target - _ROUND_OFF:
            reached, wanted = (amount(value, SHARE, "") for value in (estimate, float(target)))
            missed[index] = (
                f"{product.name} has a {product.promised.replace('_', ' ')} of {reached}{when}, against {wanted}"
            )
    return missed


def _at_best(estimate: Estimate, half_widths: float) -> float:
    return estimate.value + half_widths * (estimate.half_width or 0)


def _warnings(timeline: Timeline, answer: Answer, reacts: bool) -> tuple[Caution, ...]:
    if not (missed := list(missed_targets(timeline, answer).values())):
        return ()
    more = f"; and {counted(len(missed) - _NAMED, 'other product')} too" if len(missed) > _NAMED else ""
    if reacts and timeline.plant.policy.has_levels:
        remedy = "Raise policy.base_stock or policy.threshold."
    elif timeline.ends:
        remedy = "Capacity is short, or nothing can arrive in time: add capacity, a quicker source or initial stock."
    else:
        remedy = (
            "The rolling horizon keeps no reserve against short capacity. Add capacity or raise the target; or for one "
            "product, use a base stock or threshold with optimize: {over: levels, minimize: cost}."
        )
    return (Caution("target_missed", f"Service is below target: {'; '.join(missed[:_NAMED])}{more}. {remedy}"),)


def _said(timeline: Timeline, releases: Floats) -> str:
    plant, now = timeline.plant, releases[:, :, 0]
    if not now.any():
        return "Release nothing now."
    if np.count_nonzero(now) > _MOST_SAID:
        products, sources = (int(now.any(axis=axis).sum()) for axis in (0, 1))
        return (
            f"Release {figure(now.sum())} units now, of {counted(products, 'product')} at {counted(sources, 'source')}."
        )
    parts = (
        f"{figure(now[source, product])} of {plant.products[product].name} at {plant.sources[source].name}"
        for source, product in np.argwhere(now)
    )
    return f"Release now: {listed(parts)}."


def _pairs(timeline: Timeline, chosen: Floats) -> tuple[Column, Column]:
    plant, (sources, products) = timeline.plant, np.nonzero(chosen)
    return (
        Column("source", "Source", [plant.sources[source].name for source in sources]),
        Column("product", "Product", [plant.products[product].name for product in products]),
    )


def _release_now(timeline: Timeline, releases: Floats) -> Table:
    now = releases[:, :, 0]
    columns = (
        *_pairs(timeline, now),
        Column("quantity", "Quantity", now[now > 0].tolist(), UNITS),
        Column("arrives", "Arrives in period", (timeline.leads[np.nonzero(now)[0]] + 1).tolist()),
    )
    return Table("release_now", "Release now", columns)


def _plan(timeline: Timeline, releases: Floats, reacts: bool) -> Table:
    """A row for each product that a source makes, and a column for each period of release."""
    rows = releases[timeline.makes]
    columns = [Column(str(period), f"Period {period}", values.tolist()) for period, values in enumerate(rows.T, 1)]
    total = Column("total", "Total", rows.sum(axis=1).round(6).tolist(), UNITS)
    return Table("plan", "Expected plan" if reacts else "Plan", (*_pairs(timeline, timeline.makes), *columns, total))


def _volumes(timeline: Timeline, releases: Floats) -> Table:
    sources, periods = np.indices(timeline.capacity.shape).reshape(2, -1)
    taken, capacity = np.einsum("spt,sp->st", releases, timeline.use).ravel(), timeline.capacity.ravel()
    columns = (
        Column("source", "Source", [timeline.plant.sources[source].name for source in sources]),
        Column("period", "Period", (periods + 1).tolist()),
        Column("volume", "Released", releases.sum(axis=1).ravel().round(6).tolist(), UNITS),
        Column(
            "load",
            "Capacity used",
            [round(float(a / b), 6) if 0 < b < np.inf else None for a, b in zip(taken, capacity, strict=True)],
            SHARE,
        ),
    )
    return Table("volumes", "Releases by source", columns, Chart("bars", "period", "volume", series="source"))
