"""What `simulate`, `solve` and `exact` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._results import BaseResult
from .._types import Counts, Flags, Floats
from ._dosing import Schedule
from ._model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A population at each of the times that were asked for.

    Attributes
    ----------
    t : (times,)
    y : (sites,)
        The phenotypes.
    density : (times, sites)
        n(t, y), in cells per unit of phenotype.
    size, mean, variance : (times,)
        ρ, μ and σ². The mean and variance of an extinct population are NaN.
    counts : (times, sites) or None
        The cells on each site, from `simulate` alone.
    schedule
        The doses that were given, as a `Schedule`; None if the dose is a function.
    model, method
        What was run, and how.
    seed
        The `rng` that repeats a `simulate` run; None if it was given a generator.
    step
        The time-step of a lattice, or the one forced on a solver; otherwise None.
    """

    model: Model
    y: Floats
    density: Floats
    size: Floats | Counts
    mean: Floats
    variance: Floats
    counts: Counts | None = None
    schedule: Schedule | None = None

    _quantities = ("density", "size", "mean", "variance", "dose", "counts")

    @property
    def dose(self) -> Floats:
        """The dose at each time."""
        return (self.schedule or self.model.dose_at)(self.t)

    @property
    def extinct(self) -> Flags:
        """Whether no cell is left, at each time."""
        return np.asarray(self.size == 0)

    def plot(
        self, ax: "Axes | None" = None, *, quantity: str = "density", row: int = -1, **style: Any
    ) -> "Axes":
        """Draw the "density" at `t[row]`, its "history", or "size", "mean", "variance" or "dose".

        Other keywords go to Matplotlib. Returns the axes.
        """
        from ..plots._evolution import draw_result

        return draw_result(self, ax, quantity, self._row(row), style)


def moments(y: Floats, weights: Floats | Counts) -> tuple[Floats, Floats]:
    """The mean and variance of y under each row of weights; NaN for an empty row."""
    total = weights.sum(axis=1)
    total = np.where(total > 0, total, np.nan)
    mean = np.einsum("ts,s->t", weights, y) / total
    offsets = y - mean[:, None]
    return mean, np.einsum("ts,ts,ts->t", weights, offsets, offsets) / total
