import json

import pytest

from pipelines.cli import main
from pipelines.files.plain_data import parse
from pipelines.plant_data.findings import fit_files
from pipelines.plant_data.inputs import as_lists
from pipelines.plant_data.spread import resampled_spread
from pipelines.studies.sections.data import LogMapping
from pipelines.studies.study import Study
from solvers.registry import get_model
from tests.plant_logs import PLANNED, PLANT, csv, cut_at_shifts, stops, truth
from warehouse.plant_data import import_content, stored_imports

LOG = stops(weeks=2)


@pytest.fixture
def fit(tmp_path, capsys):
    (tmp_path / "stops.csv").write_bytes(csv(cut_at_shifts(LOG)))

    def run(*options, status=0):
        assert main(["fit", str(tmp_path / "stops.csv"), "--planned", PLANNED, *options]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_json_has_a_line_for_each_mode(fit):
    modes = map(json.loads, fit("--json").splitlines())
    found = {(mode["station"], mode["reason"]): [mode["stops"], mode["mtbf"], mode["mttr"]] for mode in modes}
    assert found == {mode: pytest.approx(figures) for mode, figures in truth(LOG).items()}


def test_what_it_prints_is_a_study_s_stations_in_any_time_unit(fit):
    stations = [{**station, "process_time": 1} for station in parse(fit())["stations"]]
    line = get_model("flow_line").scenario.read({"model": "flow_line", "time_unit": "s", "stations": stations})
    (mode,) = line.stations[0].failures
    assert (mode.clock, mode.mttr.mean) == ("time", pytest.approx(60 * truth(LOG)["Paint", "Filter"][2], rel=1e-5))


def test_rows_lists_what_was_merged(fit):
    lines = fit("--rows").splitlines()
    assert len(lines) == len(cut_at_shifts(LOG)) - len(LOG)
    assert lines[0].endswith("merged: continues the stop before it")


def test_saving_twice_stores_the_file_once(fit, warehouse):
    for _ in range(2):
        fit("--json", "--save", "--data", str(warehouse.folder))
    (stored,) = stored_imports(warehouse)
    assert import_content(warehouse, stored["sha256"]) == csv(cut_at_shifts(LOG))
    with warehouse.reading() as session:
        assert session.value("SELECT count(*) FROM fitted") == 2 * len(truth(LOG))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--column", "station=Asset"], "there is no column 'Asset'"),
        (["--column", "Asset"], "as ROLE=HEADER"),
        (["--time-zone", "Berlin"], "Did you mean 'Europe/Berlin'"),
        (["--window", "28"], "like 28 days"),
    ],
)
def test_bad_options_name_the_remedy(fit, options, message):
    assert message in fit(*options, status=1)


def test_the_resampled_spread_is_that_of_fresh_logs():
    log = csv(stops(1, plant={"Press": PLANT["Press"]}))
    findings = fit_files([("stops.csv", log)], LogMapping(reasons={PLANNED: "planned"}))
    scenario = {"model": "flow_line", "stations": [{**as_lists(findings)["stations"][0], "process_time": 1}]}
    spread = resampled_spread(
        Study.read({"scenario": scenario, "simulation": {"horizon": 100_000, "replications": 2}}), findings
    )
    # One machine makes 1 / (1 + the sum of mttr / mtbf), and that sum's variance over logs is known.
    variance = sum(
        (mode.mttr.mean / mode.mtbf.mean) ** 2 * (1 + mode.mttr.cv**2) / mode.stops for mode in findings.modes
    )
    assert spread.half_width == pytest.approx(1.96 * variance**0.5 * spread.estimate.value**2, rel=0.4)
    assert spread.explains(spread.estimate.value + spread.half_width / 2)
    assert not spread.explains(spread.estimate.value + 3 * spread.half_width)
