"""The simulation's stock and shares of time, against parts that are followed one by one on the same random numbers."""

from collections import Counter, deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.core.simulation.streams import CHANCE, Replication, sample
from tests.solvers.mixed_line.plants import line
from tests.support import solve

WARMUP, CYCLES = 1, 300


def follow_each_part(chances, places, weights, seed):
    """Each part's product, the cycle that first made it and the one that finished it; and the cycles by kind."""
    last, products = len(chances) - 1, range(len(weights))
    draws = {
        (at, purpose): iter(sample(CHANCE, WARMUP + CYCLES, Replication(seed, 0, 0, 0), f"M{at + 1}", purpose))
        for at in range(last + 1)
        for purpose in ("failure", "repair", "choice")
    }
    lanes = [[deque() for _ in products] for _ in range(last)]
    down, parts, kinds = [False] * (last + 1), [], Counter()
    for cycle in range(WARMUP + CYCLES):
        picks = []
        for at, (fails, mends) in enumerate(chances):
            waiting = [each for each in products if at == 0 or lanes[at - 1][each]]
            available = [each for each in waiting if at == last or len(lanes[at][each]) < places]
            if down[at]:
                down[at] = next(draws[at, "repair"]) >= mends
            elif available:
                down[at] = next(draws[at, "failure"]) < fails
            kind = "down" if down[at] else "working" if available else "blocked" if waiting else "starved"
            kinds[f"{kind}[M{at + 1}]"] += cycle >= WARMUP
            if kind == "working":
                odds = np.cumsum([weights[each] for each in available])
                picks.append((at, available[np.searchsorted(odds, next(draws[at, "choice"]) * odds[-1])]))
        for at, product in picks:
            if at == 0:
                parts.append({"product": product, "made": cycle, "finished": None})
            part = lanes[at - 1][product].popleft() if at else parts[-1]
            if at == last:
                part["finished"] = cycle
            else:
                lanes[at][product].append(part)
    return parts, kinds


@given(
    st.lists(st.tuples(st.floats(0.01, 0.2), st.floats(0.1, 0.9)), min_size=2, max_size=4),
    st.integers(1, 4),
    st.lists(st.integers(1, 5), min_size=1, max_size=3),
    st.integers(1, 1000),
)
def test_the_simulation_accounts_for_every_part_and_every_cycle(chances, places, weights, seed):
    plant = line(chances, places, weights)
    result = solve(plant, "simulation", seed=seed, warmup=WARMUP, horizon=CYCLES, replications=1)
    parts, kinds = follow_each_part(chances, places, weights, seed)
    spent = sum((part["finished"] or WARMUP + CYCLES) - max(part["made"], WARMUP) for part in parts)
    assert result["wip"] == pytest.approx(spent / CYCLES)
    for product, name in enumerate("ABC"[: len(weights)]):
        made = sum(part["product"] == product and part["finished"] is not None for part in parts)
        assert result[f"throughput[{name}]"] == pytest.approx(made / CYCLES)
    assert {key: result[key] * CYCLES for key in kinds} == pytest.approx(dict(kinds))
