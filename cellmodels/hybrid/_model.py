"""The rules of the hybrid model, in seconds, centimetres and grams."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks, evolution
from .._types import Floats, Rule
from ..evolution import _dosing


@dataclass(frozen=True, kw_only=True)
class Substance:
    """Oxygen or a drug, whose concentration s obeys ∂s/∂t = D ∂²s/∂x² − δs − Qρ s/(K + s).

    Parameters
    ----------
    diffusion
        D.
    decay
        δ, the rate of its loss to everything but the cancer cells.
    uptake
        Q, the most that one cell consumes in unit time.
    half_saturation
        K, the concentration at which both the uptake and the effect are half their greatest.
    effect
        The greatest rate of division that it allows (oxygen), or of death that it causes (drug).
    """

    diffusion: float
    decay: float
    uptake: float
    half_saturation: float
    effect: float

    def __post_init__(self) -> None:
        _checks.fields(self, _checks.positive, "diffusion", "half_saturation")
        _checks.fields(self, _checks.non_negative, "decay", "uptake", "effect")

    def _rate(self, concentration: Any) -> Any:
        return self.effect * concentration / (self.half_saturation + concentration)


OXYGEN = Substance(diffusion=2e-5, decay=0.3, uptake=2e-16, half_saturation=1.5e-7, effect=1e-4)
DRUG = Substance(diffusion=2e-6, decay=0.1, uptake=7e-16, half_saturation=1e-6, effect=1.8e-4)
START = evolution.Gaussian(size=1e8, mean=0.5, variance=0.1)


@dataclass(frozen=True, kw_only=True)
class Model:
    """Cancer cells at a distance x from a vessel, with a phenotype y, that stay where they are.

    With s the oxygen, c the drug and ρ the cells in unit volume at x, their fitness is

        R = φ(1 − (1 − y)²) + f(s)(1 − y²) − k(c)(1 − y)² − ζρ.

    So y = 0 thrives on oxygen, while y = 1 does without it and resists the drug. R and its
    constants are those of Villa, Chaplain and Lorenzi (2021). The supply, transport and uptake
    are this package's own choices, for illustration.

    Parameters
    ----------
    dose
        The drug's concentration at the vessel: a number, a `Schedule`, or a function of t.
    vessel_oxygen
        The oxygen's concentration at the vessel.
    oxygen, drug
        How each spreads and acts. Their effects are f(s) and k(c).
    hypoxic_rate
        φ, the highest rate of division without oxygen.
    competition
        ζ.
    variation_rate
        β.
    initial
        The density over phenotypes at every x, in cells per unit volume. The oxygen starts in
        balance with those cells, and the drug at zero.
    depth
        How far the tissue reaches from the vessel. Nothing crosses its far side.
    domain
        The lowest and highest phenotype.
    """

    dose: _dosing.Dose = 0.0
    vessel_oxygen: float = 6.4e-7
    oxygen: Substance = OXYGEN
    drug: Substance = DRUG
    hypoxic_rate: float = 1e-5
    competition: float = 2e-13
    variation_rate: float = 1e-6
    initial: Rule = START
    depth: float = 0.04
    domain: tuple[float, float] = (-3.0, 4.0)

    def __init_subclass__(cls) -> None:
        _checks.no_overrides(cls, Model, "change its parameters instead")

    def __post_init__(self) -> None:
        rates = ("vessel_oxygen", "hypoxic_rate", "competition", "variation_rate")
        _checks.fields(self, _checks.non_negative, *rates)
        _checks.fields(self, _checks.positive, "depth")
        _checks.fields(self, _checks.interval, "domain")
        _checks.fields(self, _dosing.checked, "dose")
        if isinstance(self.dose, evolution.Adaptive):
            raise TypeError(f"dose={self.dose!r} has no one size to watch here; use a Schedule.")
        for name in ("oxygen", "drug"):
            example = f"dataclasses.replace(Model().{name}, decay=0.2)"
            _checks.instance(name, getattr(self, name), Substance, example)
        self.local(0, 0)  # checks the initial data

    def local(self, oxygen: float, drug: float) -> evolution.Model:
        """The model of case I that the cells obey where the concentrations are these.

        R = (φ + f) − f y² − (φ + k)(1 − y)² − ζρ: scarce oxygen acts like a small dose.
        """
        division, selection, dose = coefficients(
            self, _checks.non_negative("oxygen", oxygen), _checks.non_negative("drug", drug)
        )
        return evolution.Model(
            division_rate=division,
            selection=selection,
            dose=dose,
            competition=self.competition,
            variation_rate=self.variation_rate,
            initial=self.initial,
            domain=self.domain,
        )


def coefficients(model: Model, oxygen: Any, drug: Any) -> tuple[Any, Any, Any]:
    """Case I's γ, η and dose, at concentrations that may be arrays."""
    breathing, killing = model.oxygen._rate(oxygen), model.drug._rate(drug)
    return model.hypoxic_rate + breathing, breathing, model.hypoxic_rate + killing


class Rates:
    """Case I's b and κ for every slab at once. Both are linear in its coefficients."""

    def __init__(self, model: Model, y: Floats) -> None:
        unit = evolution.Model(division_rate=0, selection=1)
        self.model, self.cost, self.kill = model, unit.net_division_rate(y), unit.kill_rate(y, 1)

    def __call__(self, oxygen: Floats, drug: Floats) -> tuple[Floats, Floats]:
        division, selection, dose = coefficients(self.model, oxygen[:, None], drug[:, None])
        return division + selection * self.cost, dose * self.kill

    def fastest(self) -> Floats:
        """At each phenotype, a bound on |b| + κ, whatever the concentrations."""
        division, selection, dose = coefficients(self.model, 1e200, 1e200)
        return np.asarray(division - selection * self.cost + dose * self.kill)


def check_model(model: Model) -> None:
    _checks.instance("model", model, Model, "hybrid.Model()")
