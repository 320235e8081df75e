import json
import math

import numpy as np
import pytest

from dashboard.sharing.report import offline_page
from pipelines.analysis.views.outlook import least_regret_first, regrets_of
from pipelines.cli import main
from pipelines.runs.execution import run_study
from pipelines.sharing.links import main_report
from pipelines.studies.file import study_yaml
from pipelines.studies.gallery import examples
from pipelines.studies.grid.points import Grid
from pipelines.studies.sections.growth import demand_paths
from pipelines.studies.study import Study
from solvers.core.answers.result import Estimate
from solvers.core.errors import InputError
from solvers.registry import MODEL_NAMES
from tests.support import exponential
from tests.two_stations import WELD, found, line, solved, throughput
from warehouse.results import wide_table


def mill(rate=5, **sections):
    """One machine that makes to stock, with a fill rate of 1 - load ** 12."""
    stages = [{"name": "Shop", "holding_cost": 0.1, "stations": [{"name": "Mill", "process_time": exponential(1 / 6)}]}]
    scenario = {"model": "pull_line", "time_unit": "h", "stages": stages, "demand": {"rate": rate}, "backorder_cost": 1}
    faster = {"Faster mill": {"stages[Shop].stations[Mill].process_time": {"scale": 0.8}}}
    return Study.read(
        {"scenario": scenario | {"policy": {"kind": "conwip", "wip_cap": 12}}, "alternatives": faster, **sections}
    )


def test_an_overloaded_point_is_a_finding(tmp_path, capsys, warehouse):
    study = mill(growth={"to": "25%", "step": "2.5%", "per_year": "3%", "target": {"fill_rate": {"min": 0.6}}})
    (file := tmp_path / "study.yaml").write_text(study_yaml(study), encoding="utf-8")
    assert main(["solve", str(file), "--json"]) == 0
    lines = [*map(json.loads, capsys.readouterr().out.splitlines())]
    assert [each["holds"] for each in lines[::2]] == [True] * 5 + [False] * 6
    assert (lines[-2]["limiting"], "error" in lines[-2]) == ("Mill", False)
    outlook, limit = lines[0]["outlook"], 1.2 * 0.4 ** (1 / 12) - 1
    assert outlook["holds_to"] == pytest.approx(limit, abs=0.001)
    assert outlook["years"] == pytest.approx(math.log(1 + limit, 1.03), abs=0.05)
    assert (outlook["stops_at"], outlook["overloaded_at"]) == (0.125, 0.2)
    assert [each["outlook"]["least_regret"] for each in lines[:2]] == [False, True]

    run = run_study(warehouse, study)
    assert (run.state, run.computed, run.failed) == ("finished", 22, 0)
    page = offline_page(main_report(warehouse, run))
    assert "Baseline holds until year 3, at about 11.1% growth; then fill rate is below 60%, and Mill has" in page


def test_with_no_target_a_design_holds_while_it_keeps_up():
    sentence = found("growth", solved(mill(growth={}))).sentence
    assert sentence.startswith("Baseline holds at 15%, but not at 20% growth; then Mill cannot keep up.")


def test_a_plant_that_never_keeps_up_is_still_an_answer(warehouse):
    analysis = main_report(warehouse, run_study(warehouse, mill(rate=9, growth={}))).analysis
    assert analysis.finding({}).sentence == (
        "Baseline does not hold even today: Mill cannot keep up. No design holds at any step."
    )


def test_a_line_that_makes_all_it_can_is_solved_once_and_set_against_demand():
    run = solved(line(growth={"demand": "42/h", "per_year": 0.05}))
    assert len(run.grid) == 1
    sentence = found("growth", run).sentence
    assert f"holds until year 2, at about {100 * (throughput() / 0.7 - 1):.1f}% growth" in sentence
    assert "throughput is below demand, with Weld as the bottleneck" in sentence


def test_any_input_can_grow_or_fall():
    run = solved(line(growth={"inputs": WELD, "to": -0.5, "step": 0.2}))
    values = [cell.metrics["throughput"].value for cell in run.read(None, []).values()]
    assert values == pytest.approx([throughput(weld=1.2 * factor) for factor in (1, 0.8, 0.6, 0.5)])


def test_each_step_of_growth_has_its_own_frontier(warehouse):
    run = run_study(warehouse, mill(growth={}, objectives={"cost": "min", "fill_rate": "max"}))
    assert wide_table(warehouse, run)["non_inferior"].to_list() == [False, True] * 5


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_the_least_worst_regret_is_what_a_table_of_regrets_gives(better):
    random = np.random.default_rng(5)
    for _ in range(200):
        costs = random.integers(1, 8, random.integers(1, 6, 2)).astype(float)
        costs[random.random(costs.shape) < 0.15] = np.inf
        sign = -1 if better == "higher" else 1
        regrets = regrets_of([[Estimate(sign * c) if c < np.inf else None for c in row] for row in costs], better)
        open_steps = costs[:, costs.min(axis=0) < np.inf]
        worst = (open_steps - open_steps.min(axis=0)).max(axis=1, initial=0)
        assert [np.inf if each.misses else each.worst.value if each.worst else 0 for each in regrets] == [*worst]
        assert worst[least_regret_first(regrets)[0]] == worst.min()


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_the_demand_of_every_model_that_has_one_can_grow(model):
    grid = Grid(examples()[model])
    if demand_paths(grid.scenario(grid.point(0))):
        grid = Grid(Study.read({**grid.study.as_data(), "vary": {}, "alternatives": {}, "growth": {}}))
        assert len({grid.scenario(grid.point(step)).model_dump_json() for step in range(5)}) == 5
    else:
        with pytest.raises(InputError, match="no demand of its own"):
            Grid(Study.read({**grid.study.as_data(), "growth": {}}))


@pytest.mark.parametrize(
    ("growth", "message"),
    [
        ({"to": 0}, "growth.to: cannot be 0"),
        ({"to": 20}, "is 2,000%, and the limit is 400%"),
        ({"step": 1e-6}, "limit of 100 steps"),
        ({"per_year": "-2%"}, "same sign"),
        ({"target": {"fillrate": {"min": 0.9}}}, "Did you mean 'fill_rate'"),
        ({"regret": "price"}, "growth.regret: there is no metric or figure"),
        ({"inputs": "policy.kind"}, "holds no number"),
        ({"demand": 5}, "this one has its own"),
    ],
)
def test_mistakes_are_named(growth, message):
    with pytest.raises(InputError, match=message):
        Grid(mill(growth=growth))
