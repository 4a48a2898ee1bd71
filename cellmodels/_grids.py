"""Sites and volumes, and the initial data on them."""

import math
from collections.abc import Sequence

import numpy as np

from . import _checks, _notices
from ._stepping import MOST_CELLS, SLACK
from ._types import Counts, Floats, Interval, Rule


def check_rows(rows: int, sites: float, arrays: int, limit: float, coarser: str) -> None:
    """Refuse, before allocating, a result of `arrays` arrays, and the rows that work needs."""
    needed = 8.0 * sites * arrays * (rows + 10)
    cause = f"{rows:,} saved times on {sites:,.0f} sites"
    _checks.memory(needed, limit, cause, f"ask for fewer times or {coarser}")


def lattice(
    domain: tuple[float, float], spacing: float, rows: int, arrays: int, memory_limit: float
) -> Floats:
    """The multiples of `spacing` that lie in the domain."""
    low, high = domain
    check_rows(rows, (high - low) / spacing + 1, arrays, memory_limit, "a larger spacing")
    first, last = math.ceil(low / spacing - SLACK), math.floor(high / spacing + SLACK)
    if last <= first:
        raise ValueError(
            f"spacing={spacing:g} leaves fewer than two sites in domain={domain}; "
            f"try spacing={_checks.round_down((high - low) / 100):g}."
        )
    # Rounding puts 3 × 0.1 at 0.3, on the proper side of a jump in the initial data.
    return np.round(np.arange(first, last + 1) * spacing, 10 - math.floor(math.log10(spacing)))


def averages(name: str, density: Rule, box: Sequence[Interval], shape: Sequence[int]) -> Floats:
    """The mean of a density over each of some equal volumes, by the midpoint rule on parts."""
    parts = 16 // len(box)
    widths = np.ptp(box, axis=1) / shape
    starts = [
        low + width * np.arange(n) for (low, _), width, n in zip(box, widths, shape, strict=True)
    ]
    corners, total = np.meshgrid(*starts, indexing="ij"), np.zeros(shape)
    for part in np.ndindex(*[parts] * len(box)):
        offsets = widths * (np.array(part) + 0.5) / parts
        total += _checks.evaluate(
            name, density, [c + o for c, o in zip(corners, offsets, strict=True)]
        )
    return np.asarray(total / parts ** len(box))


def mass(name: str, density: Rule, *box: Interval, fineness: int = 1) -> float:
    """The integral of a density, by the midpoint rule."""
    parts = fineness * (16_000 if len(box) == 1 else 200)
    axes = [low + (high - low) * (np.arange(parts) + 0.5) / parts for low, high in box]
    values = _checks.evaluate(name, density, np.meshgrid(*axes, indexing="ij"))
    return float(values.mean() * np.ptp(box, axis=1).prod())


def initial_counts(
    name: str, density: Rule, axes: Sequence[Floats], volume: float | Floats, *box: Interval
) -> Counts:
    """Density × each site's volume, to the nearest whole cell."""
    densities = _checks.evaluate(name, density, np.meshgrid(*axes, indexing="ij"))
    expected = densities * volume
    if expected.sum() > MOST_CELLS:
        raise ValueError(
            f"{name} describes {expected.sum():.3g} cells, too many to count in 64 bits; "
            f"use fewer than {MOST_CELLS:.2g}, or solve the PDE."
        )
    counts = np.rint(expected).astype(np.int64)
    remedy = (
        "each site is rounded to whole cells, so use more cells or a larger spacing"
        if abs(counts.sum() - expected.sum()) > 0.025 * expected.sum()
        else "the sites do not resolve it, so use a smaller spacing"
    )
    inside = densities
    for sites, interval in zip(axes, box, strict=True):
        inside = np.tensordot(shares(sites, interval), inside, 1)
    # The end sites overhang the domain, and what they hold beyond it is no fault.
    wanted = mass(name, density, *box) + expected.sum() - float(inside)
    _notices.warn_of_lost_cells(name, counts.sum(), wanted, remedy)
    return counts


def shares(sites: Floats, interval: Interval) -> Floats:
    """The length of the interval that is nearer to each site than to any other."""
    return np.diff([interval[0], *(sites[:-1] + sites[1:]) / 2, interval[1]])
