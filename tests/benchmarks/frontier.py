"""The frontier of 100,000 synthetic results: found, stored and shown. And how often noise misleads."""

import json
import tempfile
from pathlib import Path

import numpy as np

from pipelines.analysis.evidence.dimensions import dimensions_of
from pipelines.analysis.evidence.results import Cell, Evidence
from pipelines.analysis.view import View
from pipelines.analysis.views.trade_offs import TradeOffs
from pipelines.studies.grid.points import Grid
from solvers.core.answers.result import Estimate, Result
from solvers.core.search.frontier import Scores, find_frontier
from solvers.core.simulation.statistics import t_quantile
from tests.benchmarks.harness import report, timed
from tests.two_stations import BUFFER, WELD, line
from tests.warehouse.samples import a_run, an_entry, stored
from warehouse.frontier import mark_frontier
from warehouse.store import Warehouse

COUNT = 100_000
AIMS = {"throughput": "max", "wip": "min"}


def exact(values):
    return Scores(values, np.zeros(values.shape), np.zeros(values.shape, int), lambda row, column: None)


def simulated(truth, noise, random, replications=10):
    means = truth[..., None] + noise * random.normal(size=(*truth.shape, replications))
    values, widths = means.mean(axis=2), t_quantile(replications) * means.std(axis=2, ddof=1) / replications**0.5
    return Scores(values, widths, np.full(values.shape, replications), lambda row, column: means[row, column])


def measure(what, scores, at_most=1):
    with timed() as cost:
        found = find_frontier(scores, [True] * scores.values.shape[1])
    counts = f"{found.non_inferior.sum():,} on it, {found.near.sum():,} within noise"
    report(f"{what} ({counts}), CPU time", cost.cpu, "s", at_most=at_most)


def finding(random):
    for objectives in (2, 3, 5):
        values = random.random((COUNT, objectives))
        measure(f"{objectives} objectives, scattered", exact(values))
        measure(f"{objectives} objectives, all on the frontier", exact(values / values.sum(axis=1, keepdims=True)), 1.5)
        measure(f"{objectives} objectives, simulated", simulated(values, 0.002, random), 1 if objectives < 5 else None)


def misleading(random, trials=1000):
    """Ten designs that are all truly on the frontier, and so close that noise hides some of them."""
    truth = np.column_stack([np.linspace(0, 0.1, 10), np.linspace(0.1, 0, 10)])
    found = np.array([find_frontier(simulated(truth, 0.5, random), [True, True]) for _ in range(trials)])
    report("True frontier points that seem beaten", 100 * (1 - found[:, 0].mean()), "%")
    report("  and are not marked as within noise", 100 * (1 - found.any(axis=1).mean()), "%", at_most=5)


def storing(metrics):
    results = (Result(metrics=each, accuracy="", method="exact", kind="exact") for each in metrics)
    with tempfile.TemporaryDirectory() as folder:
        warehouse, run = Warehouse(Path(folder)), a_run(jobs=COUNT, study_json=json.dumps({"objectives": AIMS}))
        stored(warehouse, run, [an_entry(job, result=result) for job, result in enumerate(results)])
        with timed() as cost, warehouse.writing() as session:
            mark_frontier(session, run.id)
        report("Read, found and marked in the warehouse, CPU time", cost.cpu, "s", at_most=1)


def showing(metrics):
    vary = {BUFFER: {"from": 1, "to": 100}, f"{WELD}.mean": {"from": 1, "to": COUNT // 100}}
    grid, cells = Grid(line(vary=vary, objectives=AIMS)), {job: Cell(each, "exact") for job, each in enumerate(metrics)}
    run = Evidence(grid, "Line", list(AIMS), "throughput", lambda jobs, keys: cells, dimensions_of(grid))
    with timed() as cost:
        TradeOffs([run], View(kind="frontier")).finding({})
    report("Compare's sentence, chart and table, from results in memory, CPU time", cost.cpu, "s")


def main():
    random = np.random.default_rng(0)
    finding(random)
    misleading(random)
    metrics = [dict(zip(AIMS, map(Estimate, row), strict=True)) for row in random.random((COUNT, 2)).tolist()]
    storing(metrics)
    showing(metrics)


if __name__ == "__main__":
    main()
