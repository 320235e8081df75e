"""Routings of plant size in a study file: one flat table, or a table of products and one of steps."""

import polars as pl
import pytest

from pipelines.studies.file import read_study
from solvers.core.errors import InputError
from solvers.job_shop.scenario import JobShop

STATIONS = pl.DataFrame({"Station": [f"{10 * number:03}" for number in range(15)], "Machines": 2})
PRODUCTS = pl.DataFrame(
    {"Part": [f"P{number}" for number in range(50)], "Demand (per h)": 3, "Holding cost": 0.5, "Fill rate (%)": 98}
)
STEPS = pl.DataFrame(
    [
        (f"P{part}", 10 * step, STATIONS["Station"][(part + 4 * step) % 15], 30, step)
        for step in (3, 1, 6, 2, 5, 4)
        for part in range(50)
    ],
    ["Part", "Operation", "Work center", "Setup (min)", "Run time (s)"],
    orient="row",
)


def read(folder, products):
    STATIONS.write_csv(folder / "stations.csv")
    study = folder / "study.yaml"
    study.write_text(f"scenario: {{model: job_shop, stations: {{table: stations.csv}}, products: {products}}}")
    return JobShop.read(read_study(study).scenario)


def test_one_table_and_two_give_the_same_shop(tmp_path):
    PRODUCTS.join(STEPS, on="Part", maintain_order="left").write_csv(tmp_path / "flat.csv")
    PRODUCTS.write_csv(tmp_path / "products.csv")
    STEPS.write_excel(tmp_path / "plant.xlsx", worksheet="Routings")

    shop = read(tmp_path, "{table: flat.csv}")

    assert shop == read(tmp_path, "{table: products.csv, routing: {table: plant.xlsx, sheet: Routings}}")
    last = shop.products[-1]
    assert (len(shop.products), last.demand.rate, last.target_fill_rate) == (50, 0.05, 0.98)
    assert [step.station for step in last.routing] == ["080", "120", "010", "050", "090", "130"]
    assert [60 * step.process_time.mean for step in last.routing] == pytest.approx([1, 2, 3, 4, 5, 6])


def test_a_holding_cost_in_the_table_of_steps_is_the_step_s(tmp_path):
    PRODUCTS.write_csv(tmp_path / "products.csv")
    STEPS.with_columns(pl.lit(0.2).alias("Holding cost")).write_csv(tmp_path / "steps.csv")
    product = read(tmp_path, "{table: products.csv, routing: {table: steps.csv}}").products[0]
    assert (product.holding_cost, product.routing[0].holding_cost) == (0.5, 0.2)


@pytest.mark.parametrize(
    ("products", "steps", "message"),
    [
        (PRODUCTS[1:], STEPS, "products.routing: steps.csv has rows for a name that the list lacks.*'P0'"),
        (PRODUCTS, STEPS.filter(pl.col("Part") != "P7"), r"products\[P7\].routing: is missing"),
        (PRODUCTS.with_columns(Station=pl.lit("010")), STEPS, "given twice for 'P0'"),
    ],
)
def test_tables_that_do_not_match_are_refused(tmp_path, products, steps, message):
    products.write_csv(tmp_path / "products.csv")
    steps.write_csv(tmp_path / "steps.csv")
    with pytest.raises(InputError, match=message):
        read(tmp_path, "{table: products.csv, routing: {table: steps.csv}}")
