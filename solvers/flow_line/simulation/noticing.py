"""A stop for quality, as a machine's last failure mode (Kim and Gershwin 2005).

A machine works in control for a random time, and then slips. It spoils all that it makes until its next repair of any
kind; that stretch is a bad spell. The last mode strikes when the machine itself notices, and an inspector downstream
may set it off sooner.
"""

import math

from solvers.core.arrays import Floats
from solvers.core.declaration.failures import Failure
from solvers.core.kernels.compiled import inlined
from solvers.core.kernels.structs import Structs
from solvers.core.probability.distributions import constant
from solvers.core.simulation.machines import FailureMode, Machine, look_ahead, stop
from solvers.core.simulation.sampling import Source, draw
from solvers.flow_line.station import Station


def failures_with_noticing(station: Station) -> tuple[Failure, ...]:
    quality = station.quality
    if not (quality and quality.mtbf and quality.mttr):
        return station.failures
    noticing = Failure.model_construct(name="\0quality", mtbf=quality.mttd or constant(math.inf), mttr=quality.mttr)
    return (*station.failures, noticing)


@inlined
def draw_noticing(
    machine: Machine, modes: Structs[FailureMode], sources: Structs[Source], tables: Floats, slips_at: float
) -> None:
    """Set when the machine will notice the spell that starts once it has worked for `slips_at`."""
    noticing = modes[machine.last_mode - 1]
    noticing.strikes_at = slips_at + draw(sources[noticing.life], tables)
    look_ahead(machine, modes)


@inlined
def stop_for_quality(
    machine: Machine, modes: Structs[FailureMode], sources: Structs[Source], tables: Floats, now: float
) -> None:
    stop(machine, modes, machine.last_mode - 1, sources, tables, now)
