from datetime import UTC, datetime, timedelta

import pytest

from pipelines.cli import main
from pipelines.decisions import editing
from pipelines.decisions.decision import Decision
from pipelines.decisions.parts import Argument
from pipelines.deleted import restorable, restore
from pipelines.schedules import destinations, managing
from pipelines.schedules.timing import read_timing
from solvers.core.errors import RefusalError
from tests.decisions import stored
from tests.two_stations import line
from tests.warehouse.make_version import VERSIONS
from tests.warehouse.samples import contents
from warehouse import backup, comparisons, decisions, deleted, pruning, schedules
from warehouse.runs import list_runs
from warehouse.store import Warehouse


def prune(warehouse, *words):
    assert main(["prune", *words, "--data", str(warehouse.folder)]) == 0


def test_a_released_folder_is_emptied_pruned_backed_up_and_then_restored_whole(warehouse, tmp_path):
    backup.restore(warehouse, VERSIONS / "1.zip")
    before, (decision_id,) = contents(warehouse), decisions.list_decisions(warehouse)
    (schedule,), runs = schedules.list_schedules(warehouse), list_runs(warehouse)
    with pytest.raises(RefusalError, match="while a decision cites it"):
        pruning.delete_run(warehouse, runs[-1].id)
    for link in comparisons.list_comparisons(warehouse):
        comparisons.revoke_comparison(warehouse, link.token)
    decisions.revoke_link(warehouse, decisions.list_links(warehouse, decision_id)[0].token)
    for _ in range(2):
        managing.remove(warehouse, schedule)
        decisions.delete_decision(warehouse, decision_id, 6)
    assert "can be restored" in pruning.needed_runs(warehouse)[runs[-1].id]
    for run in (*runs, runs[0]):
        pruning.delete_run(warehouse, run.id)
    left = contents(warehouse)
    assert not any(left[name] for name in ("run_results", "run_metrics", "points", "decision_parts", "alerts"))

    prune(warehouse, "--older-than", "0")
    backup.back_up(warehouse, tmp_path / "backup.zip")
    backup.restore(copy := Warehouse(tmp_path / "copy"), tmp_path / "backup.zip")
    entries = restorable(copy)
    assert len(entries) == 8
    first = restore(copy, next(each for each in entries if each.kind == "decision link"))
    assert [each.kind for each in first] == ["run", "decision", "decision link"]
    for entry in entries:
        restore(copy, entry)
    assert contents(copy) | {"schedules": []} == before | {"schedules": []}
    assert schedules.list_schedules(copy)[0].rules == schedule.rules

    prune(warehouse, "--deleted")
    assert not any(contents(warehouse)[name] for name in ("deleted", "deleted_contents", "results", "metrics"))


def test_a_schedule_keeps_its_addresses_for_thirty_days(warehouse):
    def add():
        return managing.add(warehouse, line(name="Weekly"), read_timing("hourly"), notify=["http://127.0.0.1/hook"])

    def age(days):
        with warehouse.writing() as session:
            session.execute("UPDATE deleted SET deleted_at = $then", then=datetime.now(UTC) - timedelta(days))

    managing.remove(warehouse, first := add())
    second = add()
    age(29.9)
    restore(warehouse, *restorable(warehouse))
    assert [each.name for each in schedules.list_schedules(warehouse)] == ["Weekly", "Weekly (2)"]
    managing.remove(warehouse, second)
    age(30.1)
    assert restorable(warehouse) == deleted.list_deleted(warehouse) == []
    assert [len(destinations.addresses(warehouse, each.schedule_id)) for each in (first, second)] == [1, 0]


def test_a_file_comes_back_beside_the_one_that_took_its_name(warehouse):
    (file := warehouse.room("studies") / "line.yaml").write_text("old")
    for _ in range(2):
        deleted.delete_files(warehouse, "study", "Line", file)
    assert not file.exists()
    file.write_text("new")
    (entry,) = restorable(warehouse)
    assert [restore(warehouse, entry) for _ in range(2)] == [[entry], []]
    assert (file.read_text(), sorted(each.read_text() for each in file.parent.iterdir())) == ("new", ["new", "old"])


def test_a_part_comes_back_with_what_it_held_and_what_held_it(warehouse):
    whole = editing.save(warehouse, stored(warehouse), "point", Argument(parent="tips", side="for", text="Cheap"))
    editing.remove(warehouse, whole, "tips")
    editing.remove(warehouse, editing.remove(warehouse, whole, "tips"), "weld")
    question, way = restorable(warehouse)
    assert way.name == "New tips (way in More parts)"
    assert restore(warehouse, way) == [question, way]
    assert list(Decision.load(warehouse, whole.id).parts.items()) == list(whole.parts.items())
