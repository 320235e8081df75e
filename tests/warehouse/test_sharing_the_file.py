"""No session, and no query of a user's, gets in another's way."""

import json
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import polars as pl
import pytest

from pipelines.cli import main
from solvers.core.errors import RefusalError
from tests.warehouse.samples import a_run, an_entry, stored
from warehouse import sql, store
from warehouse.store import Warehouse

ENDLESS = "SELECT count(*) FROM runs, range(1e15::BIGINT) WHERE hash(range) = 1"
HUGE = "SELECT range, hash(range) FROM range(1e15::BIGINT)"


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    stored(filled := Warehouse(tmp_path_factory.mktemp("data")), a_run(jobs=1), [an_entry(0)])
    return filled


@pytest.fixture
def command(warehouse, capsys):
    return lambda *words: (main(["sql", *words, "--data", str(warehouse.folder)]), *capsys.readouterr())


def wait_for_a_copy(warehouse):
    while not list(warehouse.room("live").glob("*/*.duckdb")):
        time.sleep(0.01)


@pytest.mark.slow
def test_threads_that_connect_at_once_can_all_read_frames(warehouse):
    together = threading.Barrier(6)

    def read(number):
        together.wait(60)
        with warehouse.reading() as session:
            return session.value("FROM given", given=pl.DataFrame({"number": [number]}))

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(read, range(120))) == list(range(120))


@pytest.fixture
def _heeding_ctrl_c():
    """A shell starts a background job with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("_heeding_ctrl_c")
def test_a_write_goes_through_during_a_query_which_ctrl_c_then_stops(warehouse, command):
    written = []

    def write_and_interrupt():
        try:
            wait_for_a_copy(warehouse)
            with warehouse.writing(patience=20):
                written.append(True)
            time.sleep(0.2)
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=write_and_interrupt).start()
    assert (command(ENDLESS, "--seconds", "120"), written) == ((130, "", "Stopped.\n"), [True])
    assert not list(warehouse.room("live").iterdir())


def test_a_writer_that_waits_for_a_long_reader_lets_others_read(warehouse, monkeypatch):
    monkeypatch.setattr(store, "_SECONDS_SHUT", 0.2)
    monkeypatch.setattr(store, "_SECONDS_OPEN", 0.2)

    def count(session):
        with session() as opened:
            return opened.value("SELECT count(*) FROM runs")

    with ThreadPoolExecutor() as pool:
        with warehouse.reading():
            writer = pool.submit(count, warehouse.writing)
            time.sleep(0.1)
            assert (pool.submit(count, warehouse.reading).result(30), writer.done()) == (1, False)
        assert writer.result(30) == 1


def test_a_query_is_held_to_limits_that_say_how_to_raise_them(warehouse, command):
    assert "after 0.1 s. Narrow it, or allow it longer: --seconds 1 " in command(ENDLESS, "--seconds", "0.1")[2]
    assert "--megabytes 80" in command("SELECT median(range) FROM range(1e9::BIGINT)", "--megabytes", "20")[2]
    with pytest.raises(RefusalError, match="more than 20 MB"):
        sql(HUGE, data=warehouse.folder, megabytes=20)
    assert "must be a number above 0" in command("SELECT 1", "--seconds", "nan")[2]
    *table, _, remark = command(HUGE)[1].splitlines()
    assert (len(table), remark.startswith("These are the first 1,000 rows")) == (1001, True)


def test_intervals_and_far_dates_are_answered(warehouse, command):
    query = "SELECT created_at - (created_at + INTERVAL 90 MINUTE) AS a, DATE '20000-01-01' AS a FROM runs; -- é;"
    assert sql(query, data=warehouse.folder)["a"].item() == timedelta(minutes=-90)
    assert json.loads(command(query, "--json")[1]) == {"a": -5400, "a_1": "20000-01-01"}
    assert command(query)[1].split()[2:] == ["-1:30:00", "20000-01-01"]
    assert command("PIVOT runs ON state USING count(*) GROUP BY model")[1].split()[2:] == ["flow_line", "1"]
    assert "physical_plan" in command("EXPLAIN FROM runs")[1]
