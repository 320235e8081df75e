import json
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from pipelines.cli import main
from solvers.core.answers.result import Estimate
from tests.warehouse.samples import a_result, a_run, an_entry, contents, notebook, put, stored
from warehouse import comparisons, decisions, deleted, inbox, pruning, results, schedules
from warehouse.live import Live
from warehouse.runs import list_runs
from warehouse.store import Warehouse

NOW = datetime.now(UTC)


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "Müller's data")


def prune(warehouse, *words):
    return main(["prune", *words, "--data", str(warehouse.folder)])


def put_old(warehouse, run_id, days, **changes):
    put(warehouse, a_run(run_id, 1, created_at=NOW - timedelta(days), **changes), [an_entry(0, key=run_id)])


def share(warehouse, run_id, follows=False):
    view = json.dumps({"runs": [run_id]})
    saved = comparisons.SavedComparison(token=run_id, title="", note="", view=view, follows=follows, created_at=NOW)
    comparisons.save_comparison(warehouse, saved)


def test_old_runs_go_unless_something_needs_them(warehouse, capsys):
    for run_id in ("plain", "shared", "revoked", "cited"):
        put_old(warehouse, run_id, 100)
    put_old(warehouse, "recent", 5)
    for days, run_id in enumerate(("followed", "overtaken", "linked"), 100):
        put_old(warehouse, run_id, days, name="Paint line")
    for days, run_id in enumerate(("last_firing", "unreviewed", "reviewed"), 100):
        put_old(warehouse, run_id, days, schedule_id="weekly")
    for run_id in ("shared", "revoked", "linked"):
        share(warehouse, run_id, follows=run_id == "linked")
    comparisons.revoke_comparison(warehouse, "revoked")
    deleted.forget(warehouse, deleted.list_deleted(warehouse))
    decisions.add_edits(warehouse, "d1", lambda _: [("e1", "evidence", '{"view": {"runs": ["cited"]}}')])
    texts = dict.fromkeys(("name", "study_file", "cron", "timezone", "words"), "")
    weekly = schedules.Schedule(schedule_id="weekly", study="{}", rules="{}", paused=False, active_since=NOW, **texts)
    schedules.add_schedule(warehouse, weekly)
    for run_id in ("last_firing", "reviewed"):
        answer = schedules.ScheduleAnswer(schedule_id="weekly", run_id=run_id, ran_at=NOW)
        schedules.store_review(warehouse, answer, [], [])

    assert prune(warehouse, "--older-than", "90", "--dry-run") == 0
    assert "4 runs would be removed" in capsys.readouterr().out
    assert len(list_runs(warehouse)) == 11
    assert prune(warehouse, "--older-than", "90") == 0
    assert "kept: a decision cites it" in capsys.readouterr().out
    kept = {"recent", "shared", "cited", "linked", "followed", "last_firing", "unreviewed"}
    assert {run.id for run in list_runs(warehouse)} == kept
    left = contents(warehouse)
    assert [len(left[name]) for name in ("jobs", "parameters", "results", "metrics")] == [7, 7, 7, 14]
    assert len(left["schedule_answers"]) == 2


def test_the_space_comes_back_and_a_reused_result_stays(warehouse):
    noise = np.random.default_rng(1).random((200, 5000))
    large = [a_result(0, metrics={"throughput": Estimate(job, 1, means)}) for job, means in enumerate(noise)]
    stored(warehouse, a_run("large", 200), [an_entry(job, result=each) for job, each in enumerate(large)])
    later = stored(warehouse, a_run("later", 2), [an_entry(0, key="key7", result=None), an_entry(1, key="own")])
    size = warehouse.file.stat().st_size
    assert prune(warehouse, "large") == 0
    assert warehouse.file.stat().st_size < size - 0.75 * noise.nbytes
    assert list_runs(warehouse) == [later]
    assert np.array_equal(results.read_result(warehouse, later, 0).metrics["throughput"].replications, noise[7])
    again = stored(warehouse, a_run("again", 1), [an_entry(0)])
    assert results.metric_values(warehouse, again, ["throughput"])["value"].to_list() == [10]


def test_a_prune_that_cannot_be_done_loses_nothing(warehouse, capsys, monkeypatch):
    def refusal(*words):
        assert prune(warehouse, *words) == 1
        return capsys.readouterr().err

    assert "no warehouse" in refusal("--older-than", "0")
    put_old(warehouse, "first", 100)
    put_old(warehouse, "second", 1)
    inbox.load(warehouse)
    with warehouse.writing() as session:
        session.execute("CREATE TABLE my_costs AS FROM costs", costs=pl.DataFrame({"cost": [1.5]}))
    before = contents(warehouse)
    assert "--older-than" in refusal()
    assert "no run 'third'" in refusal("first", "third")
    with Live(warehouse, "running").held():
        assert "under way" in refusal("first")
    with notebook(warehouse, read_only=True):
        assert "notebook" in refusal("first")

    def fill_the_disk(file, draft):
        draft.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(pruning, "_copy", fill_the_disk)
        assert "is full" in refusal("--older-than", "1000")
    assert [file.name for file in warehouse.folder.glob("*.duckdb*")] == [warehouse.file.name]
    assert prune(warehouse, "--older-than", "1000") == 0
    assert contents(warehouse) == before
