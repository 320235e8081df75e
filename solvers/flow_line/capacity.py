"""What each station could make if nothing held it up, which bounds what the line makes."""

import math
from collections.abc import Sequence

from solvers.core.answers.wording import counted, listed
from solvers.core.declaration.failures import Failure, downtime_ratio
from solvers.core.errors import InputError
from solvers.core.probability.distributions import exponential
from solvers.flow_line.scenario import FlowLine
from solvers.flow_line.station import PlannedStop, Station

_TIE = 1e-3
_MOST_ROUNDS = 64


def check(line: FlowLine) -> None:
    room = line.total_buffer + line.total_machines
    if line.pallets and line.pallets >= room:
        raise InputError(
            f"{counted(line.pallets, 'pallet')} fill all {room:g} machines and places, so the loop is locked. "
            f"Use at most {room - 1:g}, or add places.",
            "scenario.pallets",
        )
    for station in line.stations:
        if planned_share(line.planned_stops(station)) > 0.999:
            raise InputError(f"its planned stops leave {station.name} no time to run. Shorten them.", "scenario")


def mean_time(line: FlowLine, station: Station) -> float:
    """One machine's mean work for a part of the mix, with rework and setups."""
    mix = line.product_mix
    if mix is None:
        return station.time_for().mean / (1 - station.rework)
    work = sum(share * station.time_for(product).mean for product, share in mix.shares.items()) / (1 - station.rework)
    setups = 0.0
    for position, product in enumerate(mix.sequence):
        if setup := station.setup_for(product):
            repeats = mix.sequence.count(product) / len(mix.sequence)
            setups += setup.mean * (1 - repeats if mix.order == "random" else product != mix.sequence[position - 1])
    return work + setups / sum(mix.lots)


def slipped_share(station: Station) -> float:
    """The share of its working time that a machine is out of control, from the means and without feedback."""
    quality = station.quality
    if not quality or not quality.mtbf:
        return 0.0
    slips, notices = 1 / quality.mtbf.mean, 1 / quality.mttd.mean if quality.mttd else 0.0
    return slips / (slips + notices + sum(1 / mode.mtbf.mean for mode in station.failures))


def stop_modes(station: Station) -> tuple[Failure, ...]:
    """The failure modes, and one more that stands for the stops on which the station notices its own bad work."""
    quality = station.quality
    if not (quality and quality.mttd and quality.mttr):
        return station.failures
    between = exponential(quality.mttd.mean / slipped_share(station))
    return (*station.failures, Failure.model_construct(mtbf=between, mttr=quality.mttr))


def downtime(station: Station) -> float:
    """Time under repair for each time unit of work, stops for quality included."""
    return downtime_ratio(stop_modes(station))


def completion_scv(line: FlowLine, station: Station) -> float:
    """The squared cv of a part's time on a machine, with the repairs that interrupt it."""
    shares = line.product_mix.shares if line.product_mix else {"": 1.0}
    times = [(share, station.time_for(product)) for product, share in shares.items()]
    mean = sum(share * time.mean for share, time in times)
    own = sum(share * time.variance for share, time in times) / mean**2 if line.material == "parts" else 0.0
    repairs = sum((mode.mttr.variance + mode.mttr.mean**2) / mode.mtbf.mean for mode in stop_modes(station))
    return own + repairs / (mean * (1 + downtime(station)) ** 2)


def timetable_length(periods: Sequence[float]) -> float:
    """A time after which all these periods start afresh together; where there is no short one, the longest."""
    longest = max(periods)
    for rounds in range(1, _MOST_ROUNDS + 1):
        if all(math.isclose(count := rounds * longest / period, round(count), abs_tol=1e-6) for period in periods):
            return rounds * longest
    return longest


def planned_share(stops: Sequence[PlannedStop]) -> float:
    """The share of time that these stops take, counting an overlap once."""
    if not stops:
        return 0.0
    length = timetable_length([stop.every for stop in stops])
    if sum(length / stop.every for stop in stops) > 100_000:
        return 1 - math.prod(1 - stop.duration / stop.every for stop in stops)
    spans = sorted(
        (stop.start % stop.every + turn * stop.every, stop.duration)
        for stop in stops
        for turn in range(-1, math.ceil(length / stop.every))
    )
    stopped = reached = 0.0
    for start, duration in spans:
        end = min(start + duration, length)
        stopped, reached = stopped + max(0.0, end - max(start, reached)), max(reached, end)
    return stopped / length


def isolated_rate(line: FlowLine, station: Station) -> float:
    """The parts that a station gets through in a time unit if it is never starved or blocked."""
    running = 1 - planned_share(line.planned_stops(station))
    return running * station.machines / mean_time(line, station) / (1 + downtime(station))


def capacities(line: FlowLine) -> list[float]:
    """Each station's isolated rate in finished parts, which allows for the scrap from there on."""
    rates, surviving = [], 1.0
    for station in reversed(line.stations):
        surviving *= 1 - station.scrap
        rates.append(surviving * isolated_rate(line, station))
    return rates[::-1]


def least_capacity(line: FlowLine) -> tuple[str | None, tuple[str, ...]]:
    """The station with the least capacity or, where several tie, a note that says so."""
    rates = capacities(line)
    slowest = [
        station.name for station, rate in zip(line.stations, rates, strict=True) if rate <= min(rates) * (1 + _TIE)
    ]
    if len(slowest) == 1:
        return slowest[0], ()
    tied = (
        "all stations"
        if len(slowest) == len(rates)
        else listed(slowest)
        if len(slowest) < 6
        else f"{len(slowest)} stations"
    )
    return None, (f"No single station is the slowest: {tied} share the lowest capacity.",)
