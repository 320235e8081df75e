"""Re-planning with foresight where one end item has inputs: equation 13 of Axsäter (2005).

The end items' starts then depend only on how late that item's inputs are, so they are worked out once for each delay.
"""

from functools import lru_cache

import numpy as np

from solvers.assembly.integration.lattice import Lattice
from solvers.assembly.planning.stage import FINE_CELLS, cell_edges, chance_done, responses
from solvers.assembly.tree import Tree
from solvers.core.arrays import Floats

_DELAYS = 300


def applies(tree: Tree) -> bool:
    return len(tree.joints) == 2


def outcome(lattice: Lattice) -> tuple[Floats, float]:
    """The mean starts and the mean delay, and the chance of being on time."""
    tree = lattice.tree
    fed, ends = tree.joints[1], tree.inputs[-1]
    wait, (ready, answers) = lattice.waits[fed], _answers(tree)
    arrivals = lattice.starts[fed] + lattice.step * np.arange(wait.first, wait.end + 1)
    *starts, delay, on_time = (wait.masses @ np.interp(arrivals, ready, column) for column in answers.T)
    # Past the last answer the order is sure to be late, and everything moves with the inputs.
    means = lattice.mean_starts()
    means[[*ends, -1]] = np.array([*starts, delay]) + wait.masses @ np.maximum(arrivals - ready[-1], 0)
    return means, float(on_time)


@lru_cache(maxsize=8)
def _answers(tree: Tree) -> tuple[Floats, Floats]:
    """Times at which the inputs are ready; and for each, the end items' starts, the delay and the chance of none."""
    ends = tree.inputs[-1]
    place, least = ends.index(tree.joints[1]), np.array([tree.curves[index].usual[0] for index in ends])
    plans, edges = responses(tree, ends, place, 0.0, tree.price, _DELAYS), cell_edges(tree, ends, 4 * FINE_CELLS)[:-1]
    answers = []
    for starts in plans:
        times = max(0.0, *(starts + least)) + edges
        overruns = np.array(
            [tree.curves[index].past(times - start)[1] for index, start in zip(ends, starts, strict=True)]
        )
        done = (1 + np.diff(overruns) / np.diff(times)).prod(axis=0)
        delay = times[0] + np.diff(times) @ (1 - done) + overruns[:, -1].sum()
        answers.append([*starts, delay, chance_done(tree, ends, starts, np.zeros(1))[0]])
    return plans[:, place], np.array(answers)
