import re

import numpy as np
import pytest
import sympy as sp
from book_support import source
from scipy import stats
from support import ALPHA, SIGMAS, assert_law, assert_mean

CHAPTER = "primer"
B, D, t, tau, chi, beta = sp.symbols("B D t tau chi beta", positive=True)
x, r, q = sp.symbols("x r q", real=True)


@pytest.fixture(scope="module")
def code():
    """The functions that the chapter defines in the open."""
    names = {"np": np}
    for cell in re.findall(r"```\{code-cell\} ipython3\n(def .*?)```", source(CHAPTER), re.DOTALL):
        exec(cell, names)
    return names


def kendall(birth, death, time):
    """One clone is extinct with the first probability, or else geometric with the second ratio."""
    growth = np.exp((birth - death) * time)
    return np.array([death, birth]) * (growth - 1) / (birth * growth - death)


def agrees(share, runs, probability):
    return stats.binomtest(round(share * runs), runs, probability).pvalue > ALPHA


def test_relapse(chapter):
    time = np.log(999 / 0.3) / 1.3
    assert chapter.lowest_time == pytest.approx(time, abs=0.005)
    assert chapter.lowest_share == pytest.approx(1.3e-3 * np.exp(0.3 * time), rel=1e-5)


def test_the_time_of_relapse():
    r, w = sp.symbols("r w", positive=True)
    sensitive, resistant = sp.exp(-t), w * sp.exp(r * t)
    lowest = -sp.log(r * w) / (1 + r)
    assert (
        sp.simplify(((sensitive + resistant).diff(t) / sensitive).simplify().subs(t, lowest)) == 0
    )
    assert sp.simplify(sp.powsimp(sensitive / resistant).subs(t, lowest) - r) == 0
    assert sp.simplify(lowest.subs(w, w / 10) - lowest - sp.log(10) / (1 + r)) == 0


def test_one_step_has_the_law_of_the_definition(code):
    rng = np.random.default_rng(1)
    steps = [tuple(code["advance"](np.array([0]), 0.4, 3, 2, 0.1, rng)) for _ in range(5000)]
    law = {(): 0.2}
    for site, chance in {-1: 0.2, 0: 0.6, 1: 0.2}.items():
        law |= {(site,): 0.5 * chance, (site, site): 0.3 * chance}
    assert_law(steps, law)


def test_the_lattice_mean_is_the_mean_of_the_walk(code):
    rng, rows = np.random.default_rng(1), []
    for _ in range(200):
        cells = np.zeros(1000, dtype=int)
        for _ in range(4):
            cells = code["advance"](cells, 0.5, 1, 0.5, 0.5, rng)
        rows.append(np.bincount(cells + 4, minlength=9) / 1000)
    assert_mean(rows, code["lattice_mean"](4)[1])


def test_clone_sizes(chapter):
    extinct, ratio = kendall(1, 0.5, 4)
    # Euler's steps of 1e-4 lower the mean by a share r²t × step / 2 = 5e-5.
    assert chapter.law_mean == pytest.approx(np.exp(2), rel=1e-4)
    assert chapter.law_extinct == pytest.approx(extinct, rel=1e-4)
    assert agrees(chapter.run_extinct, 10_000, extinct)
    variance = 3 * np.exp(2) * (np.exp(2) - 1)
    assert abs(chapter.run_mean - np.exp(2)) < SIGMAS * np.sqrt(variance / 10_000)
    none_larger = (1 - (1 - extinct) * ratio**chapter.run_largest) ** 10_000
    assert ALPHA / 2 < none_larger < 1 - ALPHA / 2


def test_the_spread_of_clone_sizes_and_the_survivors(chapter):
    extinct, ratio = kendall(1, 0.5, 4)
    survivors = stats.geom(1 - ratio)
    size = np.arange(2000)
    law = (1 - extinct) * survivors.pmf(size) + extinct * (size == 0)
    mean = size @ law
    variance, fourth = ((size - mean) ** power @ law for power in (2, 4))
    assert variance == pytest.approx(3 * np.exp(2) * (np.exp(2) - 1))
    assert chapter.law_variance == pytest.approx(variance, rel=1e-3)
    assert abs(chapter.run_variance - variance) < SIGMAS * np.sqrt((fourth - variance**2) / 10_000)

    error = survivors.std() / survivors.mean() / np.sqrt(10_000 * (1 - extinct)) / 4
    assert abs(chapter.fitness_seen - 0.5 + np.log(1 - extinct) / 4) < SIGMAS * error
    assert abs(chapter.fitness_of_all - 0.5) < SIGMAS * np.sqrt(variance / 10_000) / mean / 4


def test_convergence(chapter):
    assert chapter.order == pytest.approx(2, abs=0.01)
    # After k steps the peak is (1 + 1/k)^k C(2k, k)/4^k, short by a share 1/2k + 1/8k.
    peak = np.e / np.sqrt(4 * np.pi)
    assert chapter.finest_error == pytest.approx(peak * 5 / (8 * 1024), rel=2 / 1024)


def test_the_last_cell(chapter):
    extinct = kendall(1, 2, np.log(100))[0] ** 100
    assert chapter.left_at_one == pytest.approx(1 - extinct)
    assert kendall(1, 2, chapter.long_wait)[0] ** 100 == pytest.approx(0.99)
    assert 1.8 < chapter.long_wait / np.log(100) < 2
    assert agrees(chapter.found_at_one, 2000, extinct)
    assert agrees(chapter.found_later, 2000, 0.99)


def test_the_moments_of_the_master_equation():
    law = dict(enumerate(sp.symbols("P0:6")))

    def moment(power):
        return sum(j**power * chance for j, chance in law.items())

    def rate(power):
        return sum(
            j**power
            * (
                B * (j - 1) * law.get(j - 1, 0)
                + D * (j + 1) * law.get(j + 1, 0)
                - (B + D) * j * law.get(j, 0)
            )
            for j in range(7)
        )

    assert sp.expand(rate(0)) == 0
    assert sp.expand(rate(1) - (B - D) * moment(1)) == 0
    assert sp.expand(rate(2) - 2 * (B - D) * moment(2) - (B + D) * moment(1)) == 0
    variance = (B + D) / r * sp.exp(r * t) * (sp.exp(r * t) - 1)
    assert sp.expand(variance.diff(t) - 2 * r * variance - (B + D) * sp.exp(r * t)) == 0


def test_the_chance_of_extinction():
    after = tau * D + (1 - tau * B - tau * D) * q + tau * B * q**2
    assert sp.expand(after - q - tau * (1 - q) * (D - B * q)) == 0
    growth = sp.exp((B - D) * t)
    extinct = D * (growth - 1) / (B * growth - D)
    assert extinct.subs(t, 0) == 0
    assert sp.simplify(extinct.diff(t) - (1 - extinct) * (D - B * extinct)) == 0
    assert sp.simplify(D * (1 - extinct) / (D - B * extinct) - growth) == 0


@pytest.mark.parametrize(("growth", "velocity"), [(r, 0), (0, sp.Symbol("V"))])
def test_the_diffusion_limit(growth, velocity):
    derivatives = sp.symbols("n0:5")
    n, right, left = (
        sum(d * shift**j / sp.factorial(j) for j, d in enumerate(derivatives))
        for shift in (0, chi, -chi)
    )
    chance, bias = 2 * beta * tau / chi**2, velocity * chi / (2 * beta)
    moved = (1 - chance) * n + chance * ((1 + bias) * left + (1 - bias) * right) / 2
    change = sp.expand(((1 + tau * growth) * moved - n) / tau).subs(tau, 0)
    pde = beta * derivatives[2] - velocity * derivatives[1] + growth * n
    assert sp.expand(change.subs(chi, 0) - pde) == 0
    assert change.coeff(chi, 1) == 0


def test_the_gaussian_solves_the_pde():
    n = sp.exp(r * t - x**2 / (4 * beta * t)) / sp.sqrt(4 * sp.pi * beta * t)
    assert sp.simplify((n.diff(t) - beta * n.diff(x, 2)) / n - r) == 0
    assert sp.simplify(sp.integrate(n.subs(r, 0), (x, -sp.oo, sp.oo))) == 1
    edge = n.subs(x, 2 * t * sp.sqrt(beta * r))
    assert sp.simplify(edge * sp.sqrt(4 * sp.pi * beta * t)) == 1
