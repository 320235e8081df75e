import json
import re

import numpy as np
import pytest

from dashboard.sharing.report import offline_page
from pipelines import api
from pipelines.analysis.judging.weights import as_shares, leeway
from pipelines.analysis.view import View
from pipelines.cli import main
from pipelines.runs.execution import run_study
from pipelines.sharing.links import open_shared, share
from pipelines.sharing.workbook import report_workbook
from pipelines.studies.file import parse_study, study_yaml
from pipelines.studies.grid.points import Grid
from solvers.core.errors import InputError
from tests.two_stations import BUFFER, PRESS, WELD, found, line, solved, throughput
from warehouse import sql
from warehouse.results import wide_table

PRICED = {
    "Baseline": {"figures": {"price": 0}},
    "Faster press": {PRESS: {"scale": 0.5}, "figures": {"price": 60}},
    "Faster weld": {WELD: {"scale": 0.5}, "figures": {"price": 40}},
    "Broken": {BUFFER: -1, "figures": {"price": -5}},
}
AIMS = {"throughput": "max", "price": "min"}


@pytest.fixture
def solve(tmp_path, capsys):
    def printed(study, *options):
        (file := tmp_path / "study.yaml").write_text(study_yaml(study), encoding="utf-8")
        status, text = main(["solve", str(file), *options]), capsys.readouterr().out
        return status, [*map(json.loads, text.splitlines())] if options else text

    return printed


def test_every_way_of_solving_marks_the_same_frontier(solve, warehouse):
    study = line(alternatives=PRICED, objectives=AIMS)
    status, lines = solve(study, "--json")
    marks = [True, False, True, False]
    assert (status, [each["non_inferior"] for each in lines], lines[1]["figures"]) == (1, marks, {"price": 60})
    assert api.solve(study)["non_inferior"].to_list() == marks
    table = wide_table(warehouse, run_study(warehouse, study))
    assert (table["non_inferior"].to_list(), table["figure price"].to_list()) == (marks, [0, 60, 40, -5])
    rows = sql("SELECT non_inferior, figures['price'] FROM run_results ORDER BY job", data=warehouse.folder).rows()
    assert rows == [*zip(marks, [0, 60, 40, -5], strict=True)]
    assert re.search(r"Faster weld .* 40 +yes\n", solve(study)[1])


def test_a_reused_result_stands_differently_in_each_run(warehouse):
    aims = {"throughput": "max", "wip": "min"}
    first = run_study(warehouse, line(vary={f"{WELD}.mean": [1.2, 2]}, objectives=aims))
    second = run_study(warehouse, line(vary={f"{WELD}.mean": [1.2, 0.5]}, objectives=aims))
    assert second.reused == 1
    marks = [wide_table(warehouse, run)["non_inferior"].to_list() for run in (first, second)]
    assert marks == [[True, False], [False, True]]
    assert "non_inferior" not in wide_table(warehouse, run_study(warehouse, line()))


def test_each_method_has_its_own_frontier_and_noise_is_marked(solve, warehouse):
    nearly = {"Baseline": PRICED["Baseline"], "Swapped": {PRESS: {"scale": 1.2}, WELD: {"scale": 1 / 1.2}}}
    nearly["Swapped"]["figures"] = {"price": 0}
    settings = {"method": ["exact", "simulation"], "simulation": {"horizon": 300, "replications": 6}}
    study = line(alternatives=nearly, objectives=AIMS, **settings)
    marks = [(each["non_inferior"], each["near_frontier"]) for each in solve(study, "--json")[1]]
    assert marks[::2] == [(True, False)] * 2
    assert sorted(marks[1::2]) == [(False, True), (True, False)]
    assert wide_table(warehouse, run_study(warehouse, study)).select("non_inferior", "near_frontier").rows() == marks
    finding = found("frontier", solved(study), at={"method": "Simulation"})
    assert finding.unsettled
    assert "too close to call" in finding.sentence


def test_tracing_finds_the_frontier_of_the_whole_grid(solve):
    stations = [
        {"name": name, "process_time": {"dist": "exponential", "mean": 1 + len(name) / 9}} for name in ("A", "BB", "C")
    ]
    common = {"scenario": {"model": "flow_line", "stations": stations}}
    common["objectives"] = {"throughput": "max", "total_buffer": "min"}

    def frontier(**sections):
        lines = [each["metrics"] for each in solve(line(**common, **sections), "--json")[1] if each["non_inferior"]]
        return {each["total_buffer"]["value"]: each["throughput"]["value"] for each in lines}

    whole = frontier(vary={f"stations[{name}].buffer": [0, 1, 2, 3] for name in ("A", "BB")})
    traced = frontier(
        optimize={"over": "buffers", "maximize": "throughput"}, trace={"total_buffer": {"from": 0, "to": 3}}
    )
    assert traced == pytest.approx({total: whole[total] for total in range(4)})


def test_a_design_that_misses_a_limit_is_off_the_frontier(solve, warehouse):
    goal = {"over": "buffers", "minimize": "total_buffer", "bounds": {BUFFER: {"max": 3}}}
    study = line(
        optimize=goal, objectives={"throughput": "max", "total_buffer": "min"}, trace={"throughput": ["39/h", 0.8]}
    )
    lines = solve(study, "--json")[1]
    assert [(each["feasible"], each["non_inferior"]) for each in lines] == [(True, True), (False, False)]
    assert wide_table(warehouse, run_study(warehouse, study))["non_inferior"].to_list() == [True, False]


def test_a_weight_keeps_the_winner_exactly_as_far_as_is_said():
    random = np.random.default_rng(3)
    for _ in range(200):
        count = random.integers(2, 6)
        marks, shares = random.integers(0, 6, (12, count)) / 5, as_shares(random.integers(0, 4, count).astype(float))
        winner, moved = int(np.argmax(marks @ shares)), random.integers(count)
        room, others = leeway(marks, shares, winner, moved), as_shares(np.delete(shares, moved))
        for share_ in [*np.linspace(0, 1, 21), room.low - 1e-6, room.high + 1e-6]:
            scores = marks @ np.insert((1 - share_) * others, moved, share_)
            if 0 <= share_ <= 1:
                assert (scores[winner] > scores.max() - 1e-10) == (room.low - 1e-9 <= share_ <= room.high + 1e-9)
            if share_ in (room.low - 1e-6, room.high + 1e-6) and 0 <= share_ <= 1:
                assert scores[room.below if share_ < room.low else room.above] == pytest.approx(scores.max(), abs=1e-12)


def test_weights_and_the_picked_design_travel_with_a_link(warehouse):
    run = run_study(warehouse, line(alternatives=PRICED, objectives=AIMS))
    view = View(
        kind="frontier", runs=(run.id,), weights={"throughput": 3, "price": 1}, design={"alternative": "Faster press"}
    )
    report = open_shared(warehouse, share(warehouse, view, "Which?").token)
    finding = report.analysis.finding({})
    assert f"the best is Faster weld: throughput is {throughput(weld=0.6):.4g} parts" in finding.sentence
    assert "now 75%, is from 50% to 100%. Below that, Baseline wins." in finding.notes[0]
    assert "Faster weld is as good or better on every objective" in finding.picked
    assert finding.picked in offline_page(report)
    assert report_workbook(warehouse, report).startswith(b"PK")


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"objectives": {"thruput": "max", "wip": "min"}}, "objectives.thruput: .* Did you mean 'throughput'"),
        ({"objectives": {"throughput": "max"}}, "two or more"),
        ({"objectives": {"throughput": "most", "wip": "min"}}, "max"),
        ({"objectives": AIMS}, "goes under each alternative's 'figures'"),
        ({"objectives": AIMS, "alternatives": {"New": PRICED["Broken"]}}, "alternatives.Baseline: needs the figure"),
        ({"alternatives": {"New": {"figures": {"price": "dear"}}}}, "New.figures.price: 'dear' is not a number"),
        ({"alternatives": {"New": {"figures": {"wip": 1}}}}, "computes a metric of this name"),
        ({"trace": {"wip": [1]}}, "trace.wip: needs 'optimize'"),
    ],
)
def test_mistakes_are_named(sections, message):
    with pytest.raises(InputError, match=message):
        Grid(line(**sections))


def test_a_misspelt_station_is_named(solve):
    status, (record,) = solve(line(objectives={"throughput": "max", "blocked[Pres]": "min"}), "--json")
    assert (status, record["non_inferior"]) == (1, False)
    assert "Did you mean 'blocked[Press]'?" in record["error"]


def test_a_study_survives_its_file():
    study = line(alternatives=PRICED, objectives=AIMS, growth={"demand": "40/h", "to": "30%", "regret": "price"})
    assert parse_study(study_yaml(study)) == study
