"""Derive and check a limit: cells that feel the pressure only on their own site."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import Floats, Mistake, between, close, numbers


@dataclass(frozen=True)
class Marker:
    restlessness: float = between(0.3, 1.5)
    scale: float = between(0.5, 2.0)
    exponent: float = between(1.5, 3.5)
    background: float = between(1.2, 2.0)
    ripple: float = between(0.2, 0.8)

    def _diffusivity(self, density: Any) -> Any:
        return self.restlessness * self.scale * (self.exponent + 1) * density**self.exponent

    def _lattice_rate(self, density: Floats, spacing: float) -> Floats:
        out = self.restlessness * self.scale * density ** (self.exponent + 1)
        return np.asarray((np.roll(out, 1) - 2 * out + np.roll(out, -1)) / spacing**2)

    def _limit_rate(self, x: Floats) -> Floats:
        density = self.background + self.ripple * np.cos(x)
        steepening = self.exponent * (self.ripple * np.sin(x)) ** 2 / density
        return np.asarray(self._diffusivity(density) * (steepening - self.ripple * np.cos(x)))

    def _carried(self, diffusivity: Any, name: str, value: Any, want: Any) -> bool:
        """Whether an answer follows from a student's D that is wrong by a constant factor."""
        density = np.array([0.5, 1.0, 2.0])
        try:
            factors = numbers("D", diffusivity(density.copy()), (3,)) / self._diffusivity(density)
        except Exception:  # its own test reports whatever is wrong with it
            return False
        factor = factors[0]
        if factor < 1e-2 or abs(factor - 1) < 1e-3 or not np.allclose(factors, factor, 1e-3):
            return False
        try:
            close(name, value, factor * want, "")
        except Mistake:
            return False
        print(f"{name} is wrong, but follows from your diffusivity, so it loses no marks.")
        return True

    def lattice_rate(self, rate: Callable[..., Any]) -> None:
        density = np.array([1.0, 2.5, 0.0, 0.5, 3.0, 1.5, 2.0])
        for spacing in 0.1, 0.25:
            want = self._lattice_rate(density, spacing)
            hint = "A site loses cells both ways, and gains from both neighbours, round the ring."
            slips = {"Divide by χ², not χ.": want * spacing}
            close("lattice_rate", rate(density.copy(), spacing), want, hint, slips=slips)

    def diffusivity(self, diffusivity: Callable[..., Any]) -> None:
        density = np.array([0.0, 0.5, 1.0, 2.0])
        want = self._diffusivity(density)
        slips = {
            "The pressure depends on ρ too: use the product rule.": want / (self.exponent + 1),
            "That is the limit of the book's rule.": want * self.exponent / (self.exponent + 1),
        }
        hint = "Write the flux as −D(ρ) ∂ρ/∂x."
        close("diffusivity", diffusivity(density), want, hint, slips=slips)

    def mobility(self, mobility: Any, diffusivity: Any) -> None:
        want = self.restlessness * (self.exponent + 1) / self.exponent
        if not self._carried(diffusivity, "matching_mobility", mobility, want):
            close("matching_mobility", mobility, want, "The book's rule has D = μρΠ′(ρ).")

    def limit_rate(self, rate: Callable[..., Any], diffusivity: Any) -> None:
        x = np.linspace(0.1, 6, 12)
        frozen = -self._diffusivity(self.background + self.ripple * np.cos(x)) * np.cos(x)
        slips = {"D varies with x, so it must be differentiated too.": self.ripple * frozen}
        hint = "Differentiate D(ρ) ∂ρ/∂x once more."
        got, want = rate(x.copy()), self._limit_rate(x)
        if not self._carried(diffusivity, "limit_rate", got, want):
            close("limit_rate", got, want, hint, atol=1e-6, slips=slips)

    def gaps(self, gaps: Any) -> None:
        want = []
        for sites in 16, 32, 64, 128:
            spacing = 2 * np.pi / sites
            x = spacing * np.arange(sites, dtype=float)
            lattice = self._lattice_rate(self.background + self.ripple * np.cos(x), spacing)
            want.append(np.abs(lattice - self._limit_rate(x)).max())
        first, *_, last = numbers("gaps", gaps, (4,))
        hint = "The sites are iχ, with χ = 2π/sites; 2π is site 0 again."
        if last > first / 2:
            hint = f"They do not shrink, so one of your two rates is wrong, or your ring. {hint}"
        close("gaps", gaps, want, hint)

    def decay(self, limit: Any, lattice: Any, diffusivity: Any) -> None:
        want, spacing = 9 * self._diffusivity(self.background), 2 * np.pi / 16
        if not self._carried(diffusivity, "decay_limit", limit, want):
            close("decay_limit", limit, want, "Linearise about the background density.")
        slips = {"That is the rate in the limit.": want}
        want *= (np.sin(1.5 * spacing) / (1.5 * spacing)) ** 2
        if not self._carried(diffusivity, "decay_lattice", lattice, want):
            hint = "Take the second difference of cos 3x."
            close("decay_lattice", lattice, want, hint, slips=slips)
