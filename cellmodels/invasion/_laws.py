"""Pressure laws Π. Call one with densities; any increasing function will do as well."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats


@dataclass(frozen=True, kw_only=True)
class PowerLaw:
    """The pressure law Π(ρ) = Kρ^γ.

    Parameters
    ----------
    exponent
        γ, the stiffness of the tissue.
    scale
        K, whose value in the paper is (γ + 1)/γ at γ = 2.
    """

    exponent: float = 2.0
    scale: float = 1.5

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "exponent", "scale")

    def __call__(self, density: ArrayLike) -> Floats:
        """The pressure at each density."""
        return self.scale * _checks.array("density", density, signed=False) ** self.exponent

    def inverse(self, pressure: ArrayLike) -> Floats:
        """The density that exerts each pressure."""
        pressure = _checks.array("pressure", pressure, signed=False)
        return (pressure / self.scale) ** (1 / self.exponent)


@dataclass(frozen=True, kw_only=True)
class PackingLaw:
    """The pressure law Π(ρ) = Kρ/(ρ_max − ρ), which blows up at close packing.

    Parameters
    ----------
    limit
        ρ_max, the density of close packing.
    scale
        K, the pressure at half that density.
    """

    limit: float
    scale: float

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "limit", "scale")

    def __call__(self, density: ArrayLike) -> Floats:
        """The pressure at each density."""
        density = _checks.array("density", density, signed=False)
        if density.max(initial=0) >= self.limit:
            raise _checks.OutOfRangeError(
                f"A density of {density.max():g} is at or beyond close packing, "
                f"limit={self.limit:g}; use sparser initial data, a shorter step, "
                "or more cells to a site."
            )
        return self.scale * density / (self.limit - density)

    def inverse(self, pressure: ArrayLike) -> Floats:
        """The density that exerts each pressure."""
        pressure = _checks.array("pressure", pressure, signed=False)
        return self.limit * pressure / (self.scale + pressure)


@dataclass(frozen=True, kw_only=True)
class ThresholdLaw:
    """The pressure law Π(ρ) = K(ρ − ρ*)₊: cells feel nothing until they touch.

    Parameters
    ----------
    threshold
        ρ*, the density at which they touch.
    scale
        K, the stiffness from there on.
    """

    threshold: float
    scale: float

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.non_negative, "threshold")
        _checks.fields(self, _checks.positive, "scale")

    def __call__(self, density: ArrayLike) -> Floats:
        """The pressure at each density."""
        density = _checks.array("density", density, signed=False)
        return self.scale * np.maximum(density - self.threshold, 0)

    def inverse(self, pressure: ArrayLike) -> Floats:
        """The least density that exerts each pressure."""
        pressure = _checks.array("pressure", pressure, signed=False)
        return np.where(pressure > 0, self.threshold + pressure / self.scale, 0.0)
