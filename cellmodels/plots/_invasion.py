"""Figures for case II."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from .. import _checks
from .._types import Floats
from ..invasion import Result, TravellingWave
from ..invasion._model import line
from . import _style

KINDS = ("cancer", "healthy")
SERIES = ("cancer_size", "front")


def _draw_row(
    result: Result, row: int, ax: Axes | None, quantity: str, style: dict[str, Any]
) -> Axes:
    ax, source = _style.axes(ax, "x", quantity), _style.kind(result)
    if quantity == "pressure":
        relative = result.pressure[row] / result.model.homeostatic_pressure
        ax.plot(result.x, relative, **_style.line(source, "pressure", style))
        return ax
    for kind in KINDS:
        options = _style.line(source, kind, {"label": f"{kind}, {source}"} | style)
        ax.plot(result.x, getattr(result, kind)[row], **options)
    return ax


def _mixture(result: Result, rows: Any = slice(None)) -> Floats:
    """White where there are no cells, and each kind's colour in proportion to its density."""
    top = (result.cancer + result.healthy).max() or 1
    inks = [np.subtract(1, to_rgb(_style.COLOURS[kind])) / top for kind in KINDS]
    return np.asarray(
        1 - np.stack([result.cancer[rows], result.healthy[rows]], axis=-1) @ inks
    ).clip(0, 1)


def _draw_map(
    result: Result, y: Floats, row: int, ax: Axes | None, quantity: str, style: dict[str, Any]
) -> Axes:
    ax = _style.axes(ax, "x", "position $y$")
    ax.set_aspect("equal")
    if quantity == "pressure":
        shades = result.pressure[row] / result.model.homeostatic_pressure
        style = {"cmap": "Greys", "vmin": 0, **style}
    else:
        shades = _mixture(result, row)
    ax.pcolormesh(result.x, y, shades.swapaxes(0, 1), **{"rasterized": True, **style})
    return ax


def draw_result(
    result: Result, ax: Axes | None, quantity: str, row: int, style: dict[str, Any]
) -> Axes:
    on_a_line = ("history",) if result.y is None else ()
    _checks.choice("quantity", quantity, ("density", "pressure", *SERIES, *on_a_line))
    if quantity == "history":
        ax = _style.axes(ax, "x", "t")
        ax.pcolormesh(result.x, result.t, _mixture(result), **{"rasterized": True, **style})
    elif quantity in SERIES:
        ax = _style.axes(ax, "t", quantity)
        ax.plot(
            result.t, getattr(result, quantity), **_style.line(_style.kind(result), "cancer", style)
        )
    elif result.y is None:
        ax = _draw_row(result, row, ax, quantity, style)
    else:
        ax = _draw_map(result, result.y, row, ax, quantity, style)
    return ax


def draw_wave(
    wave: TravellingWave, ax: Axes | None, quantity: str, at: float, style: dict[str, Any]
) -> Axes:
    _checks.choice("quantity", quantity, ("density", "pressure"))
    at, ax = _checks.finite("at", at), _style.axes(ax, "x", quantity)
    top = wave.model.homeostatic_pressure
    reach = max(wave.width, 2 * wave.model.mobility_cancer * top / wave.speed * (not wave.width))
    behind, ahead = np.linspace(-1.5 * reach, -1e-9 * reach, 400), np.linspace(0, 1.2 * reach, 400)
    z = np.append(behind, ahead)
    if quantity == "pressure":
        ax.plot(at + z, wave.pressure(z) / top, **_style.line("theory", "theory", style))
        return ax
    for kind in KINDS:
        options = _style.line("theory", kind, {"label": f"{kind}, theory"} | style)
        if not ({"c", "color"} & set(style)):
            options["color"] = _style.COLOURS[kind]
        ax.plot(at + z, getattr(wave, kind)(z), **options)
    return ax


def profiles(results: Sequence[Result]) -> Figure:
    """Pressure and densities, as in the paper's Figures 4 and 5: a row of panels for each time.

    The results, such as `[lattice, pde]`, are drawn over one another and must share their times.
    """
    _checks.instance("results", results, Sequence, "a list such as [lattice, pde]")
    for result in results:
        _checks.instance("results", result, Result, "results of invasion")
        low, high = line(result.model, "profiles")
    times = {tuple(result.t.tolist()) for result in results}
    if len(times) != 1 or results[0].t.size > 8:
        raise ValueError(
            f"results hold {[result.t.size for result in results]} times; "
            "give them all the same times, eight at most."
        )
    figure, grid = _style.figure(results[0].t.size, 2, sharex=True, sharey="col", squeeze=False)
    for row, panels in enumerate(grid):
        for ax, quantity in zip(panels, ("pressure", "density"), strict=True):
            for result in results:
                _draw_row(result, row, ax, quantity, {})
            ax.set_title(f"$t$ = {results[0].t[row]:g}", fontsize="medium")
            ax.set_xlabel(ax.get_xlabel() if row == len(grid) - 1 else "")
    reached = [r.x[(r.pressure > 1e-4 * r.pressure.max()).any(axis=0)] for r in results]
    front = np.concatenate(reached).max(initial=low)
    grid[0, 0].set_xlim(low, min(high, low + 1.1 * (front - low)) if front > low else high)
    colours = {kind: _style.COLOURS[kind] for kind in KINDS}
    _style.legend_above(figure, colours, map(_style.kind, results))
    return figure
