"""Every approximation against a long simulation on random plants: its errors, and how well its warnings tell.

`python -m tests.benchmarks.approximations [PLANTS] [METHOD...]` takes that many plants for each of those methods.
"""

import random
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from solvers.core.declaration.settings import Request, Simulation
from solvers.core.errors import RefusalError
from solvers.core.methods.evaluation import evaluate
from solvers.core.notation.keys import split_key
from solvers.registry import MODEL_NAMES, get_model
from tests.benchmarks import ordinary_plants as plants
from tests.benchmarks.harness import report
from tests.fluid_lines import random_inspected_pair
from tests.support import solve

PLANTS = 200
FAMILIES = {
    plants.single_machines: ("cox2_decomposition",),
    plants.any_machines: ("super_server_decomposition",),
    plants.product_cycle: ("cyclic_conserving_decomposition", "cyclic_decomposition"),
    plants.fluid_line: ("fluid_decomposition",),
    random_inspected_pair: ("feedback_iteration", "feedback_weighted_iteration"),
    plants.paced_line: ("competition_decomposition", "pooled_decomposition"),
    plants.kanban_line: ("kanban_decomposition",),
    plants.echelon_line: ("nested_decomposition",),
    plants.capped_line: ("stage_aggregation",),
    plants.lost_sales_plant: ("vacation_decomposition",),
    plants.job_shop: ("queueing_network",),
    plants.fleet: ("product_form", "marginal_distribution_analysis"),
}
REFERENCE = Simulation(seed=2, max_events=20_000_000)


@dataclass
class Record:
    """One method's results, with an entry for each plant. `strains` is the worst error over its tolerance."""

    errors: dict = field(default_factory=lambda: defaultdict(list))
    strains: list = field(default_factory=list)
    codes: list = field(default_factory=list)
    seconds: list = field(default_factory=list)
    noise: list = field(default_factory=list)

    def add(self, model, result, truth):
        keys_of, strain, noise = defaultdict(list), 0.0, 0.0
        for key in (key for key in result.metrics if key in truth.metrics):
            name, entities = split_key(key)
            keys_of[f"{name}[…]" if entities else name].append(key)
            if (tolerance := model.metric(key).tolerance) and truth[key]:
                strain = max(strain, abs(result[key] / truth[key] - 1) / tolerance)
                noise = max(noise, (truth.metrics[key].half_width or 0) / truth[key] / tolerance)
        for name, keys in keys_of.items():
            self.errors[name].append(error(model.metric(keys[0]), keys, result, truth))
        self.strains.append(strain)
        self.noise.append(noise)
        self.codes.append({warning.code for warning in result.warnings})


def error(metric, keys, result, truth):
    """In percent, of the worst entity; or, where a value can be near 0, in points of a share or of their sum."""
    gaps, values = np.array([(abs(result[key] - truth[key]), abs(truth[key])) for key in keys]).T
    if metric.tolerance and values.all():
        return 100 * (gaps / values).max()
    return 100 * gaps.max() if metric.unit.share else 100 * gaps.sum() / (values.sum() or 1)


def reference(model, scenario, result):
    """Simulated until each checked figure is known to a tenth of its tolerance, or the budget ends."""
    targets = {
        key: abs(result[key]) * tolerance / 10 for key in result.metrics if (tolerance := model.metric(key).tolerance)
    }
    return evaluate(model, model.scenario.read(scenario), "simulation", Request(REFERENCE, targets))


def measure(draw, methods, count):
    """A plant that a method or the simulation refuses is drawn again. Each check has its own random numbers."""
    records, draws = {method: Record() for method in methods}, random.Random(draw.__name__)
    while (done := len(records[methods[0]].strains)) < count:
        results, seconds = {}, {}
        try:
            scenario = draw(draws)
            model = get_model(scenario["model"])
            for method in methods:
                began = time.process_time()
                results[method] = solve(scenario, method, seed=done)
                seconds[method] = time.process_time() - began
            truth = reference(model, scenario, results[methods[0]])
        except RefusalError:
            continue
        for method, record in records.items():
            record.add(model, results[method], truth)
            record.seconds.append(seconds[method])
    return records


def show(method, record):
    print(f"\n{method}, {len(record.strains)} plants. Mean, median and worst error in percent:")
    for name, errors in record.errors.items():
        if max(errors) > 1e-6:
            print(f"  {name}: {np.mean(errors):.1f}, {np.median(errors):.1f}, {max(errors):.1f}")
    strains, warned = np.array(record.strains), np.array([bool(codes) for codes in record.codes])
    close = strains < 0.5
    report(f"{method}, past a tolerance", (strains >= 1).sum())
    report(f"{method}, past a tolerance with no warning", (~warned & (strains >= 1)).sum(), at_most=0)
    report(f"{method}, within half of every tolerance", close.sum())
    report(f"{method}, of those with a warning", (warned & close).sum(), at_most=close.sum() // 2)
    report(f"{method}, left undecided", sum("unchecked" in codes for codes in record.codes))
    report(f"{method}, the reference's median half-width", 100 * np.median(record.noise), "% of the tolerance")
    report(f"{method}, median CPU time with its check", np.median(record.seconds), "s")
    report(f"{method}, mean CPU time with its check", np.mean(record.seconds), "s")


def main(*asked):
    count = next((int(each) for each in asked if each.isdigit()), PLANTS)
    named = {each for each in asked if not each.isdigit()}
    offered = {each.name for name in MODEL_NAMES for each in get_model(name).methods if each.kind == "approximation"}
    report("Approximations with no family of plants", len(offered.difference(*FAMILIES.values())), at_most=0)
    for draw, methods in FAMILIES.items():
        if not named or named & set(methods):
            for method, record in measure(draw, methods, count).items():
                show(method, record)


if __name__ == "__main__":
    main(*sys.argv[1:])
