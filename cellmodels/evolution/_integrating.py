"""Adaptive time integration across one stretch of a dose."""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from .._types import Floats
from ._course import Stretch
from ._model import Model

LARGEST_LOG_SIZE = 690.0  # exp overflows at 709.8, and a density exceeds its size


def refuse_overflow() -> NoReturn:
    raise OverflowError(
        "The population grows past 1e290 cells; ask for earlier times, "
        "or limit it with a competition above 0."
    )


def sizes(log_sizes: ArrayLike) -> Floats:
    """Population sizes from their logarithms, which is how the solvers carry them."""
    if np.max(log_sizes) > LARGEST_LOG_SIZE:
        refuse_overflow()
    with np.errstate(under="ignore"):
        return np.asarray(np.exp(log_sizes), dtype=float)


def integrate(
    model: Model,
    slope: Callable[[float, Floats], ArrayLike],
    state: Floats,
    stretch: Stretch,
    times: Floats,
    rows: Floats,
    *,
    jacobian: Callable[[float, Floats], Floats] | None = None,
    report: Callable[[float], None] = lambda time: None,
    **options: Any,
) -> Floats:
    """Follow state′ = slope(dose, state), fill the stretch's `rows`, and return the last state.

    The last entry of a state is the logarithm of the size.
    """
    from scipy.integrate import LSODA

    def dose(elapsed: float) -> float:
        return (
            float(model.dose_at(stretch.start + elapsed)) if stretch.dose is None else stretch.dose
        )

    # The clock starts at 0, since LSODA refuses a stretch that is brief beside its start time.
    solver = LSODA(
        lambda elapsed, state: slope(dose(elapsed), state),
        0.0,
        state,
        stretch.end - stretch.start,
        jac=jacobian and (lambda elapsed, state: jacobian(dose(elapsed), state)),
        max_step=stretch.longest_step,
        **options,
    )
    row = stretch.rows(times).start
    while solver.status == "running" and not stretch.was_cut:
        message = solver.step()
        if solver.status == "failed":
            raise RuntimeError(
                f"The time integration failed at t={stretch.start + solver.t:g} ({message}); "
                "declare any jumps of the dose with a Schedule."
            )
        reached, state = solver.t, solver.y
        if stretch.watches_size and stretch.overshoot(state[-1]) >= 0:
            path = solver.dense_output()
            reached = crossing(stretch, lambda t: path(t)[-1], solver.t_old, solver.t)  # noqa: B023
            state = path(reached)
            stretch.cut(stretch.start + reached)
        while row < stretch.rows(times).stop and (
            stretch.was_cut or times[row] - stretch.start <= reached
        ):
            rows[row] = solver.dense_output()(times[row] - stretch.start)
            row += 1
        report(stretch.start + reached)
    return state


def crossing(
    stretch: Stretch, log_size: Callable[[float], Any], early: float, late: float
) -> float:
    """When the size reaches its limit, given that it has by the `late` time."""
    from scipy.optimize import brentq

    def overshoot(time: float) -> float:
        return float(stretch.overshoot(log_size(time)))

    if overshoot(early) >= 0 or overshoot(late) <= 0:  # on the limit, to within rounding
        return early if overshoot(early) >= 0 else late
    return float(brentq(overshoot, early, late, xtol=1e-14 * late))
