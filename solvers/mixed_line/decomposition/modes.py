"""The ways in which a machine of the decomposition stops. A machine is an array of them."""

import numpy as np
from numpy.typing import NDArray

from solvers.core.kernels.compiled import inlined
from solvers.core.kernels.structs import Struct, Structs


class Mode(Struct):
    fails: float  # the chance, in a cycle of work
    mends: float  # the chance, in a cycle down
    downtime: float  # cycles down for each cycle worked, where the two chances are still to be derived from it
    holds: float  # the chance that it holds up the other machine: the lane is empty behind it, or full before it
    origin: int  # in a sorted copy of a machine, its place in the original


Modes = Structs[Mode]
# An array of machines, with one or more axes before that of the modes.
Machines = NDArray[np.void]
MODE = Mode.dtype


@inlined
def total_failing(modes: Modes) -> float:
    total = 0.0
    for index in range(len(modes)):
        total += modes[index].fails
    return total


@inlined
def total_holding(modes: Modes) -> float:
    total = 0.0
    for index in range(len(modes)):
        total += modes[index].holds
    return total


@inlined
def total_downtime(modes: Modes) -> float:
    """The cycles down for each cycle worked."""
    total = 0.0
    for index in range(len(modes)):
        total += modes[index].fails / modes[index].mends
    return total
