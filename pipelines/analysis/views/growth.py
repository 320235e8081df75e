"""Designs as demand grows: how long each holds, what gives way first, and which has the least worst regret."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from pipelines.analysis.evidence.dimensions import Dimension, Position
from pipelines.analysis.judging.measure import Measure, Shown, size
from pipelines.analysis.judging.ranking import Option, Ranking, rank
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.designs import OfDesigns, capitalised
from pipelines.analysis.views.outlook import Reach, Regret, Trial, least_regret_first, reach_of, regrets_of
from pipelines.studies.grid.axes import ALTERNATIVE, BASELINE, GROWTH
from pipelines.studies.inputs import in_a_sentence
from pipelines.studies.sections.growth import Growth
from solvers.core.answers.limits import has_shares
from solvers.core.answers.result import Estimate
from solvers.core.answers.wording import counted, figure, listed, path_label
from solvers.core.declaration.settings import Limit

_MOST_DRAWN = 6
_MOST_ROWS = 200
_MOST_RIVALS = 20
_MOST_TARGETS_DRAWN = 2


class Outlook(NamedTuple):
    design: Position
    trials: Sequence[Trial]
    reach: Reach
    regret: Regret


class UnderGrowth(OfDesigns):
    title = "What holds as demand grows?"
    method = (
        "Each design is tried at every step of growth. Where a metric crosses its limit between two steps, the point "
        "is interpolated. A design's regret at a step is how far it trails the best design that holds there, and to "
        "fail where another holds counts as worse than any such gap."
    )

    def objection(self) -> str | None:
        if len(self.runs) > 1 or not self.first.grid.study.growth:
            return "Growth is shown for one run whose study tries it. Add it in Build."
        return None

    @property
    def section(self) -> Growth:
        return self.first.grid.study.growth or Growth()

    @property
    def plotted(self) -> list[Dimension | None]:
        return [*self.parts, self.dimension(GROWTH)]

    @property
    def keys(self) -> list[str]:
        named = dict.fromkeys([self.measure.key, self._headline, *self._limits[0]])
        return [key for key in named if key not in self.first.grid.figure_names]

    @cached_property
    def regret_keys(self) -> list[str]:
        """What regret can be counted in: a figure that every alternative gives, or a metric."""
        grid = self.first.grid
        given = [grid.figures({ALTERNATIVE: name}) for name in (BASELINE, *grid.study.alternatives)]
        return [*(name for name in grid.figure_names if all(name in own for own in given)), *self.metrics]

    @cached_property
    def measure(self) -> Measure:
        """A figure is taken for a cost, unless the objectives say otherwise."""
        study = self.first.grid.study
        asked = self.view.metric, self.section.regret, study.optimize and study.optimize.objective
        measure = self.measure_of(next((key for key in asked if key and key in self.regret_keys), self._headline))
        if aim := study.objectives.get(measure.key):
            return replace(measure, better="higher" if aim == "max" else "lower")
        return replace(measure, better=self.view.better or measure.better or "lower")

    def outlooks(self, at: Position) -> list[Outlook]:
        """The least worst regret first."""
        steps, axis = self.section.steps, self.dimension(GROWTH)
        places = [{GROWTH: step} for step in axis.steps] if axis else [{}] * len(steps)
        designs = [design for design in self.designs for _ in steps]
        cells = self.first.cells([{**at, **design, **place} for design in self.designs for place in places], self.keys)
        figures = self.estimates(self.measure.key, designs, cells)
        starts = range(0, len(cells), len(steps))
        trials = [list(map(Trial, steps, cells[start : start + len(steps)], self._limits)) for start in starts]
        outcomes = [
            [figures[start + step] if trial.state == "holds" else None for step, trial in enumerate(own)]
            for start, own in zip(starts, trials, strict=True)
        ]
        regrets = regrets_of(outcomes, self.measure.better or "lower")
        return [
            Outlook(self.designs[row], trials[row], reach_of(trials[row]), regrets[row])
            for row in least_regret_first(regrets)
        ]

    def ranking(self, outlooks: Sequence[Outlook]) -> Ranking:
        """Those that miss the fewest steps, by their worst regret."""
        able = [each for each in outlooks[:_MOST_RIVALS] if each.regret.misses == outlooks[0].regret.misses]
        return rank([Option(self.name_of(each.design), each.regret.worst) for each in able], "lower")

    def answer(self, at: Position) -> Finding:
        outlooks = self.outlooks(at)
        ranking, trials = self.ranking(outlooks), [trial for each in outlooks for trial in each.trials]
        notes = [self._what_grows(), *self._notes(outlooks)]
        caveats = self._doubts(outlooks, trials)
        caveats += self.yardsticks([each.design for each in outlooks], [each.trials[0].cell for each in outlooks])
        table = [self._table_row(each) for each in outlooks[:_MOST_ROWS]]
        unsettled = ranking.needs_longer or any(trial.unclear for trial in trials)
        sentence, plots = self._sentence(outlooks, ranking), self._plots(outlooks, ranking)
        return Finding(sentence, notes, plots, table, unsettled, caveats=caveats, cells=[each.cell for each in trials])

    def gives_way(self, reach: Reach) -> str:
        """'fill rate falls below 95%, with Mill as the bottleneck'."""
        if (stop := reach.stop) is None or stop.state == "unknown":
            return ""
        if stop.cell.unstable:
            return f"{stop.cell.culprit or 'the plant'} cannot keep up"
        limiting = ""
        if name := stop.cell.limiting:
            is_known = has_shares(self.first.keys)
            limiting = (
                f", with {name} as the bottleneck" if is_known else f", and {name} {self.first.grid.model.limiting_is}"
            )
        if reach.broken is None:
            return f"the search finds no design within its limits{limiting}"
        measure, limit = self.measure_of(reach.broken), stop.limits[reach.broken]
        low = limit.min is not None and stop.cell.metrics[reach.broken].value < limit.min
        end: str = measure.said(self.shown(Estimate((limit.min if low else limit.max) or 0), measure))
        own = self.section.target.get(reach.broken)
        end = "demand" if low and (own is None or own.min != limit.min) else end
        return f"{measure.name} is {'below' if low else 'above'} {end}{limiting}"

    @cached_property
    def _headline(self) -> str:
        grid = self.first.grid
        return self.first.headline or grid.model.headline(grid.scenario(grid.point(0)))

    @cached_property
    def _limits(self) -> list[Mapping[str, Limit]]:
        """Scrap meets no demand, so a plant that tells its good output apart is judged on that."""
        output = good if (good := f"good_{self._headline}") in self.metrics else self._headline
        return [self.section.limits_at(step, output) for step in self.section.steps]

    def _sentence(self, outlooks: Sequence[Outlook], ranking: Ranking) -> str:
        best = outlooks[0]
        today = next((each for each in outlooks if self._is_as_it_stands(each.design)), best)
        said = self._story(today)
        if len(outlooks) == 1:
            return said
        if ranking.winner is None:
            return f"{said} No design holds at any step."
        worst = self.shown(ranking.winner.estimate, self.measure)
        behind = f"it never trails the best design in {self.measure.name}"
        behind += f" by more than {self.measure.said_gap(worst)}" if worst.value else ""
        behind = f"where it holds, {behind}" if best.regret.misses else behind
        holds = "" if best is today else f" It {self._holds(best.reach)}."
        said = f"{said} {self.name_of(best.design)} has the least worst regret: {behind}.{holds}"
        if not (rivals := ranking.rivals):
            return said
        others = rivals[0].name + (f" and {counted(len(rivals) - 1, 'other')}" if len(rivals) > 1 else "")
        return f"{said} {'It is too close to call against' if ranking.needs_longer else 'It ties with'} {others}."

    def _is_as_it_stands(self, design: Position) -> bool:
        return all(design[each.name] == each.own for each in self.parts)

    def _story(self, outlook: Outlook) -> str:
        said, cause = f"{self.name_of(outlook.design)} {self._holds(outlook.reach)}", self.gives_way(outlook.reach)
        return f"{said}{': ' if outlook.reach.holds_to is None else '; then '}{cause}." if cause else f"{said}."

    def _holds(self, reach: Reach) -> str:
        stop = reach.stop
        if reach.holds_to is None:
            return "could not be judged" if stop and stop.state == "unknown" else "does not hold even today"
        years, growth = self.section.years(reach.holds_to), _percent(reach.holds_to)
        if reach.interpolated:
            growth = f"about {_percent(reach.holds_to, rough=True)} growth"
            if years is None:
                return f"holds until {growth}"
            return (
                f"holds until year {math.floor(years)}, at {growth}"
                if years >= 1
                else f"holds to {growth}, under a year"
            )
        until = f" (until year {math.floor(years)} at least)" if years and years >= 1 else ""
        if stop is None:
            return f"holds through all {growth} growth{until}"
        joint = "and could not be judged" if stop.state == "unknown" else "but not"
        return (
            f"holds {f'at {growth}' if reach.holds_to else 'today'}{until}, {joint} at {_percent(stop.growth)} growth"
        )

    def _what_grows(self) -> str:
        grid, section = self.first.grid, self.section
        root = grid.model.scenario.shape()
        grown = [in_a_sentence(path_label(root, path)) for axis in grid.axes for path in axis.grows]
        if section.demand:
            measure = self.measure_of(self._headline)
            grown.append(f"demand, from {measure.said(self.shown(Estimate(section.demand), measure))}")
        yearly = f" A year brings {_percent(section.per_year)}, compounded." if section.per_year else ""
        return f"What grows: {listed(grown)}.{yearly}"

    def _notes(self, outlooks: Sequence[Outlook]) -> list[str]:
        notes = []
        if not self._limits[0]:
            notes.append("The study sets no target, so a design holds for as long as it keeps up.")
        if self.first.grid.study.optimize and self.dimension(GROWTH):
            notes.append("What the search chooses is chosen afresh at each step of growth.")
        steps = enumerate(self.section.steps)
        if none := [growth for at, growth in steps if not any(each.trials[at].state == "holds" for each in outlooks)]:
            where = f"{counted(len(none), 'step')}, from {_percent(none[0])} on" if none[1:] else _percent(none[0])
            notes.append(f"No design holds at {where}, so regret leaves that out.")
        if len(outlooks) > _MOST_ROWS:
            notes.append(f"The table lists the first {_MOST_ROWS} of {len(outlooks):,} designs.")
        return notes

    def _doubts(self, outlooks: Sequence[Outlook], trials: Sequence[Trial]) -> list[str]:
        notes = []
        if unclear := sum(any(trial.unclear for trial in each.trials) for each in outlooks):
            notes.append(f"For {counted(unclear, 'design')}, noise could put a step on the other side of the target.")
        if unknown := [trial.cell for trial in trials if trial.state == "unknown"]:
            reason = next((cell.failure for cell in unknown if cell.failure), "")
            notes.append(f"{counted(len(unknown), 'point')} could not be judged, and none counts as holding. {reason}")
        return [note.rstrip() for note in notes]

    def _plots(self, outlooks: Sequence[Outlook], ranking: Ranking) -> list[Plot]:
        leaders = [each.name for each in (*ranking.standings[:1], *ranking.rivals)]
        drawn = [each for at, each in enumerate(outlooks) if at < _MOST_DRAWN or self._is_as_it_stands(each.design)]
        bars = [
            {"name": (name := self.name_of(each.design)), "value": 100 * (each.reach.holds_to or 0)}
            | {"role": "best" if name in leaders else "plain", "text": self._extent(each.reach, with_year=True)}
            for each in drawn
        ]
        part = f" ({len(drawn)} of {len(outlooks):,} designs)" if len(drawn) < len(outlooks) else ""
        plots = [Plot("ranked", f"How far each holds{part}", bars, "Growth (%)")]
        for key in list(self._limits[0])[:_MOST_TARGETS_DRAWN] or [self._headline]:
            measure = self.measure_of(key)
            lines = {self.name_of(each.design): [one.cell.metrics.get(key) for one in each.trials] for each in drawn}
            rows = self._lines(lines, measure)
            for side, end in enumerate(("min", "max")):
                ends = [getattr(limits.get(key), end, None) for limits in self._limits]
                limit = {"Target": [Estimate(each or 0) for each in ends]} if None not in ends else {}
                rows += [{**row, "limit": side} for row in self._lines(limit, measure)]
            plots.append(Plot("limited", f"{measure.label} under growth", rows, "Growth (%)", measure.title))
        if len(outlooks) > 1 and ranking.winner:
            rows = self._lines({self.name_of(each.design): each.regret.by_step for each in drawn}, self.measure)
            plots.append(Plot("curves", "Regret, while each holds", rows, "Growth (%)", self._regret_title))
        return plots

    def _lines(self, lines: Mapping[str, Sequence[Estimate | None]], measure: Measure) -> list[dict[str, object]]:
        return [
            {"x": round(100 * growth, 7), "series": name}
            | {"value": (shown := each and self.shown(each, measure)) and shown.value}
            | {"half_width": shown and shown.half_width}
            for name, estimates in lines.items()
            for growth, each in zip(self.section.steps, estimates, strict=True)
        ]

    @property
    def _regret_title(self) -> str:
        return self.measure.gap_title.replace("Change", "Regret", 1)

    def _extent(self, reach: Reach, with_year: bool = False) -> str:
        if reach.holds_to is None:
            return "Not judged" if reach.stop and reach.stop.state == "unknown" else "Not even today"
        growth = _percent(reach.holds_to, rough=reach.interpolated)
        how = "About" if reach.interpolated else "At least" if reach.stop else "All"
        said = Shown(f"{how} {growth}", 100 * reach.holds_to, "%", how)
        years = self.section.years(reach.holds_to)
        return f"{said}, year {math.floor(years)}" if with_year and years and years >= 1 else said

    def _table_row(self, outlook: Outlook) -> dict[str, str]:
        reach, regret = outlook.reach, outlook.regret
        years = None if reach.holds_to is None else self.section.years(reach.holds_to)
        overloaded = next((trial for trial in outlook.trials if trial.state == "overloaded"), None)
        worst = size(self.shown(regret.worst, self.measure)) if regret.worst and len(self.designs) > 1 else ""
        return {
            "Design": self.name_of(outlook.design),
            "Growth it holds": self._extent(reach),
            "Years": "" if years is None else _years(years, at_least=not reach.interpolated),
            "What gives way first": capitalised(self.gives_way(reach)),
            "Overloaded at": Shown(_percent(overloaded.growth), 100 * overloaded.growth, "%") if overloaded else "",
            f"Worst {self._regret_title[:1].lower()}{self._regret_title[1:]}": (
                f"Fails at {counted(regret.misses, 'step')} where another holds" if regret.misses else worst
            ),
        }


def _years(years: float, at_least: bool) -> Shown:
    return Shown(figure(math.floor(10 * years) / 10) + "+" * at_least, years, remark="At least" * at_least)


def _percent(share: float, rough: bool = False) -> str:
    return f"{figure(round(100 * share, 1) if rough else 100 * share)}%".replace("-", "−")
