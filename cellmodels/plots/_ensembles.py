"""The figure for an ensemble."""

from typing import Any

from matplotlib.axes import Axes

from .. import _checks, evolution, invasion
from .._ensembles import Ensemble
from . import _style
from ._evolution import MOMENTS, treatment
from ._invasion import SERIES


def draw_ensemble(
    runs: Ensemble[Any], ax: Axes | None, quantity: str | None, style: dict[str, Any]
) -> Axes:
    times = runs.values("t")[0]
    if isinstance(runs[0], evolution.Result):
        quantity = _checks.choice("quantity", quantity or "size", MOMENTS)
        meaning = treatment(runs[0])
    else:
        remedy = "whole results of evolution or invasion, or draw `mean` and `quantile` yourself"
        _checks.instance("A result", runs[0], invasion.Result, remedy)
        quantity = _checks.choice("quantity", quantity or "cancer_size", SERIES)
        meaning = "cancer"
    ax = _style.axes(ax, "t", quantity)
    options = _style.line("lattice", meaning, style)
    low, high = (runs.quantile(quantity, q).value for q in (0.05, 0.95))
    ax.fill_between(times, low, high, color=options["color"], alpha=0.18, linewidth=0)
    ax.plot(times, runs.mean(quantity).value, **options)
    return ax
