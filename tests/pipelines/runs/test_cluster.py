"""One cluster and one `up --dask` serve these tests, which take it apart bit by bit and so run in order."""

import socket
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest

import pipelines
from pipelines.cli import main
from pipelines.hosting.processes import LOOPBACK, answers, free_port
from pipelines.runs import control, scheduler
from pipelines.studies.file import study_yaml
from tests.cluster import DaskCluster
from tests.pipelines.runs.studies import study
from tests.stack import LINEWRIGHT, Stack, ended, eventually
from warehouse import results
from warehouse.runs import list_runs

pytestmark = [pytest.mark.stack, pytest.mark.xdist_group("cluster")]

# A second loopback address stands in for the machine's address on the network. macOS has only the one.
CHOSEN_HOST = LOOPBACK if sys.platform == "darwin" else "127.0.0.2"
DIES_ONCE, NEVER_ENDS = 5, 99
WORKER = f"""
import os, sys, time
from pathlib import Path
from solvers.core.question import Question
from solvers.core.watch import checkpoint

def note_use_of_the_data_folder(event, arguments):
    if event in ("open", "os.mkdir") and str(arguments[0]).startswith(os.environ["NOT_SHARED"]):
        Path("touched").write_text(str(arguments[0]))

def eventful(self, answer=Question.answer):
    buffer = self.scenario.stations[0].buffer
    Path(f"solved-{{buffer:g}}-{{os.getpid()}}").touch()
    if buffer == {DIES_ONCE} and not Path("died").exists():
        Path("died").touch()
        os.kill(os.getpid(), 9)
    while buffer == {NEVER_ENDS}:
        checkpoint()
        time.sleep(0.05)
    return answer(self)

sys.addaudithook(note_use_of_the_data_folder)
Question.answer = eventful
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with DaskCluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


@pytest.fixture(scope="module")
def up(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clustered")
    (cluster.folder / "eventful.py").write_text(WORKER)
    with Stack(folder, "--dask", cluster.address, "--prefect-host", CHOSEN_HOST) as stack:
        stack.workers = [cluster.add_worker("--preload", "eventful.py", NOT_SHARED=str(folder)) for _ in range(2)]
        yield stack


def test_prefect_listens_at_the_chosen_address_alone_and_needs_its_password(up):
    api = urlsplit(address := up.wait_for_prefect())
    assert api.hostname == CHOSEN_HOST
    assert httpx.post(f"{address}/flow_runs/filter", trust_env=False, timeout=60).status_code == 401
    assert answers(LOOPBACK, api.port, "/api/health") == (CHOSEN_HOST == LOOPBACK)


def test_results_equal_a_local_runs_exactly_though_a_worker_is_killed(cluster, up, tmp_path):
    asked = study([0, -1, *range(1, 9)], method=["exact", "simulation"], simulation={"precision": 0.02})
    (file := tmp_path / "study.yaml").write_text(study_yaml(asked))
    local = pipelines.solve(asked)
    command = [*LINEWRIGHT, "run", file, "--data", up.warehouse.folder, "--dask", cluster.address]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert "finished: 18 computed, 0 reused, 2 failed" in done.stdout, done.stderr
    assert results.wide_table(up.warehouse, ended(up.warehouse, done.stdout.split()[1])).equals(local)
    assert sum(worker.poll() is None for worker in up.workers) == 1
    assert len(list(cluster.folder.glob(f"solved-{DIES_ONCE}-*"))) == 2
    assert not (cluster.folder / "touched").exists()
    eventually(lambda: "COMPLETED" in [each["state_type"] for each in up.ask_prefect("task_runs/filter")], every=1)


def test_cancelling_reaches_a_worker_and_keeps_what_it_had_finished(cluster, up):
    run = control.launch(up.warehouse, study([20, 21, NEVER_ENDS]))
    eventually(lambda: list(cluster.folder.glob(f"solved-{NEVER_ENDS}-*")))
    control.cancel(up.warehouse, run.id)
    assert ((after := ended(up.warehouse, run.id)).state, after.computed) == ("cancelled", 2)


def test_a_worker_with_another_version_is_named_and_gets_no_work(cluster, up, tmp_path):
    (older := tmp_path / "linewright-0.0.1.dist-info").mkdir()
    (older / "METADATA").write_text("Metadata-Version: 2.1\nName: linewright\nVersion: 0.0.1\n")
    worker = cluster.add_worker(PYTHONPATH=str(tmp_path))
    run = ended(up.warehouse, control.launch(up.warehouse, study([30])).id)
    worker.kill()
    assert (run.state, run.done) == ("failed", 0)
    assert run.error.startswith(f"The Dask worker at tcp://{LOOPBACK}:")
    assert "has Linewright 0.0.1, and this machine has" in run.error


def test_a_scheduler_that_dies_fails_the_run_and_no_point(cluster, up):
    for marker in cluster.folder.glob(f"solved-{NEVER_ENDS}-*"):
        marker.unlink()
    run = control.launch(up.warehouse, study([40, NEVER_ENDS]))
    eventually(lambda: list(cluster.folder.glob(f"solved-{NEVER_ENDS}-*")))
    cluster.scheduler.kill()
    after = ended(up.warehouse, run.id)
    assert (after.state, after.computed, after.failed) == ("failed", 1, 0)
    assert f"{cluster.address} stopped answering" in after.error


def test_mistakes_are_refused_before_anything_starts(warehouse, tmp_path, capsys, monkeypatch):
    def refusal(*options):
        assert main(["run", str(file), "--data", str(warehouse.folder), *options]) == 1
        return capsys.readouterr().err

    (file := tmp_path / "study.yaml").write_text(study_yaml(study([0])))
    nobody = f"{LOOPBACK}:{free_port()}"
    assert f"No Dask scheduler answers at tcp://{nobody}" in refusal("--dask", nobody)
    for text in ("", "http://localhost:1", "tcp://localhost:port", "tcp://localhost:99999"):
        assert "is not a scheduler's address" in refusal("--dask", text)
    assert "the one address" in refusal("--prefect-host", "0.0.0.0")
    with socket.create_server((LOOPBACK, 0)) as taken:
        assert "give another with --prefect-port" in refusal("--prefect-port", str(taken.getsockname()[1]))
    monkeypatch.setattr(scheduler, "find_spec", lambda name: None)
    assert "linewright[dask]" in refusal("--dask", nobody)
    assert not list_runs(warehouse)
