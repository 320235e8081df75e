import polars as pl
import pytest
import yaml

from pipelines.studies.file import read_study
from solvers.assembly.scenario import Assembly
from solvers.core.errors import InputError
from tests.solvers.assembly.orders import order, synthetic
from tests.support import solve


@pytest.mark.parametrize(
    ("feeds", "said"),
    [
        ((None, "C", "B"), r"operations\[C\].feeds: closes a cycle.*B feeds C feeds B"),
        (("A", "A", "B"), "A feeds A"),
        ((None, "A", "b"), r"operations\[C\].feeds: there is no operation 'b'. Did you mean 'B'"),
        ((None, "A", "B"), r"operations\[A\].planned_start: is missing"),
    ],
)
def test_a_broken_tree_is_refused(feeds, said):
    with pytest.raises(InputError, match=said):
        solve(order([(name, fed, 1, 1) for name, fed in zip("ABC", feeds, strict=True)], 1))


@pytest.mark.parametrize("file", ["parts.csv", "parts.xlsx"])
def test_a_bill_of_material_of_200_operations_is_read_from_a_table(tmp_path, file):
    scenario = synthetic(200, 0)
    headers = ["Part", "Goes into", "Distribution", "Process time (days)", "CV", "Holding cost"]
    rows = [
        (each["name"], each["feeds"], *each["process_time"].values(), each["holding_cost"])
        for each in scenario["operations"]
    ]
    table = pl.DataFrame(rows, headers, orient="row")
    (table.write_csv if file.endswith("csv") else table.write_excel)(tmp_path / file)
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"scenario": {**scenario, "operations": {"table": file}}}))

    read, wanted = Assembly.read(read_study(tmp_path / "study.yaml").scenario), Assembly.read(scenario)

    for ours, theirs in zip(read.operations, wanted.operations, strict=True):
        assert (ours.name, ours.feeds, ours.process_time.law) == (theirs.name, theirs.feeds, theirs.process_time.law)
        assert (ours.process_time.variance, ours.holding_cost) == pytest.approx(
            (theirs.process_time.variance, theirs.holding_cost)
        )
