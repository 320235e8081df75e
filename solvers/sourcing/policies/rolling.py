"""The rolling horizon where products compete for capacity: the program's answers, remembered by state."""

import numpy as np

from solvers.core.arrays import Floats
from solvers.sourcing.policies.program import Program
from solvers.sourcing.timeline import Timeline

# One solution takes about as long as simulating this many events, and so many more for each possible release.
_EVENTS, _EVENTS_A_RELEASE = 50_000, 500
_MOST_REMEMBERED = 10_000_000


def events_to_solve(timeline: Timeline) -> float:
    """The work of one solution; 0 if the policy never needs one."""
    policy = timeline.plant.policy
    shared = (timeline.makes.sum(axis=1) > 1) & np.isfinite(timeline.capacity).any(axis=1)
    if policy.kind != "rolling_horizon" or not shared.any():
        return 0.0
    return _EVENTS + _EVENTS_A_RELEASE * float(timeline.makes.sum()) * min(policy.lookahead, timeline.span)


class Planner:
    def __init__(self, timeline: Timeline) -> None:
        self.solved, self._timeline = 0, timeline
        self._programs: dict[int, Program] = {}
        self._answers: dict[tuple[int, bytes], Floats] = {}

    def releases(self, period: int, needs: Floats) -> Floats:
        """What to release now, by source and product."""
        needs = needs[:, : self._timeline.span - period].round(9)
        if (known := self._answers.get(state := (period, needs.tobytes()))) is not None:
            return known
        program = self._programs.get(period) or Program(self._timeline, period, needs.shape[1])
        if self._timeline.makes.size * needs.shape[1] * 20 * len(self._programs) < _MOST_REMEMBERED:
            self._programs[period] = program
        releases = program.solve(needs, blended=True)[:, :, 0].copy()
        self.solved += 1
        if (needs.size + releases.size + 30) * len(self._answers) < _MOST_REMEMBERED:
            self._answers[state] = releases
        return releases
