"""Upwind finite volumes for case II, with transport and growth split."""

import math
from dataclasses import dataclass

import numpy as np

from .. import _checks, _compiling, _stepping
from .._types import Floats
from ._model import Model, densest, mobilities, stable_step, tabulate

TABLE_SIZE = 2**15  # linear interpolation then gives a power law to about 1e-9
HEADROOM = 0.05  # a step and its tables serve until the highest density has risen by this share
LARGEST_GROWTH_PER_STEP = 2e-3  # Euler's error in a growth rate G is G × step / 2
NEGLIGIBLE = 1e-100  # of the highest density: less is dropped before it turns subnormal and slow


def lines(values: Floats) -> Floats:
    """The intercept and slope of the line that joins each two neighbouring values."""
    slopes = np.diff(values)
    return np.column_stack([values[:-1] - slopes * np.arange(slopes.size), slopes])


def half_slopes(densities: Floats) -> Floats:
    """From each centre to its next edge along the last axis, by the monotonised central limiter."""
    jumps = np.diff(densities, prepend=densities[..., :1], append=densities[..., -1:])
    behind, ahead = jumps[..., :-1], jumps[..., 1:]
    lowest = np.minimum(np.maximum(behind, ahead), 0)
    highest = np.maximum(np.minimum(behind, ahead), 0)
    return np.clip((behind + ahead) / 4, lowest, highest)


def transport(densities: Floats, pressure: Floats, factors: Floats, sloped: bool) -> None:
    """Move cells across each edge, taking their density from the side that they leave.

    `factors` holds μΔt/h², for each kind and axis.
    """
    before = densities.copy()
    for (kind, axis), factor in np.ndenumerate(factors):
        density, fall = before[kind].swapaxes(axis, -1), -np.diff(pressure.swapaxes(axis, -1))
        slopes = half_slopes(density) if sloped else 0.0
        upwind = np.where(fall > 0, (density + slopes)[..., :-1], (density - slopes)[..., 1:])
        densities[kind] -= np.diff(factor * fall * upwind, prepend=0, append=0).swapaxes(axis, -1)


def grow(densities: Floats, gain: Floats, rest: float) -> None:
    """An Euler step of growth that does not carry the total density across `rest`."""
    gap = rest - densities.sum(axis=0)
    change = gain * densities[1]
    densities[1] += np.where(gap > 0, np.minimum(change, gap), np.maximum(change, gap))


@dataclass
class Volumes:
    """One run: its densities (healthy, then cancer), and the step that suits them."""

    model: Model
    densities: Floats
    widths: Floats
    method: str
    forced_step: float | None

    def __post_init__(self) -> None:
        self.floor = self.ceiling = 0.0
        self.width = float(np.sum(self.widths**-2.0) ** -0.5)  # what sets the stable step

    def prepare(self, peak: float, share: float) -> None:
        """Tabulate Π and G up to a little above the highest density, and find where G is zero."""
        from scipy.optimize import brentq

        def growth(density: float) -> float:
            return float(self.model.growth_rate(self.model.pressure(density)))

        # In a stiff tissue a little more density is far more pressure, and a far shorter step.
        rises = share * HEADROOM / 2 ** np.arange(7)
        bearable = (1 + 2.2 * HEADROOM) * self.model.pressure(peak)
        mild = self.model.pressure(peak * (1 + rises)) <= bearable
        rise = rises[mild.argmax() if mild.any() else -1]
        self.floor, self.ceiling = peak * (1 - rise), peak * (1 + rise + 1e-12)
        self.spacing, self.rest = self.ceiling / TABLE_SIZE, math.inf
        if growth(0) > 0 >= growth(self.ceiling):
            self.rest = brentq(growth, 0, self.ceiling, xtol=1e-300)
            # G may be almost a step, so its zero must be an entry of the table.
            self.spacing = self.rest / math.ceil(self.rest / self.spacing)
        entries = np.arange(math.ceil(self.ceiling / self.spacing) + 1, dtype=np.float64)
        pressures, rates = tabulate(self.model, self.spacing * entries)
        self.tables = lines(pressures), lines(rates), self.spacing
        self.fastest = np.abs(rates).max()

    def longest_step(self, peak: float, now: float) -> float:
        if self.forced_step is None:
            accurate = LARGEST_GROWTH_PER_STEP / max(self.fastest, 1e-300)
            return min(0.9 * stable_step(self.model, self.width, self.ceiling), accurate)
        limit = stable_step(self.model, self.width, peak)
        if self.forced_step > limit:
            safe = 0.9 * stable_step(self.model, self.width, densest(self.model, peak))
            raise ValueError(
                f"step={self.forced_step:g} is unstable on {self.densities.shape[1]} points: at "
                f"t={now:g} the limit is {limit:.3g}; try step={_checks.round_down(safe):g}, "
                "or leave it out."
            )
        return self.forced_step

    def advance(self, now: float, stop: float) -> float:
        peak = float(self.densities.sum(axis=0).max())
        if peak == 0:
            return stop
        if not self.floor <= peak < self.ceiling:
            _checks.as_far_as_defined(lambda share: self.prepare(peak, share))
            self.longest = self.longest_step(peak, now)
        most = _stepping.steps_per_call(self.densities[0].size)
        steps, step, then = _stepping.equal_steps(now, stop, self.longest, most)
        factors = np.outer(mobilities(self.model), step / self.widths**2)
        rest = math.inf if self.method == "paper" else self.rest
        rules = (factors, self.method != "upwind", rest, self.ceiling, NEGLIGIBLE * peak)
        if _compiling.available():
            from ._volume_kernels import flow, flow_in_plane

            flat, row = self.densities.reshape(2, -1), self.densities.shape[-1]
            arguments = (steps, step, *rules, *self.tables, np.zeros((4, flat.shape[1] + row)))
            taken = (
                flow(flat, *arguments)
                if self.widths.size == 1
                else flow_in_plane(flat, row, *arguments)
            )
        else:
            taken = self.flow(steps, step, *rules)
        return then if taken == steps else now + taken * step

    def flow(
        self,
        steps: int,
        step: float,
        factors: Floats,
        sloped: bool,
        rest: float,
        ceiling: float,
        negligible: float,
    ) -> int:
        """Take up to `steps` steps in NumPy, stopping once a density reaches `ceiling`."""
        densities, model = self.densities, self.model
        for taken in range(1, steps + 1):
            densities[densities < negligible] = 0
            transport(densities, model.pressure(densities.sum(axis=0)), factors, sloped)
            grow(densities, step * model.growth_rate(model.pressure(densities.sum(axis=0))), rest)
            if densities.sum(axis=0).max() >= ceiling:
                return taken
        return steps
