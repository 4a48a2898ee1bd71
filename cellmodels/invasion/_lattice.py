"""The individual-based model of case II: a branching random walk down the pressure gradient."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .. import _checks, _grids, _notices, _stepping
from .._types import Counts, Floats, Seed
from . import _geometry
from ._model import (
    INITIAL_DATA,
    Model,
    box,
    check_model,
    densest,
    mobilities,
    stable_step,
    tabulate,
)
from ._result import Result, assemble
from ._steps import move_cells, move_sites, renew_cells, renew_sites

LARGEST_TABLE = 2**20  # cells on one site; beyond this the rules are evaluated at each step


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    spacing: float = 0.1,
    sites: ArrayLike | None = None,
    step: float = 1e-3,
    rng: Seed = None,
    method: str = "auto",
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Run the individual-based model once.

    In a step, each cancer cell divides with probability τG₊ or dies with probability τG₋.
    The pressure is then recomputed, and every cell moves to a neighbouring site with
    probability τμ(Δp)₊/χ², where Δp is the fall in pressure. None leaves the domain.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. Each gets the state after the last whole step.
    spacing
        χ. The sites are its multiples, and start with density × χ cells, rounded; in a plane,
        density × χ².
    sites
        The positions of an irregular lattice on a line, instead of `spacing`. A site has the
        width w of the ground nearest to it, and χ² becomes w times the gap to be jumped.
        This has no compiled method.
    step
        τ.
    rng
        A seed or a NumPy `Generator`. Without one, a fresh seed is drawn and recorded.
    method
        "cells" draws for each cell, "sites" draws binomials for each site, and "compiled" does
        that in numba, until a site holds a million cells and it must go on as "sites" does.
        They share one law, but not their random numbers. "auto" is the fastest.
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
    if sites is None:
        geometry = _geometry.regular(model, spacing, times.size, memory_limit)
    else:
        geometry = _geometry.irregular(model, sites, times.size, memory_limit)
        if _checks.choice("method", method, ("auto", "cells", "sites")) == "auto":
            method = "sites"
    start = (geometry.axes, geometry.volume)
    counts = np.array(
        [_grids.initial_counts(n, getattr(model, n), *start, *box(model)) for n in INITIAL_DATA]
    )
    initial = counts / geometry.volume
    tabulate(model, np.linspace(0, initial.sum(axis=0).max()))  # refuses a falling pressure law
    method = _stepping.lattice_method(method)
    walk = _Walk(model, geometry, counts.reshape(2, -1), step, generator, method, memory_limit)

    [rows] = _stepping.march(walk.advance, [counts], stops, "cells", progress)
    flat = rows.reshape(times.size, 2, -1)
    walk.warn_if_unstable(flat, times)
    return assemble(
        model,
        initial,
        rows / geometry.volume,
        geometry.axes,
        t=times,
        method=method,
        seed=seed,
        step=step,
        healthy_size=flat[:, 0].sum(axis=1),
        cancer_size=flat[:, 1].sum(axis=1),
        healthy_counts=rows[:, 0],
        cancer_counts=rows[:, 1],
    )


@dataclass
class _Walk:
    """One run: its counts (healthy, then cancer), and the three ways to advance them."""

    model: Model
    geometry: _geometry.Geometry
    counts: Counts
    step: float
    rng: Generator
    method: str
    memory_limit: float

    def __post_init__(self) -> None:
        self.move_per_pressure = mobilities(self.model) * self.step
        self.pressure_table = self.net_table = np.empty(0)
        self.densest_start = (self.counts.sum(axis=0) / self.geometry.volume).max()

    def advance(self, done: int, stop: int) -> int:
        size, time = int(self.counts.sum()), done * self.step
        if size == 0:
            return stop
        _stepping.check_population(size, time, self.method, self.memory_limit)
        peak = int(self.counts.sum(axis=0).max())
        if self.method == "compiled" and peak < LARGEST_TABLE:
            steps = min(stop - done, _stepping.steps_per_call(self.counts.shape[1]))
            return done + self.compiled_steps(steps, peak, time)
        self.renew(time)
        self.move(time)
        return done + 1

    def pressure(self, totals: Counts) -> Floats:
        return self.model.pressure(totals / self.geometry.volume)

    def renew(self, time: float) -> None:
        renew = renew_cells if self.method == "cells" else renew_sites
        growth = self.model.growth_rate(self.pressure(self.counts.sum(axis=0)))
        net = np.where(self.counts[1] > 0, self.step * growth, 0)
        self.check("of division or death", np.abs(net), time)
        self.counts[1] = renew(self.counts[1], net, self.rng)

    def move(self, time: float) -> None:
        move = move_cells if self.method == "cells" else move_sites
        pressure, neighbours = self.pressure(self.counts.sum(axis=0)), self.geometry.neighbours
        falls = self.geometry.conductance * np.maximum(pressure - pressure[neighbours], 0)
        for counts, factor in zip(self.counts, self.move_per_pressure, strict=True):
            chances = np.where(counts > 0, factor, 0) * falls
            self.check("of moving", chances.sum(axis=0), time)
            counts[:] = move(counts, chances, neighbours, self.rng)

    def compiled_steps(self, steps: int, peak: int, time: float) -> int:
        from . import _kernels

        if peak >= self.pressure_table.size:
            _checks.as_far_as_defined(
                lambda share: self.tabulate(peak + int(share * (peak / 4 + 64)))
            )
        factors, sites = self.move_per_pressure * self.geometry.conductance, self.counts.shape[1]
        tables = (self.pressure_table, self.net_table, factors)
        work = np.zeros((4, sites + 2)), np.zeros(sites + 2, np.int64)
        if len(self.geometry.shape) == 1:
            padded = np.pad(self.counts, [(0, 0), (1, 1)])
            taken, owed = _kernels.walk(padded, steps, *tables, *work, self.rng)
            self.counts[:] = padded[:, 1:-1]
        else:
            lattice = (self.counts, self.geometry.neighbours)
            taken, owed = _kernels.walk_in_plane(*lattice, steps, *tables, *work, self.rng)
        # The kernel hands back any half-step that it cannot take: these finish it, or say why not.
        time += taken * self.step
        if owed == _kernels.RENEWAL_AND_MOVE:
            self.renew(time)
        if owed != _kernels.NOTHING:
            self.move(time)
            taken += 1
        return taken

    def tabulate(self, most: int) -> None:
        self.pressure_table, growth = tabulate(
            self.model, np.arange(most + 1) / self.geometry.volume
        )
        self.net_table = self.step * growth

    def check(self, event: str, probabilities: Floats, time: float) -> None:
        if probabilities.max() > 1:
            where = f"at {self.geometry.place(int(probabilities.argmax()))}, t={time:g}"
            self.refuse(f"{event} ({where})", probabilities.max())

    def refuse(self, event: str, probability: float) -> NoReturn:
        longest = min(self.safe_step(), self.step / probability)
        _stepping.refuse_probability(event, probability, self.step, longest)

    def safe_step(self) -> float:
        """A step that is stable, and suits the steepest possible fall in pressure."""
        spacing = (2 / self.geometry.total_conductance.max()) ** 0.5  # of a line that is as stiff
        return stable_step(self.model, spacing, densest(self.model, self.densest_start)) / 2

    def warn_if_unstable(self, rows: Counts, times: Floats) -> None:
        """Every probability can be valid while cells overshoot, and slosh between sites."""
        for counts, time in zip(rows, times, strict=True):
            total = counts.sum(axis=0)
            fewer = np.maximum(total - 1 - total // 10**6, 0)
            rise = (self.pressure(total) - self.pressure(fewer)) / np.maximum(total - fewer, 1)
            # The cells that leave a site, on average, for each cell that is added to it.
            response = self.geometry.total_conductance * (self.move_per_pressure @ counts) * rise
            if time > 0 and response.max() > 1:
                message = (
                    f"step={self.step:g} is too long for {self.geometry.label}: by t={time:g} "
                    "it has passed the limit of stability, and cells can slosh between sites; "
                    f"try step={_checks.round_down(self.safe_step()):g}."
                )
                _notices.warn(_notices.ResolutionWarning(message))
                return
