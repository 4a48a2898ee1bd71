"""One run's course of treatment, cut into the stretches that the solvers cross."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import _checks, _stepping
from .._types import Floats
from ._dosing import DOSE_SAMPLES, Adaptive, Dose, Schedule


@dataclass
class Stretch:
    """A part of a run with no declared jump of the dose.

    A solver that sees the size reach `floor` or `ceiling` calls `cut` with the time.
    """

    start: float
    end: float
    dose: float | None  # None where it is a function of time
    floor: float = 0.0
    ceiling: float = math.inf
    was_cut: bool = False

    def cut(self, time: float) -> None:
        self.end, self.was_cut = time, True

    @property
    def watches_size(self) -> bool:
        return self.floor > 0 or self.ceiling < math.inf

    def is_ended_by(self, size: int) -> bool:
        return size >= self.ceiling or (self.floor > 0 and size <= self.floor)

    def overshoot(self, log_size: Floats) -> Floats:
        """How far the size is past its nearer limit, in logarithms: negative while within."""
        below = math.log(self.floor) - log_size if self.floor else -math.inf
        return np.maximum(below, log_size - math.log(self.ceiling))

    def rows(self, times: Floats) -> slice:
        """The requested times in (start, end]."""
        return slice(*np.searchsorted(times, [self.start, self.end], side="right"))

    @property
    def longest_step(self) -> float:
        """An adaptive solver at a steady state would otherwise stride over a pulse."""
        return (self.end - self.start) / DOSE_SAMPLES if self.dose is None else math.inf


class Course:
    """Iterate over the stretches, or ask `at` each time; `given` is then the schedule they made."""

    def __init__(self, dose: Dose, horizon: float, initial_size: float) -> None:
        self.dose, self.horizon, self.initial_size = dose, float(horizon), initial_size
        self.switches: dict[float, float] = {}
        self.pending: Iterator[Stretch] = iter(self)
        self.current: Stretch | None = None

    def at(self, now: float, clock: Callable[[float], float] = float) -> Stretch:
        """The stretch that runs on from `now`, which only rises. `clock` converts times to it."""
        while self.current is None or clock(self.current.end) <= now:
            self.current = next(self.pending)
        return self.current

    def __iter__(self) -> Iterator[Stretch]:
        dose = self.dose
        if isinstance(dose, Adaptive):
            yield from self._with_feedback(dose)
            return
        jumps = dose.times if isinstance(dose, Schedule) else ()
        ends = {0.0, self.horizon, *(t for t in jumps if t < self.horizon)}
        for start, end in pairwise(sorted(ends)):
            if isinstance(dose, Schedule):
                yield Stretch(start, end, float(dose(start)))
            else:
                yield Stretch(start, end, None if callable(dose) else dose)

    def _with_feedback(self, rule: Adaptive) -> Iterator[Stretch]:
        self.switches = {}
        now, on = 0.0, self.initial_size >= rule.start_at
        time_left = math.inf if rule.budget is None else rule.budget / rule.dose
        while not self.switches or now < self.horizon:
            if now + time_left <= now:
                stretch = Stretch(now, self.horizon, 0.0)
            elif on:
                stretch = Stretch(
                    now, min(self.horizon, now + time_left), rule.dose, floor=rule.stop_at
                )
            else:
                stretch = Stretch(now, self.horizon, 0.0, ceiling=rule.start_at)
            self.switches[now] = stretch.dose or 0.0
            if stretch.end > now:
                yield stretch
            if stretch.dose:
                time_left = time_left - (stretch.end - now) if stretch.was_cut else 0.0
            now, on = stretch.end, on != stretch.was_cut

    def given(self) -> Schedule | None:
        if isinstance(self.dose, Adaptive):
            if not self.switches:  # a run with no step still has a dose at its start
                next(iter(self), None)
            return Schedule(list(self.switches), list(self.switches.values()))
        if isinstance(self.dose, Schedule):
            return self.dose
        return None if callable(self.dose) else Schedule([0], [self.dose])


def first_step(time: float, step: float) -> int:
    """The first lattice step that starts at or after a time."""
    return math.ceil(time / step - _stepping.SLACK)


def check_no_dose_is_skipped(dose: Dose, step: float, horizon: float) -> None:
    jumps = [t for t in dose.times if t <= horizon] if isinstance(dose, Schedule) else []
    for start, end in pairwise(jumps):
        if first_step(start, step) == first_step(end, step):
            raise ValueError(
                f"step={step:g} skips the dose from t={start:g} to t={end:g}; "
                f"try step={_checks.round_down(np.diff(jumps).min()):g}."
            )
