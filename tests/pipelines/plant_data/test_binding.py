import json
from datetime import UTC, timedelta

import polars as pl
import pytest

from pipelines.cli import main
from pipelines.plant_data.binding import refit
from pipelines.runs.control import launch
from pipelines.runs.execution import run_study
from pipelines.studies.file import parse_study, read_study, study_yaml
from pipelines.studies.sources import ALLOWED_FOLDERS
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from tests.plant_logs import csv, stops, truth
from warehouse.plant_data import provenance_of

LOG = stops(weeks=2)
STUDY = """
scenario:
  model: flow_line
  time_unit: h
  stations: [{name: press, process_time: 1 min}]
simulation: {horizon: 2000, replications: 4}
data: {source: %s, pattern: "stops-*.csv", window: 28 days, reasons: {Not scheduled: planned}}
"""


@pytest.fixture
def exports(tmp_path):
    (folder := tmp_path / "exports").mkdir()
    (folder / "stops-1.csv").write_bytes(csv(LOG))
    (tmp_path / "line.yaml").write_text(STUDY % "exports", encoding="utf-8")
    return folder


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr("pipelines.plant_data.sources._SETTLING_SECONDS", 0)


def study_of(exports):
    return read_study(exports.parent / "line.yaml")


def test_solve_fits_afresh_and_converts_the_times(exports, capsys):
    assert main(["solve", str(exports.parent / "line.yaml"), "--json"]) == 0
    lost = sum(mttr / mtbf for (station, _), (_, mtbf, mttr) in truth(LOG).items() if station == "Press")
    out, err = capsys.readouterr()
    assert json.loads(out)["metrics"]["throughput"]["value"] == pytest.approx(60 / (1 + lost), rel=0.01)
    assert "Fitted from stops-1.csv" in err


def test_a_run_can_be_traced_to_its_files(exports, warehouse):
    first = run_study(warehouse, study_of(exports))
    (exports / "stops-2.csv").write_bytes(csv(stops(3, seed=2).filter(pl.col("start") >= LOG["end"].max())))
    second = run_study(warehouse, study_of(exports))
    before, after = provenance_of(warehouse, first.id), provenance_of(warehouse, second.id)
    assert [file.name for file in after.files] == ["stops-1.csv", "stops-2.csv"]
    assert before.files == after.files[:1]
    assert before.last_moment == LOG["end"].max().astimezone(UTC) == after.last_moment - timedelta(weeks=1)
    path = "stations[press].failures[Misfeed].mtbf"
    assert after.inputs[path] != before.inputs[path] == pytest.approx(truth(LOG)["Press", "Misfeed"][1])
    assert (first.state, Study.read(first.study).bindings) == ("finished", ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "there is no file that matches"),
        (b"", "stops-1.csv: is empty"),
        (csv(LOG)[:-30], "stops-1.csv: is half-written"),
        (csv(LOG)[:-5], "stops-1.csv: is half-written"),
        (csv(LOG.with_columns(station="M" + pl.col("station"))), "Pair them under 'names'"),
    ],
    ids=range(5),
)
def test_a_bad_export_fails_the_run_with_its_reason(exports, warehouse, content, message):
    (exports / "stops-1.csv").unlink()
    if content is not None:
        (exports / "stops-1.csv").write_bytes(content)
    run = run_study(warehouse, study_of(exports))
    assert run.state == "failed"
    assert message in run.error


def test_a_file_that_is_still_growing_is_refused(exports, monkeypatch):
    monkeypatch.setattr("pipelines.plant_data.sources._SETTLING_SECONDS", 600)
    monkeypatch.setattr("time.sleep", lambda _: (exports / "stops-1.csv").write_bytes(csv(stops(3))))
    with pytest.raises(InputError, match="still being written"):
        refit(study_of(exports))


def test_names_and_fields_pick_what_is_filled(exports):
    data = study_of(exports).as_data()
    data["scenario"]["stations"] += [{"name": "Robot", "process_time": 0.01}]
    data["data"] |= {"names": {"Weld": "Robot"}, "fields": "stations[Robot].failures"}
    press, robot = refit(Study.read(data)).study.scenario["stations"]
    assert "failures" not in press
    assert {mode["name"] for mode in robot["failures"]} == {"Tip wear", "Wire feed"}


def test_the_dashboard_reads_only_allowed_folders(exports, warehouse, monkeypatch):
    own = study_of(exports)
    with pytest.raises(InputError, match="up --allow"):
        launch(warehouse, own)
    monkeypatch.setenv(ALLOWED_FOLDERS, str(exports))
    assert parse_study(STUDY % ".").bindings == parse_study(study_yaml(own)).bindings == own.bindings
    (exports / "link").symlink_to(exports.parent, target_is_directory=True)
    for outside in ("..", "link", json.dumps(str(exports.parent))):
        with pytest.raises(InputError, match="not in a folder that the dashboard may read"):
            parse_study(STUDY % outside)
    with pytest.raises(InputError, match="no folder"):
        refit(parse_study((STUDY % ".").replace("stops-*", "../*")))
