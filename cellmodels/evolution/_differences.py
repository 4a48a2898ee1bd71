"""Three-point finite differences for case I, with explicit or implicit time-steps."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _checks, _notices, _stepping
from .._types import Floats
from . import _dosing
from ._course import Course
from ._integrating import integrate, sizes
from ._model import Model

# Euler's error in a growth rate R is R × step / 2, so stability alone would not be enough.
LARGEST_GROWTH_PER_STEP = 0.005
TOLERATED_ERROR = 0.01  # in the size, when the implicit method was not the reader's own choice


class Grid:
    """Equally spaced phenotypes, with the trapezium rule that the no-flux differences conserve."""

    def __init__(self, model: Model, points: int) -> None:
        self.model = model
        self.y, width = np.linspace(*model.domain, points, retstep=True)
        self.width = float(width)
        self.weights = np.full(points, self.width)
        self.weights[[0, -1]] /= 2
        self.hop_rate = model.variation_rate / self.width**2

    def variation(self, n: Floats, drift: float) -> Floats:
        """β ∂²n/∂y² − V ∂n/∂y, from centred fluxes between points and none through the ends."""
        flux = np.zeros(n.size + 1)
        flux[1:-1] = self.hop_rate * self.width * (n[:-1] - n[1:])
        if drift:
            flux[1:-1] += drift / 2 * (n[:-1] + n[1:])
        return np.asarray((flux[:-1] - flux[1:]) / self.weights)

    def check_drift(self, horizon: float) -> float:
        """The fastest drift of a run. Centred fluxes stay positive only if |V|h ≤ 2β."""
        model = self.model
        drift = abs(model.drift(_dosing.highest(model.dose, horizon))) if model.stress_drift else 0
        if drift * self.width > 2 * model.variation_rate:
            remedy = "a variation_rate above 0"
            if model.variation_rate:
                remedy = f"points={math.ceil(np.ptp(self.y) * drift / model.variation_rate)}"
            raise ValueError(
                f"stress_drift={model.stress_drift:g} is too strong for points={self.y.size}, "
                f"and would make densities negative; try {remedy}."
            )
        return drift

    def check_resolution(self, variance: Floats, times: Floats) -> bool:
        """Warn, and return False, if the population is ever narrower than the grid."""
        for row in np.flatnonzero(variance < self.width**2)[:1]:
            _notices.warn(
                _notices.ResolutionWarning(
                    f"At t={times[row]:g} the population is narrower than the grid of "
                    f"points={self.y.size}; try points={4 * self.y.size}, or a narrower domain."
                )
            )
            return False
        return True


def growth_on(model: Model, y: Floats) -> Callable[[float], Floats]:
    """Fitness before competition, as a function of the dose that remembers its last answer."""
    division, last_dose, last = model.net_division_rate(y), math.nan, y

    def growth(dose: float) -> Floats:
        nonlocal last_dose, last
        if dose != last_dose:
            last_dose, last = dose, division - model.kill_rate(y, dose)
        return last

    return growth


def explicit(
    grid: Grid, initial: Floats, course: Course, times: Floats, forced: float | None, progress: bool
) -> tuple[Floats, Floats]:
    """The paper's scheme. A step is stable while it leaves each n a non-negative weight."""
    model, growth = grid.model, growth_on(grid.model, grid.y)
    size = float(grid.weights @ initial)
    state = np.append(initial / size, math.log(size))
    shape = state[:-1]
    leaving = 2 * grid.hop_rate + grid.check_drift(times[-1]) / grid.width

    def advance(now: float, stop: float) -> float:
        stretch = course.at(now)
        dose = float(model.dose_at(now)) if stretch.dose is None else stretch.dose
        crowding = float(model.competition_rate(sizes(state[-1])))
        fitness = growth(dose) - crowding
        loss_rate = leaving + max(-fitness.min(), crowding)
        if forced is None:
            pace = max(np.abs(fitness) @ (grid.weights * shape), crowding)
            rate = max(loss_rate / 0.9, pace / LARGEST_GROWTH_PER_STEP, 1e-300)
            longest = min(1 / rate, stretch.longest_step)
        elif forced * loss_rate > 1 + 1e-12:
            harshest = growth(_dosing.highest(model.dose, times[-1])).min()
            worst = leaving - min(harshest, 0) + max(crowding, 2 * growth(0).max())
            raise ValueError(
                f"step={forced:g} is unstable, or can make densities negative, on {grid.y.size} "
                f"points: at t={now:g} the limit is "
                f"{1 / loss_rate:.3g}; try step={_checks.round_down(1 / max(worst, loss_rate)):g}, "
                "or leave it out."
            )
        else:
            longest = forced
        _, step, then = _stepping.equal_steps(now, min(stop, stretch.end), longest, 1)
        with np.errstate(under="ignore"):
            shape[:] += step * (grid.variation(shape, model.drift(dose)) + fitness * shape)
            shape[shape < 1e-290] = 0  # subnormal numbers are very slow
            gain = grid.weights @ shape
            shape[:] /= gain
        state[-1] += math.log(gain)
        if stretch.watches_size and stretch.overshoot(state[-1]) >= 0:
            stretch.cut(then)
        return then

    [rows] = _stepping.march(advance, [state], times.tolist(), "PDE", progress)
    return rows[:, :-1], rows[:, -1]


def shape_slope(
    model: Model, y: Floats, weights: Floats, variation: Callable[[Floats, float], Floats]
) -> Callable[[float, Floats], Floats]:
    """The PDE for (shape, log size). Competition is blind to phenotype, so it leaves the shape."""
    growth = growth_on(model, y)

    def slope(dose: float, state: Floats) -> Floats:
        shape = state[:-1]
        births = growth(dose) * shape
        mean_growth = (weights @ births) / (weights @ shape)
        change = variation(shape, model.drift(dose)) + births - mean_growth * shape
        return np.append(change, mean_growth - model.competition_rate(sizes(state[-1])))

    return slope


def implicit(
    grid: Grid, initial: Floats, course: Course, times: Floats, progress: bool
) -> tuple[Floats, Floats]:
    model, size = grid.model, float(grid.weights @ initial)
    state = np.append(initial / size, math.log(size))
    rows = np.tile(state, (times.size, 1))
    slope = shape_slope(model, grid.y, grid.weights, grid.variation)
    grid.check_drift(times[-1])
    # Selection can raise a far tail to a peak, so tails are followed to a relative tolerance.
    tolerance = np.append(np.full(grid.y.size, 1e-60 * state[:-1].max()), 1e-8)
    options: dict[str, Any] = {"rtol": 1e-8, "atol": tolerance, "lband": 1, "uband": 1}
    with _notices.progress_bar("PDE", times[-1], progress) as report, np.errstate(under="ignore"):
        for stretch in course:
            state = integrate(model, slope, state, stretch, times, rows, report=report, **options)
    return rows[:, :-1] / (rows[:, :-1] @ grid.weights)[:, None], rows[:, -1]


def check_on_half_grid(
    grid: Grid, log_size: Floats, course: Course, times: Floats, progress: bool
) -> None:
    """Warn if the size is in doubt. At second order, its error is a third of the grids' gap."""
    model, points = grid.model, grid.y.size
    coarse = Grid(model, max(3, points // 2))
    initial = _checks.evaluate("initial", model.initial, coarse.y)
    # The same doses, so that feedback cannot put the two runs out of phase.
    doses = Course(course.given() or model.dose, times[-1], course.initial_size)
    doubt = "is too few to check the solution on half as many"
    if initial.any() and grid.check_drift(times[-1]) * coarse.width <= 2 * model.variation_rate:
        _, rough = implicit(coarse, initial, doses, times, progress)
        gaps = np.abs(rough - log_size) / 3
        if gaps.max() <= TOLERATED_ERROR:
            return
        share, time = -np.expm1(-gaps.max()), times[gaps.argmax()]
        doubt = f"leaves the size at t={time:g} in doubt by about {share:.0%}"
    _notices.warn(_notices.ResolutionWarning(f"points={points} {doubt}; try points={4 * points}."))
