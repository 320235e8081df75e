"""Processes that die, stop and start again. A stack is slow to start, so these use the shared one and leave it up."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from pipelines.hosting.child import is_alive
from pipelines.schedules import managing
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from pipelines.studies.file import read_study
from tests.pipelines.schedules.receivers import SECRET, Webhook, listening, write_log, write_study
from tests.stack import eventually
from warehouse import schedules

PARENT_OF_A_SERVER = """
import os, sys
from pipelines.hosting.processes import Child
from warehouse.store import Warehouse
Child(Warehouse(sys.argv[1]), "server", ["http.server", "0", "--bind", "127.0.0.1"], os.environ).start()
sys.stdin.read()
"""


@pytest.fixture
def hook():
    with listening(Webhook) as server:
        yield server


@pytest.fixture
def schedule(stack, hook, tmp_path):
    """Paused, so that its first run is the test's own."""
    eventually(lambda: stack.ask_prefect("deployments/filter"), every=2)
    file, notify = write_study(tmp_path), [f"http://127.0.0.1:{hook.port}/{SECRET}"]
    timing, rules = read_timing("every minute"), managing.Rules(stale_after=0)
    added = managing.add(stack.warehouse, read_study(file), timing, rules, notify=notify, file=file)
    managing.set_paused(stack.warehouse, added, True)
    yield added
    managing.remove(stack.warehouse, added)
    if stack.process.poll() is not None:
        stack.start()


def completed_firings(stack):
    flows = stack.ask_prefect("flow_runs/filter")
    return [each for each in flows if "schedule_id" in each["parameters"] and each["state_type"] == "COMPLETED"]


def kept_schedules(stack):
    (deployment,) = stack.ask_prefect("deployments/filter")
    return {each["slug"]: each["active"] for each in deployment["schedules"]}


def test_a_schedule_fires_by_itself_and_outlives_a_restart(stack, schedule, hook, tmp_path):
    warehouse = stack.warehouse
    fire(warehouse, schedule.schedule_id)
    write_log(tmp_path, 6, 15)
    managing.set_paused(warehouse, schedule, False)
    eventually(lambda: hook.received, seconds=600)
    managing.set_paused(warehouse, schedule, True)
    answers = schedules.list_answers(warehouse, schedule.schedule_id)
    assert (answers[-1].limiting, answers[0].limiting) == ("Press", "Weld")
    assert all(each["auto_scheduled"] for each in eventually(lambda: completed_firings(stack), every=2))

    family = stack.family()
    stack.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
    stack.process.wait(120)
    eventually(lambda: not any(map(is_alive, family)), seconds=0 if os.name == "posix" else 60)
    assert "Traceback" not in stack.output

    stack.start()
    assert schedule.schedule_id in kept_schedules(stack)
    # The stack may have stopped before it had told Prefect of the pause.
    eventually(lambda: not kept_schedules(stack).get(schedule.schedule_id, True), every=1)
    (alert,) = hook.received
    assert alert["message"].startswith(f"The bottleneck has moved from Press to Weld.\n{stack.url}/shared/")
    assert not any(SECRET in log.read_text(encoding="utf-8") for log in warehouse.room("logs").iterdir())


def test_a_child_that_dies_is_started_again(stack):
    dashboard = stack.child("streamlit")
    dashboard.kill()
    eventually(lambda: stack.child("streamlit") not in (None, dashboard))
    stack.wait_for_page()
    assert "The dashboard process ended" in stack.output


@pytest.mark.stack
def test_a_child_ends_when_its_parent_is_killed(warehouse):
    log = warehouse.room("logs") / "server.log"
    with subprocess.Popen(
        [sys.executable, "-c", PARENT_OF_A_SERVER, warehouse.folder], stdin=subprocess.PIPE
    ) as parent:
        eventually(lambda: log.exists() and b"Serving" in log.read_bytes())
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert family
    eventually(lambda: not any(map(is_alive, family)), seconds=60)
