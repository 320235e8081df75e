"""The critical path of a simulated line: the unbroken chain of work and stops that set the time of its latest output.

Shortening a station's times by a little shortens the path by that share of the time that it spends there. So one run
gives every station's effect on the output (perturbation analysis: Ho, Eyler and Chien 1979).

An event engine keeps a row for each machine: the time that the path to that machine has spent at each station. A
machine that was held up takes over the row of the one that lets it go on. Whatever time a row does not account for has
been spent at the machine's own station since, so nothing is written while it runs freely.
"""

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import lean


@lean
def take_over(paths: Floats, taker: int, giver: int, givers_station: int, now: float) -> None:
    unaccounted = now
    for station in range(paths.shape[1]):
        paths[taker, station] = paths[giver, station]
        unaccounted -= paths[giver, station]
    paths[taker, givers_station] += unaccounted


def up_to_date(row: Floats, station: int, now: float) -> Floats:
    """A copy of the row of a machine at that station, which accounts for all the time until `now`."""
    spent = row.copy()
    spent[station] += now - row.sum()
    return spent
