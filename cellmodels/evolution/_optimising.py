"""The best dosing schedule for the PDE, from its moment equations."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .. import _checks, _notices
from .._types import Floats
from ._dosing import Schedule
from ._model import Model
from ._theory import gaussian_start, parabola, require_positive

NODES = 10  # Gauss points in each piece of an interval
MOST_PIECES = 5000


@dataclass(frozen=True, kw_only=True)
class OptimalSchedule(Schedule):
    """A `Schedule`, and how the search for it ended. It gives no drug after the horizon.

    Attributes
    ----------
    value
        The final or time-averaged size that it achieves in the PDE.
    converged
        Whether the optimiser met its tolerance. That vouches only for a local minimum.
    message
        The optimiser's own account.
    """

    value: float
    converged: bool
    message: str


def optimal_schedule(
    model: Model,
    *,
    horizon: float,
    max_dose: float,
    budget: float,
    objective: str = "final",
    intervals: int = 60,
    iterations: int = 500,
    progress: bool = True,
) -> OptimalSchedule:
    """The doses that leave the PDE with the fewest cells, under a peak limit and a budget.

    SciPy's SLSQP starts from an even dose, an early burst and a late one; the best end is kept.
    The model needs Gaussian data and the quadratic fitness; its own dose plays no part.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    horizon
        The length of the treatment.
    max_dose
        The limit on c(t).
    budget
        The limit on ∫c dt. The best schedule need not use it all.
    objective
        "final" for the size at the horizon, or "mean" for its average until then.
    intervals
        The number of equal intervals, each with one dose.
    iterations
        The most that the optimiser may take from each start.
    progress
        Whether a search of over a second shows a progress bar.

    Warns
    -----
    ConvergenceWarning
        If the best result had not converged.
    """
    from scipy.optimize import minimize

    _checks.positive("initial.size", gaussian_start(model, "optimal_schedule").size)
    require_positive(model, "This theory", "selection", "competition", "variation_rate")
    horizon = _checks.positive("horizon", horizon)
    max_dose = _checks.non_negative("max_dose", max_dose)
    budget = _checks.non_negative("budget", budget)
    intervals = _checks.whole("intervals", intervals, 1)
    options = {"maxiter": _checks.whole("iterations", iterations, 1), "ftol": 1e-11}
    _checks.choice("objective", objective, ("final", "mean"))
    log_size = _Objective(model, horizon, max_dose, intervals, objective)

    # The unknowns are shares of the highest dose that one interval could be given.
    peak = min(max_dose, budget * intervals / horizon)
    allowed = min(budget * intervals / horizon / peak, intervals) if peak else 0.0

    def cost(shares: Floats) -> tuple[float, Floats]:
        # A tiny imaginary nudge gives each derivative with no cancellation.
        nudged = log_size(peak * (shares[:, None] + 1e-30j * np.eye(intervals)))
        return intervals * nudged[0].real, intervals * nudged.imag / 1e-30  # slopes of order one

    limit = {"type": "ineq", "fun": lambda s: allowed - s.sum(), "jac": lambda s: -np.ones(s.size)}
    # There are many local minima, so each burst starts at the best of all its lengths.
    lengths = np.minimum(np.arange(1, math.ceil(allowed) + 2), allowed)
    early = np.clip(lengths - np.arange(intervals)[:, None], 0, 1)
    bursts = [each[:, log_size(peak * each).argmin()] for each in (early, early[::-1])]
    searches = []
    with _notices.progress_bar("optimiser", 3, progress) as report:
        for start in (np.full(intervals, allowed / intervals), *bursts):
            limits = {"bounds": [(0, 1)] * intervals, "constraints": limit}
            searches.append(
                minimize(cost, start, jac=True, method="SLSQP", options=options, **limits)
            )
            report(len(searches))
    # Among searches that end at one minimum, to rounding, prefer one that knows it has.
    best = min(searches, key=lambda search: search.fun - 1e-8 * search.success)
    if not best.success:
        advice = f"({best.message}); try iterations={4 * iterations}, or fewer intervals"
        _notices.warn(_notices.ConvergenceWarning(f"The optimiser did not converge {advice}."))
    shares = np.where(best.x < 1e-9, 0, np.minimum(best.x, 1))
    doses = peak * shares * min(1, allowed / max(shares.sum(), 1e-300))  # never over, even by 1e-10
    return OptimalSchedule(
        times=np.linspace(0, horizon, intervals + 1).tolist(),
        doses=[*doses, 0],
        value=math.exp(log_size(doses[:, None])[0]),
        converged=bool(best.success),
        message=str(best.message),
    )


class _Objective:
    """The log of the objective, for a batch of schedules shaped intervals × batch.

    At a constant dose the variance and mean have closed forms. Quadrature then gives U, the size
    without competition, and I = ∫U dt; the size is U/(1 + ζI), and its integral log(1 + ζI)/ζ.
    """

    def __init__(
        self, model: Model, horizon: float, max_dose: float, intervals: int, objective: str
    ) -> None:
        self.model, self.horizon, self.objective = model, horizon, objective
        self.start = start = gaussian_start(model, "optimal_schedule")
        beta, selection = model.variation_rate, model.selection + max_dose
        widest = max(start.variance, math.sqrt(beta / model.selection))
        overshoot = abs(model.drift(max_dose)) / (2 * math.sqrt(beta * selection))
        lag = max(abs(start.mean), abs(1 - start.mean), 1) + overshoot
        fastest = model.division_rate + selection * (lag**2 + 2 * widest)
        self.pieces = math.ceil(fastest * horizon / intervals / 4)
        if self.pieces * intervals > MOST_PIECES or intervals > 200:
            raise ValueError(
                f"horizon={horizon:g}, max_dose={max_dose:g} and intervals={intervals} make too "
                f"large a problem; use at most 200 intervals, and a horizon below "
                f"{_checks.round_down(3 * MOST_PIECES / fastest):g} or a lower max_dose."
            )
        self.length = horizon / (intervals * self.pieces)
        nodes, weights = legendre.leggauss(NODES)
        to_series = np.linalg.inv(legendre.legvander(nodes, NODES - 1))
        running = legendre.legvander(nodes, NODES) @ legendre.legint(to_series, lbnd=-1)
        self.t = self.length * (nodes + 1) / 2
        self.weights, self.running = self.length / 2 * weights, self.length / 2 * running

    def __call__(self, doses: NDArray[Any]) -> NDArray[Any]:
        model, doses = self.model, np.repeat(doses, self.pieces, axis=0)
        peak, selection, fittest = parabola(model, doses)
        steady = np.sqrt(model.variation_rate / selection)
        rate = 2 * selection * steady
        reach = model.stress_drift * doses / rate

        def moments(lag: Any, ratio: Any, reach: Any, cosh: Any, sinh: Any) -> tuple[Any, Any]:
            """μ − Y, and the variance over its steady value, some time after they were these."""
            spread = cosh + ratio * sinh
            driven = reach * (sinh + ratio * (cosh - 1))
            return (lag + driven) / spread, (sinh + ratio * cosh) / spread

        lags, ratios = np.empty((2, *doses.shape), doses.dtype)
        mean, variance = self.start.mean, self.start.variance
        cosh, sinh = np.cosh(rate * self.length), np.sinh(rate * self.length)
        for i in range(len(doses)):
            lags[i], ratios[i] = mean - fittest[i], variance / steady[i]
            lag, ratio = moments(lags[i], ratios[i], reach[i], cosh[i], sinh[i])
            mean, variance = fittest[i] + lag, ratio * steady[i]

        grown = np.exp(rate * self.t[:, None, None])  # nodes × pieces × batch
        lag, ratio = moments(lags, ratios, reach, (grown + 1 / grown) / 2, (grown - 1 / grown) / 2)
        fitness = peak - selection * (ratio * steady + lag**2)
        gains = np.tensordot(self.weights, fitness, 1)
        log_free = math.log(self.start.size) + np.cumsum(gains, axis=0)
        log_nodes = log_free - gains + np.tensordot(self.running, fitness, 1)
        shift = np.maximum(log_nodes.real.max(axis=(0, 1)) - 500, 0)  # keeps U from overflowing
        with np.errstate(under="ignore"):
            past = np.tensordot(self.weights, np.exp(log_nodes - shift), 1).sum(axis=0)
            crowding = shift + np.log(np.exp(-shift) + model.competition * past)
        if self.objective == "final":
            return np.asarray(log_free[-1] - crowding)
        return np.asarray(np.log(crowding / (model.competition * self.horizon)))
