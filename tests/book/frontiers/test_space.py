"""References that use nothing of the package: collocation, moment equations and listed cells."""

import functools

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.integrate import solve_bvp, solve_ivp
from support import ALPHA, SIGMAS

CHAPTER = "frontiers/space"
PHI, BETA, ZETA, DEPTH, VESSEL = 1e-5, 1e-6, 2e-13, 0.04, 6.4e-7
OXYGEN, DRUG = (2e-5, 0.3, 2e-16, 1.5e-7), (2e-6, 0.1, 7e-16, 1e-6)  # as the chapter's table
SLABS = 20


def centres(slabs):
    return DEPTH * (np.arange(slabs) + 0.5) / slabs


def effects(s, c):
    return 1e-4 * s / (OXYGEN[3] + s), 1.8e-4 * c / (DRUG[3] + c)


def fitness(y, f, k):
    return PHI * (1 - (1 - y) ** 2) + f * (1 - y**2) - k * (1 - y) ** 2


def gaussian(s, c):
    """The growth rate, mean and variance, from three values of the fitness."""
    below, middle, above = (fitness(y, *effects(s, c)) for y in (-1, 0, 1))
    bend = middle - (below + above) / 2
    top = (above - below) / (4 * bend)
    return middle + bend * top**2 - np.sqrt(BETA * bend), top, np.sqrt(BETA / bend)


@functools.cache
def collocation(dose, drug):
    """The logarithms of s/s₀ and c/c₀, and their slopes, as functions of x/L."""

    def slope(_, w):
        levels = np.exp(w[:2]) * [[VESSEL], [dose]]
        size = np.maximum(gaussian(*levels)[0], 0) / ZETA
        loss = [
            DEPTH**2 * (decay + uptake * size / (half + level)) / diffusion
            for (diffusion, decay, uptake, half), level in zip((OXYGEN, drug), levels, strict=True)
        ]
        return np.vstack([w[2:], loss - w[2:] ** 2])

    x = np.linspace(0, 1, 200)
    rates = DEPTH * np.sqrt([[OXYGEN[1] / OXYGEN[0]], [drug[1] / drug[0]]])
    guess = np.vstack([-rates * x, -rates * np.tanh(rates * (1 - x))])
    found = solve_bvp(slope, lambda near, far: [*near[:2], *far[2:]], x, guess, tol=1e-5)
    assert found.success
    return found.sol


def steady(dose, slabs=80, drug=DRUG):
    levels = np.exp(collocation(dose, drug)(centres(slabs) / DEPTH)[:2]) * [[VESSEL], [dose]]
    growth, mean, variance = gaussian(*levels)
    return np.maximum(growth, 0) / ZETA, mean, variance


def rebalance(levels, size, dose):
    """One round towards the steady concentrations, for any number of tumours at once."""
    faces = np.diff(np.eye(SLABS), axis=0)
    exchange, wall = faces.T @ faces, 2 * np.eye(SLABS)[0]
    for level, supply, (diffusion, decay, uptake, half) in zip(
        levels, (VESSEL, dose), (OXYGEN, DRUG), strict=True
    ):
        loss = (decay + uptake * size / (half + level)) * (DEPTH / SLABS) ** 2 / diffusion
        matrix = exchange + np.eye(SLABS) * (loss + wall)[..., None]
        level[:] = np.linalg.solve(matrix, supply * wall)
    return effects(*levels)


def densities(*doses, each):
    """Each slab's density after each dose in turn, from the moment equations."""
    levels, state, ends = np.zeros((2, SLABS)), np.repeat([np.log(1e8), 0.5, 0.1], SLABS), []

    def slope(_, state, dose):
        log, mean, variance = state.reshape(3, -1)
        for _ in range(12):
            f, k = rebalance(levels, np.exp(log), dose)
        bend = PHI + f + k
        growth = fitness(mean, f, k) - bend * variance - ZETA * np.exp(log)
        growth += bend * 0.05**2 / 16  # what a grid of phenotypes takes off the load
        pull = 2 * variance * (PHI + k - bend * mean)
        return np.concatenate([growth, pull, 2 * BETA - 2 * bend * variance**2])

    for dose in doses:
        state = solve_ivp(slope, (0, each), state, args=[dose], rtol=1e-6, first_step=100).y[:, -1]
        ends.append(np.exp(state[:SLABS]))
    return ends


def listed_cells(dose, volume, runs, step, rng):
    """The final counts in each run and slab, from a list of every cell's place and phenotype."""
    sites = np.linspace(-3, 4, 141)
    first = np.rint(1e8 * volume * 0.05 * stats.norm.pdf(sites, 0.5, 0.1**0.5)).astype(int)
    y = np.tile(np.repeat(sites, first), runs * SLABS)
    place = np.repeat(np.arange(runs * SLABS), first.sum())
    levels, half = np.zeros((2, runs, SLABS)), BETA * step / 0.05**2
    for _ in range(round(1e6 / step)):
        size = np.bincount(place, minlength=runs * SLABS) / volume
        f, k = (rate.ravel()[place] for rate in rebalance(levels, size.reshape(runs, -1), dose))
        vary, fate = rng.random((2, y.size))
        y += 0.05 * (vary < half) - 0.05 * (vary > 1 - half)
        net = PHI + f * (1 - y**2)
        dies = np.maximum(-net, 0) + (PHI + k) * (1 - y) ** 2 + ZETA * size[place]
        copies = 1 + (fate > 1 - step * net) - (fate < step * dies)
        y, place = np.repeat(y, copies), np.repeat(place, copies)
    return np.bincount(place, minlength=runs * SLABS).reshape(runs, -1)


def test_the_fitness_is_the_parabola_of_case_one():
    y, phi, f, k, beta = sp.symbols("y varphi f k beta", positive=True)
    published = phi * (1 - (1 - y) ** 2) + f * (1 - y**2) - k * (1 - y) ** 2
    r1 = phi + f + k
    r0, fittest = phi + f**2 / r1, (phi + k) / r1
    assert sp.expand(published - (phi + f - f * y**2 - (phi + k) * (1 - y) ** 2)) == 0
    assert sp.simplify(published - r0 + r1 * (y - fittest) ** 2) == 0

    bell, g = sp.exp(-((y - fittest) ** 2) / (2 * sp.sqrt(beta / r1))), r0 - sp.sqrt(beta * r1)
    assert sp.simplify(beta * bell.diff(y, 2) / bell + published - g) == 0
    assert sp.simplify(g.subs({f: 0, k: phi**2 / beta - phi})) == 0
    assert effects(0, DRUG[3])[1] == pytest.approx(PHI**2 / BETA - PHI)


def test_the_profile_solves_its_boundary_value_problem():
    x, depth, diffusion, decay = sp.symbols("x L D_s delta_s", positive=True)
    length = sp.sqrt(diffusion / decay)
    s = sp.cosh((depth - x) / length) / sp.cosh(depth / length)
    assert sp.simplify(diffusion * s.diff(x, 2) - decay * s) == 0
    assert (s.subs(x, 0), s.diff(x).subs(x, depth)) == (1, 0)


def test_the_penetration_lengths_bound_the_profiles(chapter):
    x, most = centres(40), steady(1e-5, 40)[0].max()
    quoted = (chapter.oxygen_least, chapter.oxygen_reach), (chapter.drug_least, chapter.drug_reach)
    for (diffusion, decay, uptake, half), microns, log in zip(
        (OXYGEN, DRUG), quoted, collocation(1e-5, DRUG)(x / DEPTH)[:2], strict=True
    ):
        lengths = np.sqrt(diffusion / np.array([[decay + uptake * most / half], [decay]]))
        assert microns == pytest.approx(1e4 * lengths.ravel(), rel=1e-3)
        low, high = np.cosh((DEPTH - x) / lengths) / np.cosh(DEPTH / lengths)
        assert np.all((low < np.exp(log)) & (np.exp(log) < high))
    assert 1e-5 * np.exp(-chapter.edge / chapter.drug_reach) == pytest.approx(DRUG[3])


def test_each_position_reaches_its_gaussian(chapter):
    narrowest = steady(1e-5, 40)[2].min()
    # Second differences narrow the steady bell by χ²/16, and splitting by a little more.
    assert chapter.local_mismatch == pytest.approx(0.05**2 / 16 / narrowest, rel=0.1)
    assert [chapter.near_mean, chapter.far_mean] == pytest.approx(steady(0, 40)[1][[0, -1]], 5e-3)
    dip = 1e4 * centres(400)[steady(1e-5, 400)[1].argmin()]
    assert chapter.dip_position == pytest.approx(dip, abs=10)  # one slab


def test_the_iteration_differs_from_the_solver_by_the_error_of_its_grid(chapter):
    size, _, variance = steady(1e-5, 40)
    lighter = BETA / variance**2 * 0.05**2 / 16  # r₁χ²/16 comes off the load
    # The extra cells consume a little more, which this leaves out.
    assert chapter.settled_gap == pytest.approx(lighter.sum() / (ZETA * size.sum()), rel=0.25)


def test_the_variance_between_positions_is_what_pooling_adds(chapter):
    y = np.linspace(-4, 5, 901)
    for dose, share in (0, chapter.between_untreated), (1e-5, chapter.between_treated):
        size, mean, variance = steady(dose)
        pooled = stats.norm.pdf(y[:, None], mean, np.sqrt(variance)) @ size
        total = np.cov(y, aweights=pooled, ddof=0)
        assert share == pytest.approx(1 - np.average(variance, weights=size) / total, rel=5e-3)


def test_the_refuge(chapter):
    left = steady(1e-5)[0] / steady(0)[0]
    assert chapter.near_survival == pytest.approx(left[0], rel=5e-3)
    assert chapter.refuge_gain == pytest.approx(left.max() - 1, rel=1e-2)
    cleared = 1e4 * centres(400)[steady(1e-3, 400)[0] == 0]
    assert [chapter.cleared_from, chapter.cleared_to] == pytest.approx(cleared[[0, -1]], abs=5)


def test_a_drug_of_longer_reach_clears_the_far_side_but_not_the_wall(chapter):
    size = steady(1e-4, drug=(0.1 * 0.01**2, *DRUG[1:]))[0]
    assert size[-1] == 0 < size[0]
    growth, _, variance = gaussian(VESSEL, 1e9)
    quoted = chapter.wall_division, chapter.wall_selection, chapter.wall_growth
    assert quoted == pytest.approx(
        1e5 * np.array([effects(VESSEL, 0)[0], BETA / variance**2, growth])
    )


def test_large_lattices_follow_the_pde(chapter):
    assert chapter.large_gap < stats.t.isf(ALPHA / 2, 15) * chapter.large_error
    # A logistic slab's count has a variance of about (division rate) × volume/ζ.
    volume, (size, mean, variance) = 0.01 * DEPTH / SLABS, steady(1e-5, SLABS)
    oxygen = VESSEL * np.exp(collocation(1e-5, DRUG)(centres(SLABS) / DEPTH)[0])
    division = PHI + effects(oxygen, 0)[0] * (1 - mean**2 - variance)
    error = np.sqrt(division.sum() * volume / ZETA / 16) / (size.sum() * volume)
    low, high = np.sqrt(stats.chi2.ppf([ALPHA / 2, 1 - ALPHA / 2], 15) / 15)
    assert low < chapter.large_error / error < high


def test_small_lattices_lose_slabs_as_a_list_of_cells_does(chapter):
    volume = 5e-4 * DEPTH / SLABS
    expected = volume * densities(3e-4, each=1e6)[0]
    assert chapter.fewest_expected == pytest.approx(expected.min(), rel=1e-2)
    counts = listed_cells(3e-4, volume, 40, 400, np.random.default_rng(1))
    for quoted, samples in [
        (chapter.small_shortfall, 1 - counts.sum(axis=1) / expected.sum()),
        (chapter.empty_slabs, (counts == 0).sum(axis=1)),
    ]:
        assert abs(quoted - samples.mean()) < SIGMAS * np.sqrt(2) * stats.sem(samples)
        assert quoted > SIGMAS * stats.sem(samples)


def test_the_pde_regrows_from_a_fraction_of_a_cell(chapter):
    treated, after = 0.002 * DEPTH / SLABS * np.array(densities(1e-3, 0, each=4e6))
    assert chapter.remnant == pytest.approx(treated.min(), rel=1e-2)
    assert chapter.remnant < 1
    assert np.sum(treated < 0.5) <= chapter.emptied <= np.sum(treated < 50)
    assert chapter.refilled == 0
    assert chapter.regrown == pytest.approx(after.min(), rel=1e-2)


def test_the_distance_that_cells_may_wander(chapter):
    omega = 2 * np.sqrt(BETA * PHI)
    assert chapter.wandering == pytest.approx(chapter.drug_reach * np.sqrt(2 * omega * 86400))
