"""One result's main figures, which is all there is to share of a study that varies nothing."""

from pipelines.analysis.evidence import changes
from pipelines.analysis.evidence.dimensions import Position
from pipelines.analysis.judging.measure import number
from pipelines.analysis.view import Finding, Plot
from pipelines.analysis.views.base import YARDSTICK, Analysis
from solvers.core.answers.wording import bound_caveat
from solvers.core.notation.keys import split_key

_MOST_ROWS = 200
_MOST_BARS = 30


class Overview(Analysis):
    title = "The result"
    method = "These are the figures of one point of the study."
    says_what_limits = True

    @property
    def keys(self) -> list[str]:
        plain = [key for key in self.metrics if not self.first.grid.model.metric(key).advanced]
        return list(dict.fromkeys([self.measure.key, *plain[:_MOST_ROWS]]))

    def answer(self, at: Position) -> Finding:
        (cell,) = self.first.cells([at], self.keys)
        found = {each: value for each in map(self.measure_of, self.keys) if (value := self.first.estimate(cell, each))}
        if (headline := self.first.estimate(cell, self.measure)) is None:
            sentence = f"The plant {cell.trouble or 'has no such figure'}."
            return Finding(sentence, caveats=[*filter(None, [cell.failure])], cells=[cell])
        sentence = f"{self.measure.label} is {self.measure.said(headline)}.{bound_caveat(cell.kind)}"
        sentence += f" {self.first.what_limits(at)}".rstrip()
        sentence += f" The design {cell.trouble}." if cell.trouble else ""
        plots = []
        for bars in self.first.grid.model.charts:
            shown = [(each, value) for each, value in found.items() if split_key(each.key)[0] in bars.metrics]
            rows = [
                {"name": each.label, "role": "plain", "text": number(value)}
                | {"value": value.value, "half_width": value.half_width}
                for each, value in shown[:_MOST_BARS]
            ]
            if shown:
                plots.append(Plot("ranked", bars.title, rows, shown[0][0].unit.words(self.measure.time_unit)))
        design = changes.of_design(self.first.grid, cell.chosen)
        notes = [f"Chosen by the search: {'; '.join(design)}."] if design else []
        table = [{"Metric": each.label, "Value": each.said(value)} for each, value in found.items()]
        return Finding(
            sentence, notes, plots, table, caveats=[f"This plant {YARDSTICK}."] * cell.yardstick, cells=[cell]
        )
