"""One meaning for each colour and line."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

import matplotlib.pyplot as plt
from matplotlib import cbook
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._stepping import METHODS

# From the palettes of Okabe and Ito and of Tol, which stay distinct with colour blindness.
COLOURS = MappingProxyType(
    {
        "cancer": "#D55E00",
        "healthy": "#0072B2",
        "untreated": "#009E73",
        "treated": "#AA3377",
        "pressure": "#666666",
        "theory": "#000000",
    }
)
SHADES = {"untreated": "Greens", "treated": "RdPu"}
# The lattice is broad and pale, so that the other two show where they lie on top of it.
LINES = MappingProxyType(
    {
        "lattice": MappingProxyType({"linestyle": "-", "linewidth": 2.2, "alpha": 0.55}),
        "PDE": MappingProxyType({"linestyle": "--", "linewidth": 1.4}),
        "theory": MappingProxyType({"linestyle": ":", "linewidth": 1.6}),
    }
)
LABELS = {
    "t": "time $t$",
    "x": "position $x$",
    "y": "phenotype $y$",
    "size": r"number of cells $\rho$",
    "mean": r"mean phenotype $\mu$",
    "variance": r"variance $\sigma^2$",
    "dose": "dose $c$",
    "density": "density of cells",
    "pressure": "pressure $p/P$",
    "cancer_size": "number of cancer cells",
    "front": "edge of the tumour",
}


def figure(rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """`plt.subplots` at the book's size, which is narrow enough to read on a phone."""
    height = 3.4 if rows == 1 else 0.7 + 1.9 * rows
    made, axes = plt.subplots(
        rows, columns, **{"figsize": (6.0, height), "dpi": 140, "layout": "constrained", **options}
    )
    for ax in made.axes:
        ax.spines[["top", "right"]].set_visible(False)
    return made, axes


def axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        ax = figure()[1]
    if not isinstance(ax, Axes):
        raise TypeError(
            f"ax={ax!r} is not a Matplotlib axes; to choose what to draw, use quantity=."
        )
    ax.set(xlabel=LABELS.get(xlabel, xlabel), ylabel=LABELS.get(ylabel, ylabel))
    return ax


def kind(result: Any) -> str:
    """Whether a result is from the "lattice", the "PDE" or the "theory"."""
    if result.method in (*METHODS, "chain"):
        return "lattice"
    return "theory" if result.method == "exact" else "PDE"


def shade(source: str, colour: Any) -> Any:
    """The shade of a colour in which a source is drawn."""
    if source == "PDE":
        return tuple(0.7 * channel for channel in to_rgb(colour))
    return COLOURS["theory"] if source == "theory" else colour


def line(source: str, meaning: str, style: dict[str, Any]) -> dict[str, Any]:
    """Matplotlib's keywords for a curve; those of the caller win."""
    usual = {"color": shade(source, COLOURS[meaning]), "label": source, **LINES[source]}
    return usual | cbook.normalize_kwargs(style, Line2D)


def legend_above(made: Figure, colours: dict[str, Any], sources: Iterable[str]) -> None:
    """One key for colours and one for lines, clear of the data."""
    handles = [Line2D([], [], color=colour, lw=6, label=name) for name, colour in colours.items()]
    handles += [Line2D([], [], **line(source, "pressure", {})) for source in dict.fromkeys(sources)]
    options = {"frameon": False, "columnspacing": 1.2, "handletextpad": 0.6}
    made.legend(handles=handles, loc="outside upper center", ncols=min(len(handles), 5), **options)
