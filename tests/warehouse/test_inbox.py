import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pipelines.cli import main
from solvers.core.answers.result import Estimate
from tests.warehouse.samples import a_result, a_run, an_entry, finished, notebook, put, stored
from warehouse import WarehouseError, inbox, results
from warehouse.batch import pack
from warehouse.live import Live, Progress
from warehouse.runs import get_run, list_runs, settle

ENTRIES = [an_entry(job) for job in range(3)]


def row_counts(warehouse):
    with warehouse.reading() as session:
        return [
            session.value(f"SELECT count(*) FROM {table}")
            for table in ("runs", "jobs", "parameters", "results", "metrics")
        ]


def test_loading_a_file_again_doubles_nothing(warehouse):
    run = a_run()
    inbox.put_run(warehouse, run)
    for _ in range(2):
        inbox.put_jobs(warehouse, run.id, pack(ENTRIES))
    copies = {file: file.read_bytes() for file in inbox.waiting(warehouse)}
    inbox.load(warehouse)
    for file, content in copies.items():
        file.write_bytes(content)
    inbox.load(warehouse)
    assert row_counts(warehouse) == [1, 3, 3, 3, 6]
    assert not inbox.waiting(warehouse)


def test_a_finished_run_never_changes(warehouse):
    before = stored(warehouse, a_run(), ENTRIES)
    put(warehouse, a_run(name="Changed", jobs=4), [an_entry(3)])
    assert get_run(warehouse, before.id) == before
    assert row_counts(warehouse) == [1, 3, 3, 3, 6]


def test_a_run_is_interrupted_once_nobody_holds_it(warehouse):
    run = a_run()
    with Live(warehouse, run.id).held():
        inbox.put_run(warehouse, run)
        inbox.put_jobs(warehouse, run.id, pack(ENTRIES[:2]))
        assert get_run(warehouse, run.id).state == "running"
    after = get_run(warehouse, run.id)
    assert (after.state, after.computed) == ("interrupted", 2)


def test_a_process_killed_after_its_run_ended_leaves_nothing_behind(warehouse):
    Live(warehouse, stored(warehouse, a_run(), ENTRIES).id).report(Progress(3, 3))
    settle(warehouse)
    assert not list(warehouse.room("live").iterdir())


@pytest.mark.parametrize("read_only", [True, False])
def test_results_wait_while_a_notebook_holds_the_file(warehouse, read_only):
    list_runs(warehouse)
    with notebook(warehouse, read_only) as holder:
        put(warehouse, a_run(), ENTRIES)
        trouble = inbox.try_to_load(warehouse)
        assert f"PID {holder.pid}" in trouble
        assert "close its connection" in trouble
        if not read_only:
            with pytest.raises(WarehouseError, match="notebook"):
                list_runs(warehouse)
    assert [(run.state, run.computed) for run in list_runs(warehouse)] == [("finished", 3)]


def test_a_damaged_file_is_set_aside_and_its_run_says_so(warehouse):
    run = a_run()
    inbox.put_run(warehouse, run)
    for entry in ENTRIES:
        inbox.put_jobs(warehouse, run.id, pack([entry]))
    inbox.put_run(warehouse, finished(run))
    victim = inbox.waiting(warehouse)[2]
    victim.write_bytes(victim.read_bytes()[:-9])
    after = get_run(warehouse, run.id)
    assert (after.state, after.computed) == ("interrupted", 2)
    assert f"{victim.name} was damaged" in after.error
    assert (victim.parent / "damaged" / victim.name).exists()


def test_a_full_disk_is_named_and_leaves_no_half_file(warehouse, monkeypatch):
    def no_room(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", no_room)
    with pytest.raises(WarehouseError, match=r"disk .* is full"):
        inbox.put_jobs(warehouse, "a1", pack(ENTRIES))
    assert not list(warehouse.room("inbox").iterdir())


def test_a_file_that_cannot_grow_keeps_what_it_has_and_the_rest_waits(warehouse):
    resource = pytest.importorskip("resource")
    first, noise = stored(warehouse, a_run(), ENTRIES), np.random.default_rng(1).random(300_000)
    large = an_entry(0, key="large", result=a_result(0, metrics={"throughput": Estimate(1, 1, noise)}))
    put(warehouse, a_run("large", 1), [large])
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (noise.nbytes // 2, usual[1]))
    try:
        trouble, runs = inbox.try_to_load(warehouse), list_runs(warehouse)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert ("is full" in trouble, runs) == (True, [first])
    assert [(run.state, run.computed) for run in list_runs(warehouse)] == [("finished", 1), ("finished", 3)]
    assert row_counts(warehouse) == [2, 4, 4, 4, 7]


def test_a_stray_file_holds_nothing_up_and_is_reported(warehouse, capsys):
    (warehouse.room("inbox") / "0-stray.parquet").write_bytes(b"PAR1")
    put(warehouse, a_run(), ENTRIES)
    assert main(["runs", "--data", str(warehouse.folder)]) == 0
    shown = capsys.readouterr()
    assert ("3 of 3" in shown.out, "1 damaged inbox file" in shown.err) == (True, True)


def test_readers_keep_answering_while_two_runs_write(warehouse):
    first, over = stored(warehouse, a_run(), ENTRIES), threading.Event()

    def write(name):
        for number in range(3):
            put(warehouse, a_run(f"{name}{number}", 1), [an_entry(0, key=f"{name}{number}")])
            inbox.load(warehouse)

    def read():
        answers = []
        while not answers or not over.is_set():
            answers.append(results.metric_values(warehouse, first, ["throughput"])["value"].to_list())
        return answers

    with ThreadPoolExecutor(4) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        try:
            list(pool.map(write, "xy"))
        finally:
            over.set()
    assert all(answer == [10, 11, 12] for reader in readers for answer in reader.result())
    assert row_counts(warehouse) == [7, 9, 9, 9, 18]
