"""What must hold for any plant, checked against counts that the engine does not keep."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from solvers.core.errors import RefusalError
from solvers.core.simulation.streams import Replication
from solvers.factory.engine import floor as state
from solvers.factory.engine.tables import NONE, ON_IDLE
from solvers.factory.layout.layout import Layout
from solvers.factory.plant import Plant
from solvers.factory.simulation.run import Run
from solvers.factory.simulation.trace import trace
from solvers.factory.simulation.waiting import Waiting
from tests.random_plants import random_factory
from tests.support import solve

MOMENTS = (0, 7, 30.5, 60, 121, 200, 333.3, 600)


def any_plant(examples, scrap=True):
    plants = st.randoms(use_true_random=True).map(lambda chance: random_factory(chance, scrap)).filter(bool)
    patient = settings(max_examples=examples, deadline=None, suppress_health_check=list(HealthCheck))
    return lambda test: patient(given(factory=plants)(test))


def floors(factory, moments=MOMENTS):
    """One run, stopped at each moment. A forecast's ends with its orders."""
    run = Run(Layout(Plant(factory)), Replication(1, 0, 0.0, 0.0))
    for moment in moments:
        run.play(moment)
        yield run
        if run.now < moment:
            return


def in_plant(floor):
    return floor.lots[floor.lots["where"] > state.OUTSIDE]


def parts_by(lots, field, count):
    return np.bincount(lots[field], lots["size"], count)


@any_plant(150)
def test_every_count_agrees_with_the_lots_and_no_limit_is_broken(factory):
    plant = Plant(factory)
    steps = [operation.step for operation in plant.operations]
    # A lot may pass a queue's limit where it stays at its station, is split or gathered, or is there at the start.
    stays = any(
        set(each.sites) >= set(plant.routings[each.product.name][to].sites)
        for each in plant.operations
        for to in (*each.leads_to, each.late_to)
        if to is not None and to >= 0
    )
    may_pass = stays or factory.start.lots or any(step.split or step.gather for step in steps)
    for run in floors(factory):
        floor, lots = run.floor, in_plant(run.floor)
        stores = floor.plant.products["store"]
        placed = np.bincount(lots["queue"][lots["queue"] != NONE], minlength=len(floor.queues))
        assert np.array_equal(np.delete(floor.queues["count"], stores), np.delete(placed, stores))
        assert may_pass or (floor.queues["count"] <= floor.queues["limit"]).all()
        assert (floor.queues["count"][stores] >= 0).all()
        assert (floor.queues["count"][stores] <= floor.queues["limit"][stores]).all()
        assert np.array_equal(floor.wip["count"], parts_by(lots, "product", len(stores)))
        cards = floor.wip["count"] + floor.queues["count"][stores] * floor.plant.products["is_component"]
        assert (cards <= floor.wip["limit"]).all()
        assert floor.wip["count"][~floor.plant.products["is_component"]].sum() <= floor.plant.rules.wip_limit
        assert floor.tools["count"][0] == lots["tools"].sum() <= floor.tools["limit"][0] + len(factory.start.lots)

        on_machines = np.bincount(lots["machine"][lots["machine"] != NONE], minlength=len(floor.machines))
        working = floor.machines[floor.machines["busy"] & (floor.machines["pool"] != NONE)]
        helpers = np.bincount(floor.people["machine"][floor.people["machine"] != NONE], minlength=len(floor.machines))
        assert np.array_equal(helpers[working["index"]], working["hands"])
        assert not floor.teams["closed"][floor.people["crew"][floor.people["machine"] != NONE]].any()
        assert (floor.teams["idle"] >= 0).all()
        for station, row in zip(factory.stations, floor.plant.stations, strict=True):
            most = on_machines[row["first_machine"] : row["last_machine"]].max()
            assert most <= (station.batch.max if station.batch else 1) or any(step.split for step in steps)


@any_plant(150)
def test_nothing_that_could_go_on_is_left_waiting(factory):
    """Asking everything to look again changes nothing, so no wake-up was forgotten."""
    for run in floors(factory):
        floor = run.floor
        before = floor.lots[["where", "step", "machine"]].tolist(), floor.people["doing"].tolist()
        fed_on_idle = floor.plant.products["release"] == ON_IDLE
        for agenda, members in (
            (floor.to_move, np.arange(len(floor.queues))),
            (floor.to_release, np.flatnonzero(~fed_on_idle)),
            (floor.to_choose, np.arange(len(floor.stations))),
            (floor.to_serve, np.arange(len(floor.plant.pools))),
        ):
            agenda[: len(members) + 1] = [len(members), *members[::-1]]
        run.play(run.now)
        assert (floor.lots[["where", "step", "machine"]].tolist(), floor.people["doing"].tolist()) == before


@any_plant(100, scrap=False)
def test_littles_law_holds_between_the_level_and_the_lots_own_times(factory):
    *_, run = floors(factory)
    floor, lots = run.floor, in_plant(run.floor)
    so_far = np.bincount(lots["product"], lots["size"] * (run.now - lots["released"]), len(floor.wip))
    assert floor.wip["area"] == pytest.approx(floor.accounts["flow_time"] + so_far)


@any_plant(150)
def test_an_order_ends_with_each_of_its_parts_made_or_lost(factory):
    assume(factory.orders)
    *_, run = floors(factory, (600,))
    floor = run.floor
    under_way = floor.lots[(floor.lots["where"] >= state.OUTSIDE) & (floor.lots["order"] != NONE)]
    assert np.array_equal(
        floor.orders["unfinished"], floor.orders["uncut"] + parts_by(under_way, "order", len(floor.orders))
    )
    assert np.array_equal(np.isfinite(floor.orders["finish"]), floor.orders["unfinished"] == 0)


@any_plant(100, scrap=False)
def test_parts_are_conserved_from_release_to_store_and_into_other_parts(factory):
    plant, played = Plant(factory), trace(factory, 0, 600)
    *_, run = floors(factory, (600,))
    taken = played.lots[played.lots["state"] == state.IN_WORK]
    ended = played.lots[played.lots["state"] == state.DONE]
    for at, name in enumerate(plant.products):
        end = run.floor.plant.products["first_step"][at] + len(plant.routings[name])
        made = ended["parts"][ended["step"] == end].sum()
        assert made == run.floor.accounts["finished"][at]
        if name in plant.components:
            used = sum(
                parts * played.operations[step].needs.get(name, 0) for step, parts in taken[["step", "parts"]].tolist()
            )
            assert made - used == run.floor.queues["count"][run.floor.plant.products["store"][at]]
    last = {serial: (where, parts) for serial, where, parts in played.lots[["who", "state", "parts"]].tolist()}
    assert sum(parts for where, parts in last.values() if where < state.DONE) == run.floor.wip["count"].sum()


@any_plant(100)
def test_the_trace_adds_up_to_the_times_that_are_reported(factory):
    played = trace(factory, 50, 400)
    assume(played.end > played.start)
    before, after = (
        (run.floor.time_spent.copy(), run.floor.teams["time_busy"].copy()) for run in floors(factory, (50, played.end))
    )
    spent = np.zeros((len(factory.stations), len(state.ACTIVITIES)))
    for machine in range(len(played.station_of_machine)):
        own = played.machines[played.machines["who"] == machine]
        np.add.at(spent, (own["station"], own["state"]), np.diff(own["time"], append=played.end))
    assert spent.ravel() == pytest.approx(after[0] - before[0], abs=1e-6)
    for at, crew in enumerate(factory.crews):
        own = [
            played.people[played.people["who"] == who]
            for who, name in enumerate(played.crew_of_person)
            if name == crew.name
        ]
        busy = sum(
            np.diff(each["time"], append=played.end)[np.isin(each["state"], (state.WALKING, state.AT_WORK))].sum()
            for each in own
        )
        if not Plant(factory).calendar_of(crew):
            assert busy == pytest.approx(after[1][at] - before[1][at], abs=1e-6)


@any_plant(150)
def test_a_lot_that_is_called_stuck_never_moves_again(factory):
    stuck = set()
    for run in floors(factory, (60, 200, 3000)):
        lots = run.floor.lots[run.floor.lots["where"] >= state.OUTSIDE]
        assert stuck <= set(lots[["serial", "where", "step"]].tolist())
        waiting = Waiting(run.floor)
        alike = {tuple(waiting.lots[vertex.of][:7]) for vertex in waiting.stuck()}
        assert not alike or run.layout.plant.can_lock
        fields = ["where", "step", "product", "size", "machine", "queue", "tools"]
        chosen = np.array([each in alike for each in lots[fields].tolist()], bool) & (lots["deadline"] == np.inf)
        stuck |= set(lots[chosen][["serial", "where", "step"]].tolist())


@any_plant(25)
def test_any_plant_ends_in_an_answer_or_a_refusal(factory):
    with suppress(RefusalError):
        result = solve(factory.as_data(), "simulation", max_events=10**5)
        for station in factory.stations:
            shares = [
                result.metrics.get(f"{name}[{station.name}]")
                for name in ("working", "blocked", "starved", "down", "awaiting_crew")
            ]
            assert not shares[0] or sum(each.value for each in shares) == pytest.approx(1)
