"""Inputs known only as ranges: how far the outcome spreads, and which input that comes from."""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from pipelines.analysis.evidence.dimensions import Position
from pipelines.analysis.judging.measure import Shown, quantity
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import Analysis, troubles
from pipelines.studies.grid import sobol
from pipelines.studies.grid.variations import SENSITIVITY, Span
from pipelines.studies.inputs import in_a_sentence
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import figure
from solvers.core.arrays import Floats

_SHARES = ("Alone", "With the others")


class Spread(Analysis):
    title = "Uncertain inputs"
    method = (
        "Every value in a range is taken as equally likely, and the ranges as independent. They are sampled by a "
        "scrambled Sobol sequence. The shares of the variance are Sobol indices, by the estimators of Saltelli and "
        "others (2010) and Jansen (1999), with 95% bootstrap intervals."
    )

    def objection(self) -> str | None:
        return super().objection() or (None if self._spans else "This study gives no ranges.")

    @cached_property
    def _spans(self) -> list[Span]:
        return self.first.grid.variations.spans if self.first.grid.variations else []

    def answer(self, at: Position) -> Finding:
        steps = self.first.grid.variations.samples if self.first.grid.variations else {}
        cells = self.first.cells([{**at, SENSITIVITY: step} for step in steps], self.keys)
        estimates = [None if cell.trouble else self.first.estimate(cell, self.measure) for cell in cells]
        outcomes = np.array([estimate.value if estimate else np.nan for estimate in estimates])
        sample = sobol.independent(outcomes, len(self._spans))
        sample = sample[np.isfinite(sample)]
        caveats = troubles(cells, "those are left out")
        found = partial(Finding, caveats=caveats, cells=cells)
        if len(sample) < 2:
            return found(f"Too few points in these ranges have a figure for {self.measure.name}.")
        if np.ptp(sample) <= 1e-9 * np.abs(sample).max():
            said = self.measure.said(Estimate(float(sample[0])))
            return found(f"{self.measure.label} is {said} throughout these ranges.")
        low, middle, high = (_rounded(each, sample) for each in np.quantile(sample, [0.05, 0.5, 0.95]))
        sentence = (
            f"Nine times in ten {self.measure.name} lies between {figure(low)} and "
            f"{self.measure.said(Estimate(high))}, with {figure(middle)} in the middle."
        )
        histogram = self._histogram(sample, low, high)
        if any(cell.missing for cell in cells):
            return found(sentence, plots=[histogram])
        if failing := float(np.isnan(outcomes).mean()):
            notes = ["Sharing the spread out among the inputs takes a figure at every point. Narrow the ranges."]
            opening = f"At {failing:.0%} of the points in these ranges the plant has no usable result. At the others:"
            return found(f"{opening} n{sentence[1:]}", notes, [histogram])
        noise = float(np.mean([(each.half_width or 0) / 2 for each in estimates if each]))
        if unsettled := bool(noise > sample.std() / 3):
            caveats.append("The simulation's own noise is a sizeable part of this spread, and blurs the shares.")
        blame, bars, table = self._shares(outcomes)
        plots = [histogram, Plot("shares", "Where the spread comes from", bars, "Share of the variance (%)")]
        return found(f"{sentence} {blame}", (), plots, table, unsettled)

    def _histogram(self, sample: Floats, low: float, high: float) -> Plot:
        counts, edges = np.histogram(sample, bins=min(40, max(6, round(len(sample) ** 0.5))))
        rows = [
            {"low": start, "high": end, "value": 100 * count / len(sample), "usual": low < end and start < high}
            for start, end, count in zip(edges[:-1].tolist(), edges[1:].tolist(), counts.tolist(), strict=True)
        ]
        return Plot("histogram", "How the outcome spreads", rows, self.measure.title, "Share of the sample (%)")

    def _shares(self, outcomes: Floats) -> tuple[str, list[dict[str, object]], list[dict[str, str]]]:
        _, total = both = sobol.indices(outcomes, len(self._spans))
        order: Sequence[int] = np.argsort(-total.value, kind="stable").tolist()
        bars: list[dict[str, object]] = []
        table = []
        for index in order:
            span, time_unit = self._spans[index], self.first.grid.study.time_unit
            row = {"Input": span.input.label}
            for series, shares in zip(_SHARES, both, strict=True):
                ends = {name: 100 * float(values[index]) for name, values in shares._asdict().items()}
                row[f"Share, {series.lower()}"] = text = _share(shares, index)
                bars.append({"name": span.input.label, "series": series, "text": text, **ends})
            lowest, highest = (quantity(end, span.input.unit, time_unit) for end in (span.low, span.high))
            table.append(row | {"Lowest": lowest, "Highest": highest})
        first, *others = order
        blame = (
            f"Most of that spread comes from {in_a_sentence(self._spans[first].input.label)}: {_share(total, first)}"
        )
        if total.value[first] < 0.5:
            blame = blame.replace("Most of", "The largest part of", 1)
        if others and total.high[others[0]] >= total.low[first]:
            rival = in_a_sentence(self._spans[others[0]].input.label)
            return f"{blame}. It takes more samples to be sure that it outweighs {rival}.", bars, table
        return f"{blame}. That is the input to measure first.", bars, table


def _share(shares: sobol.Indices, index: int) -> Shown:
    interval = f"{100 * shares.low[index]:z.0f} to {shares.high[index]:z.0%}"
    return Shown(f"{shares.value[index]:z.0%} ({interval})", 100 * float(shares.value[index]), "%", interval)


def _rounded(value: float, sample: Floats) -> float:
    """To about a hundredth of the sample's range, which is all that a quantile of it supports."""
    return round(float(value), 1 - int(np.floor(np.log10(np.ptp(sample)))))
