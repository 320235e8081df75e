"""Speed a station up, to see what that gains."""

from collections.abc import Mapping
from typing import TypeVar

from solvers.core.declaration.fields import Record
from solvers.core.probability.distributions import Distribution

R = TypeVar("R", bound=Record)


def quicker(record: R, factor: float) -> R:
    """A copy with every distribution in it multiplied by `factor`. Lives shrink too, so as many parts see a failure."""

    def scaled(value: object) -> object:
        if isinstance(value, Distribution):
            return value.scaled(factor) if value.mean else value
        if isinstance(value, Record):
            return quicker(value, factor)
        if isinstance(value, Mapping):
            return {name: scaled(each) for name, each in value.items()}
        return tuple(map(scaled, value)) if isinstance(value, tuple) else value

    return record.model_copy(update={name: scaled(value) for name, value in record})
