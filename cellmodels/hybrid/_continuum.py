"""The PDE of the hybrid model: case I's in each slab, coupled through oxygen and drug."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids, _notices, _stepping
from .._types import Floats
from ..evolution._course import Course
from ..evolution._differences import Grid
from ..evolution._integrating import refuse_overflow
from ._model import Model, Rates, check_model
from ._result import Result, assemble
from ._supply import Supply

CHANGE_PER_STEP = 0.05  # the default step, times the sum of the greatest rates
MOST_POINTS = 2000  # variation is a full matrix


def solve(
    model: Model,
    times: ArrayLike,
    *,
    slabs: int = 40,
    points: int = 141,
    step: float | None = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Solve ∂n/∂t = β ∂²n/∂y² + R n in each slab, together with the oxygen and drug.

    The step is split: oxygen and drug implicitly, then growth and variation by exponentials.
    That is positive and stable at any step, second order in x and y, and first order in time.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. It lands exactly on them, and on a schedule's jumps.
    slabs
        The number of equal slabs between the vessel and the far side.
    points
        The number of equally spaced phenotypes, both ends included.
    step
        The longest time-step. By default it is a twentieth of the cells' shortest time-scale.
    progress, memory_limit
        As for `evolution.solve`.
    """
    from scipy.linalg import expm

    check_model(model)
    times, slabs = _checks.times("times", times), _checks.whole("slabs", slabs, 2)
    points = _checks.whole("points", _checks.between("points", points, 3, MOST_POINTS), 3)
    _grids.check_rows(times.size, points * slabs, 3, memory_limit, "fewer points or slabs")
    grid = Grid(model.local(0, 0), points)
    density = np.tile(_checks.evaluate("initial", model.initial, grid.y), (slabs, 1))
    wanted = _grids.mass("initial", model.initial, model.domain)
    _notices.warn_of_lost_cells("initial", density[0] @ grid.weights, wanted, "use more points")
    pace = model.hypoxic_rate + model.oxygen.effect + model.drug.effect + model.competition * wanted
    longest = (
        CHANGE_PER_STEP / max(pace, 1e-300) if step is None else _checks.positive("step", step)
    )
    rates, supply = Rates(model, grid.y), Supply(model, density @ grid.weights)
    variation = np.array([grid.variation(unit, 0) for unit in np.eye(points)])
    course = Course(model.dose, times[-1], wanted)

    @functools.lru_cache(maxsize=8)
    def spread(length: float) -> Floats:
        matrix = expm(length * variation)
        return np.where(matrix > 1e-100, matrix, 0)  # less is rounding error, or subnormal

    def grow(gain: Floats, length: float) -> None:
        """Growth at fixed rates is u/(1 + ζ∫∫u), with the integral by the trapezium rule."""
        before = density @ grid.weights
        density[:] *= gain
        past = length * (before + density @ grid.weights) / 2
        density[:] /= 1 + model.competition * past[:, None]

    def advance(now: float, stop: float) -> float:
        stretch = course.at(now)
        limit = min(longest, stretch.longest_step)
        steps, length, then = _stepping.equal_steps(now, min(stop, stretch.end), limit, 100)
        varied = spread(float(f"{length:.10g}"))  # steps that differ by rounding share a matrix
        for taken in range(steps):
            supply.advance(density @ grid.weights, now + taken * length, length)
            division, kill = rates(supply.oxygen, supply.drug)
            gain = np.exp(length / 2 * (division - kill))
            grow(gain, length / 2)
            density[:] = density @ varied
            grow(gain, length / 2)
            if not density.max() < 1e290:
                refuse_overflow()
        density[density < 1e-150 * wanted] = 0
        return then

    with np.errstate(under="ignore"):
        state = [density, supply.levels]
        rows, levels = _stepping.march(advance, state, times.tolist(), "PDE", progress)
    record = {"model": model, "method": "split", "step": step}
    result = assemble(rows, grid.weights, levels, t=times, x=supply.x, y=grid.y, **record)
    grid.check_resolution(np.fmin.reduce(result.variance, axis=1), times)
    return result
