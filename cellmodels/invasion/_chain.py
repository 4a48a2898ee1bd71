"""Case II without a lattice: a chain of cells that push on their neighbours."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .. import _checks, _grids, _notices, _stepping
from .._types import Flags, Floats, Seed
from ._model import INITIAL_DATA, Model, check_model, line, mobilities
from ._result import Chain, Result, assemble

BYTES_PER_CELL = 200  # the arrays of one step


def simulate_chain(
    model: Model,
    times: ArrayLike,
    *,
    weight: float = 1.0,
    step: float | None = None,
    points: int = 1000,
    rng: Seed = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Run the off-lattice model once: cells end to end, held at the left and free on the right.

    A cell of length L has the pressure Π(weight/L). The boundary between two cells moves at the
    fall in pressure over the drag L/2μ + L′/2μ′ between their centres. In a step, a cancer cell
    splits in two with probability τG₊, or dies with probability τG₋ and leaves its ground to its
    neighbours. Then the boundaries take an implicit step. No cell ever passes another.

    Parameters
    ----------
    model
        In one dimension. Empty ground in the initial data goes to the cells beside it.
    times
        Model times, in increasing order. Each gets the state after the last whole step.
    weight
        How much of the model's density one cell of the chain stands for. The chain tends to the
        PDE as this and the step tend to 0. The paper's tissue runs in seconds at 1,000.
    step
        τ. By default, about a hundredth of the shortest time for a cell to divide.
    points
        The number of equal volumes over which the result's densities are averaged.
        The cells themselves are in its `chains`.
    rng, progress, memory_limit
        As for `simulate`.
    """
    check_model(model)
    domain, times = line(model, "simulate_chain"), _checks.times("times", times)
    weight, points = _checks.positive("weight", weight), _checks.whole("points", points, 3)
    for name in ("mobility_healthy", "mobility_cancer"):
        _checks.positive(name, getattr(model, name))
    if step is None:
        fastest = abs(float(model.growth_rate(0)))
        step = _checks.round_down(0.01 / fastest if fastest else (times[-1] or 1) / 1000)
    step = _checks.positive("step", step)
    generator, seed = _stepping.generator(rng)
    _grids.check_rows(times.size, points, 6, memory_limit, "fewer points")

    def check_memory(cells: float) -> None:
        needed = cells * (BYTES_PER_CELL + 9.0 * times.size)
        _checks.memory(
            needed, memory_limit, f"A chain of {cells:,.0f} cells", "use a larger weight"
        )

    check_memory(sum(_grids.mass(n, getattr(model, n), domain) for n in INITIAL_DATA) / weight)
    chain = _Cells(model, weight, step, generator)
    grid = np.linspace(*domain, points + 1)
    initial, rows, chains = chain.densities(grid), np.empty((times.size, 2, points)), []

    def advance(done: int, stop: int) -> int:
        if not chain.lengths.size:
            return stop
        check_memory(chain.lengths.size)
        chain.advance(done * step)
        return done + 1

    stops = _stepping.steps_completed(times, step)
    for row in _stepping.arrivals(advance, stops, "cells", progress):
        rows[row] = chain.densities(grid)
        chains.append(Chain(chain.boundaries(), chain.is_cancer))
    sizes = weight * np.array([np.bincount(is_cancer, minlength=2) for _, is_cancer in chains])
    record = {"t": times, "method": "chain", "seed": seed, "step": step, "chains": tuple(chains)}
    centres = [(grid[:-1] + grid[1:]) / 2]
    return assemble(
        model, initial, rows, centres, healthy_size=sizes[:, 0], cancer_size=sizes[:, 1], **record
    )


class _Cells:
    def __init__(self, model: Model, weight: float, step: float, rng: Generator) -> None:
        self.model, self.weight, self.step, self.rng = model, weight, step, rng
        domain = line(model, "simulate_chain")
        self.wall, fine = domain[0], np.linspace(*domain, 20_001)
        parts = [_grids.averages(n, getattr(model, n), [domain], [20_000]) for n in INITIAL_DATA]
        healthy, cancer = (
            np.cumsum(np.pad(parts, [(0, 0), (1, 0)]), axis=1) * (fine[1] - fine[0]) / weight
        )
        total, cells = healthy + cancer, round(healthy[-1] + cancer[-1])
        _notices.warn_of_lost_cells(
            "The initial data", cells * weight, total[-1] * weight, "use a smaller weight"
        )
        # Each cell takes an equal share, and the last ends where all but a trace has been passed.
        ends = np.interp(np.linspace(0, total[-1] * (1 - 1e-9), cells + 1)[1:], total, fine)
        self.lengths = np.diff(ends, prepend=self.wall)
        passed = np.rint(np.interp(ends, fine, cancer) * cells / max(total[-1], 1e-300))
        self.is_cancer: Flags = np.diff(passed, prepend=0) > 0
        # Rounding the number of cells must not pack any more tightly than the data are.
        self.lengths = np.maximum(self.lengths, weight / np.sum(parts, axis=0).max(initial=1e-300))

    def boundaries(self) -> Floats:
        return np.cumsum(np.append(self.wall, self.lengths))

    def densities(self, grid: Floats) -> Floats:
        passed = (np.append(0, np.cumsum(kind)) for kind in (~self.is_cancer, self.is_cancer))
        counts = [np.diff(np.interp(grid, self.boundaries(), each)) for each in passed]
        return np.asarray(self.weight * np.maximum(counts, 0) / np.diff(grid))

    def pressure(self, lengths: Floats) -> Floats:
        return self.model.pressure(self.weight / lengths)

    def advance(self, time: float) -> None:
        net = self.step * self.model.growth_rate(self.pressure(self.lengths)) * self.is_cancer
        if (busy := np.abs(net).max()) > 1:
            event = f"of division or death (at t={time:g})"
            _stepping.refuse_probability(event, busy, self.step, self.step / busy / 2)
        copies = 1 + np.sign(net).astype(int) * (self.rng.random(net.size) < np.abs(net))
        # Survivors meet in the middle of the ground of the dead; daughters share their mother's.
        live, edges = np.flatnonzero(copies), self.boundaries()
        meetings = (edges[live[:-1] + 1] + edges[live[1:]]) / 2
        ground = np.diff(np.concatenate([edges[:1], meetings, edges[live[-1:] + 1]]))
        self.is_cancer = np.repeat(self.is_cancer, copies)
        # Newton's method starts from the mothers' lengths, at which Π is known to be defined.
        self.lengths = np.repeat(self.lengths, copies)
        if live.size:
            self.relax(np.repeat(ground / copies[live], copies[live]), time)

    def relax(self, before: Floats, time: float) -> None:
        """Solve L = before + τ × (the rate at which its boundaries part), by Newton's method."""
        from scipy.linalg import solve_banded

        drag = self.lengths / (2 * mobilities(self.model)[self.is_cancer.astype(int)])
        # At each cell's right; beyond the last there is neither pressure nor drag.
        right = self.step / (drag + np.append(drag[1:], 0))
        left, lengths = np.append(0, right[:-1]), self.lengths
        pressure = self.pressure(lengths)
        for _ in range(200):
            moves = right * (pressure - np.append(pressure[1:], 0))
            residual = lengths - before - np.diff(moves, prepend=0)
            stiffness = (pressure - self.pressure(lengths * (1 + 1e-7))) / (1e-7 * lengths)
            bands = [-left * stiffness, 1 + (left + right) * stiffness, -right * stiffness]
            change = -solve_banded((1, 1), bands, residual, check_finite=False)
            size = np.abs(change / lengths).max()
            if size < 1e-7:
                self.lengths = lengths + change
                return
            lengths, pressure = self.try_change(lengths, np.maximum(change, -lengths / 2))
        raise RuntimeError(
            f"The chain's step did not converge at t={time:g}; "
            f"try step={_checks.round_down(self.step / 2):g}."
        )

    def try_change(self, lengths: Floats, change: Floats) -> tuple[Floats, Floats]:
        """The most of a change that does not squeeze any cell beyond where Π is defined."""

        def tried(share: float) -> tuple[Floats, Floats]:
            changed = lengths + np.where(change < 0, share * change, change)
            return changed, self.pressure(changed)

        return _checks.as_far_as_defined(tried)
