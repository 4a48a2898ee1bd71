"""Input checks. Every message names the parameter, its value and a remedy."""

import math
import numbers
import reprlib
from collections.abc import Callable, Sequence
from types import FunctionType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._types import Floats, Rule

MEMORY_LIMIT = 1e9  # bytes: what Binder promises
Outcome = TypeVar("Outcome")


class OutOfRangeError(ValueError):
    """One of our own rules has said what is wrong, so there is no need to try it point by point."""


def shown(value: object) -> str:
    return reprlib.repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def _number(name: str, value: object, allowed: Callable[[float], bool], wanted: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name}={shown(value)} is not a number; use {wanted}.")
    if not (math.isfinite(value) and allowed(float(value))):
        raise ValueError(f"{name}={shown(value)} is not allowed; use {wanted}.")
    return float(value)


def finite(name: str, value: object) -> float:
    return _number(name, value, lambda _: True, "a finite number, such as 0")


def positive(name: str, value: object) -> float:
    return _number(name, value, lambda x: x > 0, "a finite number above 0")


def non_negative(name: str, value: object) -> float:
    return _number(name, value, lambda x: x >= 0, "a finite number that is 0 or more")


def between(name: str, value: object, low: float, high: float) -> float:
    return _number(name, value, lambda x: low <= x <= high, f"a number from {low:g} to {high:g}")


def whole(name: str, value: object, least: int) -> int:
    wanted = f"a whole number that is {least} or more"
    return int(_number(name, value, lambda x: x >= least and x.is_integer(), wanted))


def choice(name: str, value: str, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{name}={value!r} is unknown; use one of {', '.join(map(repr, options))}."
        )
    return value


def function(name: str, value: object, example: str) -> None:
    if not callable(value):
        raise TypeError(f"{name}={shown(value)} is not a function; use one such as {example}.")


def instance(name: str, value: object, kind: type, label: str) -> None:
    if not isinstance(value, kind):
        found = f"{type(value).__module__}.{type(value).__qualname__}"
        raise TypeError(f"{name}={shown(value)} is of type {found}; use {label}.")


def no_overrides(subclass: type, model: type, remedy: str) -> None:
    """Some solvers and all the theory have the paper's rules built in, and would ignore them."""
    for name, rule in vars(model).items():
        is_rule = not name.startswith("_") and isinstance(rule, FunctionType | property)
        if is_rule and getattr(subclass, name) is not rule:
            raise TypeError(
                f"{subclass.__name__} overrides Model.{name}, which not every solver would follow; "
                f"{remedy}."
            )


def fields(owner: object, check: Callable[[str, Any], object], *names: str) -> None:
    """Check fields of a frozen dataclass, and keep each in the form that the check returns."""
    for name in names:
        object.__setattr__(owner, name, check(name, getattr(owner, name)))


def interval(name: str, value: Any) -> tuple[float, float]:
    try:
        low, high = value
    except (TypeError, ValueError):
        raise TypeError(f"{name}={shown(value)} is not a pair; use (low, high).") from None
    low, high = finite(f"{name}[0]", low), finite(f"{name}[1]", high)
    if low >= high:
        raise ValueError(f"{name}={(low, high)} is empty; use (low, high) with low below high.")
    return low, high


def array(name: str, value: ArrayLike, *, signed: bool = True) -> Floats:
    """Finite floats of any shape; without `signed`, none of them negative."""
    try:
        values = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"{name}={shown(value)} is not numeric; use numbers.") from None
    at = _first_bad(values, signed)
    if at is not None:
        label = f"{name}[{at}]" if values.ndim == 1 else name
        (finite if signed else non_negative)(label, values.flat[at])
    return values


def series(name: str, value: ArrayLike) -> Floats:
    """A private copy of one or more non-negative numbers."""
    values = np.array(array(name, value, signed=False), ndmin=1)
    if values.ndim != 1 or values.size == 0:
        raise ValueError(
            f"{name}={shown(value)} has shape {values.shape}; "
            "use a flat list of one or more numbers, such as [0, 10]."
        )
    return values


def times(name: str, value: ArrayLike) -> Floats:
    values = series(name, value)
    for at in np.flatnonzero(np.diff(values) < 0)[:1]:
        raise ValueError(
            f"{name} is not sorted: {name}[{at + 1}]={values[at + 1]:g} follows {values[at]:g}; "
            f"use increasing order, as in {shown(np.sort(values))}."
        )
    return values


def _first_bad(values: Floats, signed: bool) -> int | None:
    good = np.isfinite(values) if signed else (values >= 0) & (values < np.inf)
    return None if good.all() else int(np.argmin(good))


def evaluate(
    name: str, rule: Rule, at: Floats | Sequence[Floats], *extra: float, signed: bool = False
) -> Floats:
    """Call a rule at an array of points, even if it was written for one number at a time.

    For points in a plane, `at` is a pair of arrays of one shape.
    """
    axes = [at] if isinstance(at, np.ndarray) else at
    shape = axes[0].shape
    with np.errstate(all="ignore"):  # NaN and overflow are reported below, with their place
        try:
            # The copies protect our grid from a rule that works in place.
            values = np.asarray(rule(*(axis.copy() for axis in axes), *extra), dtype=float)
            if values.shape != shape:
                values = np.full(shape, values.item())
        except OutOfRangeError:
            raise
        except (TypeError, ValueError):
            points = zip(*(axis.ravel().tolist() for axis in axes), strict=True)
            values = np.reshape([_evaluate_one(name, rule, *p, *extra) for p in points], shape)
    bad = _first_bad(values, signed)
    if bad is not None:
        wanted = "finite numbers" if signed else "finite numbers that are 0 or more"
        raise ValueError(
            f"{_call(name, *(axis.flat[bad] for axis in axes), *extra)} returned "
            f"{values.flat[bad]:g}; make it return {wanted}."
        )
    return values


def _evaluate_one(name: str, rule: Rule, *arguments: float) -> float:
    try:
        return float(rule(*arguments))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ValueError(
            f"{_call(name, *arguments)} failed ({error}); make it return one number there."
        ) from error


def _call(name: str, *arguments: float) -> str:
    return f"{name}({', '.join(f'{argument:g}' for argument in arguments)})"


def as_far_as_defined(attempt: Callable[[float], Outcome]) -> Outcome:
    """Attempt something with as large a share of its reach, from 1 to 0, as the rules allow.

    A table or a trial step reaches past the present state, where a rule need not hold: beyond
    close packing, say. Only an error with no reach at all is the reader's to mend.
    """
    for share in (1, 1 / 4, 1 / 16, 1 / 256):
        try:
            return attempt(share)
        except ValueError:
            continue
    return attempt(0)


def memory(needed: float, limit: float, cause: str, remedy: str) -> None:
    if needed > positive("memory_limit", limit):
        raise MemoryError(
            f"{cause} would take about {needed:.3g} bytes, more than memory_limit={limit:g}; "
            f"{remedy}, or pass memory_limit={1.06 * needed:.2g} if you have that much."
        )


def round_down(limit: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten within `limit`: a step worth suggesting."""
    power = math.floor(math.log10(limit))
    steps = (float(f"{digit}e{exponent}") for exponent in (power, power - 1) for digit in (5, 2, 1))
    return next(step for step in steps if step <= limit)
