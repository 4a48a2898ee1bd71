"""The individual-based model of case I: a branching random walk over phenotypes."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .. import _checks, _grids, _notices, _stepping
from .._types import Counts, Floats, Seed
from . import _dosing
from ._course import Course, check_no_dose_is_skipped, first_step
from ._model import Model, check_model
from ._result import Result, moments
from ._steps import renew_cells, renew_sites, vary_cells, vary_sites


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    spacing: float = 0.01,
    step: float = 1e-3,
    rng: Seed = None,
    method: str = "auto",
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Run the individual-based model once.

    In a step, each cell moves to a neighbouring phenotype with probability λ = 2βτ/χ², left
    or right alike unless stress biases it, but never out of the domain. Then it divides with
    probability τb₊, or dies with probability τ(b₋ + d + κ), at the dose of the step's start.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. Each gets the state after the last whole step.
    spacing
        χ. The sites are its multiples, and start with density × χ cells, rounded.
    step
        τ.
    rng
        A seed or a NumPy `Generator`. Without one, a fresh seed is drawn and recorded.
    method
        "cells" draws for each cell, "sites" draws binomials for each site, and "compiled" does
        that in numba. They share one law, but not their random numbers. "auto" is the fastest.
    progress
        Whether a run of over a second shows a progress bar.
    memory_limit
        The bytes that the run may take.

    Raises
    ------
    ValueError
        If any cell meets a probability above 1. The message suggests a shorter step.
    """
    check_model(model)
    times = _checks.times("times", times)
    spacing, step = _checks.positive("spacing", spacing), _checks.positive("step", step)
    stops = _stepping.steps_completed(times, step)
    generator, seed = _stepping.generator(rng)
    y = _grids.lattice(model.domain, spacing, times.size, 3, memory_limit)
    counts = _grids.initial_counts("initial", model.initial, [y], spacing, model.domain)
    method = _stepping.lattice_method(method)
    walk = _Walk(model, y, counts, spacing, step, times[-1], generator, method, memory_limit)

    [rows] = _stepping.march(walk.advance, [counts], stops, "cells", progress)
    density = rows / spacing
    _notices.warn_of_edges(_notices.at_edges(density), times, model.domain)
    mean, variance = moments(y, rows)
    return Result(
        model=model,
        method=method,
        seed=seed,
        step=step,
        schedule=walk.course.given(),
        t=times,
        y=y,
        counts=rows,
        density=density,
        size=rows.sum(axis=1),
        mean=mean,
        variance=variance,
    )


@dataclass
class _Walk:
    """One run: its counts, and the three ways to advance them."""

    model: Model
    y: Floats
    counts: Counts
    spacing: float
    step: float
    horizon: float
    rng: Generator
    method: str
    memory_limit: float

    def __post_init__(self) -> None:
        division = self.model.net_division_rate(self.y)
        self.divides = self.step * np.maximum(division, 0)
        self.dies_untreated = self.step * np.maximum(-division, 0)
        self.variation = self.model.variation_probability(self.spacing, self.step)
        if self.variation > 1:
            self.refuse(f"of variation (at spacing={self.spacing:g})", self.variation)
        self.competition, self.first_size = np.empty(0), 0
        check_no_dose_is_skipped(self.model.dose, self.step, self.horizon)
        if self.model.stress_drift:  # refuses, now and for the whole run, too strong a bias
            self.model.left_probability(
                self.spacing, _dosing.highest(self.model.dose, self.horizon)
            )
        self.course = Course(self.model.dose, self.horizon, int(self.counts.sum()))

    def advance(self, done: int, stop: int) -> int:
        previous = self.course.current
        self.stretch = stretch = self.course.at(done, lambda time: first_step(time, self.step))
        if stretch is not previous:  # the table ends at the limits of a stretch
            self.competition = np.empty(0)
        stop = min(stop, first_step(stretch.end, self.step))
        if not (self.counts.any() or stretch.floor):
            return stop
        most = 1 if self.method == "cells" else _stepping.steps_per_call(self.y.size)
        stop = min(stop, done + most)
        if stretch.dose is None:
            starts = np.arange(done, stop) * self.step
            doses, which = np.unique(self.model.dose_at(starts), return_inverse=True)
        else:
            doses, which = np.array([stretch.dose]), np.zeros(stop - done, np.int64)
        killed = np.array([self.model.kill_rate(self.y, dose) for dose in doses])
        dies_alone = self.dies_untreated + self.step * killed  # for each dose, without competition
        leftward = np.array([self.model.left_probability(self.spacing, dose) for dose in doses])

        now = done
        while now < stop:
            size, time = int(self.counts.sum()), now * self.step
            _stepping.check_population(size, time, self.method, self.memory_limit)
            if stretch.is_ended_by(size):
                stretch.cut(time)
                break
            if self.method == "compiled":
                now += self.compiled_steps(dies_alone, leftward, which[now - done :], size, time)
            else:
                dose = which[now - done]
                self.one_step(dies_alone[dose], leftward[dose], size, time)
                now += 1
        return now

    def one_step(self, dies_alone: Floats, leftward: float, size: int, time: float) -> None:
        by_cell = self.method == "cells"
        vary, renew = (vary_cells, renew_cells) if by_cell else (vary_sites, renew_sites)
        self.counts[:] = vary(self.counts, self.variation, leftward, self.rng)
        dies = self.checked_deaths(dies_alone, size, time)
        live = np.flatnonzero(self.counts)
        self.counts[live] = renew(self.counts[live], self.divides[live], dies[live], self.rng)

    def compiled_steps(
        self, dies_alone: Floats, leftward: Floats, which: Counts, size: int, time: float
    ) -> int:
        from .._sampling import binomial_table
        from ._kernels import walk

        if not 0 <= size - self.first_size < self.competition.size:
            _checks.as_far_as_defined(lambda share: self.tabulate_competition(size, share))
        cumulative, starts = binomial_table(self.variation)
        rules = (self.divides, dies_alone, leftward, which, self.competition, self.first_size)
        taken, valid = walk(self.counts, self.variation, cumulative, starts, *rules, self.rng)
        if not valid:
            size = int(self.counts.sum())
            self.checked_deaths(dies_alone[which[taken]], size, time + taken * self.step)
        return taken

    def tabulate_competition(self, size: int, share: float) -> None:
        """τd(ρ) near the present size, so that compiled code can follow any d.

        The kernel returns when the size leaves the table, so feedback's limits end it too.
        """
        margin = int(2048 * share)
        first = max(min(size, int(self.stretch.floor) + 1), size - margin)
        sizes = np.arange(first, size + margin + 1)
        rates = self.model.competition_rate(sizes[sizes < self.stretch.ceiling])
        self.competition, self.first_size = self.step * rates, first

    def checked_deaths(self, dies_alone: Floats, size: int, time: float) -> Floats:
        dies = dies_alone + self.step * self.model.competition_rate(max(size, 1))
        busy = np.where(self.counts > 0, self.divides + dies, 0)
        if busy.max() > 1:
            where = f"at y={self.y[busy.argmax()]:g}, t={time:g}"
            self.refuse(f"of division or death ({where})", busy.max())
        return dies

    def refuse(self, event: str, probability: float) -> NoReturn:
        """Suggest a step that suits every site, at the highest dose and the largest size."""
        division = self.model.net_division_rate(self.y)
        # The population grows only until competition cancels the fastest division.
        crowding = max(self.model.competition_rate(max(self.counts.sum(), 1)), 2 * division.max())
        kill = self.model.kill_rate(self.y, _dosing.highest(self.model.dose, self.horizon))
        fastest = self.step * (np.abs(division) + kill + crowding).max()
        longest = self.step / max(fastest, self.variation, probability)
        _stepping.refuse_probability(event, probability, self.step, longest)
