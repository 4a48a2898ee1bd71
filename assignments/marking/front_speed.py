"""Measure a wave speed: a tumour whose growth law gives no formula for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cellmodels import invasion

from ._checks import between, close


@dataclass(frozen=True)
class Marker:
    mobility: float = between(0.4, 1.6)
    division: float = between(0.6, 1.5)
    tolerance: float = between(2.0, 4.0)
    exponent: float = between(1.5, 2.5)
    healthy_cells: float = between(3.0, 6.0)

    def _model(self) -> invasion.Model:
        return invasion.Model(
            mobility_cancer=self.mobility,
            mobility_healthy=3 * self.mobility,
            homeostatic_pressure=1,
            pressure_law=invasion.PowerLaw(exponent=self.exponent, scale=1),
            growth=lambda p: self.division * (1 - p**self.tolerance),
            initial_cancer=lambda x: 1.0 * (x < 2),
            initial_healthy=lambda x: 0 * x,
            domain=(0, 40),
        )

    def position(self, position: Callable[..., Any]) -> None:
        x = 1 + 0.5 * np.arange(6)
        for density, level, want, grid_point in (
            ([1, 1, 0.8, 0.3, 0, 0], 0.5, 2.3, 2.0),
            ([2, 0.1, 2, 2, 1, 0], 0.25, 3.375, 3.0),
            ([0, 0.5, 0.5, 0, 0, 0], 0.5, 2.0, 2.0),
        ):
            close(
                f"front_position for density {density} and level {level}",
                position(x.copy(), np.array(density, dtype=float), level),
                want,
                "Take the last crossing of the level, on the line between two grid points.",
                slips={"That is a grid point: interpolate.": grid_point},
            )

    def fit(self, fit: Callable[..., Any]) -> None:
        t = np.array([0, 1, 2, 4, 5, 7, 8, 12.0])
        positions = 3 + 0.7 * t - 2 * np.exp(-t) + 0.2 * np.cos(3 * t)
        for start in 4.0, 1.5:
            close(
                "late_speed",
                fit(t.copy(), positions.copy(), start),
                np.polyfit(t[t >= start], positions[t >= start], 1)[0],
                "Fit a line, with an intercept, to every point with t ≥ start.",
                slips={"The early times are in the fit.": np.polyfit(t, positions, 1)[0]},
            )

    def grids(self, speeds: Any) -> None:
        t = np.linspace(8, 16, 17)
        want = []
        for points in 100, 200, 400:
            run = invasion.solve(self._model(), t, points=points, method="upwind", progress=False)
            fronts = []
            for row in run.cancer:
                last = np.flatnonzero(row >= 0.5)[-1]
                fronts.append(np.interp(-0.5, -row[last : last + 2], run.x[last : last + 2]))
            want.append(np.polyfit(t, fronts, 1)[0])
        hint = 'Use method="upwind", the level 0.5, and the times from 8 on.'
        close("grid_speeds", speeds, want, hint, rtol=2e-3)

    def free(self, speed: Any) -> None:
        want = invasion.travelling_wave(self._model(), healthy_size=0).speed
        close("free_speed", speed, want, "Refine or extrapolate until it settles.", rtol=0.01)

    def scaling(self, factors: Callable[..., Any]) -> None:
        for a, b in (4.0, 1.0), (1.0, 9.0), (0.5, 3.0):
            close(
                f"similar_wave({a:g}, {b:g})",
                factors(a, b),
                [math.sqrt(a * b), math.sqrt(a / b)],
                "Rescale x and t so that a and b leave the equations. Densities do not change.",
                slips={"A length scales as the root of a diffusivity.": [a * b, a / b]},
            )

    def band(self, speed: Any) -> None:
        want = invasion.travelling_wave(self._model(), healthy_size=self.healthy_cells).speed
        hint = "Wait until the whole band moves, and stop before it meets the far end."
        close("band_speed", speed, want, hint, rtol=0.03)
