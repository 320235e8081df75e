"""Fit a study's bound fields afresh."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipelines.plant_data import report
from pipelines.plant_data.findings import Findings, fit_logs
from pipelines.plant_data.history import doubts_since
from pipelines.plant_data.inputs import fill
from pipelines.plant_data.keeping import as_stored, store_fit
from pipelines.plant_data.logs import read_logs
from pipelines.plant_data.modes import some
from pipelines.plant_data.moments import MINUTE
from pipelines.plant_data.sources import files_at, read_files, require_settled
from pipelines.studies.grid.points import Grid
from pipelines.studies.sections.data import Binding
from pipelines.studies.study import Study
from solvers.core.errors import InputError, at
from warehouse.plant_data import Provenance, SourceFile, last_good_provenance, store_fits
from warehouse.store import Warehouse

# How the error of a scheduled run begins when it is held back.
IN_DOUBT = "The new data is in doubt, so the last good answer stands."


@dataclass(frozen=True)
class Refitted:
    """`study` holds the fitted values and binds nothing, so it gives the same answer for ever.

    `doubts` are about the newest data, and `unfilled` are the paths that it leaves as they were.
    """

    study: Study
    provenance: Provenance
    findings: Sequence[Findings]
    doubts: Sequence[str]
    unfilled: Sequence[str]

    def notes(self) -> list[str]:
        last = self.provenance.last_moment
        until = f", which ends on {last.astimezone():%Y-%m-%d}" if last else ""
        fitted = f"Fitted from {some([file.name for file in self.provenance.files])}{until}."
        read = [line for findings in self.findings for line in report.what_was_read(findings)]
        return [*read, fitted, *(f"Warning: {warning}" for warning in self.provenance.warnings)]


def refit(study: Study) -> Refitted:
    """Read each source as it is now. A file that is missing, empty or half-written raises InputError."""
    scenario, inputs, warnings, found = study.scenario, {}, [], []
    doubts, unfilled = [], []
    for binding in study.bindings:
        findings = _findings(binding)
        with at("data"):
            filled = fill(scenario, study.model.scenario.shape(), findings, binding.fields, binding.names)
        scenario = filled.scenario
        inputs.update(filled.means)
        warnings += [*findings.warnings, *filled.warnings]
        found.append(findings)
        doubts += [text for text, station in findings.doubts if station is None or station in filled.used]
        unfilled += filled.unfilled
    files = [SourceFile(log.source, log.sha256, log.rows) for findings in found for log in findings.logs]
    last = min((moment for findings in found if (moment := findings.last_moment)), default=None)
    if found:
        study = Grid(Study.read({**study.as_data(), "scenario": scenario, "data": None})).study
    return Refitted(study, Provenance(files, inputs, last, warnings), found, doubts, unfilled)


def refit_for_run(warehouse: Warehouse, run_id: str, study: Study, schedule_id: str | None = None) -> Study:
    """The study to run, with what it was fitted from stored under the run.

    Nobody watches a schedule's run, so where much of its data is in doubt it raises InputError instead.
    """
    if not study.bindings:
        return study
    refitted = refit(study)
    fit_ids = [store_fit(warehouse, *pair) for pair in zip(refitted.findings, study.bindings, strict=True)]
    doubts = [*refitted.doubts, *_since_last_good(warehouse, schedule_id, study, refitted)] if schedule_id else []
    inputs, warnings = (
        json.dumps(refitted.provenance.inputs),
        [*dict.fromkeys([*refitted.provenance.warnings, *doubts])],
    )
    store_fits(
        warehouse, {"run_fits": [{"run_id": run_id, "fit_ids": fit_ids, "inputs": inputs, "warnings": warnings}]}
    )
    if doubts and any(binding.on_doubt == "hold" for binding in study.bindings):
        accept = "If the data is right, put 'on_doubt: warn' in the study's data."
        raise InputError(" ".join([IN_DOUBT, *doubts[:5], accept]))
    return refitted.study


def _since_last_good(warehouse: Warehouse, schedule_id: str, study: Study, refitted: Refitted) -> Iterator[str]:
    if earlier := last_good_provenance(warehouse, schedule_id, [as_stored(each) for each in study.bindings]):
        timelines = [findings.timeline for findings in refitted.findings if findings.timeline]
        operating = min((each.stations["operating"].sum() / len(each.stations) for each in timelines), default=0)
        planned = sum(category == "planned" for each in study.bindings for category in each.reasons.values())
        lacks_planned = planned > sum((each.reasons["category"] == "planned").sum() for each in timelines)
        yield from doubts_since(
            earlier, refitted.provenance, refitted.unfilled, float(operating) / MINUTE, lacks_planned
        )


def _findings(binding: Binding) -> Findings:
    files = files_at(Path(binding.source), binding.pattern)
    require_settled(files)
    logs = read_logs(read_files(files), binding)
    if broken := next((log for log in logs if log.cut_short), None):
        raise InputError("is half-written: it stops in the middle of a row. Export it again.", broken.source)
    return fit_logs(logs, binding)
