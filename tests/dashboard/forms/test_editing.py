from typing import Annotated, Literal

import pytest

from dashboard.common.drafts import new_draft
from dashboard.forms.columns import ROW_ACTIONS
from dashboard.forms.form import Form
from dashboard.forms.places import changeable, locate, renamed
from dashboard.forms.table import Table
from dashboard.forms.values import as_family, families_for, text_of, value_of
from pipelines.studies.gallery import examples
from solvers.core.declaration import paths
from solvers.core.declaration.fields import About, Amount, Count, Name, Record
from solvers.core.declaration.random_fields import Random
from solvers.core.declaration.shapes import shape_of
from solvers.core.notation.units import PLAIN, SHARE
from solvers.core.probability.distributions import read_distribution
from solvers.registry import get_model
from tests.dashboard.pages import line


@pytest.mark.parametrize(
    ("kind", "unit", "text", "value"),
    [
        (Amount, PLAIN, "0.25", 0.25),
        (Amount, PLAIN, "45 s", "45 s"),
        (Amount, PLAIN, "1,5", "1,5"),
        (Amount, SHARE, "99.5%", 0.995),
        (Name, PLAIN, "0815", "0815"),
        (bool, PLAIN, "no", False),
        (Count | Literal["unlimited"], PLAIN, "Unlimited", "unlimited"),
        (Amount | tuple[Amount, ...], PLAIN, "50", 50),
        (Amount | tuple[Amount, ...], PLAIN, "50, 30.5, 1 h", [50, 30.5, "1 h"]),
        (tuple[Amount, ...], PLAIN, "1,5, 2", ["1,5", 2]),
        (tuple[Name, ...], PLAIN, '"Saw, large", 7, A b', ["Saw, large", "7", "A b"]),
        (Name | tuple[Name, ...], PLAIN, '"Saw, large"', "Saw, large"),
        (Amount, PLAIN, "", None),
    ],
)
def test_text_and_value_turn_into_each_other(kind, unit, text, value):
    shape = shape_of(kind)
    assert value_of(text, shape, unit) == value
    assert text_of(value, shape, unit) == text


@pytest.mark.parametrize(
    ("kind", "text", "value"),
    [
        (Amount, "2,4,6", [2, 4, 6]),
        (Amount, "0.5,1.5", [0.5, 1.5]),
        (Amount, "100,200,300", [100, 200, 300]),
        (Amount, "0,9 1,1", ["0,9", "1,1"]),
        (Count, "2,4", [2, 4]),
        (Count, "1,500", ["1,500"]),
        (Count, "1,000,000", ["1,000,000"]),
    ],
)
def test_commas_part_a_list_unless_they_may_lie_within_a_number(kind, text, value):
    assert value_of(text, shape_of(tuple[kind, ...])) == value


@pytest.mark.parametrize("family", families_for(Random()))
def test_another_family_keeps_the_mean(family):
    written = as_family({"mean": "2 h", "cv": 0.8}, family, Random(), "min")
    assert read_distribution(written, "min").mean == pytest.approx(120)


@pytest.mark.parametrize(
    ("place", "location"),
    [
        ("scenario.stations[Mill].process_time.mean", ("scenario", "stations", 1, "process_time", "mean")),
        ("scenario.stations[1].failures", ("scenario", "stations", 0, "failures")),
        ("scenario.stations[Gone].buffer", ("scenario", "stations")),
        ("vary.stations[Saw].buffer.step", ("vary", "stations[Saw].buffer", "step")),
        ("alternatives.No. 2.pallets", ("alternatives", "No. 2", "pallets")),
    ],
)
def test_a_fault_is_traced_to_its_field(place, location):
    data = line(vary={"stations[Saw].buffer": {"step": 0}}, alternatives={"No": {}, "No. 2": {"pallets": 0}})
    assert locate(data, place) == location


@pytest.mark.parametrize("name", examples())
def test_every_field_offered_for_varying_is_a_path_into_the_scenario(name):
    study = examples()[name]
    root = study.model.scenario.shape()
    offered = changeable(study.scenario, root, advanced=True)
    assert offered
    assert all(paths.expand(study.scenario, root, path) for path in offered)


def test_references_follow_a_new_name_and_other_lists_do_not():
    class Station(Record):
        name: Annotated[Name, About("Name", "")]
        feeds: Annotated[Name | None, About("Feeds", "", refers_to="stations")] = None

    class Plant(Record):
        stations: Annotated[tuple[Station, ...], About("Stations", "")]
        products: Annotated[tuple[Station, ...], About("Products", "")]
        levels: Annotated[tuple[Station, ...], About("Levels", "", refers_to="stations")]
        costs: Annotated[dict[Name, Amount], About("Costs", "", refers_to="stations")]
        order: Annotated[tuple[Name, ...], About("Order", "", refers_to="stations")]

    def plant(name):
        lists = {"stations": [{"name": "B", "feeds": name}], "products": [{"name": "A"}], "levels": [{"name": name}]}
        return {**lists, "costs": {name: 1}, "order": ["B", name]}

    data = {"name": "On [A]", "scenario": plant("A"), "vary": {"stations[A].buffer": [1]}}
    assert renamed(data, shape_of(Plant), "stations", "A", "A, 2") == {
        "name": "On [A]",
        "scenario": plant("A, 2"),
        "vary": {'stations["A, 2"].buffer': [1]},
    }


def test_edited_cells_change_only_their_own_fields(shown):
    data = line(vary={"stations[Saw].buffer": [1, 2]})
    data["scenario"]["stations"][0]["failures"] = [{"mtbf": 50, "mttr": 2}]
    form = Form(new_draft(data), get_model("flow_line"), False, [])
    field = form.root.fields["stations"]
    table = Table(form, ("scenario", "stations"), field.shape, field.about)

    table.apply(
        {0: {"name.value": "Cut", "process_time.mean": "2"}, 1: {"process_time.cv": "0.3", "buffer.value": "x"}}
    )

    assert form.scenario["stations"] == [
        {**data["scenario"]["stations"][0], "name": "Cut", "process_time": {"dist": "exponential", "mean": 2}},
        {"name": "Mill", "process_time": {"mean": 1, "cv": 0.3}, "buffer": "x"},
    ]
    assert list(form.draft.data["vary"]) == ["stations[Cut].buffer"]


def test_rows_are_duplicated_moved_and_removed():
    rows = [{"name": "A"}, {"name": "A 2"}]
    after = [[row["name"] for row in action(rows, 0)] for action in ROW_ACTIONS.values()]
    assert after == [["A", "A 3", "A 2"], ["A", "A 2"], ["A 2", "A"], ["A 2"]]


def test_what_names_a_step_follows_its_stations_new_name_and_its_own(shown):
    def plant(station, rework="Rework"):
        second = f"{station} 2"
        routing = [
            {"station": station, "next": [{"step": second, "share": 0.5}, {"step": rework}]},
            {"name": rework, "station": "Bench", "max_wait": 5, "when_late": station},
            {"station": station},
        ]
        other = [{"name": "Test", "station": "Bench", "next": [{"step": "Test", "share": 0.1}]}]
        scenario = {
            "model": "factory",
            "stations": [{"name": station}, {"name": "Bench"}],
            "products": [{"name": "Pump", "routing": routing}, {"name": "Valve", "routing": other}],
            "start": {"lots": [{"product": "Pump", "step": station}, {"product": "Valve", "step": "Test"}]},
        }
        return {"name": "Pumps", "scenario": scenario, "vary": {f"products[Pump].routing[{second}].scrap": [0, 0.1]}}

    form = Form(new_draft(plant("Test")), get_model("factory"), False, [])
    field = form.root.fields["stations"]
    Table(form, ("scenario", "stations"), field.shape, field.about).apply({0: {"name.value": "Rig"}})
    assert form.draft.data == plant("Rig")
    field = form.root.fields["products"].shape.item.fields["routing"]
    Table(form, ("scenario", "products", 0, "routing"), field.shape, field.about).apply({1: {"name.value": "Mend"}})
    assert form.draft.data == plant("Rig", "Mend")
