"""The benchmark job shop as a SimPy user would write it for speed: no interrupts, and it counts only operations."""

import random

import simpy


def operations(shop, warmup, horizon, seed):
    """Operations finished in a time unit."""
    world, draw = simpy.Environment(), random.Random(seed).expovariate
    queues, crew = [simpy.Store(world) for _ in range(shop.stations)], simpy.Resource(world, shop.people)
    done = 0

    def machine(queue):
        nonlocal done
        life = draw(1 / shop.mtbf)
        while True:
            product, step = yield queue.get()
            work = draw(1)
            while work > life:
                with crew.request() as person:
                    yield person
                    yield world.timeout(life)
                with crew.request() as person:
                    yield person
                    yield world.timeout(draw(1 / shop.mttr))
                work, life = work - life, draw(1 / shop.mtbf)
            with crew.request() as person:
                yield person
                yield world.timeout(work)
            life, done, step = life - work, done + 1, (step + 1) % shop.stations
            queues[shop.station_of(product, step)].put((product, step))

    for queue in queues:
        world.process(machine(queue))
    for product in range(shop.products):
        for _ in range(shop.lots):
            queues[shop.station_of(product, 0)].put((product, 0))
    world.run(warmup)
    early = done
    world.run(warmup + horizon)
    return (done - early) / horizon
