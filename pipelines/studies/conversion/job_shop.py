"""A job shop's routings as a factory. One review period's demand becomes one lot."""

from typing import Any

from pipelines.studies.conversion.converted import Converted
from solvers.core.answers.wording import listed
from solvers.core.notation.keys import Entry, split_path
from solvers.job_shop.scenario import JobShop, Product


def convert_shop(shop: JobShop) -> Converted:
    shop = shop.written_out
    written = shop.model_dump(mode="json", exclude_defaults=True)
    products = [_product(product, old) for product, old in zip(shop.products, written["products"], strict=True)]
    losses = [
        "Each product is released in lots of one review period's mean demand, evenly spaced. In the job shop their "
        "size varied with the demand.",
        "Each step's setup became its lot_time, so every lot still spends it.",
        "Finished stock is left out, with its base stocks, fill rates, review offsets and setup costs. A factory's "
        "base_stock serves customers who want a whole lot.",
    ]
    if unsized := [product.name for product in shop.products if not product.review_period]:
        losses.append(f"With no review period, the lot size is 1 for {listed(unsized)}. Set lot_size.")
    if any(step.holding_cost is not None for product in shop.products for step in product.routing):
        losses.append("A part has its product's holding cost at every step.")
    scenario = {"model": "factory", "time_unit": shop.time_unit, "stations": written["stations"], "products": products}
    return Converted(scenario, losses, _new_path)


def _product(product: Product, old: dict[str, Any]) -> dict[str, Any]:
    renamed = {"station": "station", "setup_time": "lot_time", "process_time": "process_time"}
    period = product.review_period
    return {
        "name": product.name,
        "lot_size": max(1, round(product.demand.rate * (period or 0))),
        "demand": {"rate": product.demand.rate, "cv": 0 if period else product.demand.cv},
        "holding_cost": product.holding_cost,
        "routing": [{new: step[name] for name, new in renamed.items() if name in step} for step in old["routing"]],
    }


def _new_path(path: str) -> str | None:
    match split_path(path):
        case ("stations", Entry(), "machines") | ("products", Entry(), "demand", "rate"):
            return path
        case ("products", Entry(), "routing", Entry(), "process_time", *_):
            return path
    return None
