"""What markers share: parameter ranges, and comparisons that explain a failure."""

import math
import textwrap
from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# The most that one statistical comparison fails a correct answer. An assignment makes at
# most 100 of them, so a correct submission loses marks with a chance of at most 1e-7.
FALSE_FAILURE = 1e-9


class Mistake(AssertionError):
    """Why an answer earns no marks, in words for its author."""

    def _render_traceback_(self) -> list[str]:
        return textwrap.wrap(str(self), 80)  # IPython shows this in place of the marker's source


def between(low: float, high: float) -> Any:
    """Declare a parameter that each class draws from this range."""
    return field(metadata={"range": (low, high)})


def require(condition: object, message: str) -> None:
    if not condition:
        raise Mistake(message)


def numbers(name: str, value: Any, shape: tuple[int, ...]) -> Floats:
    """An answer as finite floats. Lists, arrays and SymPy numbers all serve."""
    require(value is not None, f"{name} is None. Is a return missing?")
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise Mistake(f"{name} should be numeric, but is a {type(value).__name__}.") from None
    if not shape and array.size == 1:
        array = array.reshape(())
    require(array.shape == shape, f"{name} has shape {array.shape}, but should have {shape}.")
    require(np.isfinite(array).all(), f"{name} holds NaN or infinity.")
    return array


def close(
    name: str,
    value: Any,
    expected: ArrayLike,
    hint: str,
    *,
    rtol: float = 1e-3,
    atol: float = 1e-12,
    slips: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Require `value` to be `expected`. `slips` maps advice to what that mistake would give."""
    want = np.asarray(expected, dtype=float)
    got = numbers(name, value, want.shape)
    if np.allclose(got, want, rtol, atol):
        return
    known = {
        **(slips or {}),
        "It is half of what it should be: look for a lost factor of 2.": want / 2,
        "It is twice what it should be: look for an extra factor of 2.": want * 2,
        "Its sign is wrong.": -want,
    }
    advice = next(
        (text for text, slip in known.items() if np.allclose(got, slip, rtol, atol)), hint
    )
    worst = int(np.argmax(np.abs(got - want) - rtol * np.abs(want)))
    where = f" at entry {worst}" if want.ndim else ""
    raise Mistake(f"{name} is {got.flat[worst]:.6g}{where}, not {want.flat[worst]:.6g}. {advice}")


def plausible(count: float, trials: int, chance: float) -> bool:
    """Whether neither exact binomial tail at `count` is below half of FALSE_FAILURE."""
    from scipy.special import bdtr, bdtrc

    if not 0 <= count <= trials:
        return False
    tails = bdtr(int(count), trials, chance), bdtrc(int(count) - 1, trials, chance)
    return bool(min(tails) >= FALSE_FAILURE / 2)


def binomial(
    what: str,
    count: float,
    trials: int,
    chance: float,
    hint: str,
    slips: Mapping[str, float] | None = None,
) -> None:
    """Require a plausible binomial count. `slips` maps advice to the chance under that mistake."""
    if not plausible(count, trials, chance):
        fitting = (text for text, slip in (slips or {}).items() if plausible(count, trials, slip))
        raise Mistake(
            f"{count:.0f} of {trials} {what}, where about {trials * chance:.0f} should have. "
            + next(fitting, hint)
        )


def sampling_margin(trials: int) -> float:
    """How far a share of `trials` may stray: by Hoeffding, 2 exp(-2nε²) = FALSE_FAILURE."""
    return math.sqrt(math.log(2 / FALSE_FAILURE) / (2 * trials))
