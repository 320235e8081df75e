"""Synthetic plants of ordinary size and load, drawn at random, for measuring the approximations.

Each function takes a `random.Random` and returns a scenario as plain data.
"""

import numpy as np

from solvers.job_shop.scenario import JobShop
from tests.benchmarks import batch_line, decompositions, mixed_line
from tests.fluid_lines import random_long_line
from tests.solvers.job_shop import plants as job_shops
from tests.solvers.pull_line import lines as pull_lines
from tests.solvers.spares.plants import synthetic
from tests.support import solve_unchecked


def _seed(random):
    return random.randrange(2**32)


def _line_of_parts(random, **ranges):
    places = random.choice([(0, 3), (4, 20), (4, 20)])
    return decompositions.random_line(random, **decompositions.USUAL | {"places": places} | ranges)


def single_machines(random):
    """3 to 8 stations: half with a cv² of 0.5 to 2, and half with constant cycles and breakdowns."""
    breakdowns = decompositions.FAILING | {"places": random.choice([(0, 15), (10, 60)])}
    return _line_of_parts(random, **random.choice([{}, breakdowns]))


def any_machines(random):
    """As `single_machines`, or with steady times, or with up to 3 machines at a station."""
    if random.random() < 0.5:
        return single_machines(random)
    return _line_of_parts(random, **random.choice([decompositions.STEADY, {"machines": (1, 3), "scv": (0.1, 1.5)}]))


def product_cycle(random):
    return _line_of_parts(random, **decompositions.MIX)


def fluid_line(random):
    return random_long_line(random, random.randint(3, 10))


def paced_line(random):
    ranges = {"places": random.choice([(2, 8), (9, 30)]), "stations": (3, 6), "own_lanes": random.random() < 0.5}
    return mixed_line.random_line(np.random.default_rng(_seed(random)), **mixed_line.USUAL | ranges)


def _pull_line(random, rule, stage_count, may_saturate=True):
    """Stages of 1 to 3 stations with a cv of 0.25 to 1.2, loaded to 50% to 80%, with 2 to 4 cards a station."""
    cv = random.choice([0.25, 0.5, 0.7, 1, 1, 1.2])
    sizes = [random.randint(1, 3) for _ in range(stage_count)] if stage_count > 1 else [random.randint(3, 6)]
    stages = [
        {
            "holding_cost": 1 + stage / 2,
            "stations": [
                pull_lines.station(f"M{stage}{at}", {"dist": "phase_fit", "mean": random.uniform(0.8, 1), "cv": cv})
                for at in range(size)
            ],
        }
        for stage, size in enumerate(sizes)
    ]
    cards = [round(size * random.uniform(2, 4)) + 1 for size in sizes]
    rate = None if may_saturate and random.random() < 0.3 else random.uniform(0.5, 0.8)
    return pull_lines.line(stages, rate, rule(cards), backorder_cost=10)


def kanban_line(random):
    return _pull_line(random, lambda cards: pull_lines.policy("kanban", kanbans=cards), random.randint(2, 4))


def echelon_line(random):
    def rule(cards):
        if len(cards) == 1:
            return pull_lines.policy("conwip", wip_cap=cards[0])
        return pull_lines.policy("echelon_kanban", kanbans=[sum(cards[at:]) for at in range(len(cards))])

    return _pull_line(random, rule, random.randint(1, 3))


def capped_line(random):
    def rule(cards):
        return pull_lines.policy("capped_base_stock", target=cards, finished_goods_target=random.randint(2, cards[0]))

    return _pull_line(random, rule, 1, may_saturate=False)


def lost_sales_plant(random):
    """2 to 6 products at a load of 50% to 90%, each with a base stock of 4 to 20."""
    plant = batch_line.plant(random.randint(2, 6), "lost_sale", _seed(random), random.uniform(0.5, 0.9))
    for product in plant["products"]:
        product["base_stock"] = random.randint(4, 20)
    return plant


def job_shop(random):
    """4 to 8 products on 3 to 5 stations, with each period 0.8 to 1.5 times its best by the network."""
    plant = job_shops.plant(random.randint(4, 8), random.randint(3, 5), _seed(random))
    best = solve_unchecked(plant, "queueing_network", job_shops.cheapest()).chosen
    periods = {path: value * random.uniform(0.8, 1.5) for path, value in best.items() if path.endswith("period")}
    return JobShop.read(plant).changed(periods).as_data()


def fleet(random):
    """1 to 3 bases of 3 to 12 machines, and a depot loaded to 40% to 95%."""
    return synthetic(random.randint(1, 3), _seed(random), random.uniform(0.4, 0.95), (3, 13))
