import socket
import subprocess

import httpx
import pytest

from pipelines.cli import main
from pipelines.hosting.processes import LOOPBACK
from pipelines.runs import control
from pipelines.studies.file import study_yaml
from tests.pipelines.runs.studies import study, throughput
from tests.stack import LINEWRIGHT, ended, eventually
from warehouse import results


def flow_states(stack, run_id):
    return [each["state_type"] for each in stack.ask_prefect("flow_runs/filter") if each["name"] == run_id]


def test_a_launched_study_runs_as_a_flow_however_early_it_comes(stack):
    run = ended(stack.warehouse, control.launch(stack.warehouse, study([20, 21], name="Launched")).id)
    values = results.metric_values(stack.warehouse, run, ["throughput"])["value"]
    assert values.to_list() == pytest.approx([throughput(20), throughput(21)])
    eventually(lambda: flow_states(stack, run.id) == ["COMPLETED"])


def test_the_run_command_uses_the_running_server(stack, tmp_path):
    file = tmp_path / "study.yaml"
    file.write_text(study_yaml(study([22], name="From the terminal")))
    command = [*LINEWRIGHT, "run", str(file), "--data", str(stack.warehouse.folder)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert "Throughput is 0.96 " in done.stdout
    assert flow_states(stack, done.stdout.split()[1]) == ["COMPLETED"]


def test_prefect_needs_its_password(stack):
    address = stack.wait_for_prefect()
    assert httpx.post(f"{address}/flow_runs/filter", trust_env=False, timeout=60).status_code == 401


def test_a_second_up_on_one_folder_is_refused(stack, capsys):
    assert main(["up", "--data", str(stack.warehouse.folder)]) == 1
    assert f"already running on {stack.warehouse.folder}, at {stack.url}" in capsys.readouterr().err


def test_a_port_in_use_gets_a_plain_message(warehouse, capsys):
    with socket.create_server((LOOPBACK, 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["up", "--data", str(warehouse.folder), "--port", str(port)]) == 1
    assert f"Port {port} is in use" in capsys.readouterr().err
