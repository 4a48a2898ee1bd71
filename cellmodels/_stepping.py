"""How a run steps through time: its loop, its method, its random numbers and its limits."""

import math
import secrets
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _checks, _compiling, _notices
from ._types import Counts, Floats, Seed

METHODS = ("auto", "cells", "sites", "compiled")
MOST_CELLS = 2**61  # one more step at most doubles this, which still fits in 64 bits
BYTES_PER_CELL = 48  # the arrays that method="cells" holds at once
SITE_STEPS_PER_CALL = 1_000_000  # compiled code returns this often, so that Ctrl-C is heard
SLACK = 1e-6  # of a step or a site: 0.3 / 0.1 must count as 3

Clock = TypeVar("Clock", int, float)


def arrivals(
    advance: Callable[[Clock, Clock], Clock], stops: list[Clock], label: str, progress: bool
) -> Iterator[int]:
    """Yield the index of each stop on reaching it. `advance(now, stop)` returns the new time."""
    now = 0 * stops[0]
    with _notices.progress_bar(label, stops[-1], progress) as report:
        for row, stop in enumerate(stops):
            while now < stop:
                now = advance(now, stop)
                report(now)
            yield row


def march(
    advance: Callable[[Clock, Clock], Clock],
    state: Sequence[NDArray[Any]],
    stops: list[Clock],
    label: str,
    progress: bool,
) -> list[NDArray[Any]]:
    """Copy, at each stop, the arrays that `advance` changes."""
    saved = [np.repeat(np.zeros_like(each)[None], len(stops), axis=0) for each in state]
    for row in arrivals(advance, stops, label, progress):
        for rows, array in zip(saved, state, strict=True):
            rows[row] = array
    return saved


def steps_per_call(sites: int) -> int:
    return max(1, SITE_STEPS_PER_CALL // sites)


def equal_steps(now: float, stop: float, longest: float, most: int) -> tuple[int, float, float]:
    """Up to `most` of the equal steps that land on `stop`: their number, length and end."""
    needed = max(1, math.ceil((stop - now) / longest - SLACK))
    step = (stop - now) / needed
    return (needed, step, stop) if needed <= most else (most, step, now + most * step)


def steps_completed(times: Floats, step: float) -> list[int]:
    """How many lattice steps have ended by each time."""
    if times[-1] > 2**53 * step:
        raise ValueError(
            f"step={step:g} needs {float(times[-1]) / step:.3g} steps to reach t={times[-1]:g}; "
            "use a longer step or earlier times."
        )
    return [math.floor(time / step + SLACK) for time in times]


def check_population(size: int, time: float, method: str, memory_limit: float) -> None:
    if size > MOST_CELLS:
        raise OverflowError(
            f"The population reached {size:.3g} cells at t={time:g}, too many to count in 64 "
            "bits; stop before then, limit its growth, or solve the PDE."
        )
    if method == "cells":
        cause = f"method='cells' with {size:,} cells at t={time:g}"
        _checks.memory(BYTES_PER_CELL * float(size), memory_limit, cause, "use method='sites'")


def refuse_probability(event: str, probability: float, step: float, longest: float) -> NoReturn:
    raise ValueError(
        f"step={step:g} makes the probability {event} {probability:.4g}, which is above 1; "
        f"try step={_checks.round_down(longest):g}."
    )


def lattice_method(method: str) -> str:
    if _checks.choice("method", method, METHODS) == "auto":
        return "compiled" if _compiling.available() else "sites"
    if method == "compiled" and not _compiling.available():
        raise ImportError(
            "method='compiled' needs numba, which cannot be imported; "
            "run `pip install numba`, or use method='sites'."
        )
    return method


def generator(rng: Seed) -> tuple[np.random.Generator, int | None]:
    """A generator, and the seed that repeats it (None for the caller's own generator)."""
    if isinstance(rng, np.random.Generator):
        return rng, None
    if rng is None:
        rng = secrets.randbits(63)
    if isinstance(rng, bool) or not isinstance(rng, int | np.integer) or rng < 0:
        raise ValueError(
            f"rng={rng!r} is not a seed; use a whole number that is 0 or more, such as rng=1, "
            "or a numpy.random.Generator."
        )
    return np.random.default_rng(rng), int(rng)


def choose(counts: Counts, chances: Sequence[Floats] | Floats, rng: np.random.Generator) -> Counts:
    """How many cells of each site take each of some exclusive actions: a multinomial draw."""
    remaining = np.cumsum(chances[::-1], axis=0)[::-1]  # the chance of this action or a later one
    acting, taken = rng.binomial(counts, remaining[0]), []
    for chance, total in zip(chances[:-1], remaining, strict=False):
        taken.append(rng.binomial(acting, chance / np.where(total > 0, total, 1)))
        acting = acting - taken[-1]
    return np.array([*taken, acting])
