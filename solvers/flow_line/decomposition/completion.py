"""A part's time on a machine with the repairs that interrupt it, known by two moments (Gaver 1962).

For a process time of mean t, the mean is T = t (1 + sum of mttr / mtbf) over the failure modes. The squared cv is that
of the process time, plus t / T² times the sum of each repair time's second moment over its mtbf.
"""

from solvers.flow_line.capacity import completion_scv, downtime, mean_time
from solvers.flow_line.scenario import FlowLine


def completion_times(line: FlowLine) -> list[tuple[float, float]]:
    """Each station's mean and squared cv."""
    return [(mean_time(line, each) * (1 + downtime(each)), completion_scv(line, each)) for each in line.stations]
