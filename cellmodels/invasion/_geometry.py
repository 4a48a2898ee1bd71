"""Where a lattice's sites are, and which are neighbours: on a line, in a plane, or irregular."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids
from .._types import Counts, Floats
from ._model import Model, box, line

ARRAYS = 8  # that a result holds for each site and time, with those that it takes to make them


@dataclass
class Geometry:
    """Arrays over sites are flat, with y changing fastest.

    A cell moves to a neighbour with probability τμ(Δp)₊ × its `conductance`.
    """

    axes: list[Floats]
    volume: float | Floats  # of each site
    conductance: float | Floats  # shaped like `neighbours`, if it varies
    label: str

    def __post_init__(self) -> None:
        self.shape = tuple(axis.size for axis in self.axes)
        index = np.arange(math.prod(self.shape)).reshape(self.shape)
        # A site at an edge is its own neighbour, so it sees no fall in pressure that way.
        self.neighbours: Counts = np.array(
            [
                index.take(np.arange(size) + shift, axis, mode="clip").ravel()
                for axis, size in enumerate(self.shape)
                for shift in (-1, 1)
            ]
        )
        self.total_conductance = np.broadcast_to(self.conductance, self.neighbours.shape).sum(
            axis=0
        )

    def place(self, site: int) -> str:
        at = zip("xy", self.axes, np.unravel_index(site, self.shape), strict=False)
        return ", ".join(f"{name}={axis[i]:g}" for name, axis, i in at)


def regular(model: Model, spacing: float, rows: int, memory_limit: float) -> Geometry:
    sites = math.prod((high - low) / spacing + 1 for low, high in box(model))
    _grids.check_rows(rows, sites, ARRAYS, memory_limit, "a larger spacing")
    axes = [_grids.lattice(side, spacing, rows, ARRAYS, memory_limit) for side in box(model)]
    return Geometry(axes, spacing ** len(axes), 1 / spacing**2, f"spacing={spacing:g}")


def irregular(model: Model, sites: ArrayLike, rows: int, memory_limit: float) -> Geometry:
    """With width w and gap d, the conductance 1/(wd) gives Darcy's mean flux, −μρΔp/d."""
    x, (low, high) = np.array(_checks.array("sites", sites)), line(model, "sites=")
    if x.ndim != 1 or x.size < 2 or np.diff(x).min() <= 0 or x[0] < low or x[-1] > high:
        raise ValueError(
            f"sites={_checks.shown(x)} are not two or more rising positions within "
            f"domain={model.domain}; use some such as np.linspace({low:g}, {high:g}, 101)."
        )
    _grids.check_rows(rows, x.size, ARRAYS, memory_limit, "fewer sites")
    widths, gaps = _grids.shares(x, (low, high)), np.diff(x, prepend=-np.inf, append=np.inf)
    return Geometry([x], widths, 1 / (widths * [gaps[:-1], gaps[1:]]), "these sites")
