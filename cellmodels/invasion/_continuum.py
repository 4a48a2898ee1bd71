"""The PDE of case II: the choice among its solvers."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids, _stepping
from ._model import (
    INITIAL_DATA,
    Model,
    box,
    check_model,
)
from ._result import Result, assemble
from ._volumes import Volumes

METHODS = ("auto", "muscl", "paper", "upwind")


def solve(
    model: Model,
    times: ArrayLike,
    *,
    points: int | None = None,
    method: str = "auto",
    step: float | None = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Solve the PDE for ρ_H and ρ_C, with no flux through the ends of the domain.

    Every method keeps the densities non-negative, and conserves healthy cells to rounding.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. Every method lands exactly on them.
    points
        The number of finite volumes along x: by default 1,000, or 150 in a plane, where they
        are as nearly square as fits. Twice as many take 8 times as long, or 16 in a plane.
    method
        "paper" is the paper's scheme: upwind fluxes from slope-limited edge values, then an
        explicit Euler step of growth, which chatters about the homeostatic pressure.
        "muscl", the default, stops that step at the homeostatic pressure, as the ODE would.
        "upwind" is "muscl" without slopes: first order, and the mean field of the lattice.
    step
        The longest time-step. By default a stable one is chosen, and revised as cells crowd.
    progress
        Whether a run of over a second shows a progress bar.
    memory_limit
        The bytes that the run may take.

    Raises
    ------
    ValueError
        If `step` is or becomes unstable. The message suggests a stable one.
    """
    check_model(model)
    times, lengths = _checks.times("times", times), np.ptp(box(model), axis=1)
    points = _checks.whole("points", (1000, 150)[lengths.size - 1] if points is None else points, 3)
    method = "muscl" if _checks.choice("method", method, METHODS) == "auto" else method
    step = None if step is None else _checks.positive("step", step)
    shape = [max(1, round(points * length / lengths[0])) for length in lengths]
    _grids.check_rows(times.size, math.prod(shape), 6, memory_limit, "fewer points")
    widths = lengths / shape
    initial = np.array(
        [_grids.averages(name, getattr(model, name), box(model), shape) for name in INITIAL_DATA]
    )
    volumes = Volumes(model, initial.copy(), widths, method, step)

    [rows] = _stepping.march(volumes.advance, [volumes.densities], times.tolist(), "PDE", progress)
    sizes = widths.prod() * rows.reshape(times.size, 2, -1).sum(axis=2)
    axes = [
        low + h * (np.arange(n) + 0.5)
        for (low, _), h, n in zip(box(model), widths, shape, strict=True)
    ]
    record = {"t": times, "method": method, "step": step}
    return assemble(
        model, initial, rows, axes, healthy_size=sizes[:, 0], cancer_size=sizes[:, 1], **record
    )
