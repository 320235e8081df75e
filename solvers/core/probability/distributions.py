"""The distributions of a study file: how each is written, and the law that it stands for."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from solvers.core.errors import InputError, at, unknown
from solvers.core.notation.numbers import read_number, read_rate, read_time

LARGEST_CV = 30.0
SMALLEST_CV = 1e-4
MOST_VALUES = 200_000
LARGEST_POISSON_MEAN = 1e7
_ROUND_OFF = 1e-6

Law = Literal[
    "constant", "gamma", "weibull", "lognormal", "normal", "cox2", "mixed_erlang", "uniform", "triangular", "poisson",
    "discrete",
]  # fmt: skip


@dataclass(frozen=True)
class Distribution:
    """A quantity that is never negative.

    `scv` is the squared coefficient of variation. `parameters` depend on `law`: gamma and weibull (shape, scale);
    lognormal (mu, sigma); normal (mu, sigma) before the cut at 0; cox2 (rate1, rate2, p); mixed_erlang (k, the chance
    of k - 1 phases, rate); uniform (low, high); triangular (low, mode, high). A discrete law has sorted `values`.
    """

    law: Law
    mean: float
    scv: float
    parameters: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    probabilities: tuple[float, ...] = ()
    written: Mapping[str, Any] = field(default_factory=dict, hash=False, repr=False)

    @property
    def family(self) -> str | None:
        """The `dist` that the user named, or None where only a mean and cv are known."""
        return self.written.get("dist")

    @property
    def cv(self) -> float:
        return math.sqrt(self.scv)

    @property
    def variance(self) -> float:
        return self.scv * self.mean**2

    @property
    def is_constant(self) -> bool:
        return self.law == "constant"

    @property
    def is_exponential(self) -> bool:
        return self.law == "gamma" and self.parameters[0] == 1

    @property
    def is_whole(self) -> bool:
        """Whether it only ever gives whole numbers."""
        if self.law in ("constant", "discrete"):
            return all(float(value).is_integer() for value in self.values or (self.mean,))
        return self.law == "poisson"

    def scaled(self, factor: float) -> "Distribution":
        """The same family with `factor` times the mean."""
        changed = dict(self.written)
        for name, value in self.written.items():
            if name in _QUANTITIES:
                changed[name] = [each * factor for each in value] if name in _LISTS else value * factor
            elif name in _RATES:
                changed[name] = value / factor if factor else 0
        return read_distribution(changed)


def constant(value: float) -> Distribution:
    return _build({"mean": value, "cv": 0.0})


def exponential(mean: float) -> Distribution:
    return _build({"dist": "exponential", "mean": mean})


def phase_fit(mean: float, scv: float) -> Distribution:
    """The phase-type law with these two moments (Tijms 1994): mixed Erlang below scv 0.5, else Coxian."""
    return _build({"dist": "phase_fit", "mean": mean, "cv": math.sqrt(scv)})


def read_distribution(data: object, time_unit: str | None = None, bare_cv: float = 0.0) -> Distribution:
    """Read a distribution as written. With a `time_unit` its values are times; a bare number has the cv `bare_cv`."""
    if isinstance(data, Distribution):
        return data
    if not isinstance(data, Mapping):
        return _build({"mean": _parameter("mean", data, time_unit), "cv": bare_cv})
    family = data.get("dist")
    if family is not None and (not isinstance(family, str) or family not in FAMILIES):
        raise InputError(unknown("distribution", family, FAMILIES), "dist")
    forms = FAMILIES[family] if family else (("mean", "cv"),)
    names = max(forms, key=lambda form: len(data.keys() & form))
    called = f"the {family} distribution" if family else "a distribution with no 'dist'"
    if extra := [name for name in data if name not in (*names, "dist")]:
        raise InputError(f"{unknown('field', extra[0], names)} ({called} takes {', '.join(names)})", str(extra[0]))
    written: dict[str, Any] = {"dist": family} if family else {}
    for name in names:
        if name not in data:
            raise InputError(f"is missing: {called} needs {', '.join(names)}.", name)
        with at(name):
            written[name] = _parameter(name, data[name], time_unit)
    return _build(written)


# The ways in which each family may be written.
FAMILIES: Mapping[str, tuple[tuple[str, ...], ...]] = {
    "exponential": (("mean",),),
    "erlang": (("mean", "k"),),
    "gamma": (("mean", "cv"),),
    "weibull": (("mean", "cv"),),
    "lognormal": (("mean", "cv"),),
    "normal": (("mean", "cv"),),
    "cox2": (("mean", "cv"), ("rate1", "rate2", "p")),
    "phase_fit": (("mean", "cv"),),
    "uniform": (("low", "high"),),
    "triangular": (("low", "mode", "high"),),
    "poisson": (("mean",),),
    "discrete": (("values", "probabilities"),),
    "empirical": (("samples",),),
}
_QUANTITIES = ("mean", "low", "mode", "high", "values", "samples")
_RATES = ("rate1", "rate2")
_LISTS = ("values", "probabilities", "samples")


def is_quantity(parameter: str) -> bool:
    """Whether a parameter is in the distribution's own unit."""
    return parameter in _QUANTITIES


def is_list(parameter: str) -> bool:
    return parameter in _LISTS


def _parameter(name: str, value: object, time_unit: str | None) -> float | list[float]:
    def one(each: object) -> float:
        if time_unit and name in _QUANTITIES:
            number = read_time(each, time_unit)
        else:
            number = read_rate(each, time_unit) if time_unit and name in _RATES else read_number(each)
        if number < 0:
            raise InputError(f"cannot be negative, but is {number:g}.")
        return float(number)

    if name not in _LISTS:
        return one(value)
    if not isinstance(value, list | tuple) or not 0 < len(value) <= MOST_VALUES:
        raise InputError(f"needs a list of 1 to {MOST_VALUES:,} numbers.")
    return [one(each) for each in value]


def _build(written: dict[str, Any]) -> Distribution:
    values = {name: value for name, value in written.items() if name != "dist"}
    if values.get("cv", 0) > LARGEST_CV:
        raise InputError(f"is above {LARGEST_CV:g}. A cv is the standard deviation over the mean, such as 0.4.", "cv")
    family = written.get("dist", "gamma")
    if values.get("mean") == 0 or (family != "cox2" and values.get("cv", 1) < SMALLEST_CV):
        return Distribution("constant", values["mean"], 0.0, written=written)
    return replace(Distribution(*_LAWS[family](**values)), written=written)


_Built = tuple[Any, ...]


def _squared(cv: float) -> float:
    """cv², taken as exactly 1/k where it is within round-off of it."""
    scv = cv * cv
    phases = max(1, round(1 / scv))
    return 1 / phases if abs(scv - 1 / phases) <= _ROUND_OFF else scv


def _erlang(mean: float, k: float = 1.0) -> _Built:
    if k < 1 or not float(k).is_integer():
        raise InputError("must be a whole number of phases, at least 1.", "k")
    return "gamma", mean, 1 / k, (k, mean / k)


def _gamma(mean: float, cv: float) -> _Built:
    scv = _squared(cv)
    shape = float(round(1 / scv)) if math.isclose(1 / scv, round(1 / scv), rel_tol=1e-12) else 1 / scv
    return "gamma", mean, scv, (shape, mean / shape)


def _falling_root(function: Callable[[float], float], low: float, high: float) -> float:
    # Plain bisection: importing scipy.optimize would double the time to read a study.
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return (low + high) / 2


def _weibull(mean: float, cv: float) -> _Built:
    if _squared(cv) == 1:
        return _erlang(mean)
    wanted = math.log1p(cv * cv)
    shape = _falling_root(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - wanted, 0.05, 2 / SMALLEST_CV)
    return "weibull", mean, cv * cv, (shape, mean / math.gamma(1 + 1 / shape))


def _lognormal(mean: float, cv: float) -> _Built:
    spread = math.log1p(cv * cv)
    return "lognormal", mean, cv * cv, (math.log(mean) - spread / 2, math.sqrt(spread))


def _normal(mean: float, cv: float) -> _Built:
    """Negative draws count as 0, so the bell is placed where the cut law keeps the stated mean and cv."""

    def moments(z: float) -> tuple[float, float]:
        above, height = math.erfc(-z / math.sqrt(2)) / 2, math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return z * above + height, (z * z + 1) * above + z * height

    z = 1 / cv if cv < 0.12 else _falling_root(lambda z: moments(z)[1] / moments(z)[0] ** 2 - 1 - cv * cv, -5, 10)
    sigma = mean / moments(z)[0]
    return "normal", mean, cv * cv, (z * sigma, sigma)


def _balanced_cox2(mean: float, cv: float) -> _Built:
    scv = _squared(cv) if cv else 0.0
    if scv < 0.5:
        raise InputError("must be at least 0.70711 for cox2. Use phase_fit for a steadier time.", "cv")
    if scv == 1:
        return _erlang(mean)
    return "cox2", mean, scv, (2 / mean, 1 / (mean * scv), 0.5 / scv)


def _cox2(**values: float) -> _Built:
    if "mean" in values:
        return _balanced_cox2(**values)
    first, second, chance = values["rate1"], values["rate2"], values["p"]
    if min(first, second) <= 0 or chance > 1:
        raise InputError("cox2 needs rates above 0, and a p from 0 to 1.")
    mean = 1 / first + chance / second
    variance = 1 / first**2 + chance * (2 - chance) / second**2
    return "cox2", mean, variance / mean**2, (first, second, chance)


def _phase_fit(mean: float, cv: float) -> _Built:
    scv = _squared(cv)
    if scv >= 0.5:
        return _balanced_cox2(mean, cv)
    if math.isclose(1 / scv, round(1 / scv), rel_tol=1e-12):
        return _erlang(mean, float(round(1 / scv)))
    k = math.ceil(1 / scv)
    chance = (k * scv - math.sqrt(k * (1 + scv) - k * k * scv)) / (1 + scv)
    return "mixed_erlang", mean, scv, (float(k), chance, (k - chance) / mean)


def _uniform(low: float, high: float) -> _Built:
    if low > high:
        raise InputError("is above 'high'. Swap them.", "low")
    mean = (low + high) / 2
    return ("uniform", mean, (high - low) ** 2 / 12 / mean**2, (low, high)) if low < high else ("constant", low, 0.0)


def _triangular(low: float, mode: float, high: float) -> _Built:
    if not low <= mode <= high:
        raise InputError("must lie between 'low' and 'high'.", "mode")
    if low == high:
        return "constant", low, 0.0
    mean = (low + mode + high) / 3
    variance = ((high - low) ** 2 + (mode - low) ** 2 + (high - mode) ** 2) / 36
    return "triangular", mean, variance / mean**2, (low, mode, high)


def _poisson(mean: float) -> _Built:
    if mean > LARGEST_POISSON_MEAN:
        raise InputError(f"is above {LARGEST_POISSON_MEAN:g}. Use a normal distribution, or a larger unit.", "mean")
    return "poisson", mean, 1 / mean


def _discrete(values: list[float], probabilities: list[float]) -> _Built:
    if len(values) != len(probabilities):
        raise InputError(f"has {len(probabilities)} entries for {len(values)} values. Give one each.", "probabilities")
    total = math.fsum(probabilities)
    if abs(total - 1) > 1.5e-3:
        raise InputError(f"add up to {total:g}. They must add up to 1.", "probabilities")
    chances: dict[float, float] = {}
    for value, chance in sorted(zip(values, probabilities, strict=True)):
        if chance > 0:
            chances[value] = chances.get(value, 0.0) + chance / total
    if len(chances) == 1:
        return "constant", next(iter(chances)), 0.0
    mean = math.fsum(value * chance for value, chance in chances.items())
    variance = math.fsum((value - mean) ** 2 * chance for value, chance in chances.items())
    return "discrete", mean, variance / mean**2, (), tuple(chances), tuple(chances.values())


def _empirical(samples: list[float]) -> _Built:
    return _discrete(samples, [1 / len(samples)] * len(samples))


_LAWS: Mapping[str, Callable[..., _Built]] = {
    "exponential": _erlang,
    "erlang": _erlang,
    "gamma": _gamma,
    "weibull": _weibull,
    "lognormal": _lognormal,
    "normal": _normal,
    "cox2": _cox2,
    "phase_fit": _phase_fit,
    "uniform": _uniform,
    "triangular": _triangular,
    "poisson": _poisson,
    "discrete": _discrete,
    "empirical": _empirical,
}
