"""Runs and results made by hand, so that the warehouse is tested without a solver."""

import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from solvers.core.answers.result import Estimate, Result
from warehouse import inbox
from warehouse.batch import Entry, Parameter, pack
from warehouse.run import Run, RunAxis
from warehouse.runs import get_run


def a_run(run_id="a1", jobs=3, **changes):
    run = Run(
        id=run_id,
        name="Press line",
        study_json='{"name": "Press line"}',
        model="flow_line",
        time_unit="min",
        seed=2**70,
        headline="throughput",
        axes=(RunAxis("buffer", "Buffer"),),
        point_count=jobs,
        job_count=jobs,
        version="0.1.0",
        state="running",
        created_at=datetime.now(UTC),
    )
    return replace(run, **changes)


def finished(run):
    return replace(run, state="finished", ended_at=datetime.now(UTC))


def a_result(value, **changes):
    metrics = {"throughput": Estimate(value, 0.5, np.array([value - 1, value + 1])), "blocked[Press]": Estimate(0.25)}
    return replace(Result(metrics=metrics, accuracy="Rough.", method="simulation", kind="simulation"), **changes)


def an_entry(job, **changes):
    entry = Entry(job, job, [Parameter("buffer", job, str(job))], "auto", key=f"key{job}", result=a_result(10.0 + job))
    return replace(entry, **changes)


def put(warehouse, run, entries):
    inbox.put_run(warehouse, run)
    inbox.put_jobs(warehouse, run.id, pack(entries))
    inbox.put_run(warehouse, finished(run))


def stored(warehouse, run, entries):
    put(warehouse, run, entries)
    return get_run(warehouse, run.id)


@contextmanager
def notebook(warehouse, read_only):
    """Another process that holds the file open, and knows nothing of the locks."""
    script = f"import duckdb, sys; c = duckdb.connect(sys.argv[1], read_only={read_only}); print(); sys.stdin.read()"
    command = [sys.executable, "-u", "-c", script, str(warehouse.file)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process


def contents(warehouse):
    """Every row of every table and view."""
    with warehouse.reading() as session:
        names = session.frame("SHOW TABLES")["name"]
        return {name: sorted(map(str, session.frame(f"FROM {name}").rows())) for name in names}
