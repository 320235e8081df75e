"""What `import linewright` offers, and what a user meets when it fails."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import linewright
import pipelines
import solvers
import warehouse
from solvers.core.question import Question

LINE = {"scenario": {"model": "flow_line", "stations": [{"name": "Saw", "process_time": 1}]}}


def test_it_offers_what_the_packages_do():
    offered = {name: getattr(each, name) for each in (pipelines, solvers, warehouse) for name in each.__all__}
    assert {name: getattr(linewright, name) for name in linewright.__all__} == offered


@pytest.mark.parametrize(
    ("own", "script"),
    [
        ("warehouse.py", "import linewright"),
        ("pipelines/__init__.py", "import linewright"),
        ("warehouse.py", "import pipelines; pipelines.solve"),
    ],
)
def test_a_users_module_of_the_same_name_is_named(tmp_path, own, script):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    path = {**os.environ, "PYTHONPATH": str(Path(linewright.__file__).parent)}
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=path, capture_output=True, text=True)
    assert f"{tmp_path / Path(own).parts[0]} hides Linewright's own package" in ran.stderr.splitlines()[-1]


@pytest.mark.parametrize("stored", [False, True])
def test_a_crash_keeps_its_traceback_and_says_where(tmp_path, monkeypatch, stored):
    def faulty_solver(question):
        raise ZeroDivisionError("a fault of ours")

    monkeypatch.setattr(Question, "answer", faulty_solver)
    monkeypatch.setenv("LINEWRIGHT_DATA", str(tmp_path / "usual"))
    frame = linewright.run(LINE, data=tmp_path / "given") if stored else linewright.solve(LINE)
    log = tmp_path / ("given" if stored else "usual") / "logs" / "crashes.log"
    assert str(log) in frame["error"][0]
    assert "in faulty_solver" in log.read_text(encoding="utf-8")
