"""The finite volumes of case II, compiled. Π and G are read from tables."""

import numpy as np

from .._compiling import inlined, kernel
from .._sampling import occupied
from .._types import Floats


@inlined
def _least(a: float, b: float) -> float:
    return a if a < b else b  # one instruction; `min` spends more on NaN


@inlined
def _most(a: float, b: float) -> float:
    return a if a > b else b


@kernel
def _look_up(healthy: Floats, cancer: Floats, table: Floats, spacing: float, out: Floats) -> None:
    """A rule at each total density. `table` holds intercepts and slopes."""
    last = table.shape[0] - 0.5**20  # only rounding can take a density off the table
    for i in range(healthy.size):
        out[i] = _least(_most((healthy[i] + cancer[i]) * (1 / spacing), 0.0), last)
    for i in range(healthy.size):
        entry = np.uint32(out[i])
        out[i] = table[entry, 0] + out[i] * table[entry, 1]


@inlined
def _half_slope(before: float, here: float, after: float) -> float:
    behind, ahead = here - before, after - here
    lowest, highest = _least(_most(behind, ahead), 0.0), _most(_least(behind, ahead), 0.0)
    return _least(_most((behind + ahead) / 4, lowest), highest)


@kernel
def _press(
    healthy: Floats, cancer: Floats, negligible: float, table: Floats, spacing: float, out: Floats
) -> None:
    for i in range(healthy.size):
        healthy[i] = healthy[i] if healthy[i] >= negligible else 0.0
        cancer[i] = cancer[i] if cancer[i] >= negligible else 0.0
    _look_up(healthy, cancer, table, spacing, out)


@kernel
def _transport(
    density: Floats, pressure: Floats, factor: float, sloped: bool, slope: Floats, flux: Floats
) -> None:
    size = density.size
    slope[0] = slope[size - 1] = flux[0] = flux[size] = 0.0
    for i in range(size - 2):
        slope[i + 1] = _half_slope(density[i], density[i + 1], density[i + 2]) if sloped else 0.0
    for i in range(size - 1):
        fall = pressure[i] - pressure[i + 1]
        from_left, from_right = density[i] + slope[i], density[i + 1] - slope[i + 1]
        flux[i + 1] = factor * fall * (from_left if fall > 0 else from_right)
    for i in range(size):
        density[i] -= flux[i + 1] - flux[i]


@kernel
def _grow(
    healthy: Floats,
    cancer: Floats,
    step: float,
    rest: float,
    ceiling: float,
    table: Floats,
    spacing: float,
    rates: Floats,
) -> bool:
    """Returns whether a density has reached `ceiling`."""
    _look_up(healthy, cancer, table, spacing, rates)
    crowded = False
    for i in range(healthy.size):
        change, gap = step * rates[i] * cancer[i], rest - (healthy[i] + cancer[i])
        cancer[i] += _least(change, gap) if gap > 0 else _most(change, gap)
        crowded |= healthy[i] + cancer[i] >= ceiling
    return crowded


@kernel
def flow(
    densities: Floats,
    steps: int,
    step: float,
    factors: Floats,
    sloped: bool,
    rest: float,
    ceiling: float,
    negligible: float,
    pressures: Floats,
    rates: Floats,
    spacing: float,
    work: Floats,
) -> int:
    """Take up to `steps` steps, stopping once a density reaches `ceiling`. Returns how many."""
    size, pressure, slope, flux = densities.shape[1], work[0], work[1], work[2]
    h_start, h_stop, c_start, c_stop = 0, size, 0, size
    for taken in range(1, steps + 1):
        h_start, h_stop = occupied(densities[0], h_start, h_stop)
        c_start, c_stop = occupied(densities[1], c_start, c_stop)
        # Cells advance one volume a step at most, so work stops just beyond them.
        start, stop = max(min(h_start, c_start) - 1, 0), max(h_stop, c_stop) + 1
        healthy, cancer = densities[0, start:stop], densities[1, start:stop]

        _press(healthy, cancer, negligible, pressures, spacing, pressure)
        _transport(healthy, pressure, factors[0, 0], sloped, slope, flux)
        _transport(cancer, pressure, factors[1, 0], sloped, slope, flux)
        if _grow(healthy, cancer, step, rest, ceiling, rates, spacing, slope):
            return taken
    return steps


@kernel
def _fluxes(
    density: Floats,
    pressure: Floats,
    stride: int,
    row: int,
    factor: float,
    sloped: bool,
    slope: Floats,
    flux: Floats,
) -> None:
    """Into `flux`, from each volume of a flattened plane to the one `stride` further on.

    A line of volumes ends every `row` entries. Long loops that ignore this, and are then put
    right, are faster than short ones.
    """
    size = density.size
    next_, after = density[stride:], density[2 * stride :]
    p_next, inner = pressure[stride:], slope[stride:]
    for i in range(after.size):
        inner[i] = _half_slope(density[i], next_[i], after[i]) if sloped else 0.0
    for start in range(0, size, row):
        slope[start : start + stride] = slope[start + row - stride : start + row] = 0.0
    for i in range(next_.size):
        fall = pressure[i] - p_next[i]
        from_here, from_next = density[i] + slope[i], next_[i] - inner[i]
        flux[i] = factor * fall * (from_here if fall > 0 else from_next)
    for stop in range(row, size + 1, row):
        flux[stop - stride : stop] = 0.0


@kernel
def flow_in_plane(
    densities: Floats,
    row: int,
    steps: int,
    step: float,
    factors: Floats,
    sloped: bool,
    rest: float,
    ceiling: float,
    negligible: float,
    pressures: Floats,
    rates: Floats,
    spacing: float,
    work: Floats,
) -> int:
    """`flow` in a plane that has been flattened, with `row` volumes along y."""
    healthy, cancer, pressure, slope = densities[0], densities[1], work[0], work[1]
    # Each array of fluxes begins with zeros: what enters the first volumes from outside.
    x_in, y_in, x_out, y_out = work[2], work[3], work[2, row:], work[3, 1:]
    first, last = 0, cancer.size
    for taken in range(1, steps + 1):
        _press(healthy, cancer, negligible, pressures, spacing, pressure)
        # Healthy tissue is everywhere, as a rule, but the tumour is within a row of where it was.
        first, last = occupied(cancer, first, last)
        first, last = max(first // row - 1, 0) * row, min((last // row + 2) * row, cancer.size)
        for kind in range(2):
            start, stop = (first, last) if kind else (0, healthy.size)
            density, p = densities[kind, start:stop], pressure[start:stop]
            if density.size:
                _fluxes(density, p, row, density.size, factors[kind, 0], sloped, slope, x_out)
                _fluxes(density, p, 1, row, factors[kind, 1], sloped, slope, y_out)
            for i in range(density.size):
                density[i] -= (x_out[i] - x_in[i]) + (y_out[i] - y_in[i])
        if _grow(
            healthy[first:last], cancer[first:last], step, rest, ceiling, rates, spacing, slope
        ):
            return taken
    return steps
