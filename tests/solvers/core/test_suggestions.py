import pytest

from pipelines.studies.grid.points import Grid
from pipelines.studies.study import Study
from solvers.core.errors import InputError
from solvers.core.spelling import nearest
from solvers.flow_line.scenario import FlowLine


def line(**station):
    return {"model": "flow_line", "stations": [{"name": "Saw", "process_time": 1, **station}]}


@pytest.mark.parametrize(
    ("field", "advice"),
    [
        ("availability", "mtbf / (mtbf + mttr)"),
        ("uptime_pct", "mtbf / (mtbf + mttr)"),
        ("rate", "as 'process_time'"),
        ("process_rate", "as 'process_time'"),
        ("batch_size", "'factory' has batches"),
        ("operators", "'factory' has batches, people"),
        ("cycle_time", "Did you mean 'process_time'?"),
        ("changeover", "Did you mean 'setup_time'?"),
        ("mtbf", "inside 'failures'"),
        ("yield", "as 'scrap'"),
        ("bufer", "Did you mean 'buffer'?"),
        ("num_machines", "Did you mean 'machines'?"),
        ("failure_rate", "Choose from"),
        ("quantity", "Choose from"),
        ("setup_cost", "Choose from"),
    ],
)
def test_a_field_is_suggested_by_meaning_or_not_at_all(field, advice):
    with pytest.raises(InputError) as refusal:
        FlowLine.read(line(**{field: 1}))
    assert advice in str(refusal.value)


def test_only_a_slip_of_the_fingers_is_corrected():
    known = ["Weld", "Paint", "Press 1", "Press 2", "mttr"]
    typed = ["Wled", "paint", "Press2", "Press", "Pack", "Print shop", ""]
    assert [nearest(each, known) for each in typed] == ["Weld", "Paint", "Press 2", "Press 1", None, None, None]


def test_a_percentage_stands_wherever_a_share_does():
    study = Study.read(
        {
            "scenario": line(scrap="10%") | {"economics": {"margin": 1, "discount_rate": "8 %"}},
            "simulation": {"precision": "0.5%"},
            "vary": {"stations[Saw].rework": {"from": "0%", "to": "10%", "step": "5%"}},
            "optimize": {"over": "buffers", "maximize": "throughput", "subject_to": {"yield": {"min": "85%"}}},
        }
    )
    grid = Grid(study)
    plants = [grid.scenario(job.point) for job in grid]
    assert [(each.stations[0].scrap, each.stations[0].rework) for each in plants] == [(0.1, 0), (0.1, 0.05), (0.1, 0.1)]
    assert (plants[0].economics.discount_rate, study.simulation.precision) == (0.08, 0.005)
    assert study.optimize.subject_to["yield"].min == 0.85
