"""`linewright convert`. The line's own engines are the factory's oracle."""

import math

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipelines.cli import main
from pipelines.studies.conversion.study import as_factory
from pipelines.studies.file import parse_study
from pipelines.studies.gallery import example_text, examples
from pipelines.studies.study import Study
from tests.support import exponential, solve

times = st.builds(lambda mean, cv: {"mean": mean / 10, "cv": cv}, st.integers(6, 14), st.sampled_from([0.3, 0.6, 1]))
failures = st.fixed_dictionaries(
    {"mtbf": st.integers(15, 60), "mttr": st.integers(1, 4), "clock": st.sampled_from(["operation", "time"])}
)
stations = st.fixed_dictionaries(
    {"process_time": times, "buffer": st.integers(0, 4), "machines": st.sampled_from([1, 1, 2])},
    optional={
        "failures": st.lists(failures, max_size=2),
        "scrap": st.sampled_from([0.05, 0.2]),
        "maintenance": st.just([{"every": 50, "duration": 4, "start": 7}]),
        "setup_time": st.just(exponential(0.5)),
    },
).filter(lambda station: station["machines"] == 1 or "setup_time" not in station)


@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(stations, min_size=2, max_size=5), st.sampled_from([None, 1]), st.sampled_from(["cyclic", "random"]))
def test_a_random_line_and_its_factory_agree(drawn, repairers, order):
    line = {
        "model": "flow_line",
        "stations": [{"name": f"S{number}", **station} for number, station in enumerate(drawn)],
        "product_mix": {"sequence": ["A", "A", "B"], "order": order},
        "repairers": repairers,
    }
    factory = as_factory(Study.read({"scenario": line}))[0].scenario
    ours, theirs = (solve(each, "simulation", warmup=200, horizon=3000, replications=20) for each in (factory, line))
    shares = [f"{state}[S{at}]" for at in range(len(drawn)) for state in ("working", "blocked", "starved", "down")]
    for key in ("throughput", "wip", *shares):
        first, second = ours.metrics[key], theirs.metrics[key]
        noise = math.hypot(first.half_width or 0, second.half_width or 0)
        assert noise <= max(0.05 * second.value, 0.02), key
        assert first.value == pytest.approx(second.value, abs=2.2 * noise + 1e-9), key
    assert ours["throughput"] - 2.2 * ours.metrics["throughput"].half_width <= solve(factory, "capacity")["throughput"]


def test_a_pallet_loop_keeps_its_closed_form():
    loop = [{"name": name, "process_time": exponential(1), "buffer": 9} for name in "ABC"]
    study, losses = as_factory(Study.read({"scenario": {"model": "flow_line", "stations": loop, "pallets": 4}}))
    assert (solve(study.scenario)["throughput"], losses) == (pytest.approx(4 / 6, rel=0.01), [])


def test_the_question_follows_the_plant(tmp_path, capsys):
    (file := tmp_path / "line.yaml").write_text(example_text("flow_line"), encoding="utf-8")
    assert main(["convert", str(file), "--to", "factory"]) == 0
    study = parse_study(capsys.readouterr().out)
    assert list(study.vary) == ["stations[Weld].queue"]
    assert study.alternatives == examples()["flow_line"].alternatives


def test_what_is_lost_is_named():
    press = {"name": "Press", "process_time": 1, "quality": {"mtbf": 50, "mttd": 5, "mttr": 2, "yield": 0.9}}
    scenario = {"model": "flow_line", "stations": [press, {"name": "Pack", "process_time": 1, "scrap": 0.5}]}
    question = {"vary": {"shared_buffer.capacity": [1, 2]}, "method": "simulation"}
    study, losses = as_factory(Study.read({"scenario": scenario | {"shared_buffer": {"capacity": 3}}, **question}))
    for lost in ("Press does not slip", "shared buffer of 3", "axis shared_buffer.capacity", "section 'method'"):
        assert any(lost in loss for loss in losses), lost
    assert solve(study.scenario, "capacity")["yield"] == pytest.approx(0.45)


def test_a_job_shop_keeps_its_routings_and_loads():
    routing = [{"station": "Saw", "setup_time": 10, "process_time": 1}, {"station": "Saw", "process_time": 0.5}]
    product = {"name": "Bar", "demand": {"rate": 0.2}, "holding_cost": 1, "review_period": 100, "routing": routing}
    shop = {"model": "job_shop", "stations": [{"name": "Saw"}], "products": [product | {"base_stock": 50}]}
    study, losses = as_factory(Study.read({"scenario": shop}))
    assert solve(study.scenario, "capacity")["load[Saw]"] == pytest.approx((10 + 20 * 1.5) / 100)
    assert any("Finished stock is left out" in loss for loss in losses)


@pytest.mark.parametrize(
    ("example", "message"), [("spares", "Only a flow_line or a job_shop"), ("factory", "a factory")]
)
def test_another_model_is_refused(tmp_path, capsys, example, message):
    (file := tmp_path / "study.yaml").write_text(example_text(example), encoding="utf-8")
    assert main(["convert", str(file), "--to", "factory"]) == 1
    assert message in capsys.readouterr().err
