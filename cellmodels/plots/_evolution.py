"""Figures for case I."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import _checks
from .._results import BaseResult
from ..evolution import Landscape, Result, SteadyState
from ..evolution._dosing import highest
from . import _style

Cases = Mapping[str, Sequence[Result]]
MOMENTS = ("size", "mean", "variance")


def treatment(result: BaseResult) -> str:
    return "treated" if highest(result.model.dose, result.t[-1]) > 0 else "untreated"


def _occupied(results: Sequence[Result], rows: slice = slice(None)) -> tuple[float, float]:
    """The phenotypes that hold a visible share of any of these rows."""
    ends: list[float] = []
    for result in results:
        density = result.density[rows]
        visible = (density > 2e-3 * density.max(axis=1, keepdims=True)).any(axis=0)
        ends += [*result.y[visible][:1], *result.y[visible][-1:]]
    if not ends:
        return results[0].model.domain
    margin = 0.05 * (max(ends) - min(ends)) + results[0].y[1] - results[0].y[0]
    return min(ends) - margin, max(ends) + margin


def draw_result(
    result: Result, ax: Axes | None, quantity: str, row: int, style: dict[str, Any]
) -> Axes:
    _checks.choice("quantity", quantity, ("density", "history", "dose", *MOMENTS))
    if quantity == "history":
        ax = _style.axes(ax, "y", "t")
        options = {"cmap": "Greys", "vmin": 0, "rasterized": True, **style}
        ax.pcolormesh(result.y, result.t, result.density, **options)
        ax.set_xlim(_occupied([result]))
        return ax
    options = _style.line(_style.kind(result), treatment(result), style)
    if quantity == "density":
        ax = _style.axes(ax, "y", "density")
        shown = [ax.get_xlim()] if ax.has_data() else []
        ax.plot(result.y, result.density[row], **options)
        limits = np.array([*shown, _occupied([result], slice(row, row + 1))])
        ax.set_xlim(limits.min(), limits.max())
    else:
        ax = _style.axes(ax, "t", quantity)
        ax.plot(result.t, getattr(result, quantity), **options)
    return ax


def draw_steady_state(state: SteadyState, ax: Axes | None, style: dict[str, Any]) -> Axes:
    ax = _style.axes(ax, "y", "density")
    y = state.mean + np.sqrt(state.variance) * np.linspace(-4, 4, 401)
    ax.plot(y, state.density(y), **_style.line("theory", "theory", style))
    return ax


def draw_landscape(landscape: Landscape, ax: Axes | None, style: dict[str, Any]) -> Axes:
    ax = _style.axes(ax, "y", "fitness before competition")
    y = np.linspace(-1, 2, 301)
    options = _style.line("theory", "theory", style)
    if not {"c", "color"} & set(style):
        options["color"] = _style.COLOURS["treated" if landscape.fittest else "untreated"]
    ax.plot(y, landscape(y), **options)
    return ax


def _every_result(cases: Cases) -> list[Result]:
    example = "a dict such as {'no drug': [lattice, pde]}"
    _checks.instance("cases", cases, Mapping, example)
    for label, results in cases.items():
        _checks.instance(f"cases[{label!r}]", results, Sequence, "a list of results")
        for result in results:
            _checks.instance(f"cases[{label!r}]", result, Result, "results of evolution")
    lengths = {len(results) for results in cases.values()}
    if len(lengths) != 1 or 0 in lengths:
        raise ValueError(f"cases={cases!r} needs as many results in each case; use {example}.")
    return [result for results in cases.values() for result in results]


def _colours(cases: Cases) -> dict[str, Any]:
    """The book's two colours where they tell the cases apart, and a ramp where they do not."""
    colours = [_style.COLOURS[treatment(results[0])] for results in cases.values()]
    if len(set(colours)) < len(colours):
        colours = list(colormaps["viridis"](np.linspace(0.7, 0, len(cases))))
    return dict(zip(cases, colours, strict=True))


def histories(cases: Cases) -> Figure:
    """The density over phenotype and time, as in the paper's Figure 1.

    `cases` maps each label to its results, as in `{"no drug": [lattice, pde]}`. A case is a
    row of panels with one scale of shading.
    """
    everything = _every_result(cases)
    shape = len(cases), len(everything) // len(cases)
    figure, grid = _style.figure(*shape, sharex=True, sharey=True, squeeze=False)
    for (label, results), row in zip(cases.items(), grid, strict=True):
        # A brief early peak would leave the rest of the history too pale to see.
        top = max(np.quantile(result.density.max(axis=1), 0.9) for result in results)
        shades = _style.SHADES[treatment(results[0])]
        for result, ax in zip(results, row, strict=True):
            result.plot(ax, quantity="history", cmap=shades, vmax=top or 1)
            ax.set_title(f"{label}: {_style.kind(result)}", fontsize="medium")
            ax.label_outer()
        figure.colorbar(row[0].collections[0], ax=row, label="density of cells", extend="max")
    grid[0, 0].set_xlim(_occupied(everything))
    return figure


def final_densities(cases: Cases, *, theory: Sequence[SteadyState] = ()) -> Figure:
    """The last density of each result, as in the paper's Figure 2, over any steady states.

    `cases` is as for `histories`. The first result of every case shares a panel, and so on.
    """
    everything, colours = _every_result(cases), _colours(cases)
    figure, grid = _style.figure(1, len(everything) // len(cases), sharey=True, squeeze=False)
    for ax, *results in zip(grid[0], *cases.values(), strict=True):
        for result, colour in zip(results, colours.values(), strict=True):
            result.plot(ax, color=colour, linewidth=2.2)
        for state in theory:
            state.plot(ax)
        ax.set_title(f"{_style.kind(results[0])}, $t$ = {results[0].t[-1]:g}", fontsize="medium")
        ax.set_xlim(_occupied(everything, slice(-1, None)))
        ax.label_outer()
    _style.legend_above(
        figure, colours, [*map(_style.kind, everything), *["theory"][: len(theory)]]
    )
    return figure


def moments(cases: Cases, *, theory: Sequence[SteadyState] = ()) -> Figure:
    """Size, mean and variance over time, as in the paper's Figure 3, and any steady values.

    `cases` is as for `histories`.
    """
    everything, colours = _every_result(cases), _colours(cases)
    figure, panels = _style.figure(3, sharex=True)
    for ax, quantity in zip(panels, MOMENTS, strict=True):
        for label, results in cases.items():
            for result in results:
                result.plot(
                    ax, quantity=quantity, color=_style.shade(_style.kind(result), colours[label])
                )
        for state in theory:
            ax.axhline(getattr(state, quantity), **_style.line("theory", "theory", {"lw": 1}))
        ax.label_outer()
    figure.align_ylabels()
    _style.legend_above(
        figure, colours, [*map(_style.kind, everything), *["theory"][: len(theory)]]
    )
    return figure
