from dataclasses import dataclass

import numpy as np
import pytest

from solvers.core.arrays import Floats
from solvers.core.kernels.bundles import Bundle, single
from solvers.core.kernels.compiled import lean
from solvers.core.kernels.structs import Int32, Struct, Structs


class Item(Struct):
    count: Int32
    price: float


@dataclass(frozen=True)
class Shelf(Bundle):
    items: Structs[Item]


@dataclass(frozen=True)
class Shop(Bundle):
    total: Item
    shelf: Shelf
    worth: Floats


@lean
def take_stock(shop):
    for index in range(len(shop.shelf.items)):
        item = shop.shelf.items[index]
        shop.worth[index] = item.count * item.price
        shop.total.count += item.count


def test_a_kernel_reads_and_writes_the_arrays_of_a_bundle_in_place():
    shop = Shop(single(Item), Shelf(Item.array([(2, 1.5), (4, 0.25)])), np.zeros(2))
    take_stock(shop)
    assert (shop.total.count, shop.worth.tolist()) == (6, [3, 1])


def test_a_bundle_is_refilled_in_place():
    shelf = Shelf(Item.zeros(1))
    used, original = Shop(single(Item), shelf, np.ones(3)), Shop(single(Item), shelf, np.zeros(2))
    used.total.count = 7
    used.refill(original)
    assert (used.total.count, used.worth.tolist()) == (0, [0, 0, 1])


def test_an_array_with_gaps_is_refused_before_a_kernel_can_misread_it():
    with pytest.raises(TypeError, match="contiguous"):
        take_stock(Shop(single(Item), Shelf(Item.zeros(2)), np.zeros(4)[::2]))
