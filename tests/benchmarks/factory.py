"""The factory engine beside SimPy and Cimba on a job shop, and alone on a wafer fab. All in CPU time, on one core.

`python -m tests.benchmarks.factory STUDY` takes the fab from a study file in place of the synthetic one.
"""

import statistics
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from scipy import stats

from pipelines.studies.file import parse_study
from solvers.core.notation.units import SECONDS
from solvers.core.simulation.streams import Replication
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory
from solvers.factory.simulation.run import Run
from tests.benchmarks import shop_in_cimba, shop_in_simpy
from tests.benchmarks.harness import report, timed
from tests.benchmarks.synthetic_fab import fab
from tests.support import exponential, solve

WARMUP, ROUNDS = 500, 8


@dataclass(frozen=True)
class Shop:
    """Each product visits every station in an order of its own, with a fixed number of lots under way.

    One crew does every operation and every repair. Operations take an exponential time of mean 1.
    """

    stations: int = 10
    products: int = 4
    lots: int = 5
    people: int = 7
    mtbf: float = 100
    mttr: float = 5

    def station_of(self, product, step):
        return (2 * product + (1, 3, 7, 9)[product] * step) % self.stations

    def scenario(self):
        machine = {"crew": "Crew", "failures": [{"mtbf": self.mtbf, "mttr": self.mttr, "crew": "Crew"}]}
        routings = [
            [self.station_of(product, step) for step in range(self.stations)] for product in range(self.products)
        ]
        return {
            "model": "factory",
            "crews": [{"name": "Crew", "people": self.people}],
            "stations": [{"name": f"S{station}", **machine} for station in range(self.stations)],
            "products": [
                {
                    "name": f"P{product}",
                    "wip_limit": self.lots,
                    "routing": [{"station": f"S{station}", "process_time": exponential(1)} for station in routing],
                }
                for product, routing in enumerate(routings)
            ],
        }


def in_linewright(shop, warmup, horizon, seed):
    settings = {"warmup": warmup, "horizon": horizon / 4, "replications": 4, "seed": seed}
    return shop.stations * solve(shop.scenario(), "simulation", **settings)["throughput"]


# With horizons long enough for each one's own start-up not to count.
ENGINES = {
    "Linewright": (in_linewright, 1.5e6),
    "SimPy": (shop_in_simpy.operations, 1e4),
    "Cimba": (shop_in_cimba.operations, 3e5),
}


def cpu_time(work, *arguments):
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def play_a_year(layout):
    year = 365 * SECONDS["day"] / SECONDS[layout.plant.description.time_unit]
    run = Run(layout, Replication(1, 0, 0.0, year))
    run.play(year)
    return run.floor.clock.operations


def main(study=None):
    scenario = parse_study(Path(study).read_text(encoding="utf-8"), study).as_data()["scenario"] if study else fab()
    in_linewright(Shop(), WARMUP, 1e3, 0)
    with timed(threads=1) as cost:
        layout, seconds = cpu_time(lambda: Layout(Plant(Factory.read(scenario))))
        play_a_year(layout)
    report("Fab, reading it and laying it out", seconds, "s")
    report("Fab, peak memory of the process", cost.peak_mb, "MB", at_most=500)

    answers, speeds, years = {name: [] for name in ENGINES}, {name: [] for name in ENGINES}, []
    shop_in_cimba.operations(Shop(), WARMUP, 1e3, 0)
    for seed in range(1, ROUNDS + 1):
        with timed(threads=1):
            for name, (engine, horizon) in ENGINES.items():
                answer, seconds = cpu_time(engine, Shop(), WARMUP, horizon, seed)
                answers[name].append(answer)
                speeds[name].append(answer * (WARMUP + horizon) / seconds)
            years.append(cpu_time(play_a_year, layout))

    for name in ENGINES:
        report(f"Job shop, {name}, operations in a time unit", statistics.mean(answers[name]))
        report(f"Job shop, {name}, speed", statistics.median(speeds[name]) / 1e6, "million operations a second")
    for peer, target in (("SimPy", 50), ("Cimba", 2)):
        ratios = [ours / theirs for ours, theirs in zip(speeds["Linewright"], speeds[peer], strict=True)]
        report(f"Job shop, against {peer}", statistics.median(ratios), "times as fast", at_least=target)
        errors = abs(stats.ttest_ind(answers["Linewright"], answers[peer], equal_var=False).statistic)
        report(f"Job shop, gap to {peer}'s answer", errors, "standard errors", at_most=4)
    paces = [count / seconds / shop for (count, seconds), shop in zip(years, speeds["Linewright"], strict=True)]
    report("Fab, a year", years[0][0] / 1e6, "million operations")
    report("Fab, a year", statistics.median(seconds for _, seconds in years), "s", at_most=6)
    report("Fab, pace against the job shop's", statistics.median(paces), at_least=0.333)


if __name__ == "__main__":
    main(*sys.argv[1:])
