"""Small random factories that mix every feature. Most are valid, and some lock up."""

from solvers.core.errors import InputError
from solvers.factory.checks.sizes import check_sizes
from solvers.factory.plant import Plant
from solvers.factory.scenario import Factory

CALENDARS = [
    {"name": "Long", "shifts": [{"from": "00:00", "to": "03:00"}, {"from": "03:30", "to": "23:00"}]},
    {"name": "Broken", "breaks": [{"from": f"{hour}:00", "to": f"{hour}:20"} for hour in range(1, 24, 2)]},
]


def random_factory(chance, scrap=True):
    """None where the features that were drawn do not go together."""
    try:
        factory = Factory.read(_Draw(chance, scrap).plant())
        check_sizes(Plant(factory))
    except InputError:
        return None
    return factory


class _Draw:
    def __init__(self, chance, scrap):
        self.chance, self.scrap = chance, scrap
        self.pick, self.number = chance.choice, chance.randint
        self.stations = [f"S{at}" for at in range(self.number(1, 5))]
        self.products = [f"P{at}" for at in range(self.number(1, 3))]
        # Whole times make many things happen at one instant.
        self.is_clockwork, self.richness = self.number(0, 1), self.pick([0.5, 1, 2])

    def sometimes(self, percent, **fields):
        return fields if self.number(0, 99) >= 100 - percent * self.richness else {}

    def time(self, most=6):
        mean = self.number(1, most)
        return mean if self.is_clockwork else {"mean": mean, "cv": self.pick([0, 0.3, 1])}

    def crew(self):
        return self.pick(["Ann", "Bob"])

    def plant(self):
        products = [self.product(at) for at in range(len(self.products))]
        needed = {need["product"] for each in products for step in each["routing"] for need in step.get("needs", ())}
        for product in products:
            product |= self.supply() if product["name"] in needed else self.market()
        ends = [product for product in products if product["name"] not in needed]
        plant = {
            "stations": [self.station(name) for name in self.stations],
            "products": products,
            "calendars": CALENDARS,
            "tools": [{"name": "Jig", "count": self.number(1, 4)}],
            "crews": [self.team(name) for name in ("Ann", "Bob")],
            **self.sometimes(20, calendar=self.pick(["Long", "Broken"])),
            **self.sometimes(30, wip_limit=self.number(6, 20)),
            **self.sometimes(25, orders=[self.order(at, self.pick(ends)) for at in range(self.number(1, 3))]),
            **self.sometimes(20, start=self.start(self.pick(products))),
        }
        if fed := [product["name"] for product in ends if "demand" not in product]:
            plant |= self.sometimes(20, product_mix={"sequence": fed, "order": self.pick(["cyclic", "random"])})
        if self.sometimes(10, route=True):
            plant["crews"].append({"name": "Cell", "people": self.number(1, 2), "route": self.stations, "walk_time": 1})
            plant["stations"] = [station | {"crew": "Cell"} for station in plant["stations"]]
        if self.sometimes(10, paced=True):
            plant["stations"] += [{"name": name, **self.stops()} | self.sometimes(40, queue=0) for name in ("T1", "T2")]
            plant["paced_lines"] = [{"stations": ["T1", "T2"], "takt": self.number(0, 6)}]
            products[0]["routing"] += [{"station": name, "lot_time": self.time()} for name in ("T1", "T2")]
            products[0]["routing"] += [{"station": self.stations[0], "name": "Last"}] * self.number(0, 1)
        return plant

    def team(self, name):
        walks = [{"from": self.pick(self.stations), "to": self.pick(self.stations), "time": self.time(2)}]
        return {
            "name": name,
            "people": self.number(1, 3),
            **self.sometimes(30, walk_time=self.time(1)),
            **self.sometimes(15, walk_times=walks),
            **self.sometimes(15, calendar=self.pick(["Long", "Broken"])),
        }

    def station(self, name):
        rules = ["oldest", "earliest_due", "shortest_time", "critical_ratio", "least_setup"]
        batch = (
            {"min": self.number(1, 2), "max": 3} | self.sometimes(40, max_wait=8) | self.sometimes(20, max_quantity=8)
        )
        return {
            "name": name,
            "machines": self.number(1, 3),
            **self.sometimes(40, queue=self.number(0, 4)),
            **self.sometimes(35, crew=self.pick(["Ann", "Bob", ["Bob", "Ann"]])),
            **self.sometimes(35, automatic=True),
            **self.sometimes(15, speed=2),
            **self.sometimes(30, dispatch=self.pick(rules)),
            **self.sometimes(20, setup_time=self.time(3), min_run=self.number(0, 3)),
            **self.sometimes(10, setup_crew=self.crew()),
            **self.sometimes(15, batch=batch),
            **self.sometimes(10, calendar=self.pick(["Long", "Broken"])),
            **self.stops(),
        }

    def stops(self):
        mode = {"mtbf": self.time(60), "mttr": self.time(), "clock": self.pick(["operation", "time"])}
        mode |= self.sometimes(40, crew=self.crew()) | self.sometimes(20 * self.scrap, scraps_lot=True)
        polite = {"duration": self.time()} | self.sometimes(40, crew=self.crew())
        kinds = [
            {"every": 50, "duration": 7},
            {"every": 40, "interrupts": False, **polite},
            {"after_parts": 7, **polite},
        ]
        stop = self.pick(kinds) | self.sometimes(30, stagger=True)
        return self.sometimes(30, failures=[mode]) | self.sometimes(20, maintenance=[stop])

    def product(self, at):
        steps = self.number(1, 4)
        routing = [self.step(position, steps, self.products[at + 1 :]) for position in range(steps)]
        return {
            "name": self.products[at],
            "routing": routing,
            "lot_size": self.number(1, 3),
            "priority": self.number(0, 1),
        }

    def supply(self):
        return self.pick(
            [{"store": self.number(6, 12)}, {"wip_limit": self.number(6, 12)}, {"store": 6, "wip_limit": 9}]
        )

    def market(self):
        demand = {"demand": {"rate": self.pick([0.05, 0.1]), "cv": 1 - self.is_clockwork}, "due_in": 30}
        return self.pick([demand, demand | {"base_stock": 4}, {"wip_limit": self.number(4, 12)}, {}])

    def step(self, position, steps, components):
        other = f"Step {self.number(0, steps - 1)}"
        step = {"name": f"Step {position}", self.pick(["process_time", "lot_time"]): self.time()}
        belt = {"length": self.number(1, 4), "speed": 1, "pitch": 1, "accumulating": bool(self.number(0, 1))}
        ways = [{"travel_time": self.time(3)}, {"travel_time": 1, "carrier": self.crew()}, {"conveyor": belt}]
        step |= self.sometimes(30, **self.pick([*ways, {"queue": self.number(0, 3)}]))
        step |= self.sometimes(25, handling_time=self.time(2)) | self.sometimes(15, unload_time=self.time(2))
        step |= self.sometimes(15 * self.scrap, scrap=0.2) | self.sometimes(15, next=[{"step": other, "share": 0.3}])
        step |= self.sometimes(10, split=self.number(1, 2)) | self.sometimes(8, gather=self.number(2, 4))
        step |= self.sometimes(20, family="Shared") | self.sometimes(15, returns="Jig")
        if self.sometimes(12, delay=True):
            return step
        step["station"] = self.pick(
            [self.pick(self.stations)] * 5 + [[self.pick(self.stations), self.pick(self.stations)]]
        )
        late = {"when_late": self.pick(["scrap" if self.scrap else None, other, None])}
        step |= self.sometimes(10, takes="Jig") | self.sometimes(8, max_wait=self.number(1, 15), **late)
        step |= self.sometimes(3, people_needed=2)
        return step | (self.sometimes(20, needs=[{"product": self.pick(components)}]) if components else {})

    def order(self, at, product):
        order = {"name": f"O{at}", "product": product["name"], "quantity": self.number(1, 40)}
        return order | {"release": self.number(0, 50), "due": 100} | self.sometimes(20, priority=3)

    def start(self, product):
        lots = {"product": product["name"], "step": self.pick(product["routing"])["name"], "count": 1}
        return {"lots": [lots], "down": [{"station": self.pick(self.stations), "remaining": self.time(20)}]}
