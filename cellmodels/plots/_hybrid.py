"""Figures for the hybrid model."""

from typing import Any

from matplotlib.axes import Axes

from .. import _checks
from ..hybrid import Result
from . import _style
from ._evolution import treatment

DISTANCE = "distance from the vessel (cm)"
PROFILES = {
    "size": "cells per cm³",
    "mean": "mean",
    "variance": "variance",
    "oxygen": "oxygen (g/cm³)",
    "drug": "drug (g/cm³)",
}


def draw_result(
    result: Result, ax: Axes | None, quantity: str, row: int, style: dict[str, Any]
) -> Axes:
    if _checks.choice("quantity", quantity, ("density", *PROFILES)) == "density":
        ax = _style.axes(ax, DISTANCE, "y")
        options = {"cmap": _style.SHADES[treatment(result)], "vmin": 0, "rasterized": True, **style}
        ax.pcolormesh(result.x, result.y, result.density[row].T, **options)
        return ax
    ax = _style.axes(ax, DISTANCE, PROFILES[quantity])
    options = _style.line(_style.kind(result), treatment(result), style)
    ax.plot(result.x, getattr(result, quantity)[row], **options)
    return ax
