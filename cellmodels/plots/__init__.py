"""Figures that compare results. Each result can also draw itself, with its `plot` method.

Solid lines are the lattice, dashed lines the PDE, and dotted black lines the theory. Orange is
cancer and blue is healthy tissue; green is an untreated population and purple a treated one.
"""

from ._evolution import final_densities, histories, moments
from ._invasion import profiles
from ._style import COLOURS, LINES, figure

__all__ = ["COLOURS", "LINES", "figure", "final_densities", "histories", "moments", "profiles"]
