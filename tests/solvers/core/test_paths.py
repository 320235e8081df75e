import pytest

from solvers.core.answers.wording import figure, path_label
from solvers.core.errors import InputError
from solvers.core.notation.keys import key, split_key
from solvers.flow_line.scenario import FlowLine

ODD = 'Cut, "A" [*]'
LINE = FlowLine.read(
    {
        "stations": [
            {"name": "Press", "process_time": 2, "failures": [{"mtbf": 100, "mttr": 5}]},
            {"name": ODD, "process_time": {"dist": "uniform", "low": 1, "high": 3}},
        ]
    }
)


def test_any_name_survives_a_key():
    assert split_key(key("stock", ODD, "a.b", 3)) == ("stock", (ODD, "a.b", "3"))


def test_paths_pick_by_name_position_or_all():
    changed = LINE.changed({"stations[*].buffer": 4, f"{key('stations', ODD)}.machines": 2, "stations[1].buffer": 7})
    assert [(station.buffer, station.machines) for station in changed.stations] == [(7, 1), (4, 2)]


def test_a_bare_number_opens_into_its_distribution():
    changed = LINE.changed({"stations[Press].process_time.cv": 0.5, "stations[Press].failures[*].mttr.mean": 9})
    press = changed.stations[0]
    assert (press.process_time.mean, press.process_time.cv) == (2, 0.5)
    assert press.failures[0].mttr.is_exponential
    assert press.failures[0].mttr.mean == 9


def test_scaling_keeps_each_distribution():
    scaled = LINE.changed(LINE.scaled_values("stations[*].process_time", 1.5))
    assert [station.process_time.mean for station in scaled.stations] == [3, 3]
    assert scaled.stations[1].process_time.parameters == (1.5, 4.5)


def test_a_scenario_survives_its_plain_data():
    assert FlowLine.read(LINE.as_data()) == LINE


@pytest.mark.parametrize(
    ("path", "said"),
    [("stations[Pres].buffer", "'Press'"), ("stations[Press].bufer", "'buffer'"), ("stations.buffer", "brackets")],
)
def test_a_wrong_path_gets_the_nearest_name(path, said):
    with pytest.raises(InputError, match=said):
        LINE.changed({path: 1})


def test_paths_in_words():
    assert path_label(LINE.shape(), "stations[Press].buffer") == "Press: buffer"
    assert path_label(LINE.shape(), "stations[*].process_time") == "All stations: process time"


@pytest.mark.parametrize(
    ("value", "half_width", "text"),
    [(0.93127, 0.0042, "0.931 ± 0.004"), (1234.56, 17.2, "1,235 ± 17"), (2.0, None, "2"), (0.763397, None, "0.7634")],
)
def test_figures_show_no_more_digits_than_are_known(value, half_width, text):
    assert figure(value, half_width) == text
