"""The command line, a grid on its way through Prefect into DuckDB, and a chart's query on a large warehouse.

Name parts to run only those: `python -m tests.benchmarks.pipeline start grid overhead cores cluster query`.
"""

import json
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
import psutil

from pipelines.runs import chunks
from pipelines.runs.control import new_run
from pipelines.runs.execution import run_now
from pipelines.stack.server import connected
from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.answers.result import Estimate
from tests.benchmarks.harness import missed, report, timed
from tests.browser.support import chromium, keyed, visit
from tests.cluster import DaskCluster
from tests.stack import LINEWRIGHT, Stack
from tests.support import exponential
from tests.warehouse.samples import a_result, a_run, an_entry, finished
from warehouse import inbox, results
from warehouse.batch import pack
from warehouse.runs import get_run
from warehouse.store import Warehouse

STATION = {"process_time": {"mean": 1, "cv": 0.5}, "failures": [{"mtbf": 100, "mttr": 5}]}
STATIONS = [*({"name": f"S{n}", "buffer": 5, **STATION} for n in range(9)), {"name": "S9", **STATION}]
TEN_STATIONS = {"scenario": {"model": "flow_line", "stations": STATIONS}, "method": "simulation"}


def children_cpu():
    times = psutil.Process().cpu_times()
    return times.children_user + times.children_system


def command(*words):
    """Its cost, with the CPU time of it and its children."""
    before = children_cpu()
    with timed() as cost:
        subprocess.run([*LINEWRIGHT, *map(str, words)], check=True, stdout=subprocess.DEVNULL)
    cost.cpu, cost.peak_mb = children_cpu() - before, cost.peak_mb - psutil.Process().memory_info().rss / 1e6
    return cost


def start(folder):
    """Medians of five, after a first time that compiles, and that makes the data folder."""
    small = {"model": "flow_line", "stations": STATIONS[-4:]}
    (file := folder / "line.json").write_text(json.dumps({**TEN_STATIONS, "scenario": small}))
    for what, words, target in (("--help", ["--help"], 1), ("solve, four stations", ["solve", file], 2.2)):
        seconds = [command(*words).wall for _ in range(6)]
        report(f"linewright {what}, wall time", np.median(seconds[1:]), "s", at_most=target)
    stack, seconds = Stack(folder / "start"), []
    command("run", file, "--data", stack.warehouse.folder)
    with chromium() as browser:
        for _ in range(6):
            with visit(browser) as page:
                begun = time.perf_counter()
                with stack:
                    page.goto(stack.url)
                    keyed(page, "lead").wait_for()
                    seconds.append(time.perf_counter() - begun)
    report("linewright up, to the first page's answer in a browser", np.median(seconds[1:]), "s", at_most=5.5)


def grid(folder):
    (file := folder / "grid.json").write_text(json.dumps(TEN_STATIONS))
    command("solve", file)
    vary = {"stations[S2].buffer": {"from": 1, "to": 20}, "stations[S6].buffer": {"from": 1, "to": 25}}
    file.write_text(json.dumps({**TEN_STATIONS, "vary": vary}))
    for what in ("500 points of a ten-station line", "the same again, all stored"):
        cost = command("run", file, "--data", folder / "grid")
        report(f"{what}, wall time", cost.wall, "s", at_most=120)
        report(f"{what}, CPU time", cost.cpu, "s")
        report(f"{what}, peak memory", cost.peak_mb, "MB", at_most=1500)


def quick_study(points, number=0):
    """Studies with different numbers share no point."""
    stations = [{"name": name, "process_time": exponential(1), "buffer": 2} for name in "ABC"]
    stations[-1] = {"name": "C", "process_time": exponential(1 + number / 1000)}
    axes = {"A": 100, "B": points // 100}
    vary = {
        f"stations[{name}].process_time.mean": np.linspace(0.8, 1.2, count).tolist() for name, count in axes.items()
    }
    scenario = {"model": "flow_line", "stations": stations}
    return Study.read({"name": f"Grid {number}", "scenario": scenario, "method": "exact", "vary": vary})


def family_cpu():
    """Of this process and those that it has running, such as Prefect's server."""
    me = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (me, *me.children(recursive=True)))


@contextmanager
def flows(warehouse):
    """A function that runs a study as a flow, and returns the run."""
    with connected(warehouse, lambda: import_module("pipelines.runs.flows")):
        from pipelines.runs.flows import start_as_flow

        def run_as_flow(study, scheduler=None):
            run = run_now(warehouse, new_run(study), partial(start_as_flow, scheduler=scheduler))
            assert (run.state, run.computed) == ("finished", run.job_count), run.error
            return run

        run_as_flow(quick_study(100, 999))
        yield run_as_flow


def bare_loop(grid, jobs):
    """CPU time a point, and the throughputs."""
    with timed(1) as cost:
        values = [grid.question(grid.job(job)).answer()["throughput"] for job in jobs]
    return cost.cpu / len(jobs), values


def overhead(folder, sizes=(10_000, 100_000)):
    warehouse, peaks = Warehouse(folder / "overhead"), []
    with flows(warehouse) as run_as_flow:
        for number, points in enumerate(sizes):
            study, sample = quick_study(points, number), range(0, points, max(1, points // 2000))
            before, values = bare_loop(Grid(study), sample)
            cpu = family_cpu()
            with timed() as cost:
                run = run_as_flow(study)
            cpu, each = family_cpu() - cpu, (before + bare_loop(Grid(study), sample)[0]) / 2
            assert results.metric_values(warehouse, run, ["throughput"], jobs=sample)["value"].to_list() == values
            what = f"{points:,} points through Prefect into DuckDB"
            report("a bare loop over the solver, CPU time a point", 1000 * each, "ms")
            report(f"{what}, CPU time with the server's, over the bare loop's", cpu / points / each, at_most=1.5)
            report(f"{what}, wall time over the bare loop's", cost.wall / points / each)
            report(f"{what}, peak memory with the server's", cost.peak_mb, "MB", at_most=1000)
            peaks.append(cost.peak_mb)
    report(f"peak memory at {sizes[-1]:,} points over that at {sizes[0]:,}", peaks[-1] / peaks[0], at_most=1.25)


def cores(folder, points=80, rounds=2):
    """Each pass has a data folder of its own, so that nothing is reused."""
    vary = {"stations[S2].buffer": {"from": 1, "to": points}}
    study, seconds, answers = Study.read({**TEN_STATIONS, "vary": vary}), {1: 0, 2: 0}, []
    bare_loop(Grid(study), [0])
    with flows(Warehouse(folder / "cores")):
        from pipelines.runs.flows import start_as_flow

        for number, count in enumerate([1, 2] * rounds):
            warehouse = Warehouse(folder / f"cores-{number}")
            with patch.object(chunks, "core_count", return_value=count), timed() as cost:
                run = run_now(warehouse, new_run(study), start_as_flow)
            seconds[count] += cost.wall / rounds
            answers.append(results.wide_table(warehouse, run))
    assert all(each.equals(answers[0]) and each.height == points for each in answers)
    report(f"{points} simulations of a ten-station line on one core, wall time", seconds[1], "s")
    report("the same on two cores, times as fast", seconds[1] / seconds[2], at_least=1.7)


def cluster(folder, chunks_sent=40, points=10_000):
    """What a chunk and a point cost each process, from a run of one-point chunks and a run of few chunks."""
    with DaskCluster(folder) as dask, flows(Warehouse(folder / "cluster")) as run_as_flow:
        from pipelines.runs.cluster import Cluster

        workers = [psutil.Process(dask.add_worker().pid) for _ in range(2)]
        (server,) = (each for each in psutil.Process().children() if "server" in each.cmdline())
        parties = {
            "the run's own process": [psutil.Process()],
            "Prefect's server": [server],
            "the scheduler": [psutil.Process(dask.scheduler.pid)],
            "the workers": workers,
        }

        def used():
            return np.array([sum(sum(each.cpu_times()[:2]) for each in party) for party in parties.values()])

        def measure(what, study, count):
            before = used()
            run_as_flow(study, dask.address)
            for name, seconds in zip(parties, used() - before, strict=True):
                report(f"{what}, CPU time of {name}", 1000 * seconds / count, "ms")

        measure("a first run on two new workers", quick_study(100, 1), 1)
        few = {"stations[A].process_time.mean": np.linspace(1, 2, chunks_sent).tolist()}
        with patch.object(Cluster, "chunk_seconds", 1e-9):
            measure("a chunk", Study.read({**quick_study(100, 2).as_data(), "vary": few}), chunks_sent)
        measure(f"a point among {points:,}", quick_study(points, 3), points)


def query(folder, runs=20, points=10_000, metrics=50, readers=10):
    warehouse, random = Warehouse(folder / "query"), np.random.default_rng(1)
    keys = ["throughput", *(f"blocked[S{n}]" for n in range(1, metrics))]
    figures = (
        {key: Estimate(value, 0.01) for key, value in zip(keys, row, strict=True)}
        for row in random.random((points, metrics))
    )
    batch = pack([an_entry(job, result=a_result(0, metrics=each)) for job, each in enumerate(figures)])

    def store(name, rows):
        inbox.put_run(warehouse, run := a_run(name, rows.height))
        inbox.put_jobs(warehouse, name, rows.with_columns(pl.col("key") + name))
        inbox.put_run(warehouse, finished(run))
        inbox.load(warehouse)

    for number in range(runs):
        store(f"run{number}", batch)
    shown, over = [get_run(warehouse, f"run{number}") for number in range(readers)], threading.Event()

    def ask(number):
        """The readers have a run each, and chart one metric of it after another."""
        begun = time.perf_counter()
        assert results.metric_values(warehouse, shown[number % readers], [keys[number // readers]]).height == points
        return time.perf_counter() - begun

    def write():
        while not over.wait(1):
            store(f"more{time.time_ns()}", batch.head(40))

    what = f"a chart of {points:,} points among {runs * points * metrics:,} metric rows"
    with timed() as cost:
        list(map(ask, range(20)))
    report(f"{what}, CPU time", 1000 * cost.cpu / 20, "ms")
    with ThreadPoolExecutor(1) as writer, ThreadPoolExecutor(readers) as pool:
        writing = writer.submit(write)
        waits = list(pool.map(ask, range(30 * readers)))
        over.set()
        writing.result()
    report(f"{what}, {readers} readers and a writer, 95th percentile", np.quantile(waits, 0.95), "s", at_most=0.5)


def main(names=()):
    parts = {part.__name__: part for part in (start, grid, overhead, cores, cluster, query)}
    if len(names) == 1:
        with tempfile.TemporaryDirectory() as folder:
            parts[names[0]](Path(folder))
        return
    # A process for each, since Prefect reads its server's address only once.
    for name in names or parts:
        if subprocess.run([sys.executable, "-m", "tests.benchmarks.pipeline", name], check=False).returncode:
            missed.append(name)


if __name__ == "__main__":
    main(sys.argv[1:])
    sys.exit(bool(missed))
