"""The benchmark job shop in Cimba, a compiled process simulator. It counts only operations.

A lot is a number: its product times the number of stations, plus its step.
"""

import cimba as cb


class Queue(cb.Model):
    lots: cb.Store[int]


class Step(cb.Model):
    queue: cb.Ref[Queue]
    following: int = 0
    starts_with: int = 0
    number: int = 0

    @cb.process
    def load(self):
        for _ in range(self.starts_with):
            self.queue.lots.put(self.number)


class Floor(cb.Model):
    steps: list[Step]
    crew: cb.Resource


class Machine(cb.Model):
    floor: cb.Ref[Floor]
    queue: cb.Ref[Queue]
    mtbf: float = 0.0
    mttr: float = 0.0
    warmup: float = 0.0
    count: int = 0
    done: cb.Output[float]

    @cb.function
    def attended(self, time: float) -> None:
        self.floor.crew.acquire(1)
        cb.hold(time)
        may_be_awaited = self.floor.crew.available() == 0
        self.floor.crew.release(1)
        # Otherwise this machine could take the person back before one that has called earlier wakes.
        if may_be_awaited:
            cb.hold(0.0)

    @cb.process
    def work(self):
        life = cb.random.exponential(self.mtbf)
        while True:
            lot = self.queue.lots.get()
            work = cb.random.exponential(1.0)
            while work > life:
                self.attended(life)
                self.attended(cb.random.exponential(self.mttr))
                work -= life
                life = cb.random.exponential(self.mtbf)
            self.attended(work)
            life -= work
            if cb.now() > self.warmup:
                self.count += 1
            lot = self.floor.steps[lot].following
            self.floor.steps[lot].queue.lots.put(lot)

    @cb.on_end
    def measure(self):
        self.done = self.count


class Shop(cb.Model):
    queues: list[Queue]
    floor: Floor
    machines: list[Machine]


def operations(shop, warmup, horizon, seed):
    """Operations finished in a time unit."""
    model, size = Shop(), shop.stations
    model.queues, model.machines = [Queue() for _ in range(size)], [Machine() for _ in range(size)]
    model.floor = Floor()
    model.floor.crew, model.floor.steps = (
        cb.Resource(capacity=shop.people),
        [Step() for _ in range(shop.products * size)],
    )
    for number, step in enumerate(model.floor.steps):
        product, position = divmod(number, size)
        step.number, step.following = number, product * size + (position + 1) % size
        step.queue, step.starts_with = model.queues[shop.station_of(product, position)], 0 if position else shop.lots
    for machine, queue in zip(model.machines, model.queues, strict=True):
        queue.lots = cb.Store(capacity=shop.products * shop.lots)
        machine.floor, machine.queue, machine.warmup = model.floor, queue, float(warmup)
        machine.mtbf, machine.mttr = float(shop.mtbf), float(shop.mttr)
    window = cb.Window(warmup=0, duration=warmup + horizon)
    results = cb.Experiment(model, replications=1, window=window, seed=seed).run(workers=1)
    return sum(float(results[machine].done.values.sum()) for machine in model.machines) / horizon
