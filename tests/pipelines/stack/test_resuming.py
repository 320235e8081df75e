import subprocess
import sys

import psutil
import pytest

from pipelines.studies.file import study_yaml
from tests.pipelines.runs.studies import study, throughput
from tests.stack import eventually
from warehouse import results, sql
from warehouse.runs import list_runs

HANG_AT_THE_LAST_POINT = """
import sys, time, pipelines
from pipelines.runs import chunks
from solvers.core.question import Question
chunks.Workers.chunk_seconds = 1e-9
answer = Question.answer
Question.answer = lambda self: time.sleep(3600) if self.scenario.stations[0].buffer == 5 else answer(self)
pipelines.run(sys.argv[1], data=sys.argv[2])
"""
FAIL_ONCE_ON_THE_DISK = """
import sys
from pipelines.cli import main
from solvers.core.question import Question
answer, faults = Question.answer, [OSError("The share dropped out.")]
def unsteady(self):
    if faults:
        raise faults.pop()
    return answer(self)
Question.answer = unsteady
sys.exit(main())
"""


@pytest.mark.stack
def test_a_killed_run_is_resumed_by_a_flow_that_retries_a_passing_fault(warehouse, tmp_path):
    file = tmp_path / "study.yaml"
    file.write_text(study_yaml(study(range(6))))
    with subprocess.Popen([sys.executable, "-c", HANG_AT_THE_LAST_POINT, file, warehouse.folder]) as process:
        try:
            eventually(lambda: [run.computed for run in list_runs(warehouse, state="running")] == [5], every=1)
        finally:
            process.kill()
    assert [(run.state, run.computed) for run in list_runs(warehouse)] == [("interrupted", 5)]

    command = [sys.executable, "-c", FAIL_ONCE_ON_THE_DISK, "run", file, "--data", warehouse.folder]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    assert "finished: 1 computed, 5 reused, 0 failed" in done.stdout
    values = results.metric_values(warehouse, list_runs(warehouse)[0], ["throughput"])["value"]
    assert values.to_list() == pytest.approx([throughput(buffer) for buffer in range(6)])
    assert sql("SELECT count(*) FROM results", data=warehouse.folder).item() == 6
    left = [each.info["cwd"] or "" for each in psutil.process_iter(["cwd"])]
    assert not [folder for folder in left if folder.startswith(str(warehouse.folder))]
