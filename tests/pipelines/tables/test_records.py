from typing import Annotated

import pytest

from pipelines.tables.records import read_records
from solvers.core.declaration.failures import Failures
from solvers.core.declaration.fields import About, Amount, Count, Name, Named, Record, Share, Unlimited
from solvers.core.declaration.random_fields import Duration, Quantity
from solvers.core.declaration.scenario import Arrivals
from solvers.core.declaration.shapes import ByShape, shape_of
from solvers.core.declaration.validation import validate
from solvers.core.errors import InputError
from solvers.core.notation.units import TIME


def about(label, **more):
    return About(label, "", **more)


class Station(Record):
    name: Annotated[Name, about("Name")]
    machines: Annotated[Count, about("Machines")] = 1
    process_time: Annotated[Duration | None, about("Process time", unit=TIME)] = None
    process_times: Annotated[dict[Name, Duration] | None, about("By product", unit=TIME, refers_to="products")] = None
    buffer: Annotated[Count | Unlimited, ByShape, about("Buffer after it")] = 0
    good: Annotated[Share, about("Yield")] = 1
    feeds: Annotated[Name | None, about("Feeds")] = None
    failures: Failures = ()


class Step(Record):
    station: Annotated[Name, about("Station")]
    process_time: Annotated[Duration, about("Process time", unit=TIME)]
    holding_cost: Annotated[Amount | None, about("Holding cost")] = None


class Product(Record):
    name: Annotated[Name, about("Name")]
    demand: Annotated[Arrivals | None, about("Demand")] = None
    holding_cost: Annotated[Amount, about("Holding cost")] = 0
    stations: Annotated[tuple[Name, ...], about("Made on")] = ()
    routing: Annotated[tuple[Step, ...], about("Routing")] = ()


class Planned(Record):
    name: Annotated[Name, about("Name")]
    demand: Annotated[Quantity | tuple[Quantity, ...], ByShape, about("Demand")]
    holding_cost: Annotated[Amount | tuple[Amount, ...], ByShape, about("Holding cost")] = 0


def read(text, record, **options):
    entries = read_records(text, shape_of(Named[record]), "plant.csv", **options).entries
    for entry in entries:
        validate(record, entry)
    return entries


def test_headers_match_names_labels_and_units():
    text = "Line 3\n\nStation;Cycle time (s);CV;Buffer after it;Yield %\n007;54,5;0,2;Unlimited;98\nWeld;2 min;;4;\n"
    assert read(text, Station) == [
        {"name": "007", "process_time": {"mean": "54.5 s", "cv": 0.2}, "buffer": "unlimited", "good": 0.98},
        {"name": "Weld", "process_time": "2 min", "buffer": 4},
    ]


def test_a_repeated_or_empty_name_adds_failures():
    text = "name\tprocess_time\tfailure\tMTBF (h)\tmttr\tcv\nPress\t1\tJam\t2\t4\t0.5\n\t\tDie\t14\t40\nWeld\t0:01:30\n"
    jam = {"name": "Jam", "mtbf": "2 h", "mttr": {"mean": 4, "cv": 0.5}}
    assert read(text, Station) == [
        {"name": "Press", "process_time": 1, "failures": [jam, {"name": "Die", "mtbf": "14 h", "mttr": 40}]},
        {"name": "Weld", "process_time": "90 s"},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "station,product,process time\nPress,A,1\nPress,B 2,2.5\n",
        "station,process_times[A],Process times B 2\nPress,1,2.5\n",
    ],
)
def test_a_mapping_is_read_long_or_wide(text):
    assert read(text, Station) == [{"name": "Press", "process_times": {"A": 1, "B 2": 2.5}}]


def test_routing_steps_follow_their_numbers():
    text = (
        "Product,Demand (per h),Holding cost,Step,Station,Process time\nA,3,1,20,Mill,2\nA,3,1,10,Saw,1\nA,,,30,Saw,1\n"
    )
    saw, mill = {"station": "Saw", "process_time": 1}, {"station": "Mill", "process_time": 2}
    assert read(text, Product) == [
        {"name": "A", "demand": {"rate": "3/h"}, "holding_cost": 1, "routing": [saw, mill, saw]}
    ]


def test_a_list_of_names_in_one_cell():
    assert read('product,made on\nA,"M1, M2"\nB,M2\n', Product)[0]["stations"] == ["M1", "M2"]


def test_a_bill_of_material():
    assert read("Part,Parent\n010,Pump\nPump,\n", Station) == [{"name": "010", "feeds": "Pump"}, {"name": "Pump"}]


@pytest.mark.parametrize(
    "text",
    [
        "product,period,demand,holding cost\nA,2,20,1\nA,1,10,1\nB,1,5,2\nB,2,6,2\n",
        "product,demand 1,demand 2,holding_cost\nA,10,20,1\nB,5,6,2\n",
    ],
)
def test_demand_by_period(text):
    assert read(text, Planned) == [
        {"name": "A", "demand": [10, 20], "holding_cost": 1},
        {"name": "B", "demand": [5, 6], "holding_cost": 2},
    ]


def test_a_distribution_for_each_period():
    entries = read("product,period,demand,demand cv\nA,1,10,0.1\nA,2,20,0.1\n", Planned)
    assert entries[0]["demand"] == [{"mean": 10, "cv": 0.1}, {"mean": 20, "cv": 0.1}]


def test_unmatched_columns_are_reported_and_can_be_named():
    shape, text = shape_of(Named[Station]), "name,Puffer,Owner,Notes\nA,3,Jo,new\n"
    assert read_records(text, shape).unused == ["Puffer", "Owner"]
    named = read_records(text, shape, columns={"Puffer": "buffer", "Owner": None})
    assert (named.entries, named.unused) == ([{"name": "A", "buffer": 3}], [])


@pytest.mark.parametrize(
    ("text", "record", "message"),
    [
        ("name,buffer,mtbf\nA,1,50\n,2,60\n", Station, "plant.csv, row 3: 'buffer' is 2, but 1 in row 2"),
        ("name,buffer\nA,1\n,2\n", Station, "row 3: needs a name"),
        ("name,process_time\nA,1\nB,1,5\n", Station, "row 3: has more cells than the header"),
        ("name;process_time\nA;1,250\n", Station, "Set 'decimal'"),
        ("A,1\nB,2\n", Station, "no column matches a field"),
        ("product,period,demand\nA,1,1\nA,3,2\nB,1,1\nB,2,2\nB,3,3\n", Planned, "one row for each period"),
    ],
)
def test_mistakes_name_the_row_and_the_remedy(text, record, message):
    with pytest.raises(InputError, match=message):
        read(text, record)
