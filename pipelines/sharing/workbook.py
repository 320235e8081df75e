"""A report as the sheets of an Excel workbook: the answer, its charts' rows, the results, the inputs and the method."""

from collections.abc import Mapping, Sequence

import polars as pl

from pipelines.analysis.evidence.changes import scenario_data
from pipelines.analysis.evidence.dimensions import distinct
from pipelines.analysis.evidence.results import Evidence
from pipelines.analysis.judging.measure import Measure, quantity
from pipelines.runs.export import workbook_bytes
from pipelines.sharing.finding_sheets import finding_sheets
from pipelines.sharing.links import Report
from pipelines.sharing.run_sheets import RunSheets
from pipelines.studies.inputs import leaves, unit_at
from solvers.core.answers.wording import counted, path_label, value_label
from warehouse.comparisons import methods_used
from warehouse.run import Run
from warehouse.store import Warehouse


def report_workbook(warehouse: Warehouse, report: Report, first: str = "Answer") -> bytes:
    """With several runs, each one's sheets carry its number. The workbook opens on the sheet `first`."""
    analysis = report.analysis
    finding = analysis.finding(analysis.start)
    answer = [("Title", report.title), ("Note", report.note), ("Answer", finding.sentence)]
    answer += [("Caveat", caveat) for caveat in finding.caveats]
    answer += [("Remark", note) for note in (finding.picked, *finding.notes)]
    method = [("This view", analysis.method)]
    sheets = [("Answer", _pairs(answer)), *finding_sheets(finding)]
    for number, (run, evidence) in enumerate(zip(report.runs, analysis.runs, strict=True), start=1):
        results = RunSheets(warehouse, run, analysis.measure.time_unit)
        own = [("Inputs", _inputs(evidence)), *results, ("Sample", _sample(evidence))]
        sheets += [(f"{name} {number}" if len(report.runs) > 1 else name, sheet) for name, sheet in own]
        method += _methods(warehouse, run, evidence)
    sheets.append(("Method", _pairs(method)))
    return workbook_bytes(sorted((each for each in sheets if each[1].width), key=lambda each: each[0] != first))


def _pairs(pairs: Sequence[tuple[str, str]]) -> pl.DataFrame:
    return pl.DataFrame([pair for pair in pairs if pair[1]], ["About", "Text"], orient="row")


def _inputs(run: Evidence) -> pl.DataFrame:
    """A plain number stays a number. Anything else, such as a distribution, is put in words."""
    root, time_unit = run.grid.model.scenario.shape(), run.grid.study.time_unit
    rows = []
    for path, value, shape, _ in leaves(scenario_data(run.grid), root):
        unit, plain = unit_at(root, path), type(value) in (int, float)
        number = quantity(value, unit, time_unit).estimate.value if plain else None
        words = unit.words(time_unit) if plain or not unit.share else ""
        rows.append((path_label(root, path), number, "" if plain else value_label(value, shape), words))
    columns: Mapping[str, type] = {"Input": str, "Number": float, "Value": str, "Unit": str}
    return pl.DataFrame(rows, columns, orient="row")


def _sample(run: Evidence) -> pl.DataFrame:
    """The inputs behind each sampled point."""
    if not (variations := run.grid.variations) or not variations.samples:
        return pl.DataFrame()
    time_unit, settings = run.grid.study.time_unit, [*map(variations.settings, variations.samples)]
    inputs = [span.input for span in variations.spans]
    titles = distinct(Measure("", each.label, each.unit, time_unit, None).title for each in inputs)
    columns = {
        title: [(100.0 if each.unit.share else 1.0) * values[each] for values in settings]
        for title, each in zip(titles, inputs, strict=True)
    }
    return pl.DataFrame({"Point": [*variations.samples], **columns})


def _methods(warehouse: Warehouse, run: Run, evidence: Evidence) -> list[tuple[str, str]]:
    model, said = evidence.grid.model, []
    for name, search, _, count, accuracy in methods_used(warehouse, run).iter_rows():
        method = next((each for each in model.methods if each.name == name), None)
        used = [each for each in (method, *(each for each in model.searches if each.name == search)) if each]
        about = " ".join(f"{each.label}{f' ({each.source})' if each.source else ''}: {each.help}" for each in used)
        said.append((f"{evidence.name}, {counted(count, 'result')}", f"{about} The first of them: {accuracy}".strip()))
    return said
