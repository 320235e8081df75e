"""Plant-size demand tables in, and the plan out, as a planner keeps them."""

import io

import openpyxl
import polars as pl
import pytest
import yaml

from pipelines.runs.execution import run_study
from pipelines.sharing.files import export_bytes
from pipelines.studies.file import read_study
from pipelines.studies.study import Study
from solvers.sourcing.scenario import Sourcing
from tests.solvers.sourcing.plants import plant

WEEKS, NAMES = range(1, 53), [f"Product {number}" for number in range(1, 101)]


def read(folder, **lists):
    file = folder / "study.yaml"
    file.write_text(yaml.safe_dump({"name": "Tables", "scenario": {"model": "sourcing", "periods": 52, **lists}}))
    return Sourcing.read(read_study(file).scenario)


def test_a_row_for_each_product_and_week_and_a_row_for_each_price(tmp_path):
    rows = [f"{name},{week},{100 + week},{'0.2,0.5,95%' if week == 1 else ',,'}" for name in NAMES for week in WEEKS]
    (tmp_path / "demand.csv").write_text("\n".join(["Product,Week,Demand,CV,Holding cost,Service level", *rows]))
    rows = [f"Source {source},{name},{4 + source},1.5,900,{source % 3}" for source in range(10) for name in NAMES]
    (tmp_path / "sources.csv").write_text(
        "\n".join(["Source,Product,Unit cost,Capacity use,Capacity,Lead time", *rows])
    )

    found = read(tmp_path, products={"table": "demand.csv"}, sources={"table": "sources.csv"})

    product, source = found.products[-1], found.sources[-1]
    assert (len(found.products), product.target_service_level, product.holding_cost) == (100, 0.95, 0.5)
    assert [(law.mean, law.cv) for law in product.demand] == [(100 + week, pytest.approx(0.2)) for week in WEEKS]
    assert (source.unit_costs, source.capacity_use) == (dict.fromkeys(NAMES, 13), dict.fromkeys(NAMES, 1.5))


def test_a_workbook_with_a_column_for_each_week(tmp_path):
    weeks = {f"Week {week}": [week] * 100 for week in WEEKS}
    pl.DataFrame({"Product": NAMES, "Distribution": "poisson", "Fill rate": 0.98, **weeks}).write_excel(
        tmp_path / "a.xlsx"
    )

    found = read(tmp_path, products={"table": "a.xlsx"}, sources=[{"name": "Plant", "unit_cost": 1}])

    assert [(law.law, law.mean) for law in found.products[99].demand] == [("poisson", week) for week in WEEKS]
    assert found.products[99].target_fill_rate == 0.98


@pytest.mark.parametrize("most_figures", [4000, 10])
def test_the_plan_is_a_sheet_of_the_exported_workbook(warehouse, monkeypatch, most_figures):
    monkeypatch.setattr("pipelines.sharing.run_sheets._MOST_FIGURES", most_figures)
    scenario = plant({"name": "=Item", "demand": [5, 20, 8]}, [(4, 12), (6,)], "static_plan", 3)
    study = Study.read({"name": "Plan", "scenario": scenario, "vary": {"sources[Plant].capacity": [12, 20]}})

    book = openpyxl.load_workbook(io.BytesIO(export_bytes(warehouse, run_study(warehouse, study), "xlsx")))

    assert list(book["Plan"].values) == [
        ("Plant: capacity (units a period)", "Source", "Product", "Period 1", "Period 2", "Period 3", "Total (units)"),
        (12, "Plant", "=Item", 12, 12, 8, 32),
        (12, "Subcontractor", "=Item", 0, 1, 0, 1),
        (20, "Plant", "=Item", 5, 20, 8, 33),
        (20, "Subcontractor", "=Item", 0, 0, 0, 0),
    ]
    assert book["Plan"]["C2"].data_type == "s"
    assert list(book["Release now"].values)[1] == (12, "Plant", "=Item", 12, 1)
    in_results = any("(Plant, =Item, 2)" in heading for heading in next(book["Results"].values))
    assert (in_results, "Details" in book.sheetnames) == (most_figures > 10, most_figures == 10)
