"""A data folder of every schema version opens whole in today's product."""

import json

import pytest

from pipelines.decisions.citing import reviews
from pipelines.decisions.decision import Decision
from pipelines.schedules import managing
from pipelines.sharing import links
from pipelines.studies.saved import saved_studies
from pipelines.studies.study import Study
from tests.two_stations import BUFFER, throughput
from tests.warehouse.make_version import VERSIONS
from tests.warehouse.samples import contents
from warehouse import backup, comparisons, decisions, deleted, plant_data, results, schedules, schema
from warehouse.runs import find_run, list_runs
from warehouse.store import Warehouse

SHAPE = """
    SELECT table_name, concat_ws(' ', column_name, data_type, is_nullable) FROM information_schema.columns
    UNION ALL SELECT view_name, sql FROM duckdb_views() WHERE NOT internal
"""


@pytest.fixture(scope="module", params=range(1, schema.latest_version() + 1))
def version(request):
    return request.param


@pytest.fixture(scope="module")
def old(version, tmp_path_factory):
    backup.restore(warehouse := Warehouse(tmp_path_factory.mktemp("version")), VERSIONS / f"{version}.zip")
    return warehouse


def shape(warehouse):
    with warehouse.reading() as session:
        return set(session.frame(SHAPE).rows())


def test_it_has_todays_tables_and_every_row(old, version, warehouse):
    assert shape(old) == shape(warehouse), "This version was edited. Add a migration, or remake it if it is unreleased."
    counts = json.loads((VERSIONS / f"{version}.json").read_text(encoding="utf-8"))
    counts["schema_version"] = schema.latest_version()
    assert {name: len(rows) for name, rows in contents(old).items() if name in counts} == counts


def test_its_runs_can_be_read_and_traced(old):
    for run in list_runs(old):
        assert Study.read(run.study).name == run.name
        assert links.main_report(old, run).analysis
        assert results.read_result(old, run, 0)["throughput"] > 0
    values = results.metric_values(old, find_run(old, "Türen"), ["throughput"]).filter(alternative="Baseline")
    assert values["value"].to_list() == pytest.approx([throughput(buffer=int(each)) for each in values[BUFFER]])
    (source,) = plant_data.provenance_of(old, find_run(old, "Press and weld").id).files
    assert plant_data.import_content(old, source.sha256).startswith(b"station,")


def test_its_links_decisions_and_schedules_open(old):
    titles = {links.open_shared(old, each.token).title for each in comparisons.list_comparisons(old)}
    assert titles == {"Press or weld", "Weekly"}
    (decision,) = (Decision.load(old, each) for each in decisions.list_decisions(old))
    assert decision.decided
    assert list(reviews(old, decision)) == ["evidence"]
    (schedule,) = schedules.list_schedules(old)
    assert (managing.kept_study(schedule).name, list(managing.rules_of(schedule).limits)) == ("Weekly", ["throughput"])
    assert all(deliveries[0].delivered_at for _, deliveries in schedules.list_alerts(old))


@pytest.mark.parametrize("version", range(2, schema.latest_version() + 1))
def test_what_was_deleted_from_it_can_be_restored(version, warehouse):
    backup.restore(warehouse, VERSIONS / f"{version}.zip")
    for entry in deleted.list_deleted(warehouse):
        deleted.restore(warehouse, entry)
    assert [saved.name for saved in saved_studies(warehouse)] == ["Dropped"]
    assert results.read_result(warehouse, find_run(warehouse, "Dropped"), 0)["throughput"] == pytest.approx(
        throughput()
    )
