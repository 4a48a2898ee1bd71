"""Rules for a model with more or fewer cells. Unlike lambdas, they can be pickled and compared."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._types import Rule


@dataclass(frozen=True)
class Multiplied:
    """A density with `factor` times the cells."""

    rule: Rule
    factor: float

    def __call__(self, *place: Any) -> Any:
        return np.multiply(self.factor, self.rule(*place))


@dataclass(frozen=True)
class Diluted:
    """A law of crowding that takes `factor` times the cells to give each of its values."""

    rule: Rule
    factor: float

    def __call__(self, cells: Any) -> Any:
        return self.rule(np.divide(cells, self.factor))

    @property
    def inverse(self) -> Multiplied:
        """Absent, like any missing attribute, if the law has none."""
        return Multiplied(self.rule.inverse, self.factor)  # type: ignore[attr-defined]
