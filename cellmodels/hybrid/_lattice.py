"""The hybrid model proper: case I's lattice in each slab, with continuous oxygen and drug."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .. import _checks, _grids, _stepping
from .._types import Counts, Floats, Seed
from ..evolution import _steps
from ..evolution._course import check_no_dose_is_skipped
from ._model import Model, Rates, check_model
from ._result import Result, assemble
from ._supply import Supply


def simulate(
    model: Model,
    times: ArrayLike,
    *,
    slabs: int = 40,
    area: float = 0.01,
    spacing: float = 0.05,
    step: float = 100.0,
    rng: Seed = None,
    method: str = "auto",
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Result:
    """Run the individual-based model once.

    In a step, the oxygen and drug advance with the cells held fixed. Then the cells of each slab
    take a step of `evolution.simulate`, at the rates of that slab's concentrations and density.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    times
        Model times, in increasing order. Each gets the state after the last whole step.
    slabs
        The number of equal slabs between the vessel and the far side.
    area
        The cross-section of the slabs. It sets how many cells a density stands for.
    spacing, step, rng, method, progress, memory_limit
        As for `evolution.simulate`.
    """
    check_model(model)
    times, slabs = _checks.times("times", times), _checks.whole("slabs", slabs, 2)
    spacing, step = _checks.positive("spacing", spacing), _checks.positive("step", step)
    volume = _checks.positive("area", area) * model.depth / slabs
    stops = _stepping.steps_completed(times, step)
    check_no_dose_is_skipped(model.dose, step, times[-1])
    generator, seed = _stepping.generator(rng)
    y = _grids.lattice(model.domain, spacing, times.size, 4 * slabs, memory_limit)

    def in_slab(at: Floats) -> Floats:
        return volume * _checks.evaluate("initial", model.initial, at)

    counts = np.tile(
        _grids.initial_counts("initial", in_slab, [y], spacing, model.domain), (slabs, 1)
    )
    method, rates = _stepping.lattice_method(method), Rates(model, y)
    supply = Supply(model, counts.sum(axis=1) / volume)
    variation = model.local(0, 0).variation_probability(spacing, step)

    def refuse(event: str, probability: float) -> None:
        fastest = rates.fastest().max() + model.competition * counts.sum(axis=1).max() / volume
        longest = step / max(step * fastest, variation, probability)
        _stepping.refuse_probability(event, probability, step, longest)

    if variation > 1:
        refuse(f"of variation (at spacing={spacing:g})", variation)

    def advance(done: int, stop: int) -> int:
        cells, time = counts.sum(axis=1), done * step
        _stepping.check_population(sum(cells.tolist()), time, method, memory_limit)
        supply.advance(cells / volume, time, step)
        division, kill = rates(supply.oxygen, supply.drug)
        divides = step * np.maximum(division, 0)
        dies = step * (
            np.maximum(-division, 0) + kill + model.competition / volume * cells[:, None]
        )
        if not _step(counts, variation, divides, dies, generator, method):
            refuse(f"of division or death (at t={time:g})", (divides + dies)[counts > 0].max())
        return done + 1

    rows, levels = _stepping.march(advance, [counts, supply.levels], stops, "cells", progress)
    record = {"model": model, "method": method, "seed": seed, "step": step, "counts": rows}
    weights = np.full(y.size, spacing)
    return assemble(rows / (volume * spacing), weights, levels, t=times, x=supply.x, y=y, **record)


def _step(
    counts: Counts, variation: float, divides: Floats, dies: Floats, rng: Generator, method: str
) -> bool:
    """Vary, then divide and die. False if some cell meets a probability above 1."""
    if method == "compiled":
        from .._sampling import binomial_table
        from ..evolution._kernels import step_each

        return step_each(counts, variation, *binomial_table(variation), divides, dies, rng)
    if method == "cells":
        counts[:] = [_steps.vary_cells(slab, variation, 0.5, rng) for slab in counts]
    else:
        counts[:] = _steps.vary_sites(counts, variation, 0.5, rng)
    live, renew = counts > 0, _steps.renew_cells if method == "cells" else _steps.renew_sites
    if (divides + dies)[live].max(initial=0) > 1:
        return False
    counts[live] = renew(counts[live], divides[live], dies[live], rng)
    return True
