from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from pipelines.plant_data.findings import fit_files
from pipelines.plant_data.inputs import fill
from pipelines.studies.sections.data import LogMapping
from solvers.registry import get_model
from tests.plant_logs import FIRST, csv

RANDOM = np.random.default_rng(5)
SECONDS = np.round(RANDOM.gamma(25, 2, 2000), 1)
DAYS = [date(2026, 1, 5) + timedelta(days=day) for day in range(280)]
DAILY = RANDOM.poisson(3, len(DAYS)) + np.isin(np.arange(280), [0, 279])
ORDERS = pl.DataFrame({"Order date": np.repeat(DAYS, DAILY).tolist(), "SKU": "0042", "Qty": 1})


def fit(*frames, **options):
    return fit_files([(f"{index}.csv", csv(frame)) for index, frame in enumerate(frames)], LogMapping(**options))


def test_cycle_times_leave_out_a_cycle_that_holds_a_stop():
    findings = fit(pl.DataFrame({"Machine": "Press", "Cycle time (s)": np.append(SECONDS, 7200)}))
    (record,) = findings.records()
    assert (record["process_time"], record["process_time_cv"]) == pytest.approx((SECONDS.mean() / 60, 0.2), rel=0.03)
    assert findings.set_aside["row"].to_list() == [2002]


def test_cycles_from_the_moments_at_which_parts_are_finished():
    finished = [FIRST + timedelta(seconds=round(each)) for each in SECONDS.cumsum()]
    (cycle,) = fit(pl.DataFrame({"Station": "Press", "Timestamp": finished}), kind="cycles").cycles
    assert cycle.time.mean == pytest.approx(SECONDS[1:].mean() / 60, rel=1e-4)


def test_orders_become_demand_a_day_with_the_empty_days_counted():
    (demand,) = fit(ORDERS).demands
    assert (demand.product, demand.quantity.family) == ("0042", "poisson")
    assert demand.quantity.values.tolist() == DAILY.tolist()


def test_overlapping_histories_count_no_order_twice_and_keep_equal_ones():
    day = pl.col("Order date")
    (demand,) = fit(ORDERS.filter(day < DAYS[200]), ORDERS.filter(day > DAYS[100]), period="week").demands
    assert demand.quantity.values.tolist() == DAILY.reshape(40, 7).sum(1).tolist()


@pytest.mark.parametrize(
    "first", [["2026-01-05", "2026-01-12", "2026-01-19"], ["2026-01", "2026-02", "2026-03"], [1, 2, 3]]
)
def test_a_figure_for_each_period_is_not_spread_over_days(first):
    header = "Month" if first[0] == "2026-01" else "Week"
    (demand,) = fit(pl.DataFrame({header: first, "Demand": [90, 110, 100]})).demands
    assert (demand.period, demand.quantity.mean, demand.quantity.cv) == (header.lower(), 100, pytest.approx(0.1))


def test_demand_becomes_a_rate_where_the_model_takes_one():
    shape = get_model("pull_line").scenario.shape()
    rate = fill({"model": "pull_line"}, shape, fit(ORDERS)).scenario["demand"]["rate"]
    assert float(rate.removesuffix("/min")) == pytest.approx(DAILY.mean() / 1440, rel=1e-5)
