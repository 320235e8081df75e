"""Random numbers inside kernels.

Each source of randomness is one record: its own xoshiro256++ generator (Blackman and Vigna 2021) and its law.
A NumPy generator for each would cost more to hand to a kernel than a short replication takes to run. Exponential and
normal values come from the ziggurat method, and gamma values from Marsaglia and Tsang (2000).
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from solvers.core.arrays import Floats
from solvers.core.kernels.compiled import inlined, lean
from solvers.core.kernels.structs import Struct, Structs

CONSTANT, EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, NORMAL, COX2, MIXED_ERLANG, UNIFORM, TRIANGULAR, TABLE = range(11)

_U = np.uint64
_LAYERS = 256


class Source(Struct):
    """The four words of a generator, and the law that `draw` follows.

    `a`, `b` and `c` are the parameters of the `Distribution`, in its order. For a constant or an exponential law, `a`
    is the mean. A table holds `b` running totals of probability from position `a` of `tables`, and then the values.
    """

    s0: np.uint64
    s1: np.uint64
    s2: np.uint64
    s3: np.uint64
    law: int
    a: float
    b: float
    c: float


def _ziggurat(edge: float, tail: float, height: Callable[[float], float], width: Callable[[float], float]) -> Floats:
    area = edge * height(edge) + tail
    edges = [area / height(edge), edge]
    while len(edges) < _LAYERS:
        edges.append(width(area / edges[-1] + height(edges[-1])))
    return np.array([*edges, 0.0])


_EXP_TAIL, _NORMAL_TAIL = 7.697117470131049, 3.6541528853610088
_EXP_X = _ziggurat(_EXP_TAIL, math.exp(-_EXP_TAIL), lambda x: math.exp(-x), lambda y: -math.log(y))
_EXP_Y = np.exp(-_EXP_X)
_NORMAL_X = _ziggurat(
    _NORMAL_TAIL,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL / math.sqrt(2)),
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
)
_NORMAL_Y = np.exp(-(_NORMAL_X**2) / 2)


@inlined
def scramble(word: np.uint64) -> np.uint64:
    """The output function of SplitMix64: nearby words become unrelated ones."""
    word = (word ^ (word >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> _U(27))) * _U(0x94D049BB133111EB)
    return word ^ (word >> _U(31))


@lean
def seed_sources(sources: Structs[Source], names: NDArray[np.uint64], seed: int, replication: int) -> None:
    golden = _U(0x9E3779B97F4A7C15)
    run = scramble(scramble(_U(seed) + golden) + _U(replication))
    for index in range(len(sources)):
        source, start = sources[index], scramble(names[index] ^ run)
        source.s0, source.s1 = scramble(start + golden), scramble(start + _U(2) * golden)
        source.s2, source.s3 = scramble(start + _U(3) * golden), scramble(start + _U(4) * golden)


@inlined
def _bits(source: Source) -> np.uint64:
    s0, s1, s2, s3 = source.s0, source.s1, source.s2, source.s3
    total = s0 + s3
    s2 ^= s0
    s3 ^= s1
    source.s0, source.s1 = s0 ^ s3, s1 ^ s2
    source.s2, source.s3 = s2 ^ (s1 << _U(17)), (s3 << _U(45)) | (s3 >> _U(19))
    return ((total << _U(23)) | (total >> _U(41))) + s0


@inlined
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> _U(11))) * 2.0**-53


@inlined
def uniform(source: Source) -> float:
    """A value in [0, 1), whatever the source's law."""
    return _fraction(_bits(source))


@inlined
def standard_exponential(source: Source) -> float:
    """An exponential value with mean 1, whatever the source's law."""
    bits = _bits(source)
    layer = bits & _U(_LAYERS - 1)
    x: float = _fraction(bits) * _EXP_X[layer]
    return x if x < _EXP_X[layer + _U(1)] else _exponential_edge(source, np.int64(layer), x)


@lean
def _exponential_edge(source: Source, layer: np.int64, x: float) -> float:
    if layer == 0:
        return _EXP_TAIL - math.log1p(-uniform(source))
    if _EXP_Y[layer] + uniform(source) * (_EXP_Y[layer + 1] - _EXP_Y[layer]) < math.exp(-x):
        return x
    return -math.log1p(-uniform(source))


@inlined
def standard_normal(source: Source) -> float:
    while True:
        bits = _bits(source)
        layer = np.int64(bits & _U(_LAYERS - 1))
        sign = 1.0 - float(np.int64((bits >> _U(7)) & _U(2)))
        x: float = _fraction(bits) * _NORMAL_X[layer]
        if x < _NORMAL_X[layer + 1]:
            return sign * x
        while layer == 0:
            x = -math.log1p(-uniform(source)) / _NORMAL_TAIL
            if -2 * math.log1p(-uniform(source)) > x * x:
                return sign * (_NORMAL_TAIL + x)
        if _NORMAL_Y[layer] + uniform(source) * (_NORMAL_Y[layer + 1] - _NORMAL_Y[layer]) < math.exp(-x * x / 2):
            return sign * x


@inlined
def standard_gamma(source: Source, shape: float) -> float:
    """A gamma value with scale 1, whatever the source's law."""
    boost = 1.0
    if shape < 1:
        boost = math.exp(-standard_exponential(source) / shape)
        shape += 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = standard_normal(source)
        v = 1 + c * x
        u = uniform(source)
        if v > 0:
            v = v * v * v
            if u < 1 - 0.0331 * (x * x) * (x * x) or math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
                return boost * d * v


@inlined
def draw(source: Source, tables: Floats) -> float:
    """The next value of a source, by its own law."""
    if source.law == EXPONENTIAL:
        return source.a * standard_exponential(source)
    return source.a if source.law == CONSTANT else _call_other_law(source, tables)


@inlined
def draw_inline(source: Source, tables: Floats) -> float:
    """The same value as `draw`, with every law compiled into the caller.

    That saves a few nanoseconds a value and costs a fifth of a second to compile, so it is for a kernel's hottest draw.
    """
    if source.law == EXPONENTIAL:
        return source.a * standard_exponential(source)
    return source.a if source.law == CONSTANT else _other_law(source, tables)


@lean
def _call_other_law(source: Source, tables: Floats) -> float:
    return _other_law(source, tables)


@inlined
def _other_law(source: Source, tables: Floats) -> float:
    a, b, c = source.a, source.b, source.c
    if source.law == GAMMA:
        return b * standard_gamma(source, a)
    if source.law == WEIBULL:
        return b * math.pow(standard_exponential(source), 1 / a)
    if source.law == LOGNORMAL:
        return math.exp(a + b * standard_normal(source))
    if source.law == NORMAL:
        return max(0.0, a + b * standard_normal(source))
    u = uniform(source)
    if source.law == COX2:
        first, second = standard_exponential(source) / a, standard_exponential(source) / b
        return first + second if u < c else first
    if source.law == MIXED_ERLANG:
        return standard_gamma(source, a - 1 if u < b else a) / c
    if source.law == UNIFORM:
        return a + (b - a) * u
    if source.law == TRIANGULAR:
        if u * (c - a) < b - a:
            return a + math.sqrt(u * (c - a) * (b - a))
        return c - math.sqrt((1 - u) * (c - a) * (c - b))
    low, high = int(a), int(a + b) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if u < tables[middle] else (middle + 1, high)
    value: float = tables[low + int(b)]
    return value


@lean
def fill(sources: Structs[Source], index: int, tables: Floats, values: Floats) -> None:
    """Fill `values` with the next draws of one source."""
    source = sources[index]
    for position in range(len(values)):
        values[position] = draw_inline(source, tables)
