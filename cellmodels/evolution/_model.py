"""The rules of case I. The solvers ask them here, and the theory is for their usual form."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._scaling import Diluted, Multiplied
from .._types import Floats, Rule
from . import _dosing


@dataclass(frozen=True, kw_only=True)
class Gaussian:
    """A bell-shaped density over phenotypes. The default is the paper's initial population.

    Parameters
    ----------
    size
        ρ, the number of cells.
    mean
        μ, their mean phenotype.
    variance
        σ², the variance of their phenotypes.
    """

    # The paper writes this as 2.63e4 exp(-39 (y - 0.5)²).
    size: float = 2.63e4 * math.sqrt(math.pi / 39)
    mean: float = 0.5
    variance: float = 1 / 78

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.non_negative, "size")
        _checks.fields(self, _checks.finite, "mean")
        _checks.fields(self, _checks.positive, "variance")

    def density(self, y: ArrayLike) -> Floats:
        """n(y), shaped like `y`."""
        peak = self.size / math.sqrt(2 * math.pi * self.variance)
        with np.errstate(under="ignore"):
            return peak * np.exp(-((_checks.array("y", y) - self.mean) ** 2) / (2 * self.variance))

    __call__ = density


@dataclass(frozen=True, kw_only=True)
class Model:
    """Cancer cells that vary in phenotype y, divide, compete, and are killed by a drug.

    Their density n(t, y) and number ρ(t) = ∫n dy obey, in the continuum limit,

        ∂n/∂t = β ∂²n/∂y² − V ∂n/∂y + R n,    R = b(y) − d(ρ) − κ(y, c(t)).

    The defaults are the paper's. A model is frozen: vary it with `dataclasses.replace`.

    Parameters
    ----------
    division_rate
        γ in b(y) = γ − ηy², the net division rate of the fastest cells.
    selection
        η in b(y), the strength of selection without the drug.
    competition
        ζ in d(ρ) = ζρ, the death rate that each cell imposes on every other.
    variation_rate
        β, the rate of heritable variation.
    dose
        c in κ(y, c) = c(1 − y)²: a number, a `Schedule`, `Adaptive` feedback, or a function
        of t. Declare jumps with a `Schedule`: a solver can miss a function's pulse if it
        lasts less than 1/2000 of the run.
    stress_drift
        The drug biases variation, giving the drift V = `stress_drift` × c towards higher y.
        The paper has none.
    initial
        n(0, y): a `Gaussian`, or any function of y.
    domain
        The lowest and highest phenotype. No cell crosses either.
    division_law, competition_law, kill_law
        Your own b(y), d(ρ) and κ(y, c). The first replaces `division_rate` and `selection`,
        the second `competition`. Functions that take arrays run fastest.
    """

    division_rate: float = 0.6
    selection: float = 0.3
    competition: float = 6e-5
    variation_rate: float = 5e-3
    dose: _dosing.Dose = 0.0
    stress_drift: float = 0.0
    initial: Rule = Gaussian()
    domain: tuple[float, float] = (-4.0, 4.0)
    division_law: Rule | None = None
    competition_law: Rule | None = None
    kill_law: Rule | None = None

    def __init_subclass__(cls) -> None:
        _checks.no_overrides(cls, Model, "pass division_law, competition_law or kill_law")

    def __post_init__(self) -> None:
        rates = ("division_rate", "selection", "competition", "variation_rate")
        _checks.fields(self, _checks.non_negative, *rates)
        _checks.fields(self, _checks.interval, "domain")
        _checks.fields(self, _checks.finite, "stress_drift")
        _checks.fields(self, _dosing.checked, "dose")
        _checks.function("initial", self.initial, "Gaussian(size=1000, mean=0, variance=0.1)")
        for name, example in _EXAMPLE_LAWS.items():
            if getattr(self, name) is not None:
                _checks.function(name, getattr(self, name), example)

    def scaled(self, factor: float) -> "Model":
        """The same tumour with Ω = `factor` times the cells, each competing 1/Ω as hard.

        The PDE's solution is Ω times the old one, and only the lattice can tell the difference.
        The sizes that switch an `Adaptive` dose are multiplied too.
        """
        factor = _checks.positive("factor", factor)
        initial, dose, law = self.initial, self.dose, self.competition_law
        if isinstance(dose, _dosing.Adaptive):
            dose = replace(dose, start_at=factor * dose.start_at, stop_at=factor * dose.stop_at)
        if isinstance(initial, Gaussian):  # which it must stay, for the theory
            initial = replace(initial, size=factor * initial.size)
        else:
            initial = Multiplied(initial, factor)
        crowding = None if law is None else Diluted(law, factor)
        competition = self.competition / factor
        return replace(
            self, initial=initial, dose=dose, competition=competition, competition_law=crowding
        )

    def dose_at(self, t: ArrayLike) -> Floats:
        """c(t), shaped like `t`."""
        return _dosing.at(self.dose, _checks.array("t", t, signed=False))

    def net_division_rate(self, y: ArrayLike) -> Floats:
        """b(y): the rate of division, less that of natural death."""
        y = _checks.array("y", y)
        if self.division_law is None:
            return self.division_rate - self.selection * y**2
        return _checks.evaluate("division_law", self.division_law, y, signed=True)

    def competition_rate(self, size: ArrayLike) -> Floats:
        """d(ρ): the rate of death from competition in a population of this size."""
        size = _checks.array("size", size, signed=False)
        if self.competition_law is None:
            return self.competition * size
        return _checks.evaluate("competition_law", self.competition_law, size)

    def kill_rate(self, y: ArrayLike, dose: float) -> Floats:
        """κ(y, c): the rate of death from the drug."""
        y, dose = _checks.array("y", y), _checks.non_negative("dose", dose)
        if self.kill_law is None:
            return dose * (1 - y) ** 2
        return _checks.evaluate("kill_law", self.kill_law, y, dose)

    def fitness(self, y: ArrayLike, size: ArrayLike, dose: float) -> Floats:
        """R(y, ρ, c) = b(y) − d(ρ) − κ(y, c)."""
        return self.net_division_rate(y) - self.competition_rate(size) - self.kill_rate(y, dose)

    def drift(self, dose: float) -> float:
        """V(c): the mean velocity with which stress carries a cell's phenotype."""
        return self.stress_drift * _checks.non_negative("dose", dose)

    def left_probability(self, spacing: float, dose: float) -> float:
        """(1 − ε)/2, with the bias ε = Vχ/(2β): the chance that a cell which varies goes left."""
        drift, spacing = self.drift(dose), _checks.positive("spacing", spacing)
        if abs(drift) * spacing > 2 * self.variation_rate * (1 + 1e-12):
            remedy = "a variation_rate above 0"
            if self.variation_rate:
                remedy = f"spacing={_checks.round_down(2 * self.variation_rate / abs(drift)):g}"
            raise ValueError(
                f"stress_drift={self.stress_drift:g} at dose {dose:g} needs a probability above 1 "
                f"of varying one way, with spacing={spacing:g}; try {remedy}."
            )
        bias = drift * spacing / (4 * self.variation_rate) if drift else 0.0
        return min(max(0.5 - bias, 0.0), 1.0)  # a full bias may come out a rounding error beyond

    def variation_probability(self, spacing: float, step: float) -> float:
        """λ = 2βτ/χ²: the chance that a cell changes phenotype in one lattice step."""
        spacing, step = _checks.positive("spacing", spacing), _checks.positive("step", step)
        chance = 2 * self.variation_rate * step / spacing**2
        # λ = 1 may come out a rounding error above.
        return 1.0 if 1 < chance < 1 + 1e-12 else chance


_EXAMPLE_LAWS = {
    "division_law": "lambda y: 0.6 - 0.3 * y**2",
    "competition_law": "lambda size: 6e-5 * size",
    "kill_law": "lambda y, dose: dose * (1 - y)**2",
}


def own_laws(model: Model) -> list[str]:
    """The names of the laws that the reader has replaced."""
    return [name for name in _EXAMPLE_LAWS if getattr(model, name) is not None]


def check_model(model: Model) -> None:
    _checks.instance("model", model, Model, "evolution.Model()")
