"""The travelling wave of case II, in which a tumour pushes a band of healthy cells before it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Floats
from ._model import Model, box, check_model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The shot follows ξ = log((P − p)/p), which resolves both p → P far behind and p → 0 at a tip.
FAR_BEHIND, TAIL, TIP = -16.0, 7.0, 18.0


@dataclass(frozen=True, kw_only=True, eq=False)
class TravellingWave:
    """A wave in z = x − σt, with cancer on z < 0 and healthy cells on 0 ≤ z < ℓ.

    Attributes
    ----------
    speed
        σ.
    width
        ℓ, the width of the healthy band.
    interface_pressure
        p(0).
    kink
        p′(0⁺) − p′(0⁻), which is σ/μ_C − σ/μ_H if there is a healthy band.
    healthy_size
        The number of cells in the band.
    model
    """

    speed: float
    width: float
    interface_pressure: float
    kink: float
    healthy_size: float
    model: Model = field(repr=False)
    _behind: Callable[[Floats], Floats] = field(repr=False)

    def pressure(self, z: ArrayLike) -> Floats:
        """p(z), shaped like `z`."""
        z = _checks.array("z", z)
        ahead = self.interface_pressure * np.maximum(1 - z / self.width, 0) if self.width else 0.0
        return np.where(z < 0, self._behind(np.minimum(z, 0)), ahead)

    def cancer(self, z: ArrayLike) -> Floats:
        """ρ_C(z), shaped like `z`."""
        return np.where(np.less(z, 0), self.model.density_at(self.pressure(z)), 0.0)

    def healthy(self, z: ArrayLike) -> Floats:
        """ρ_H(z), shaped like `z`."""
        return np.where(np.less(z, 0), 0.0, self.model.density_at(self.pressure(z)))

    def plot(
        self, ax: "Axes | None" = None, *, quantity: str = "density", at: float = 0, **style: Any
    ) -> "Axes":
        """Draw the "density" or "pressure", with the interface at x = `at`. Returns the axes."""
        from ..plots._invasion import draw_wave

        return draw_wave(self, ax, quantity, at, style)


def travelling_wave(model: Model, *, healthy_size: float | None = None) -> TravellingWave:
    """The wave in which the two kinds of cell stay apart, found by shooting.

    Across the healthy band every cell moves at the wave's speed, so p = σ(ℓ − z)/μ_H. Behind
    it the pressure rises to P, and only one σ lets the cancer cells at the interface keep up.
    The wave exists for any mobilities, but runs settle on it only if μ_H > μ_C.

    Parameters
    ----------
    model
        A `Model` of this subpackage.
    healthy_size
        The number of healthy cells ahead of the tumour; by default, all of the model's.
        In a plane the wave is a flat front, and this is the number for each unit of y.
        With 0, this is the front of a tumour that grows into empty space.

    Examples
    --------
    >>> round(travelling_wave(Model()).speed, 4)
    0.1239
    """
    from scipy.integrate import quad
    from scipy.optimize import brentq

    check_model(model)
    breadth = math.prod(high - low for low, high in box(model)[1:])
    mass = model.healthy_size / breadth if healthy_size is None else healthy_size
    mass = _checks.non_negative("healthy_size", mass)
    shot = _Shot(model)
    if mass > 0:
        _checks.positive("mobility_healthy", model.mobility_healthy)

    def band_speed(end: float) -> float:
        """The σ at which the band holds all its cells, if the interface is at ξ = `end`."""
        interface = shot.pressure(end)
        mean_density = quad(lambda s: model.density_at(s * interface), 0, 1, epsabs=0)[0]
        return float(model.mobility_healthy * interface * mean_density / mass)

    def band_excess(end: float) -> float:
        return shot.excess(band_speed(end), end)

    if mass == 0 or band_speed(TIP) > shot.fastest or band_excess(TIP) > 0:  # no band to speak of
        end = TIP
        speed = shot.fastest * brentq(lambda share: shot.excess(share * shot.fastest, TIP), 1e-6, 1)
    else:
        end = FAR_BEHIND + 2  # a heavy enough band holds the interface at P, to one part in 1e6
        if band_excess(end) > 0:
            end = brentq(band_excess, end, TIP, xtol=1e-10)
        speed = band_speed(end)
    interface = shot.pressure(end) if mass else 0.0
    slope_ahead = -speed / model.mobility_healthy if mass else 0.0
    return TravellingWave(
        speed=speed,
        width=-interface / slope_ahead if mass else 0.0,
        interface_pressure=interface,
        kink=slope_ahead + speed / model.mobility_cancer,
        healthy_size=mass,
        model=model,
        _behind=shot.profile(speed, end),
    )


class _Shot:
    """Integrates the tumour's part of the wave forwards, from its resting interior.

    With v = −μ_C p′ the velocity of the cells, the wave equation is (ρ(v − σ))′ = Gρ.
    So W = ρ(v − σ) + σρ_P, the births behind z, grows at the rate Gρ.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.top = model, model.homeostatic_pressure
        self.mobility = _checks.positive("mobility_cancer", model.mobility_cancer)
        rates = model.growth_rate(np.linspace(0, self.top, 1001))
        if rates[:-1].min() <= 0 or abs(rates[-1]) > 1e-9 * rates.max():
            raise ValueError(
                f"A travelling wave needs growth that is positive below homeostatic_pressure="
                f"{self.top:g} and zero there, but it runs from {rates[0]:g} to {rates[-1]:g}; "
                "set homeostatic_pressure to the first zero of growth."
            )
        self.top_density = model.homeostatic_density
        self.fastest = 10 * math.sqrt(self.mobility * self.top * rates.max())  # a safe bound on σ

    def pressure(self, xi: float) -> float:
        return self.top / (1 + math.exp(xi))

    def velocity(self, speed: float, density: Any, births: Any) -> Any:
        return (births - speed * (self.top_density - density)) / density

    def fire(self, speed: float, end: float) -> Any:
        from scipy.integrate import solve_ivp

        def slope(xi: float, state: Floats) -> list[float]:
            pressure = self.pressure(xi)
            density = float(self.model.density_at(pressure))
            velocity = max(self.velocity(speed, density, state[0]), 1e-14 * self.fastest)
            dz = self.mobility * pressure / (1 + math.exp(-xi)) / velocity
            return [float(self.model.growth_rate(pressure)) * density * dz, dz]

        def stalled(xi: float, state: Floats) -> float:
            """Too fast a shot ends in a tail of all but motionless cells, where v is all noise."""
            density = self.model.density_at(self.pressure(xi))
            return float(max(self.velocity(speed, density, state[0]) / speed - 1e-3, TAIL - xi))

        stalled.terminal = True  # type: ignore[attr-defined]
        # Start on the saddle's unstable direction, where P − p and v grow as exp(kz).
        pressure = self.pressure(FAR_BEHIND)
        density, growth = float(self.model.density_at(pressure)), self.model.growth_rate(pressure)
        lag = speed * (self.top_density - density) / density
        velocity = math.sqrt(lag**2 / 4 + self.mobility * (self.top - pressure) * growth) - lag / 2
        scales = [self.top_density * self.fastest, 1e4 * self.mobility * self.top / self.fastest]
        options = {"rtol": 1e-9, "atol": 1e-14 * np.array(scales), "dense_output": True}
        start = [density * (velocity + lag), 0.0]
        path = solve_ivp(slope, (FAR_BEHIND, end), start, method="LSODA", events=stalled, **options)
        if not path.success:
            raise RuntimeError(
                f"Shooting failed at speed {speed:g} ({path.message}); "
                "use a pressure_law and a growth without jumps."
            )
        return path

    def excess(self, speed: float, end: float) -> float:
        """Positive if the wave outruns the cells at the interface; between −1 and 1."""
        if speed >= self.fastest:
            return 1.0
        path = self.fire(speed, end)
        density = self.model.density_at(self.pressure(path.t[-1]))
        velocity = float(self.velocity(speed, density, path.y[0, -1]))
        return (speed - velocity) / (speed + abs(velocity))

    def profile(self, speed: float, end: float) -> Callable[[Floats], Floats]:
        from scipy.interpolate import PchipInterpolator

        path = self.fire(speed, end)
        xi = np.linspace(FAR_BEHIND, path.t[-1], 4000)
        z = path.sol(xi)[1]
        rising = np.append(True, np.diff(np.maximum.accumulate(z)) > 0)
        z = z[rising] - z[-1]
        curve = PchipInterpolator(z, self.top / (1 + np.exp(xi[rising])))
        deficit = self.top - self.pressure(FAR_BEHIND)
        decay = -float(curve(z[0], 1)) / deficit

        def pressure(at: Floats) -> Floats:
            with np.errstate(under="ignore"):
                interior = self.top - deficit * np.exp(decay * np.minimum(at - z[0], 0))
            return np.asarray(np.where(at < z[0], interior, curve(np.clip(at, z[0], z[-1]))))

        return pressure
