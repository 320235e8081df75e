"""With prices, a comparison is won by what pays."""

import pytest

from pipelines.studies.study import Study
from tests.two_stations import BUFFER, WELD, found, line, solved, throughput

TIME = 1000


def priced(weld_price, conveyor_price):
    alternatives = {
        "Faster weld": {WELD: {"scale": 0.5}, "economics.fixed_investment": weld_price},
        "Conveyor": {BUFFER: 20, "economics.fixed_investment": conveyor_price},
    }
    data = line().as_data()
    scenario = data["scenario"] | {"economics": {"margin": 1, "operating_time": TIME, "years": 1}}
    return solved(Study.read(data | {"scenario": scenario, "alternatives": alternatives}))


def earned(**changes):
    return TIME * (throughput(**changes) - throughput())


def test_the_option_that_pays_beats_the_one_that_makes_most():
    finding = found("comparison", priced(500, 10))
    assert finding.sentence == (
        f"Conveyor wins: its net present value is {earned(buffer=20) - 10:.3g} more than doing nothing. "
        f"Against doing nothing, Faster weld loses {500 - earned(weld=0.6):.3g}. Weld is then the bottleneck."
    )
    assert [row["Option"] for row in finding.table] == ["Conveyor", "Baseline", "Faster weld"]
    assert finding.table[0]["Against Baseline"].estimate.value == pytest.approx(earned(buffer=20) - 10)


def test_doing_nothing_can_win():
    assert found("comparison", priced(500, 100)).sentence == (
        f"Do nothing: no option pays for itself. In net present value, Conveyor loses {100 - earned(buffer=20):.3g} "
        f"and Faster weld loses {500 - earned(weld=0.6):.3g}."
    )


def test_a_view_that_states_its_metric_keeps_it():
    assert found("comparison", priced(500, 10), metric="throughput").sentence.startswith("Faster weld wins: throughput")
