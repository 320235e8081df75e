import os
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from pipelines.cli import main
from pipelines.hosting.password import read_password, set_password
from pipelines.hosting.presence import sole_supervisor
from tests.stack import eventually
from tests.warehouse.samples import a_run, an_entry, contents, notebook, stored
from warehouse import WarehouseError, backup, inbox, results, schema
from warehouse.batch import pack
from warehouse.live import Live
from warehouse.runs import list_runs
from warehouse.store import Warehouse


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A data folder with one run, and its backup."""
    source = Warehouse(tmp_path_factory.mktemp("backup") / "Müller's [data]")
    stored(source, a_run("saved"), [an_entry(job) for job in range(3)])
    set_password(source.folder, "a few words in a row")
    (source.room("studies") / "Presse für Türen.yaml").write_text("name: Press")
    assert main(["backup", str(source.folder.parent), "--data", str(source.folder)]) == 0
    return source, next(source.folder.parent.glob("linewright-*.zip"))


def restore(file, warehouse, *options):
    return main(["restore", str(file), "--data", str(warehouse.folder), *options])


def test_a_restored_folder_holds_all_that_was_stored(saved, warehouse, capsys):
    source, file = saved
    assert restore(file, warehouse) == 0
    assert capsys.readouterr().out == f"Restored 1 run to {warehouse.folder}.\n"
    assert contents(warehouse) == contents(source)
    assert read_password(warehouse.folder) == read_password(source.folder)
    assert (warehouse.folder / "studies" / "Presse für Türen.yaml").read_text() == "name: Press"
    if os.name == "posix":
        assert {each.stat().st_mode & 0o777 for each in (file, warehouse.folder / "editor-password.json")} == {0o600}


def test_a_backup_during_a_run_has_every_result_finished_before_it(warehouse, tmp_path):
    run, over, written = a_run(jobs=10**6), threading.Event(), []

    def write():
        while not over.is_set():
            inbox.put_jobs(warehouse, run.id, pack([an_entry(len(written))]))
            written.append(None)
            if len(written) % 2:
                inbox.load(warehouse)

    with Live(warehouse, run.id).held(), ThreadPoolExecutor(1) as pool:
        inbox.put_run(warehouse, run)
        inbox.load(warehouse)
        writing = pool.submit(write)
        eventually(lambda: written or writing.done(), every=0.01)
        for number in range(3):
            before = len(written)
            backup.back_up(warehouse, tmp_path / f"{number}.zip")
        over.set()
        writing.result()
    backup.restore(copy := Warehouse(tmp_path / "copy"), tmp_path / "2.zip")
    (found,) = list_runs(copy)
    assert found.state == "interrupted"
    assert found.computed >= before > 0
    assert results.metric_values(copy, found, ["throughput"])["value"].to_list() == [*range(10, 10 + found.computed)]


def test_replacing_is_asked_for_and_can_be_undone(saved, warehouse, capsys):
    stored(warehouse, a_run("newer", 1), [an_entry(0)])
    assert restore(saved[1], warehouse) == 1
    assert "--replace" in capsys.readouterr().err
    assert restore(saved[1], warehouse, "--replace") == 0
    assert [run.id for run in list_runs(warehouse)] == ["saved"]
    (earlier,) = warehouse.folder.glob("backups/before-restore-*/warehouse.duckdb")
    warehouse.file.write_bytes(b"damaged" * 1000)
    assert restore(earlier, warehouse, "--replace") == 0
    assert [run.id for run in list_runs(warehouse)] == ["newer"]


def test_a_restore_that_cannot_be_done_changes_nothing(saved, warehouse, tmp_path, capsys, monkeypatch):
    def refusal(file):
        assert restore(file, warehouse, "--replace") == 1
        return capsys.readouterr().err

    stored(warehouse, a_run("newer", 1), [an_entry(0)])
    before, whole, bare = contents(warehouse), saved[1].read_bytes(), saved[0].file.read_bytes()
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as other:
        other.writestr("studies/../../escaped", "text")
    assert "is damaged" in refusal(tmp_path / "other.zip")
    for content in (b"", whole[:-100], whole[:2000] + bytes(50) + whole[2050:], bare[: len(bare) // 2]):
        (tmp_path / "broken").write_bytes(content)
        assert "is damaged" in refusal(tmp_path / "broken")
    assert "cannot be read" in refusal(tmp_path / "missing.zip")
    with sole_supervisor(warehouse):
        assert "Stop it first" in refusal(saved[1])
    with Live(warehouse, "running").held():
        assert "under way" in refusal(saved[1])
    with notebook(warehouse, read_only=True):
        assert "notebook" in refusal(saved[1])
    with monkeypatch.context() as patch:
        patch.setattr(schema, "latest_version", lambda: 0)
        assert "newer Linewright" in refusal(saved[1])
    with monkeypatch.context() as patch:
        rename = Path.rename

        def fail_at_the_last_move(source, target):
            if source.parent.name.startswith(".restoring") and target == warehouse.file:
                raise PermissionError(13, "Permission denied")
            return rename(source, target)

        patch.setattr(Path, "rename", fail_at_the_last_move)
        assert "Permission denied" in refusal(saved[1])
    assert contents(warehouse) == before
    assert not [*tmp_path.rglob("escaped"), *warehouse.folder.rglob("editor-password.json")]


def test_a_backup_that_cannot_be_made_says_why(saved, warehouse, tmp_path, capsys):
    source, file = saved
    assert main(["backup", str(file), "--data", str(source.folder)]) == 1
    assert "exists already" in capsys.readouterr().err
    with pytest.raises(WarehouseError, match=r"cannot be written to .*missing"):
        backup.back_up(source, tmp_path / "missing" / "copy.zip")
    with pytest.raises(WarehouseError, match="no warehouse"):
        backup.back_up(warehouse, tmp_path / "copy.zip")
    assert not list(tmp_path.iterdir())
