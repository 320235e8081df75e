import pytest

from pipelines.studies.gallery import examples
from pipelines.studies.grid.points import Grid
from pipelines.studies.inputs import inputs_of
from pipelines.studies.study import Study
from pipelines.studies.time_units import can_convert, in_time_unit
from solvers.core.notation.units import time_factor
from solvers.registry import get_model


def in_hours(study):
    return Study.read(in_time_unit(study.as_data(), study.model, study.time_unit, "h")[0])


def line(**sections):
    sawing = {"dist": "cox2", "rate1": 0.03, "rate2": 0.05, "p": 0.5}
    stations = [
        {"name": "Saw", "process_time": sawing, "buffer": 2, "failures": [{"mtbf": 500, "mttr": "2 min"}]},
        {"name": "Mill", "process_time": {"dist": "exponential", "mean": 45}},
    ]
    return Study.read({"scenario": {"model": "flow_line", "time_unit": "s", "stations": stations}, **sections})


def test_the_answer_is_the_same_in_the_new_unit():
    study = line(method="exact", vary={"stations[Mill].process_time.mean": {"from": 44, "to": 46}})
    before, after = (
        [grid.question(job).answer()["throughput"] for job in grid] for grid in map(Grid, (study, in_hours(study)))
    )
    assert after == pytest.approx([3600 * each for each in before], rel=1e-8)


def test_limits_settings_and_what_ifs_are_converted_and_factors_are_not():
    study = line(
        simulation={"horizon": 7200},
        optimize={"over": "buffers", "minimize": "wip", "subject_to": {"throughput": {"min": 0.01}, "wip": {"max": 4}}},
        alternatives={"Fast": {"stations[Saw].process_time": 36, "stations[Mill].process_time": {"scale": 0.9}}},
        growth={"demand": 0.005, "target": {"flow_time": {"max": 900}}},
        sensitivity={"ranges": {"stations[Mill].process_time": {"min": 36, "max": 72}}},
    )
    hourly = in_hours(study).as_data()
    assert hourly["simulation"] == {"horizon": 2}
    assert hourly["optimize"]["subject_to"] == {"throughput": {"min": 36}, "wip": {"max": 4}}
    assert list(hourly["alternatives"]["Fast"].values()) == [0.01, {"scale": 0.9}]
    assert hourly["growth"] == {"demand": 18, "target": {"flow_time": {"max": 0.25}}}
    assert hourly["sensitivity"]["ranges"] == {"stations[Mill].process_time": {"min": 0.01, "max": 0.02}}
    assert in_time_unit(hourly, study.model, "h", "s")[0] == study.as_data()


@pytest.mark.parametrize(
    "name", [name for name, each in examples().items() if can_convert(each.model, each.time_unit, "s")]
)
def test_every_input_of_every_example_keeps_its_size(name):
    study = examples()[name]
    new = "day" if study.time_unit == "h" else "h"
    grids = Grid(study), Grid(Study.read(in_time_unit(study.as_data(), study.model, study.time_unit, new)[0]))
    assert len(grids[0]) == len(grids[1])
    for point in (0, grids[0].point_count - 1):
        before, after = (inputs_of(grid.scenario(grid.point(point))) for grid in grids)
        expected = {each.path: each.value * time_factor(study.time_unit, new) ** each.unit.time for each in before}
        assert {each.path: each.value for each in after} == pytest.approx(expected, rel=1e-8)


def test_periods_are_not_converted():
    assert not can_convert(get_model("flow_line"), "min", "period")
    assert not can_convert(get_model("sourcing"), "day", "h")
