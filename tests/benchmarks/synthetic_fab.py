"""A synthetic wafer fab of the size of the SMT2020 testbed's (Kopp, Hassoun, Kalir and Mönch 2020).

It has 105 tool groups with about 1,040 tools, routings of 583 and 343 steps with hot lots of each, furnaces that take
batches, implanters with setups, sampled measurements, travel, breakdowns and tool changes.
"""

import random
from collections import Counter

GROUPS, TOOLS, WAFERS, LOAD = 105, 1043, 25, 0.82
ROUTINGS, LOTS_A_DAY, HOT_SHARE = {"Logic": 583, "Memory": 343}, 28.0, 0.025
FURNACES, IMPLANTERS, GAUGES = range(10), range(10, 16), range(16, 30)
BATCH = 5


def fab():
    chance = random.Random(2020)
    visits = {name: [chance.randrange(GROUPS) for _ in range(steps)] for name, steps in ROUTINGS.items()}
    weights = [chance.lognormvariate(0, 0.8) for _ in range(GROUPS)]
    machines = [max(2, round(TOOLS * weight / sum(weights))) for weight in weights]
    machines[weights.index(max(weights))] += TOOLS - sum(machines)
    calls = Counter(group for routing in visits.values() for group in routing)
    # Each group's mean time for a lot, in minutes, gives it the same load.
    times = [LOAD * count * 1440 / LOTS_A_DAY / max(1, calls[group]) for group, count in enumerate(machines)]
    products = []
    for name, groups in visits.items():
        routing = [_step(chance, name, groups, position, times) for position in range(len(groups))]
        for prefix, share, priority in (("", 1 - HOT_SHARE, 0), ("Hot ", HOT_SHARE, 1)):
            demand = {"rate": share * LOTS_A_DAY * WAFERS / 1440, "cv": 0}
            products.append(
                {"name": prefix + name, "lot_size": WAFERS, "priority": priority, "demand": demand, "routing": routing}
            )
    stations = [_station(group, count, times[group]) for group, count in enumerate(machines)]
    return {"model": "factory", "stations": stations, "products": products}


def _station(group, machines, time):
    changes = [
        {"after_parts": lots * WAFERS, "duration": _about(0.02 * lots * time), "stagger": True} for lots in (80, 350)
    ]
    station = {"name": f"Group {group}", "machines": machines, "maintenance": changes}
    station["failures"] = [{"mtbf": "7 day", "mttr": "4 h", "clock": "time"}]
    if group in FURNACES:
        station["batch"] = {"min": BATCH - 1, "max": BATCH}
    if group in IMPLANTERS:
        station |= {"setup_time": 0.3 * time, "min_run": 7}
    return station


def _step(chance, product, groups, position, times):
    group = groups[position]
    time = times[group] * (BATCH - 1 if group in FURNACES else 0.85 if group in IMPLANTERS else 1)
    step = {"name": f"Step {position}", "station": f"Group {group}", "lot_time": _about(time), "travel_time": 7.5}
    if group in FURNACES or group in IMPLANTERS:
        step["family"] = f"{product} {position}" if group in FURNACES else f"Dopant {chance.randrange(4)}"
    if position + 2 < len(groups) and groups[position + 1] in GAUGES:
        step["next"] = [{"step": f"Step {position + 2}", "share": 0.4}]
    return step


def _about(mean):
    return {"dist": "uniform", "low": 0.9 * mean, "high": 1.1 * mean}
