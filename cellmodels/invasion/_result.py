"""What `simulate`, `simulate_chain` and `solve` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _notices
from .._results import BaseResult
from .._types import Counts, Flags, Floats
from ._model import Model, box

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Chain(NamedTuple):
    """The cells of an off-lattice run at one time, from left to right."""

    boundaries: Floats
    is_cancer: Flags


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A tissue at each of the times that were asked for.

    Attributes
    ----------
    t : (times,)
    x : (sites,)
        The lattice sites, or the centres of the finite volumes.
    y : (sites along y,) or None
        In a plane, every array over sites has a last axis along y.
    healthy, cancer : (times, sites)
        ρ_H and ρ_C, in cells per unit length or area.
    pressure : (times, sites)
    healthy_size, cancer_size : (times,)
        The number of cells of each kind.
    healthy_counts, cancer_counts : (times, sites) or None
        The cells on each site, from `simulate` alone.
    chains
        From `simulate_chain` alone: for each time, the cells' `boundaries` and `is_cancer`.
    model, method
        What was run, and how.
    seed
        The `rng` that repeats a `simulate` run; None if it was given a generator.
    step
        The time-step of a lattice, or the one forced on the solver; otherwise None.
    """

    model: Model
    x: Floats
    y: Floats | None = None
    healthy: Floats
    cancer: Floats
    pressure: Floats
    healthy_size: Floats | Counts
    cancer_size: Floats | Counts
    healthy_counts: Counts | None = None
    cancer_counts: Counts | None = None
    chains: tuple[Chain, ...] | None = None

    _quantities = (
        *("healthy", "cancer", "pressure"),
        *("healthy_size", "cancer_size", "healthy_counts", "cancer_counts"),
    )

    @property
    def extinct(self) -> Flags:
        """Whether no cancer cell is left, at each time."""
        return np.asarray(self.cancer_size == 0)

    @property
    def front(self) -> Floats:
        """The tumour's right edge at each time, the last x with half its highest density.

        It is interpolated between sites, and is the first site if there is no cancer.
        In a plane there is one for each y, from the cells at that y.
        """
        lines = np.moveaxis(self.cancer, 1, -1)
        edges = np.full(lines.shape[:-1], self.x[0])
        for at in map(tuple, np.argwhere(lines.any(axis=-1))):
            density, level = lines[at], lines[at].max() / 2
            last = np.flatnonzero(density >= level)[-1]
            pair = slice(last, last + 2)
            edges[at] = np.interp(-level, -density[pair], self.x[pair])
        return edges

    def plot(
        self, ax: "Axes | None" = None, *, quantity: str = "density", row: int = -1, **style: Any
    ) -> "Axes":
        """Draw the "density" or "pressure", their "history", or "cancer_size" or "front".

        The first two are at the time `t[row]`, and are maps in a plane, which has no "history".
        Other keywords go to Matplotlib. Returns the axes.
        """
        from ..plots._invasion import draw_result

        return draw_result(self, ax, quantity, self._row(row), style)


def assemble(
    model: Model, initial: Floats, densities: Floats, axes: list[Floats], **fields: Any
) -> Result:
    """A result from densities shaped (times, kinds, sites...), warning of any edge they reach.

    Cells that start against an edge are meant to be there, as the paper's tumour is.
    """
    for axis, interval in enumerate(box(model)):
        others = tuple(other - len(axes) for other in range(len(axes)) if other != axis)
        start, later = (_notices.at_edges(each.max(axis=others)) for each in (initial, densities))
        arrived = later & ~start
        sides = ["{}" if other == axis else str(each) for other, each in enumerate(box(model))]
        form = f"({', '.join(sides)})" if others else "{}"
        _notices.warn_of_edges(arrived[:, 0] | arrived[:, 1], fields["t"], interval, form)
    return Result(
        model=model,
        healthy=densities[:, 0],
        cancer=densities[:, 1],
        pressure=model.pressure(densities.sum(axis=1)),
        x=axes[0],
        y=axes[1] if len(axes) > 1 else None,
        **fields,
    )
