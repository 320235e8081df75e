"""A report as the sheets of an Excel workbook: the answer, the results, the inputs and the method."""

from collections.abc import Mapping, Sequence

import polars as pl

from pipelines.analysis.evidence.changes import scenario_data
from pipelines.analysis.evidence.results import Evidence
from pipelines.runs.export import run_sheets, workbook_bytes
from pipelines.sharing.links import Report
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
    answer += [(each.title, analysis.start[each.name]) for each in analysis.sliders]
    answer += [("Remark", note) for note in finding.notes]
    method = [("This view", analysis.method)]
    sheets = {"Answer": _pairs(answer), "Figures": pl.DataFrame(finding.rows, finding.columns, orient="row")}
    for number, (run, evidence) in enumerate(zip(report.runs, analysis.runs, strict=True), start=1):
        own = {"Inputs": _inputs(evidence), **run_sheets(warehouse, run), "Sample": _sample(evidence)}
        sheets |= {f"{name} {number}" if len(report.runs) > 1 else name: sheet for name, sheet in own.items()}
        method += _methods(warehouse, run, evidence)
    sheets["Method"] = _pairs(method)
    return workbook_bytes({name: sheets[name] for name in (first, *sheets) if sheets[name].width})


def _pairs(pairs: Sequence[tuple[str, str]]) -> pl.DataFrame:
    return pl.DataFrame([pair for pair in pairs if pair[1]], ["About", "Text"], orient="row")


def _inputs(run: Evidence) -> pl.DataFrame:
    """A plain number stays a number. Anything else, such as a distribution, is put in words."""
    root, time_unit = run.grid.model.scenario.shape(), run.grid.study.time_unit
    rows = []
    for path, value, shape, _ in leaves(scenario_data(run.grid), root):
        unit, plain = unit_at(root, path), type(value) in (int, float)
        words = "" if unit.share else unit.words(time_unit)
        rows.append(
            (path_label(root, path), value if plain else None, "" if plain else value_label(value, shape), words)
        )
    columns: Mapping[str, type] = {"Input": str, "Number": float, "Value": str, "Unit": str}
    return pl.DataFrame(rows, columns, orient="row")


def _sample(run: Evidence) -> pl.DataFrame:
    """The inputs behind each sampled point."""
    if not (variations := run.grid.variations) or not variations.samples:
        return pl.DataFrame()
    rows = [(step, *variations.settings(step).values()) for step in variations.samples]
    return pl.DataFrame(rows, {"Point": str} | {span.input.path: float for span in variations.spans}, orient="row")


def _methods(warehouse: Warehouse, run: Run, evidence: Evidence) -> list[tuple[str, str]]:
    model, said = evidence.grid.model, []
    for name, search, _, count, accuracy in methods_used(warehouse, run).iter_rows():
        method = next((each for each in model.methods if each.name == name), None)
        used = [each for each in (method, *(each for each in model.searches if each.name == search)) if each]
        about = " ".join(f"{each.label}{f' ({each.source})' if each.source else ''}: {each.help}" for each in used)
        said.append((f"{evidence.name}, {counted(count, 'result')}", f"{about} The first of them: {accuracy}".strip()))
    return said
