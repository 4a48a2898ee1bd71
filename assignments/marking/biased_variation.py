"""Implement a rule: variation that prefers one direction, and a drug with a threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._checks import Floats, between, binomial, close, numbers, require

CELLS, REPEATS = 20_000, 1500
INDEPENDENT = "Each cell must draw for itself: do not round a mean or share a draw."


def _counts(name: str, rule: Callable[..., Any], counts: list[int], *rest: Any) -> Floats:
    after = numbers(f"The result of {name}", rule(np.array(counts), *rest), (len(counts),))
    require((after == after.round()).all(), f"{name} gave fractions of a cell. {INDEPENDENT}")
    require((after >= 0).all(), f"{name} gave a negative count.")
    return after


@dataclass(frozen=True)
class Marker:
    chance: float = between(0.2, 0.5)
    left_share: float = between(0.6, 0.8)
    spacing: float = between(0.02, 0.05)
    step: float = between(0.01, 0.03)
    dose: float = between(1.0, 3.0)
    threshold: float = between(0.3, 0.7)
    failure: float = between(0.1, 0.4)

    def vary(self, vary: Callable[..., Any]) -> None:
        rng = np.random.default_rng(0)
        for chance, share in (self.chance, self.left_share), (0.6, 0.25):
            after = _counts("vary", vary, [0, 0, CELLS, 0, 0], chance, share, rng)
            require(after.sum() == CELLS, "vary changed the number of cells.")
            require(after[0] == after[4] == 0, "A cell moved twice. Draw from the old counts.")
            slips = {
                "The second draw is compared with λ p_L, much as in the paper's misprint. "
                "The cell is already known to vary, so the threshold is p_L.": chance**2 * share,
                "The second draw is compared with λ/2, as in the paper's misprint. "
                "The threshold is p_L.": chance**2 / 2,
                "Left and right are swapped.": chance * (1 - share),
                "The bias is missing: p_L is not 1/2 here.": chance / 2,
                "That is half as many: look for a stray factor of 2.": chance * share / 2,
            }
            hint = "A cell goes left with probability λ p_L, and right with λ(1 − p_L)."
            binomial("cells went left", after[1], CELLS, chance * share, hint, slips)
            binomial("cells went right", after[3], CELLS, chance * (1 - share), hint)
        split = sum(_counts("vary", vary, [0, 2, 0], 0.5, 0.7, rng)[1] == 1 for _ in range(REPEATS))
        binomial("pairs left one cell behind", split, REPEATS, 0.5, INDEPENDENT)

    def ends(self, vary: Callable[..., Any]) -> None:
        start, rng = [CELLS, 0, 0, 0, CELLS], np.random.default_rng(1)
        after = _counts("vary", vary, start, self.chance, self.left_share, rng)
        hint = "A move off the lattice is abandoned: the cell stays where it is."
        require(after[:2].sum() == after[3:].sum() == CELLS, f"Cells were lost or wrapped. {hint}")
        left = self.chance * self.left_share
        binomial("cells left the first site", after[1], CELLS, self.chance - left, hint)
        binomial("cells left the last site", after[3], CELLS, left, hint)

    def fates(self, fates: Callable[..., Any]) -> None:
        y = np.linspace(-2, 2, 17)
        b = 0.6 - 0.3 * y**2
        for size, dose in (0, 0.0), (5000, self.dose):
            divides, dies = numbers("The result of fates", fates(y.copy(), size, dose), (2, y.size))
            others = 6e-5 * size + dose / (1 + np.exp(10 * (y - self.threshold)))
            for name, got, rate, slip in (
                ("division", divides, np.maximum(b, 0), b),
                ("death", dies, np.maximum(-b, 0) + others, others),
            ):
                slips = {
                    "That is a rate: multiply by the step τ.": rate,
                    "Where b is negative, it counts towards death.": self.step * slip,
                }
                hint = "Division has probability τb₊, and death τ(b₋ + ζρ + κ)."
                close(f"The chance of {name}", got, self.step * rate, hint, slips=slips)

    def renew(self, renew: Callable[..., Any]) -> None:
        rng, kept = np.random.default_rng(2), 1 - self.failure

        def renewed(counts: list[int], divides: list[float], dies: list[float], f: float) -> Floats:
            return _counts("renew", renew, counts, np.array(divides), np.array(dies), f, rng)

        hint = "A cell tries to divide, dies or rests; a daughter does nothing until the next step."
        after = renewed([CELLS, CELLS, CELLS, 0], [0.3, 0, 0.4, 0.2], [0, 0.2, 0.6, 0.2], 0.0)
        require(after[3] == 0, "Cells appeared on an empty site.")
        binomial("cells divided", after[0] - CELLS, CELLS, 0.3, hint)
        binomial("cells died", CELLS - after[1], CELLS, 0.2, hint)
        binomial("cells that had to divide or die divided", after[2] / 2, CELLS, 0.4, hint)
        hint = "A failed division kills the cell, and only a cell that tries can fail."
        after = renewed([CELLS, CELLS], [1, 0], [0, 0.2], self.failure)
        binomial("cells that had to try divided", after[0] / 2, CELLS, kept, hint)
        binomial("cells that could not divide died", CELLS - after[1], CELLS, 0.2, hint)
        lone = [renewed([1], [0.5], [0.3], 0.4)[0] for _ in range(REPEATS)]
        binomial("lone cells divided", lone.count(2), REPEATS, 0.3, hint)
        binomial("lone cells died", lone.count(0), REPEATS, 0.5, hint)
        split = sum(renewed([2], [1], [0], 0.5)[0] == 2 for _ in range(REPEATS))
        binomial("pairs had one birth and one death", split, REPEATS, 0.5, INDEPENDENT)

    def moments(self, mean: Any, variance: Any) -> None:
        drift = self.chance * (1 - 2 * self.left_share)
        close("shift_mean", mean, 200 * self.spacing * drift, "Add up 200 independent steps.")
        scale = 200 * self.spacing**2
        close(
            "shift_variance",
            variance,
            scale * (self.chance - drift**2),
            "The variances of independent steps add.",
            slips={"Subtract the square of a step's mean.": scale * self.chance},
        )

    def lineage(self, lost: Any) -> None:
        tries, kill = 0.6 * self.step, self.dose / (1 + np.exp(-10 * self.threshold))
        divides = tries * (1 - self.failure)
        dies = self.step * (6e-5 * 5000 + kill) + tries * self.failure
        gone = 0.0
        for _ in range(50):
            gone = dies + (1 - divides - dies) * gone + divides * gone**2
        slips = {"That ignores the cell's daughters.": 1 - (1 - dies) ** 50}
        close("lineage_lost", lost, gone, "Condition on the first step.", slips=slips)
