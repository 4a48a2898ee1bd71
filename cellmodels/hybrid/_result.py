"""What `simulate` and `solve` return."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _notices
from .._results import BaseResult
from .._types import Counts, Flags, Floats
from ..evolution._result import moments
from ._model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(BaseResult):
    """A tumour beside a vessel, at each of the times that were asked for.

    Attributes
    ----------
    t : (times,)
    x : (slabs,)
        The distance from the vessel to the middle of each slab.
    y : (sites,)
        The phenotypes.
    density : (times, slabs, sites)
        n(t, x, y), in cells per unit of volume and of phenotype.
    size, mean, variance : (times, slabs)
        ρ, in cells per unit volume, μ and σ². The last two are NaN in an empty slab.
    oxygen, drug : (times, slabs)
    counts : (times, slabs, sites) or None
        The cells on each site, from `simulate` alone.
    model, method, seed, step
        As for the results of `cellmodels.evolution`.
    """

    model: Model
    x: Floats
    y: Floats
    density: Floats
    size: Floats
    mean: Floats
    variance: Floats
    oxygen: Floats
    drug: Floats
    counts: Counts | None = None

    _quantities = ("density", "size", "mean", "variance", "oxygen", "drug", "counts")

    @property
    def extinct(self) -> Flags:
        """Whether no cell is left in any slab, at each time."""
        return np.asarray(self.size.sum(axis=1) == 0)

    def plot(
        self, ax: "Axes | None" = None, *, quantity: str = "density", row: int = -1, **style: Any
    ) -> "Axes":
        """Draw the "density" as a map, or a profile across the tissue, at the time `t[row]`.

        The profiles are "size", "mean", "variance", "oxygen" and "drug". Other keywords go to
        Matplotlib. Returns the axes.
        """
        from ..plots._hybrid import draw_result

        return draw_result(self, ax, quantity, self._row(row), style)


def assemble(density: Floats, weights: Floats, levels: Floats, **fields: Any) -> Result:
    """A result from its densities, their quadrature weights, and (times, 2, slabs) levels."""
    masses = density * weights
    mean, variance = moments(fields["y"], masses.reshape(-1, weights.size))
    # Few cells in a slab are no pile, so the whole tumour is judged.
    reached = _notices.at_edges(density.sum(axis=1))
    _notices.warn_of_edges(reached, fields["t"], fields["model"].domain)
    return Result(
        density=density,
        size=masses.sum(axis=2),
        mean=mean.reshape(density.shape[:2]),
        variance=variance.reshape(density.shape[:2]),
        oxygen=levels[:, 0],
        drug=levels[:, 1],
        **fields,
    )
