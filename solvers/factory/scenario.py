"""A factory: stations, products with their routings, people and shifts."""

from typing import Self

from pydantic import model_validator

from solvers.factory.checks.names import check_for_unknown_names
from solvers.factory.checks.structure import check_structure
from solvers.factory.plant import Plant
from solvers.factory.records.description import Description


class Factory(Description):
    """A description whose tables fit together, so that `Plant` can read it."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_for_unknown_names(self)
        check_structure(Plant(self))
        return self
