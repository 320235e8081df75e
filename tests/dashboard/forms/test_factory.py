"""The generated forms on the most deeply nested model: lists in lists, calendars, dates and names of other lists."""

from typing import Annotated

import pytest
from streamlit.testing.v1 import AppTest

from dashboard.common.drafts import new_draft, read_draft
from dashboard.forms.columns import every_column
from dashboard.forms.form import Form
from dashboard.forms.sheet import Edit
from dashboard.forms.table import Table
from pipelines.files.plain_data import parse
from pipelines.studies.inputs import inputs_of
from pipelines.studies.time_units import in_time_unit
from solvers.core.declaration.fields import About, Count, Record, Time
from solvers.core.declaration.shapes import ByShape, shape_of
from solvers.registry import get_model
from tests.dashboard.pages import drawn, open_draft, sheets

MODEL = get_model("factory")
PLANT = """
name: Valves
scenario:
  model: factory
  calendar: Days
  start: {at: 2026-03-02 06:00, lots: [{product: Valve, step: Turn, count: 2, order: "0815"}]}
  until: 2026-03-20 14:00
  calendars:
    - name: Days
      shifts: [{days: "Mon-Wed, Fri", from: "06:00", to: "14:30"}]
      holidays: [2026-03-06, 2026-03-13]
      overtime: [{date: 2026-03-07, from: "06:00", to: "12:00"}]
  crews: [{name: Setters, people: 2, walk_time: 0.5}, {name: "Fitters, night"}]
  stations:
    - {name: Old lathe, crew: [Setters, "Fitters, night"], failures: [{mtbf: 6 h, mttr: 20, crew: "Fitters, night"}]}
    - {name: New lathe, crew: "Fitters, night", automatic: true, maintenance: [{after_parts: 200, duration: 10}]}
    - {name: Oven, queue: 12, batch: {min: 2, max: 6, max_wait: 30}, dispatch: earliest_due}
  products:
    - name: Valve
      routing:
        - {name: Turn, station: [Old lathe, New lathe], process_time: {mean: 7, cv: 0.3}, scrap: 0.02}
        - {station: Oven, lot_time: 45, next: [{step: Turn, share: 0.05}, {step: done}],
           conveyor: {length: 12, speed: 4, pitch: 1}}
  orders:
    - {name: "0815", product: Valve, quantity: 40, release: 90, due: 2026-03-10 12:00}
    - {name: SO-2, product: Valve, quantity: 10, due: 3 day}
"""

pytestmark = pytest.mark.usefixtures("shown")


def tables(form, location=("scenario",), shape=None, about=None):
    """Every list of records in the draft, however deep."""
    value = form.draft.get(location)
    shape = (shape or form.root).holding(value)
    if isinstance(value, list) and shape.item.kind == "record":
        yield Table(form, location, shape, about)
        for at in range(len(value)):
            yield from tables(form, (*location, at), shape.item)
    for name, field in shape.fields.items() if isinstance(value, dict) else ():
        yield from tables(form, (*location, name), field.shape, field.about)


def test_typing_every_cell_again_leaves_the_plant_as_it_is():
    form = Form(new_draft(parse(PLANT)), MODEL, True, [])
    for table in tables(form):
        for at, row in enumerate(table.rows):
            for column in every_column(table.item, table.about):
                if column.part != "summary" and (text := column.cell(row, "min")):
                    table.take(Edit("cell", at, column.name, f"{text} "))
    assert MODEL.scenario.read(form.scenario) == MODEL.scenario.read(parse(PLANT)["scenario"])


def test_dates_times_and_lists_of_names_are_typed_and_pasted():
    form = Form(new_draft(parse(PLANT)), MODEL, False, [])
    found = {table.location[1:]: table for table in tables(form)}
    found["calendars", 0, "shifts"].take(Edit("block", 0, "days.value", "Mon-Fri\t6\t14\r\nSat\t7:00\t2:30 pm\r\n"))
    found["orders",].take(Edit("block", 1, "quantity.value", "1.200\t2026-03-04 08:00\t1,5 day\r\n"))
    found["crews",].take(Edit("cell", 1, "name.value", "Fitters"))
    assert form.scenario["calendars"][0]["shifts"][1] == {"days": "Sat", "from": "07:00", "to": "14:30"}
    order = form.scenario["orders"][1]
    assert (order["quantity"], order["release"], order["due"]) == (1200, "2026-03-04 08:00", "1.5 day")
    assert MODEL.scenario.read(form.scenario).stations[0].crews == ("Setters", "Fitters")


def test_another_time_unit_converts_times_and_speeds_and_leaves_dates():
    data = parse(PLANT)
    before, after = (MODEL.scenario.read(each["scenario"]) for each in (data, in_time_unit(data, MODEL, "min", "h")[0]))
    expected = {each.path: each.value / 60**each.unit.time for each in inputs_of(before)}
    assert {each.path: each.value for each in inputs_of(after)} == pytest.approx(expected)
    assert (after.calendars, after.until, after.orders[0].due) == (before.calendars, before.until, before.orders[0].due)
    assert (after.orders[0].release, after.products[0].routing[1].conveyor.speed) == (1.5, 240)


def test_the_page_shows_it_and_saves_it_whole(monkeypatch):
    monkeypatch.setattr("dashboard.build.preview.ask_quickly", lambda checked: None)
    page = open_draft(data := parse(PLANT))
    assert [error.value for error in page.error] == []
    assert {"Stations", "Routing", "Shifts", "Orders", "Lots on the floor"} <= sheets(page).keys()
    drawn(page.text_input(key="scenario/until").set_value("2026-3-27 6:00"))
    drawn(page.button(key="save-study").click())
    data["scenario"]["until"] = "2026-03-27 06:00"
    assert read_draft(page.query_params["draft"]).data == data
    assert page.toast


class ByClock(Record):
    duration: Annotated[Time, About("Duration", "")]
    every: Annotated[Time | None, About("Every", "")] = None


class ByCount(Record):
    duration: Annotated[Time, About("Duration", "")]
    parts: Annotated[Count | None, About("Parts", "")] = None


class Plant(Record):
    stop: Annotated[ByClock | ByCount, ByShape, About("Stop", "")]


def test_a_union_of_records_is_switched_and_keeps_what_they_share():
    def page(draft, shape):
        from dashboard.forms.fields import show_field
        from dashboard.forms.form import Form
        from solvers.registry import get_model

        show_field(Form(draft, get_model("factory"), False, []), ("scenario", "stop"), shape.fields["stop"])

    draft = new_draft({"scenario": {"stop": {"duration": 5, "every": 60}}})
    app = drawn(AppTest.from_function(page, args=(draft, shape_of(Plant)), default_timeout=600))
    assert app.selectbox[0].options == ["By clock", "By count"]
    drawn(drawn(app.selectbox[0].set_value(1)).text_input(key="scenario/stop/parts").set_value("200"))
    assert draft.data["scenario"]["stop"] == {"duration": 5, "parts": 200}
