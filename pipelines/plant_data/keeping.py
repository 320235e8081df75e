"""Put files, mappings and fits in the warehouse, so that a result can be traced to its data."""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from pipelines.plant_data.findings import Findings
from pipelines.studies.sections.data import LogMapping, folded
from pipelines.tables.reading import Table
from warehouse import plant_data
from warehouse.store import Warehouse


def keep(warehouse: Warehouse, findings: Findings, mapping: LogMapping, files: Sequence[tuple[str, bytes]]) -> str:
    """Store a fit with its files' content, and return its id. Storing it again changes nothing."""
    contents = {log.sha256: content for log, (_, content) in zip(findings.logs, files, strict=True)}
    plant_data.store_contents(warehouse, contents)
    return store_fit(warehouse, findings, mapping)


def store_fit(warehouse: Warehouse, findings: Findings, mapping: LogMapping) -> str:
    logs, now = {log.sha256: log for log in findings.logs}, datetime.now(UTC)
    written = as_stored(mapping)
    fit_id = hashlib.sha256(json.dumps([sorted(logs), written, version("linewright")]).encode()).hexdigest()[:12]
    fits = [
        *((m.station, m.reason, name, m.stops, getattr(m, name)) for m in findings.modes for name in ("mtbf", "mttr")),
        *((each.station, None, "process_time", len(each.time.values), each.time) for each in findings.cycles),
        *((each.product, None, "demand", len(each.quantity.values), each.quantity) for each in findings.demands),
    ]
    rows: dict[str, list[dict[str, object]]] = {
        "imports": [
            {"sha256": sha256, "name": log.source, "kind": log.kind, "rows": log.rows, "imported_at": now}
            for sha256, log in logs.items()
        ],
        "fits": [
            {"fit_id": fit_id, "files": list(logs), "mapping": written, "last_moment": findings.last_moment,
             "warnings": list(findings.warnings), "fitted_at": now}
        ],
        "fitted": [
            {"fit_id": fit_id, "name": name, "reason": reason, "quantity": quantity, "observations": count,
             "mean": fit.mean, "cv": fit.cv, "distribution": fit.family}
            for name, reason, quantity, count, fit in fits
        ],
    }  # fmt: skip
    plant_data.store_fits(warehouse, rows)
    return fit_id


def as_stored(mapping: LogMapping) -> str:
    return mapping.model_dump_json(exclude_defaults=True)


def signature(table: Table) -> str:
    """What the next export from the same system will have in common with this one."""
    return json.dumps([folded(header) for header in table.columns], ensure_ascii=False)
