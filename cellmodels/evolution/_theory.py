"""What is known exactly about case I, for the paper's quadratic fitness on the whole line."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids
from .._types import Floats
from ._course import Course
from ._dosing import Adaptive
from ._integrating import integrate, sizes
from ._model import Gaussian, Model, check_model, own_laws
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Landscape:
    """Fitness before competition, written as r₀ − r₁(y − Y)². Call it with phenotypes.

    Attributes
    ----------
    peak
        r₀, the highest fitness.
    selection
        r₁, how fast fitness falls away from the peak.
    fittest
        Y, the phenotype at the peak.
    """

    peak: float
    selection: float
    fittest: float

    def __call__(self, y: ArrayLike) -> Floats:
        """The fitness before competition at each phenotype."""
        return self.peak - self.selection * (_checks.array("y", y) - self.fittest) ** 2

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw fitness against phenotype. Other keywords go to Matplotlib."""
        from ..plots._evolution import draw_landscape

        return draw_landscape(self, ax, style)


@dataclass(frozen=True, kw_only=True)
class SteadyState(Gaussian):
    """The Gaussian that the density tends to. It can serve as a model's `initial`.

    Attributes
    ----------
    size, mean, variance
        The limits of ρ, μ and σ². Above the extinction threshold the size is 0, and the
        other two describe the dwindling population.
    relaxation_rate
        2√(βr₁), the rate at which the shape of the density converges.
    """

    relaxation_rate: float

    def plot(self, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the density. Other keywords go to Matplotlib."""
        from ..plots._evolution import draw_steady_state

        return draw_steady_state(self, ax, style)


def _require_quadratic(model: Model, theory: str) -> None:
    check_model(model)
    for law in own_laws(model):
        raise ValueError(
            f"{theory} needs the paper's quadratic fitness, but this model has its own {law}; "
            f"use solve or simulate, or set {law}=None."
        )


def require_positive(model: Model, theory: str, *names: str) -> None:
    for name in names:
        if getattr(model, name) == 0:
            raise ValueError(
                f"{theory} does not exist with {name}=0; use a value above 0, "
                f"such as {name}={getattr(Model, name):g}, or follow the population with exact."
            )


def gaussian_start(model: Model, theory: str) -> Gaussian:
    """The initial data, if the moment equations hold for this model."""
    _require_quadratic(model, theory)
    if not isinstance(model.initial, Gaussian):
        raise ValueError(
            f"{theory} needs Gaussian data, but initial={model.initial!r}; "
            "use initial=Gaussian(size=..., mean=..., variance=...), or solve."
        )
    return model.initial


def parabola(model: Model, dose: Any) -> tuple[Any, Any, Any]:
    """r₀, r₁ and Y, for a dose or an array of them."""
    selection = model.selection + dose
    fittest = dose / (selection + (selection == 0))  # on a flat landscape any Y will do
    return model.division_rate - model.selection * fittest, selection, fittest


def _landscape(model: Model, dose: float) -> Landscape:
    peak, selection, fittest = parabola(model, dose)
    return Landscape(peak=peak, selection=selection, fittest=fittest)


def landscape(model: Model) -> Landscape:
    """The fitness landscape at the model's constant dose c.

    r₀ = γ − ηc/(η + c), r₁ = η + c and Y = c/(η + c).
    """
    _require_quadratic(model, "The fitness landscape")
    if callable(model.dose) or isinstance(model.dose, Adaptive):
        raise ValueError(
            f"dose={model.dose!r} varies in time, and this theory needs a constant one; "
            "use dataclasses.replace(model, dose=1.0), or follow the population with exact."
        )
    return _landscape(model, model.dose)


def _net_growth(model: Model, dose: float) -> float:
    """The growth rate of a small population that has reached its steady shape."""
    land, beta = _landscape(model, dose), model.variation_rate
    return land.peak - math.sqrt(beta * land.selection) - model.drift(dose) ** 2 / (4 * beta)


def steady_state(model: Model) -> SteadyState:
    """The long-time limit at a constant dose: ζρ = (r₀ − √(βr₁))₊, μ = Y and σ² = √(β/r₁).

    A drift V lowers ζρ by V²/(4β), and raises μ by V/(2√(βr₁)).
    """
    _require_quadratic(model, "steady_state")
    land = landscape(model)
    needed = ("competition", "variation_rate", *(() if land.selection else ("selection",)))
    require_positive(model, "A steady state", *needed)
    dose, rate = float(model.dose_at(0)), 2 * math.sqrt(model.variation_rate * land.selection)
    return SteadyState(
        size=max(_net_growth(model, dose), 0) / model.competition,
        mean=land.fittest + model.drift(dose) / rate,
        variance=math.sqrt(model.variation_rate / land.selection),
        relaxation_rate=rate,
    )


def lethal_dose(model: Model, percent: float) -> float:
    """LDα: the constant dose that lowers the steady size by α = `percent` per cent.

    LD100 is the extinction threshold. The model's own dose plays no part.

    Examples
    --------
    >>> round(lethal_dose(Model(), 80), 4)
    7.628
    """
    from scipy.optimize import brentq

    _require_quadratic(model, "lethal_dose")
    percent = _checks.between("percent", percent, 0, 100)
    require_positive(model, "A lethal dose", "competition", "variation_rate")
    untreated = _net_growth(model, 0)
    if untreated <= 0:
        raise ValueError(
            f"With division_rate={model.division_rate:g} the population dies out untreated, so it "
            f"has no lethal dose; use one above {model.division_rate - untreated:g}."
        )
    target = untreated * (1 - percent / 100)
    surely_lethal = 2 * model.division_rate**2 / model.variation_rate

    def excess(dose: float) -> float:
        return _net_growth(model, dose) - target

    return float(brentq(excess, 0, surely_lethal, xtol=1e-300, maxiter=2000))


def exact(
    model: Model,
    times: ArrayLike,
    *,
    points: int = 1200,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """The solution on the whole line from Gaussian data, which stay Gaussian under any dose.

    With v the variance, this integrates the moment equations, to about ten digits:

        v′ = 2β − 2r₁v²,    μ′ = 2r₁v(Y − μ) + V,    ρ′ = (r₀ − r₁v − r₁(μ − Y)² − ζρ)ρ.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order.
    points
        At how many phenotypes, across the model's domain, to report the density.
    memory_limit
        The bytes that the result may take.
    """
    start = gaussian_start(model, "exact")
    times, points = _checks.times("times", times), _checks.whole("points", points, 3)
    _grids.check_rows(times.size, points, 1, memory_limit, "fewer points")

    def slope(dose: float, state: Floats) -> list[float]:
        land, size = _landscape(model, dose), float(sizes(state[2]))
        lag, variance = land.fittest - state[0], math.exp(state[1])
        mean_fitness = land.peak - land.selection * (variance + lag**2)
        return [
            2 * land.selection * variance * lag + model.drift(dose),
            2 * model.variation_rate / variance - 2 * land.selection * variance,
            mean_fitness - float(model.competition_rate(size)),
        ]

    y = np.linspace(*model.domain, points)
    density = np.zeros((times.size, points))
    size, (mean, variance) = np.zeros(times.size), np.full((2, times.size), np.nan)
    course = Course(model.dose, times[-1], start.size)
    if start.size > 0:
        # Logarithms keep the size and variance positive, and accurate when they are tiny.
        state = np.array([start.mean, math.log(start.variance), math.log(start.size)])
        rows = np.tile(state, (times.size, 1))
        for stretch in course:
            state = integrate(model, slope, state, stretch, times, rows, rtol=1e-12, atol=1e-12)
        mean, variance, size = rows[:, 0], np.exp(rows[:, 1]), sizes(rows[:, 2])
        for row, *bell in zip(density, size, mean, variance, strict=True):
            row[:] = replace(start, size=bell[0], mean=bell[1], variance=bell[2]).density(y)
    return Result(
        model=model,
        method="exact",
        schedule=course.given(),
        t=times,
        y=y,
        density=density,
        size=size,
        mean=mean,
        variance=variance,
    )
