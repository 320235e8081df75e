"""Fit a study's bound fields afresh."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipelines.plant_data.findings import Findings, fit_logs
from pipelines.plant_data.inputs import fill
from pipelines.plant_data.keeping import store_fit
from pipelines.plant_data.logs import read_logs
from pipelines.plant_data.modes import some
from pipelines.plant_data.sources import files_at, read_files, require_settled
from pipelines.studies.grid.points import Grid
from pipelines.studies.sections.data import Binding
from pipelines.studies.study import Study
from solvers.core.errors import InputError, at
from warehouse.plant_data import Provenance, SourceFile, store_fits
from warehouse.store import Warehouse


@dataclass(frozen=True)
class Refitted:
    """`study` holds the fitted values and binds nothing, so it gives the same answer for ever."""

    study: Study
    provenance: Provenance
    findings: Sequence[Findings]

    def notes(self) -> list[str]:
        last = self.provenance.last_moment
        until = f", which ends on {last.astimezone():%Y-%m-%d}" if last else ""
        fitted = f"Fitted from {some([file.name for file in self.provenance.files])}{until}."
        return [fitted, *(f"Warning: {warning}" for warning in self.provenance.warnings)]


def refit(study: Study) -> Refitted:
    """Read each source as it is now. A file that is missing, empty or half-written raises InputError."""
    scenario, inputs, warnings, found = study.scenario, {}, [], []
    for binding in study.bindings:
        findings = _findings(binding)
        with at("data"):
            filled = fill(scenario, study.model.scenario.shape(), findings, binding.fields, binding.names)
        scenario = filled.scenario
        inputs.update(filled.means)
        warnings += [*findings.warnings, *filled.warnings]
        found.append(findings)
    files = [SourceFile(log.source, log.sha256, log.rows) for findings in found for log in findings.logs]
    last = min((moment for findings in found if (moment := findings.last_moment)), default=None)
    if found:
        study = Grid(Study.read({**study.as_data(), "scenario": scenario, "data": None})).study
    return Refitted(study, Provenance(files, inputs, last, warnings), found)


def refit_for_run(warehouse: Warehouse, run_id: str, study: Study) -> Study:
    """The study to run, with what it was fitted from stored under the run."""
    if not study.bindings:
        return study
    refitted = refit(study)
    fit_ids = [store_fit(warehouse, *pair) for pair in zip(refitted.findings, study.bindings, strict=True)]
    inputs, warnings = json.dumps(refitted.provenance.inputs), refitted.provenance.warnings
    store_fits(
        warehouse, {"run_fits": [{"run_id": run_id, "fit_ids": fit_ids, "inputs": inputs, "warnings": warnings}]}
    )
    return refitted.study


def _findings(binding: Binding) -> Findings:
    files = files_at(Path(binding.source), binding.pattern)
    require_settled(files)
    logs = read_logs(read_files(files), binding)
    if broken := next((log for log in logs if log.cut_short), None):
        raise InputError("is half-written: it stops in the middle of a row. Export it again.", broken.source)
    return fit_logs(logs, binding)
