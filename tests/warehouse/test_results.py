import numpy as np
import pytest

from solvers.core.answers.display import Chart, Column, Table
from solvers.core.errors import InputError
from solvers.core.notation.units import TIME
from tests.warehouse.samples import a_result, a_run, an_entry, stored
from warehouse import results, sql
from warehouse.batch import Parameter, pack
from warehouse.frames import wide_batch
from warehouse.run import RunAxis
from warehouse.runs import find_run, list_runs
from warehouse.store import Warehouse

FAILED = {"key": None, "result": None, "failure_kind": "unstable", "failure": "Too slow.", "culprit": "Weld"}


def test_a_whole_result_comes_back_as_it_went_in(warehouse):
    table = Table("trail", "Trail", (Column("x", "X", [1, None, 2.5], TIME),), Chart("lines", "x", "x"))
    result = a_result(
        3.0,
        warnings=('It\'s "rough" – really',),
        notes=("One", "Two"),
        tables=(table,),
        limiting="'; DROP TABLE runs; --",
        diagnostics={"states": np.int64(12), "residual": float("inf")},
        why="Too large.",
        chosen={"stations[Press].buffer": 7, "policy": {"kind": "conwip"}},
        search="anneal",
        feasible=False,
    )
    run = stored(warehouse, a_run(jobs=1), [an_entry(0, result=result)])
    back = results.read_result(warehouse, run, 0)
    assert back == result
    assert list(back.metrics) == results.metric_keys(warehouse, run) == ["throughput", "blocked[Press]"]
    assert back.metrics["throughput"].replications.tolist() == [2.0, 4.0]
    assert back.metrics["blocked[Press]"].replications is None
    assert (run.seed, run.study, run.axes) == (2**70, {"name": "Press line"}, (RunAxis("buffer", "Buffer"),))


def test_runs_share_results_and_count_them(warehouse):
    stored(warehouse, a_run("first", 2), [an_entry(0), an_entry(1)])
    entries = [an_entry(0, result=None), an_entry(1), an_entry(2), an_entry(3, **FAILED)]
    run = stored(warehouse, a_run("second", 4), entries)
    assert (run.state, run.reused, run.computed, run.failed) == ("finished", 1, 2, 1)
    assert sql("SELECT key FROM results ORDER BY key", data=warehouse.folder)["key"].to_list() == [
        "key0",
        "key1",
        "key2",
    ]
    assert results.stored_keys(warehouse, ["key2", "key3"]) == {"key2"}
    values = results.metric_values(warehouse, run, ["throughput"], replications=True)
    assert values.select("buffer", "value", "replications").rows() == [(n, 10 + n, [9 + n, 11 + n]) for n in range(3)]
    assert results.job_table(warehouse, run, [3]).select("failure_kind", "culprit").rows() == [("unstable", "Weld")]
    assert results.read_result(warehouse, run, 3) is None
    assert results.metric_values(warehouse, run, []).is_empty()


def test_an_axis_with_any_text_on_it_is_all_labels(warehouse):
    steps = [Parameter("buffer", 2, "2"), Parameter("buffer", "unlimited", "Unlimited")]
    run = stored(warehouse, a_run(jobs=2), [an_entry(job, parameters=[step]) for job, step in enumerate(steps)])
    assert results.job_table(warehouse, run)["buffer"].to_list() == ["2", "Unlimited"]
    assert results.point_values(warehouse, run, 1) == {"buffer": "unlimited"}


def test_the_wide_table_is_the_same_stored_or_not(warehouse):
    entries = [
        an_entry(0, result=a_result(1.0, chosen={"cards": 4}, search="all", feasible=True)),
        an_entry(1, **FAILED),
    ]
    run = stored(warehouse, a_run(jobs=2), entries)
    table = results.wide_table(warehouse, run)
    assert table.equals(wide_batch(pack(entries), run.axes))
    assert table.select("buffer", "chosen cards", "throughput", "throughput ±", "error").rows() == [
        (0, 4, 1.0, 0.5, None),
        (1, None, None, None, "Too slow."),
    ]
    assert "blocked[Press] ±" not in table.columns


def test_a_run_with_nothing_stored_gives_empty_frames(warehouse):
    run = stored(warehouse, a_run(jobs=0), [])
    assert results.wide_table(warehouse, run).is_empty()
    assert results.metric_values(warehouse, run).is_empty()


def test_the_views_give_a_row_for_each_result_and_each_metric(warehouse):
    stored(warehouse, a_run(jobs=2), [an_entry(0), an_entry(1, **FAILED)])
    wide = "SELECT parameters['buffer'], value, metrics['blocked[Press]'], failure FROM run_results ORDER BY job"
    assert sql(wide, data=warehouse.folder).rows() == [("0", 10.0, 0.25, None), ("1", None, None, "Too slow.")]
    pivoted = sql(
        "PIVOT (SELECT job, metric, value FROM run_metrics) ON metric USING any_value(value)", data=warehouse.folder
    )
    assert pivoted.to_dicts() == [{"job": 0, "blocked[Press]": 0.25, "throughput": 10.0}]


def test_a_run_is_found_as_people_name_it(warehouse):
    for run_id, name in (("ab1", "Old"), ("ab2", "New")):
        stored(warehouse, a_run(run_id, 0, name=name), [])
    assert [find_run(warehouse, text).id for text in ("ab1", "AB1", "Old", "latest")] == ["ab1", "ab1", "ab1", "ab2"]
    assert [run.id for run in list_runs(warehouse, name="New", state="finished")] == ["ab2"]
    with pytest.raises(InputError, match="Several runs"):
        find_run(warehouse, "ab")
    with pytest.raises(InputError, match="no run 'zz'"):
        find_run(warehouse, "zz")


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("filled"))
    stored(warehouse, a_run(jobs=1), [an_entry(0)])
    return warehouse


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM runs",
        "SELECT 1; DROP TABLE runs",
        "WITH gone AS (DELETE FROM runs RETURNING *) FROM gone",
        "EXPLAIN ANALYZE DELETE FROM runs",
        "COPY runs TO '{folder}/out.csv'",
        "WITH written AS (COPY runs TO '{folder}/out.csv') SELECT 1",
        "EXPORT DATABASE '{folder}/out'",
        "ATTACH '{folder}/out.duckdb'",
        "FROM read_text('{folder}/warehouse.duckdb')",
        "FROM enable_logging(storage = 'file', storage_path = '{folder}/out')",
        "SET enable_external_access = true",
        "SELEKT",
        "",
    ],
)
def test_a_users_sql_changes_nothing_and_writes_no_file(filled, statement):
    before = filled.file.read_bytes()
    with pytest.raises(InputError):
        sql(statement.format(folder=filled.folder), data=filled.folder)
    assert filled.file.read_bytes() == before
    assert not list(filled.folder.glob("out*"))
