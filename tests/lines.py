"""Synthetic flow lines for tests and benchmarks."""

from tests.support import exponential, solve


def line(*stations, **fields):
    """A flow line whose stations are called S1, S2 and so on."""
    named = [{"name": f"S{number}", **station} for number, station in enumerate(stations, start=1)]
    return {"model": "flow_line", "stations": named, **fields}


def without_shares(result):
    """A result's values, but for the bottleneck shares. Those come from a shorter run, and have their own tests."""
    return {key: each.value for key, each in result.metrics.items() if not key.startswith("bottleneck_share")}


def random_line(random):
    """A small line with any mix of the features that the exact method handles."""
    mixed, stations = random.random() < 0.35, []
    for _ in range(random.choice([2, 3])):
        machines = random.choice([1, 1, 2])
        laws = [{"dist": "exponential"}] + [{"dist": "erlang", "k": 2}, {"dist": "cox2", "cv": 1.3}] * (not mixed)
        times = {product: {**random.choice(laws), "mean": machines * random.uniform(0.6, 1.4)} for product in "AB"}
        mode = {
            "mtbf": random.uniform(10, 40),
            "mttr": random.uniform(1, 4),
            "clock": random.choice(["operation", "time"]),
        }
        station = {
            "machines": machines,
            "buffer": random.randint(0, 2 - mixed),
            "failures": [mode] * (random.random() < 0.5),
        }
        stations.append(station | ({"process_times": times} if mixed else {"process_time": times["A"]}))
    fields = {"product_mix": {"sequence": list("ABB"), "order": random.choice(["cyclic", "random"])}} if mixed else {}
    if random.random() < 0.35:
        fields["shared_buffer"] = {"capacity": random.randint(1, 2 - mixed)}
    if random.random() < 0.4:
        fields["pallets"] = random.randint(1, sum(station["machines"] + station["buffer"] for station in stations) - 1)
    return line(*stations, **fields)


def unreliable_line(random, count, buffer=0):
    """Nearly equal constant cycle times, with availabilities from 85 to 97%: the commonest automatic line."""
    stations = []
    for _ in range(count):
        repair, availability = random.uniform(4, 16), random.uniform(0.85, 0.97)
        failures = [{"mtbf": repair * availability / (1 - availability), "mttr": repair}]
        stations.append({"process_time": round(random.uniform(0.9, 1.05), 2), "buffer": buffer, "failures": failures})
    return line(*stations)


COVERAGE_LINES = {
    "three exponential stations": line(*[{"process_time": exponential(1), "buffer": 2}] * 3),
    "parallel machines and time clocks": line(
        {"process_time": {"dist": "erlang", "mean": 1, "k": 2}, "buffer": 3},
        {"process_time": exponential(1.8), "machines": 2, "failures": [{"mtbf": 60, "mttr": 6, "clock": "time"}]},
    ),
    "rare, long repairs": line(
        {"process_time": exponential(1), "buffer": 5, "failures": [{"mtbf": 2000, "mttr": 200}]},
        {"process_time": exponential(0.9)},
    ),
}


def coverage(scenario, seeds, key="throughput", **simulation):
    """The share of seeds whose 95% interval holds the exact value."""
    truth = solve(scenario, "exact")[key]
    estimates = (solve(scenario, "simulation", seed=seed, **simulation).metrics[key] for seed in range(seeds))
    return sum(abs(each.value - truth) <= each.half_width for each in estimates) / seeds
