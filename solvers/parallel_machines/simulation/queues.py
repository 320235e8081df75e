"""The simulation's kernel. A job's end is known as it joins a queue, so no calendar is needed.

A machine's queue is a ring of the times at which its jobs will end, and is brought up to date only when an arrival
looks at it. A rare product also gets probes, which are routed and timed like jobs but join no queue.
"""

from typing import NamedTuple

import numpy as np

from solvers.core.arrays import Floats, Ints
from solvers.core.kernels.compiled import inlined, lean, nested
from solvers.core.kernels.structs import Struct, Structs
from solvers.core.simulation.sampling import Source, draw, uniform
from solvers.parallel_machines.routing.optimal import TIE

# The first sources. Each machine's process times follow.
ARRIVAL, PRODUCT, ROUTE, FIRST_PROCESS = range(4)


class Queue(Struct):
    """One machine and its jobs."""

    source: int  # of its process times
    first: int  # the jobs from this one up to `last` may still be there
    last: int
    free_at: float  # when the last of them will end
    stride: int  # under optimal routing: how far one more job here moves along `Router.values`,
    most: int  # and the longest queue that these tell apart
    score: float  # for the job that is being routed; the lowest gets it
    stay: float  # of the measured jobs, waiting and in work
    work: float


class Router(NamedTuple):
    """The streams are the products' jobs, and then their probes.

    `reach` holds the running total of the streams' shares, and `guide` where to start looking in it. A product's
    machines are `able[starts[product]:starts[product + 1]]`. Only static routing has `shares`, which go with `able`,
    and only optimal routing has `values`.
    """

    reach: Floats
    guide: Ints
    starts: Ints
    able: Ints
    shares: Floats
    values: Floats


@lean
def run(
    queues: Structs[Queue],
    ends: Floats,
    router: Router,
    sources: Structs[Source],
    tables: Floats,
    waits: Floats,
    start: float,
    end: float,
) -> bool:
    """Route and time each arrival up to `end`. False if a queue outgrew its ring in `ends`.

    From `start` on, each product's waits are summed in the first row of `waits`, and counted in the second.
    """
    now, products, ring = draw(sources[ARRIVAL], tables), waits.shape[1], ends.shape[1]
    while now < end:
        stream = _arriving_stream(router, uniform(sources[PRODUCT]))
        is_probe = stream >= products
        product = stream - products if is_probe else stream
        index = _route(queues, ends, router, product, now, uniform(sources[ROUTE]))
        queue, measured = queues[index], now >= start
        wait = max(queue.free_at - now, 0.0)
        waits[0, product] += measured * wait
        waits[1, product] += measured
        if not is_probe:
            if queue.last - queue.first == ring and _length(queues, ends, index, now) == ring:
                return False
            work = draw(sources[queue.source], tables)
            queue.free_at = ends[index, queue.last & (ring - 1)] = now + wait + work
            queue.last += 1
            queue.stay += measured * (wait + work)
            queue.work += measured * work
        now += draw(sources[ARRIVAL], tables)
    return True


@nested
def _arriving_stream(router: Router, chance: float) -> int:
    stream: int = router.guide[int(chance * len(router.guide))]
    while chance >= router.reach[stream]:
        stream += 1
    return stream


@nested
def _route(queues: Structs[Queue], ends: Floats, router: Router, product: int, now: float, chance: float) -> int:
    """The machine that gets a job. `chance` is uniform, and picks by the shares or breaks a tie."""
    at, last = router.starts[product], router.starts[product + 1] - 1
    if len(router.shares):
        while at < last and chance >= router.shares[at]:
            at, chance = at + 1, chance - router.shares[at]
    elif at < last:
        lowest = _score_machines(queues, ends, router, at, last, now)
        at = _among_the_best(queues, router, at, last, lowest + TIE, chance)
    chosen: int = router.able[at]
    return chosen


@nested
def _score_machines(queues: Structs[Queue], ends: Floats, router: Router, first: int, last: int, now: float) -> float:
    """By their queues, or by the value of the state that the job would lead to. It returns the lowest score."""
    is_optimal, state, lowest = len(router.values) > 0, 0, np.inf
    for index in range(len(queues) if is_optimal else 0):
        state += queues[index].stride * min(_length(queues, ends, index, now), queues[index].most)
    for at in range(first, last + 1):
        queue, length = queues[router.able[at]], _length(queues, ends, router.able[at], now)
        queue.score = router.values[state + queue.stride] if is_optimal else length
        lowest = min(lowest, queue.score)
    return lowest


@nested
def _among_the_best(queues: Structs[Queue], router: Router, first: int, last: int, best: float, chance: float) -> int:
    """Each machine that scores no more than `best` is equally likely. It counts, as branches would be mispredicted."""
    ties = 0
    for at in range(first, last + 1):
        ties += queues[router.able[at]].score <= best
    to_skip, chosen = int(chance * ties), first
    for at in range(first, last):
        to_skip -= queues[router.able[at]].score <= best
        chosen += to_skip >= 0
    return chosen


@inlined
def _length(queues: Structs[Queue], ends: Floats, index: int, now: float) -> int:
    """The jobs at a machine, the one in work included, once those that have ended are dropped."""
    queue, last_place = queues[index], ends.shape[1] - 1
    while queue.first < queue.last and ends[index, queue.first & last_place] <= now:
        queue.first += 1
    return queue.last - queue.first
