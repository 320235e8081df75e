"""What a plant is asked to make, and the loads that follow."""

import math
from collections import Counter
from functools import cached_property

from solvers.core.answers.wording import amount
from solvers.core.errors import UnstableError
from solvers.core.notation.units import PARTS_RATE
from solvers.factory.capacity.program import Program, Volumes
from solvers.factory.capacity.resources import Resource, Resources
from solvers.factory.plant import Plant
from solvers.factory.records.products import Product

_ROUND_OFF = 1e-7


class Plan:
    """Demand is met first. The time that is left goes to the products that are made as fast as the plant takes them."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.resources = plant, Resources(plant)
        self.program = Program(self.resources)
        self.yields = {product.name: self.resources.flows[product.name].finished for product in plant.end_products}
        self.demand = {product.name: self._releases_for(product) for product in plant.end_products if product.demand}

    @cached_property
    def mixes(self) -> list[Volumes]:
        """The releases that have no set rate, in groups whose proportions are fixed. Orders keep their quantities'."""
        plant, mix = self.plant, self.plant.description.product_mix
        if plant.description.orders:
            ordered: Counter[str] = Counter()
            for order in plant.description.orders:
                ordered[order.product] += order.quantity
            return [{name: parts * self._remakes(plant.products[name]) for name, parts in ordered.items()}]
        free = [product.name for product in plant.end_products if not product.demand]
        mixed = {
            name: mix.sequence.count(name) * mix.lots_in_a_row(name) * plant.products[name].lot_size
            for name in free
            if mix and name in mix.sequence
        }
        return [*([mixed] if mixed else []), *({name: 1.0} for name in free if name not in mixed)]

    @cached_property
    def most(self) -> Volumes | None:
        """The releases at the plant's limit. Where every product has a demand, all demands grow together."""
        if self.mixes and not self.plant.is_forecast:
            return self.program.most(self.demand, self.mixes, self.yields)
        return self.program.most({}, self.mixes or [self.demand], self.yields)

    def output(self, releases: Volumes) -> float:
        return sum(rate * self.yields[name] for name, rate in releases.items())

    def loads(self, releases: Volumes) -> dict[Resource, float]:
        return dict(zip(self.resources.all, self.program.spread(releases)[0].tolist(), strict=True))

    def refuse_unmet_demand(self) -> None:
        """A load of exactly 1 is refused too, unless the orders come like clockwork."""
        is_steady = not any(product.demand and product.demand.cv for product in self.plant.end_products)
        loads = zip(self.resources.all, self.program.spread(self.demand, rounds=1)[0].tolist(), strict=True)
        # Stops by the clock slow down while they wait for a crew, so only a resource that demand uses can refuse it.
        used = [(load, each) for each, load in loads if load * each.supply - each.lost > _ROUND_OFF * each.supply]
        load, tightest = max(used, key=lambda pair: pair[0], default=(0.0, None))
        if tightest is None or load < 1 + (_ROUND_OFF if is_steady else -_ROUND_OFF):
            return
        lost = tightest.lost / tightest.supply
        growth, wanted = max(0.0, 1 - lost) / (load - lost), self.output(self.demand)
        able, asked = (amount(rate, PARTS_RATE, self.plant.description.time_unit) for rate in (growth * wanted, wanted))
        raise UnstableError(
            f"The demand cannot be met: {tightest.name} allows at most {able}, and the demand is {asked}. "
            f"That is a load of {100 * load:.0f}%, before any setups. {self._remedy(tightest, load)}",
            tightest.name,
        )

    def _remedy(self, resource: Resource, load: float) -> str:
        if resource.kind == "limit":
            return f"Raise it to more than {math.floor(load * resource.supply):,}, or lower the demand."
        is_crew = resource.kind == "crew"
        count = self.plant.crews[resource.name].people if is_crew else self.plant.stations[resource.name].machines
        lost = 0.0 if is_crew else min(resource.lost / resource.supply, 0.999)
        needed = math.floor(count * (load - lost) / (1 - lost) + _ROUND_OFF) + 1
        return f"Give it {needed:,} {'people' if is_crew else 'machines'} or more hours, or lower the demand."

    def _releases_for(self, product: Product) -> float:
        rate = product.demand.rate if product.demand else 0.0
        return rate / self.yields[product.name] if product.base_stock is not None else rate * self._remakes(product)

    def _remakes(self, product: Product) -> float:
        """Releases for each part ordered. Only a lot that is scrapped whole is ordered again."""
        return 1 / (1 - (1 - self.yields[product.name]) ** product.lot_size)
