"""The rules of case II. The lattice, the PDE and the theory all ask them here."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _grids
from .._scaling import Diluted, Multiplied
from .._types import Floats, Interval, Rule
from ._laws import PowerLaw


@dataclass(frozen=True)
class _Bump:
    """height × exp(−steepness (x − centre)²), strictly between two cut-offs, at every y."""

    height: float
    steepness: float
    centre: float
    low: float = -np.inf
    high: float = np.inf

    def __call__(self, x: ArrayLike, y: object = None) -> Floats:
        x = _checks.array("x", x)
        with np.errstate(under="ignore"):
            bump = self.height * np.exp(-self.steepness * (x - self.centre) ** 2)
        return np.where((self.low < x) & (x < self.high), bump, 0.0)

    def __repr__(self) -> str:
        cut = f" on {self.low:g} < x < {self.high:g}" if np.isfinite(self.low) else ""
        offset = f"(x - {self.centre:g})" if self.centre else "x"
        return f"<{self.height:g} exp(-{self.steepness:g} {offset}^2){cut}>"


@dataclass(frozen=True, kw_only=True)
class Model:
    """Healthy and cancer cells that move down the gradient of their common pressure.

    Their densities obey, in the continuum limit, with p = Π(ρ_H + ρ_C),

        ∂ρ_H/∂t = μ_H ∂/∂x(ρ_H ∂p/∂x),    ∂ρ_C/∂t = μ_C ∂/∂x(ρ_C ∂p/∂x) + G(p) ρ_C.

    The defaults are those of the paper's Figure 4. A model is frozen: vary it with
    `dataclasses.replace`.

    Parameters
    ----------
    mobility_healthy, mobility_cancer
        μ_H and μ_C. On the paper's lattice, its ν = 0.1 is μ = 1e-10.
    homeostatic_pressure
        P, at which cancer cells divide as often as they die.
    pressure_law
        Π: a `PowerLaw`, `PackingLaw` or `ThresholdLaw`, or any function of the total density
        that starts at 0 and never falls.
    growth
        Your own G, a decreasing function of pressure. Set `homeostatic_pressure` to its zero.
        The default is the paper's, arctan(θ(P − p))/2π.
    growth_steepness
        θ in the default G. It is an inverse pressure, so rescale it along with P.
    initial_healthy, initial_cancer
        The densities at t = 0, as functions of x, or of x and y in a plane.
    domain
        The ends of the tissue, (low, high); or two such pairs, for x and y, to make it a plane.
        No cell crosses an edge.
    """

    mobility_healthy: float = 2e-10
    mobility_cancer: float = 1e-10
    homeostatic_pressure: float = 5e9
    pressure_law: Rule = PowerLaw()  # noqa: RUF009 (frozen)
    growth: Rule | None = None
    growth_steepness: float = 4e-5
    initial_healthy: Rule = _Bump(2.5e4, 6e-3, 14, 13, 29)
    initial_cancer: Rule = _Bump(1.25e4, 6e-2, 0)
    domain: Interval | tuple[Interval, Interval] = (0.0, 100.0)

    def __init_subclass__(cls) -> None:
        _checks.no_overrides(cls, Model, "pass pressure_law or growth")

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.non_negative, "mobility_healthy", "mobility_cancer")
        _checks.fields(self, _checks.positive, "homeostatic_pressure", "growth_steepness")
        _checks.fields(self, _checked_domain, "domain")
        _checks.function("pressure_law", self.pressure_law, "PowerLaw(exponent=2, scale=1.5)")
        for name in INITIAL_DATA:
            _checks.function(name, getattr(self, name), "lambda x: 1e4 * (x < 5)")
        if self.growth is not None:
            _checks.function("growth", self.growth, "lambda p: 0.25 * (1 - p / 5e9)")
        if (empty := self.pressure(0)) != 0:
            raise ValueError(f"pressure_law(0) returned {empty:g}; use a law that starts at 0.")

    def scaled(self, factor: float) -> "Model":
        """The same tissue with Ω = `factor` times the cells, and the pressure law Π(ρ/Ω).

        The PDE's densities are Ω times the old ones, and only the lattice can tell the difference.
        """
        factor = _checks.positive("factor", factor)
        return replace(
            self,
            pressure_law=Diluted(self.pressure_law, factor),
            initial_healthy=Multiplied(self.initial_healthy, factor),
            initial_cancer=Multiplied(self.initial_cancer, factor),
        )

    def pressure(self, density: ArrayLike) -> Floats:
        """Π(ρ), the pressure at each total density."""
        density = _checks.array("density", density, signed=False)
        return _checks.evaluate("pressure_law", self.pressure_law, density)

    def density_at(self, pressure: ArrayLike) -> Floats:
        """Π⁻¹(p), the total density at each pressure: in closed form if the law has `inverse`."""
        pressure = _checks.array("pressure", pressure, signed=False)
        inverse = getattr(self.pressure_law, "inverse", self._invert_pressure)
        return _checks.evaluate("pressure_law.inverse", inverse, pressure)

    def _invert_pressure(self, pressure: float) -> float:
        from scipy.optimize import brentq

        if float(pressure) == 0:
            return 0.0
        low, high, undefined = 0.0, 1e-30, np.inf
        for _ in range(300):
            try:
                if self.pressure(high) >= pressure:
                    break
                low = high
            except ValueError:  # beyond close packing
                undefined = high
            high = min(10 * low + high * (low == 0) / 2, (low + undefined) / 2)
        else:
            raise ValueError("pressure_law never reaches this pressure")
        return float(brentq(lambda rho: self.pressure(rho) - pressure, low, high, xtol=1e-300))

    def growth_rate(self, pressure: ArrayLike) -> Floats:
        """G(p), the net division rate of cancer cells at each pressure."""
        pressure = _checks.array("pressure", pressure, signed=False)
        if self.growth is not None:
            return _checks.evaluate("growth", self.growth, pressure, signed=True)
        relief = self.growth_steepness * (self.homeostatic_pressure - pressure)
        return np.arctan(relief) / (2 * np.pi)

    @property
    def homeostatic_density(self) -> float:
        """Π⁻¹(P), the density of the tumour's interior."""
        return float(self.density_at(self.homeostatic_pressure))

    @property
    def healthy_size(self) -> float:
        """The number of healthy cells, which never changes."""
        return _grids.mass("initial_healthy", self.initial_healthy, *box(self), fineness=10)


INITIAL_DATA = ("initial_healthy", "initial_cancer")  # the order of the rows of every state


def _checked_domain(name: str, domain: Any) -> Any:
    sides = list(domain) if np.iterable(domain) else []
    if len(sides) == 2 and all(map(np.iterable, sides)):
        return tuple(_checks.interval(f"{name}[{axis}]", sides[axis]) for axis in range(2))
    return _checks.interval(name, domain)


def box(model: Model) -> list[Interval]:
    """The domain's interval along each axis."""
    return [(low, high) for low, high in np.reshape(model.domain, (-1, 2)).tolist()]


def line(model: Model, feature: str) -> Interval:
    """The domain, for a feature that exists in one dimension alone."""
    if len(box(model)) > 1:
        raise ValueError(
            f"{feature} is for one dimension, but domain={model.domain}; "
            f"use domain={box(model)[0]}."
        )
    return box(model)[0]


def mobilities(model: Model) -> Floats:
    return np.array([model.mobility_healthy, model.mobility_cancer])


def tabulate(model: Model, densities: Floats) -> tuple[Floats, Floats]:
    """Pressure and growth at increasing densities: how compiled code follows any Π and G."""
    pressure = model.pressure(densities)
    for at in np.flatnonzero(np.diff(pressure) < -1e-12 * pressure[1:])[:1]:
        raise ValueError(
            f"pressure_law falls as the density rises past {densities[at]:g}; "
            "use an increasing law, such as PowerLaw(exponent=2, scale=1.5)."
        )
    return pressure, model.growth_rate(pressure)


def stable_step(model: Model, spacing: float, top: float) -> float:
    """The longest explicit step that keeps densities up to `top` positive and free of wiggles.

    In a plane, the inverse square of `spacing` is the sum of those along x and y.
    """
    densities = np.linspace(0, top, 1025)
    pressure, growth = tabulate(model, densities)
    stiffness = (np.arange(1, densities.size) * np.diff(pressure)).max()  # the largest ρΠ′(ρ)
    transport = 2 * mobilities(model).max() * max(stiffness, pressure[-1]) / spacing**2
    return 1 / float(max(transport, np.abs(growth).max(), 1e-300))


def densest(model: Model, present: float) -> float:
    """The highest total density that a run should meet, given the highest that it has now."""
    try:
        return max(present, model.homeostatic_density)
    except ValueError:  # a law that never reaches P
        return present


def check_model(model: Model) -> None:
    _checks.instance("model", model, Model, "invasion.Model()")
