"""The PDE of case I: the choice among its solvers."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids, _notices
from . import _differences, _spectral
from ._course import Course
from ._integrating import sizes
from ._model import Gaussian, Model, check_model
from ._result import Result, moments

METHODS = ("auto", "spectral", "implicit", "paper")


def solve(
    model: Model,
    times: ArrayLike,
    *,
    points: int = 1200,
    method: str = "auto",
    step: float | None = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Solve ∂n/∂t = β ∂²n/∂y² − V ∂n/∂y + R n, with no flux through the ends of the domain.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. Every method lands exactly on them.
    points
        The number of equally spaced phenotypes, both ends included.
    method
        "paper" is the paper's scheme: three-point differences and explicit Euler steps.
        "implicit" has the same differences, with adaptive implicit steps.
        "spectral" adds cosine modes until the answer settles to 1e-7. It is exact in time
        while the dose is constant, with the paper's d(ρ) and no drift.
        "auto" is "spectral" if that settles, as it does for smooth data. Otherwise it is
        "implicit", with a warning if a run on half the points suggests an error of over 1%.
    step
        The longest time-step of the "paper" method. By default it chooses a stable one.
    progress
        Whether a run of over a second shows a progress bar.
    memory_limit
        The bytes that the run may take.

    Raises
    ------
    ValueError
        If `step` is unstable. The message suggests a stable one.
    """
    check_model(model)
    times, points = _checks.times("times", times), _checks.whole("points", points, 3)
    _checks.choice("method", method, METHODS)
    if step is not None:
        step = _checks.positive("step", step)
        if method not in ("auto", "paper"):
            raise ValueError(
                f"step={step:g} has no meaning for method={method!r}, which chooses its own; "
                "leave it out, or use method='paper'."
            )
        method = "paper"
    _grids.check_rows(times.size, points, 4, memory_limit, "fewer points")
    grid = _differences.Grid(model, points)
    initial = _checks.evaluate("initial", model.initial, grid.y)
    wanted = _grids.mass("initial", model.initial, model.domain)
    _notices.warn_of_lost_cells("initial", grid.weights @ initial, wanted, "use more points")

    if isinstance(model.initial, Gaussian) and abs(wanted - model.initial.size) < 1e-9 * wanted:
        wanted = model.initial.size  # so that feedback which starts at this very size does start
    # Each solver returns the density as a shape of unit mass and the logarithm of a size.
    solution, course = None, Course(model.dose, times[-1], wanted)
    if not initial.any():
        solution = np.zeros((times.size, points)), np.full(times.size, -np.inf)
    elif method == "paper":
        solution = _differences.explicit(grid, initial, course, times, step, progress)
    elif method != "implicit":
        solution = _spectral.solve(model, grid.y, initial, course, times, progress)
    if solution is None and method == "spectral":
        raise ValueError(
            "method='spectral' does not settle for this model: its data are too rough or narrow, "
            "or selection amplifies rounding errors in the tails; use method='implicit'."
        )
    fell_back = solution is None and method == "auto"
    if solution is None:
        solution, method = _differences.implicit(grid, initial, course, times, progress), "implicit"
    shape, log_size = solution

    mean, variance = moments(grid.y, shape * grid.weights)
    _notices.warn_of_edges(_notices.at_edges(shape), times, model.domain)
    if grid.check_resolution(variance, times) and fell_back:
        _differences.check_on_half_grid(grid, log_size, course, times, progress)
    size = sizes(log_size)
    with np.errstate(under="ignore"):
        density = np.maximum(shape, 0) * size[:, None]  # far tails hold noise of either sign
    return Result(
        model=model,
        method="spectral" if method == "auto" else method,
        step=step,
        schedule=course.given(),
        t=times,
        y=grid.y,
        density=density,
        size=size,
        mean=mean,
        variance=variance,
    )
