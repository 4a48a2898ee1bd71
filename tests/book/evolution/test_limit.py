import itertools
from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from support import SIGMAS

from cellmodels import evolution

CHAPTER = "evolution/limit"
PAPER_SIZE = 2.63e4 * np.sqrt(np.pi / 39)


def lattice(factor, chi):
    """The sites, initial counts, step and ζ of the chapter's tumour, at Ω = `factor`."""
    y = chi * np.arange(round(-1 / chi), round(3 / chi) + 1)
    counts = np.rint(factor * PAPER_SIZE * chi * stats.norm.pdf(y, 0.5, 78**-0.5))
    return y, counts, 10 * chi**2, 6e-5 / factor


def chances(y, tau, crowding):
    """Of dividing, and of dying."""
    b = 0.6 - 0.3 * y**2
    return tau * np.maximum(b, 0), tau * (np.maximum(-b, 0) + crowding + (1 - y) ** 2)


def walk(a):
    padded = np.concatenate([a[:1], a, a[-1:]])
    return 0.9 * a + 0.05 * (padded[:-2] + padded[2:])


@cache
def linear_noise(factor, chi, end, competition=True, power=None):
    """The mean-field counts, and the covariance matrix of small fluctuations about them.

    Both are exact without competition. A `power` gives the last exercise's law of crowding.
    """
    y, mean, tau, zeta = lattice(factor, chi)
    zeta *= competition
    covariance = np.zeros((y.size, y.size))
    for _ in range(round(end / tau)):
        crowding = 0.29 * (mean.sum() / 50) ** power if power else zeta * mean.sum()
        slope = (power or 1) * crowding / mean.sum()
        divides, dies = chances(y, tau, crowding)
        growth, moved = 1 + divides - dies, walk(mean)
        varied = walk(walk(covariance - np.diag(mean)).T) + np.diag(moved)
        with_size = growth * varied.sum(axis=1) - tau * slope * moved * varied.sum() / 2
        feedback = tau * slope * np.outer(moved, with_size)
        noise = moved * (divides + dies - (divides - dies) ** 2)
        covariance = np.outer(growth, growth) * varied - feedback - feedback.T + np.diag(noise)
        mean = growth * moved
    return mean, covariance


@cache
def small_sizes(runs=6000):
    """The final sizes of the tumour of 30 cells, simulated without the package."""
    y, counts, tau, zeta = lattice(0.004, 0.1)
    rng = np.random.default_rng(1)
    run, site = np.divmod(
        np.repeat(np.arange(runs * y.size), np.tile(counts, runs).astype(int)), 41
    )
    for _ in range(100):
        site = (site + rng.choice([-1, 0, 1], site.size, p=[0.05, 0.9, 0.05])).clip(0, 40)
        divides, dies = chances(y[site], tau, zeta * np.bincount(run)[run])
        draw = rng.random(site.size)
        copies = 1 + (draw < divides) - (draw > 1 - dies)
        run, site = np.repeat(run, copies), np.repeat(site, copies)
    return np.bincount(run, minlength=runs)


def gap_to_the_exact_solution(factor, chi):
    """The mean field's error on each site, and its noise in a mean of eight runs, as shares."""
    mean, covariance = linear_noise(factor, chi, 5)
    model = evolution.Model(dose=1, domain=(-1, 3))
    exact = evolution.exact(model, [5], points=mean.size).density[0] * chi * factor
    return (mean - exact) / exact.sum(), covariance / 8 / exact.sum() ** 2


def test_the_average_follows_the_recurrence(chapter):
    mean, covariance = linear_noise(1, 0.025, 5)
    assert chapter.predicted_size == pytest.approx(mean.sum())
    assert abs(chapter.average_size - mean.sum()) < SIGMAS * np.sqrt(covariance.sum() / 200)


def test_the_neglected_share(chapter):
    error = np.sqrt(2 / 999)  # of the logarithm of a variance from 1,000 runs
    mean, covariance = linear_noise(1, 0.1, 10)
    large = covariance.sum() / mean.sum() ** 2
    assert abs(np.log(chapter.share_large / large)) < SIGMAS * error

    sizes = small_sizes() / small_sizes().mean()
    influence = (sizes - 1) ** 2 - 2 * sizes.var() * (sizes - 1)
    reach = SIGMAS * influence.std() * np.sqrt(1 / 1000 + 1 / sizes.size)
    assert abs(chapter.share_small - sizes.var()) < reach

    logs = np.log([0.004, 0.015, 0.06, 0.25, 1])
    assert abs(chapter.share_exponent - 1) < SIGMAS * error / np.sqrt(5 * logs.var())


def test_the_covariance_closes_the_gap(chapter):
    sizes = small_sizes()
    error = sizes.std() / np.sqrt(2000)
    assert chapter.few_reach == pytest.approx(1.961 * error, rel=SIGMAS * np.sqrt(1 / 3000))
    assert abs(chapter.few_mean - sizes.mean()) < SIGMAS * np.hypot(error, stats.sem(sizes))
    assert chapter.few_mean_field == pytest.approx(linear_noise(0.004, 0.1, 10)[0].sum())
    assert chapter.few_mean_field - chapter.few_mean > SIGMAS * error
    assert abs(chapter.few_restored - chapter.few_mean) < SIGMAS * error


def test_without_competition_the_recurrence_is_exact(chapter):
    mean, covariance = linear_noise(0.004, 0.1, 10, competition=False)
    assert chapter.free_foretold == pytest.approx(mean.sum())
    assert abs(chapter.free_mean - mean.sum()) < SIGMAS * np.sqrt(covariance.sum() / 2000)
    assert abs(np.log(chapter.free_variance / covariance.sum())) < SIGMAS * np.sqrt(2 / 1999)


def test_other_kinds_of_crowding(chapter):
    for power, variance, shortfall in [
        (0.5, chapter.gentle_variance, chapter.gentle_shortfall),
        (2, chapter.steep_variance, chapter.steep_shortfall),
    ]:
        mean, covariance = (a.sum() for a in linear_noise(0.01, 0.1, 40, power=power))
        share = covariance / mean**2  # the relative error of the linear theory
        assert abs(np.log(variance / covariance)) < SIGMAS * np.sqrt(2 / 2999) + share
        predicted = (1 + power) * variance / (2 * mean)
        assert abs(shortfall - predicted) < SIGMAS * np.sqrt(variance / 3000)
    assert chapter.steep_shortfall < chapter.gentle_shortfall


def test_convergence(chapter):
    for found, factor, chi in [
        (chapter.coarsest_error, 1e6, 0.1),
        (chapter.finest_error, 1e6, 0.0125),
        (chapter.noisy_error, 1, 0.0125),
    ]:
        bias, covariance = gap_to_the_exact_solution(factor, chi)
        rng = np.random.default_rng(1)
        errors = np.abs(rng.multivariate_normal(bias, covariance, 2000, method="eigh")).sum(axis=1)
        assert abs(found - errors.mean()) < SIGMAS * errors.std()
    assert chapter.order == pytest.approx(2, abs=0.1)


def test_the_order_at_a_wall(chapter):
    assert chapter.order_on_wall == pytest.approx(1, abs=0.05)
    assert chapter.order_inside == pytest.approx(2, abs=0.05)


def test_the_exact_equation_for_the_expected_counts():
    """Follow every choice of every cell, from a random state on three sites."""
    lam, tau, zeta, p = sp.symbols("lambda tau zeta p")
    b, kappa = sp.symbols("b:3"), sp.symbols("kappa:3")
    law = {(0,): p, (1, 2): 1 - p}  # the site of each cell
    moves = {-1: lam / 2, 0: 1 - lam, 1: lam / 2}
    after = [0, 0, 0]
    for cells, weight in law.items():
        for choice in itertools.product(moves, repeat=len(cells)):
            chance = weight * sp.prod(moves[move] for move in choice)
            for i in np.clip(np.add(cells, choice), 0, 2):
                divides, dies = tau * b[i], tau * (zeta * len(cells) + kappa[i])
                after[i] += chance * (2 * divides + (1 - divides - dies))

    def spread(a, i):
        return (1 - lam) * a[i] + lam / 2 * (a[max(i - 1, 0)] + a[min(i + 1, 2)])

    m = [sum(w * s.count(i) for s, w in law.items()) for i in range(3)]
    cov = [sum(w * len(s) * s.count(i) for s, w in law.items()) - sum(m) * m[i] for i in range(3)]
    assert sp.expand(sum(cov) - p * (1 - p)) == 0
    for i in range(3):
        growth = 1 + tau * (b[i] - zeta * sum(m) - kappa[i])
        assert sp.expand(after[i] - growth * spread(m, i) + tau * zeta * spread(cov, i)) == 0


chi, lam, beta, drift, fitness = sp.symbols("chi lambda beta V R", positive=True)
DY, DT = sp.symbols("n_y:7"), sp.symbols("n_t1:3")  # derivatives of each order


def shifted(sites):
    return sum(d * (sites * chi) ** k / sp.factorial(k) for k, d in enumerate(DY))


def residual(jumps, tau):
    """The recurrence, divided by τ, for a smooth density."""
    later = DY[0] + tau * DT[0] + tau**2 * DT[1] / 2
    walked = DY[0] + sum(chance * (shifted(-j) - DY[0]) for j, chance in jumps.items())
    return sp.expand((later - (1 + tau * fitness) * walked) / tau)


def test_the_continuum_limit_and_its_order():
    tau = lam * chi**2 / (2 * beta)
    pde = DT[0] - beta * DY[2] - fitness * DY[0]
    remainder = sp.expand(residual({-1: lam / 2, 1: lam / 2}, tau) - pde)
    leading = tau * (DT[1] / 2 - beta * fitness * DY[2]) - beta * chi**2 * DY[4] / 12
    assert sp.expand(remainder - leading).as_poly(chi).monoms()[-1] == (4,)


def test_longer_jumps():
    found = residual(dict.fromkeys([-2, -1, 1, 2], lam / 4), 5 * lam * chi**2 / (4 * beta))
    assert sp.expand(found.subs(chi, 0) - DT[0] + beta * DY[2] + fitness * DY[0]) == 0


def test_the_flux_of_biased_variation_and_its_steady_state():
    tau, bias = lam * chi**2 / (2 * beta), drift * chi / (2 * beta)
    left, right = lam * (1 - bias) / 2, lam * (1 + bias) / 2
    flow = sp.expand(chi * (right * shifted(0) - left * shifted(1)) / tau)
    assert sp.expand(flow.subs(chi, 0) - drift * DY[0] + beta * DY[1]) == 0
    y = sp.Symbol("y")
    steady = sp.exp(drift * y / beta)
    assert flow.subs(chi, 0).subs({DY[0]: steady, DY[1]: steady.diff(y)}) == 0
