import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.integrate import solve_ivp
from support import ALPHA, SIGMAS

from cellmodels import evolution

CHAPTER = "evolution/comparison"
PAPER_SIZE = 2.63e4 * np.sqrt(np.pi / 39)
LD80, ZETA, BETA = 7.6280122, 6e-5, 5e-3
SPACING, STEP, VARIES = 0.04, 0.01, 0.0625  # the coarse lattice
SITES = SPACING * np.arange(-25, 76)
TIMES = np.linspace(0, 40, 161)


def spread(division):
    """The standard deviation of a logistic population about its steady size."""
    return np.sqrt(division / ZETA)


def moments(size=PAPER_SIZE, mean=0.5, variance=1 / 78):
    """The size and the mean of a Gaussian at the LD80, at TIMES."""

    def slopes(_, state):
        log_size, mu, v = state
        fitness = 0.6 - 0.3 * (mu**2 + v) - LD80 * ((1 - mu) ** 2 + v) - ZETA * np.exp(log_size)
        return fitness, 2 * v * (LD80 * (1 - mu) - 0.3 * mu), 2 * BETA - 2 * (0.3 + LD80) * v**2

    start = np.log(size), mean, variance
    log_size, mu, _ = solve_ivp(slopes, (0, 40), start, t_eval=TIMES, rtol=1e-10, atol=1e-12).y
    return np.exp(log_size), mu


def chances(dose):
    """Of division and of death in a step, on each site, before competition."""
    net = 0.6 - 0.3 * SITES**2
    return STEP * np.maximum(net, 0), STEP * (np.maximum(-net, 0) + dose * (1 - SITES) ** 2)


def initial_counts(cells):
    model = evolution.Model(domain=(-1, 3)).scaled(cells / PAPER_SIZE)
    return evolution.simulate(model, [0], spacing=SPACING, step=STEP).counts[0]


def sizes_by_cell(cells, dose, runs):
    """Each run's size at t = 5 and t = 40, from one list of the cells of all the runs."""
    rng, (divides, dies) = np.random.default_rng(1), chances(dose)
    first = np.repeat(np.arange(SITES.size), initial_counts(cells))
    site, run, sizes = np.tile(first, runs), np.repeat(np.arange(runs), first.size), []
    for _ in range(4001):
        sizes.append(np.bincount(run, minlength=runs))
        move, fate = rng.random((2, site.size))
        site = site + (move < VARIES / 2) - (move > 1 - VARIES / 2)
        crowding = STEP * ZETA * PAPER_SIZE / cells * sizes[-1][run]
        copies = 1 + (fate < divides[site]) - (fate > 1 - dies[site] - crowding)
        site, run = np.repeat(site, copies), np.repeat(run, copies)
    return sizes[500], sizes[4000]


def linear_noise(cells):
    """The size at t = 40 without noise, and the spread that noise gives it to first order."""
    divides, dies = chances(LD80)
    eye, crowding = np.eye(SITES.size), STEP * ZETA * PAPER_SIZE / cells
    walk = (1 - VARIES) * eye + VARIES / 2 * (np.roll(eye, 1, 0) + np.roll(eye, -1, 0))
    counts, covariance = initial_counts(cells), 0 * eye
    for _ in range(4000):
        moved, deaths = walk @ counts, dies + crowding * counts.sum()
        covariance = walk @ (covariance - np.diag(counts)) @ walk.T + np.diag(moved)
        jacobian = np.diag(1 + divides - deaths) - crowding * moved[:, None]
        covariance = jacobian @ covariance @ jacobian.T
        covariance += np.diag(moved * (divides + deaths - (divides - deaths) ** 2))
        counts = (1 + divides - deaths) * moved
    return counts.sum(), np.sqrt(covariance.sum())


def assert_same_share(share, runs, outcomes):
    found = round(share * runs)
    table = [[found, runs - found], [outcomes.sum(), (~outcomes).sum()]]
    assert stats.fisher_exact(table).pvalue > ALPHA


def test_the_papers_runs(chapter):
    assert chapter.ld80 == pytest.approx(7.6280122)
    assert chapter.cells_at_start == 7461
    assert chapter.peak_count == pytest.approx(93.5450278 / np.sqrt(2 * np.pi * 0.129099445))
    assert chapter.free_pde == pytest.approx(9354.50278)
    assert chapter.treated_pde == pytest.approx(1870.80484)
    assert chapter.treated_mean == pytest.approx(0.962159493)
    assert chapter.narrowing == pytest.approx(0.129099445 / 0.0251132458)
    assert abs(chapter.free_lattice - 9354.5) < SIGMAS * spread(0.56)
    assert abs(chapter.treated_lattice - 1870.8) < SIGMAS * spread(0.32)


def test_the_bottleneck(chapter):
    mean_square = 0.25 + 1 / 78  # of both y and 1 − y
    rate = (0.3 + 7.6280122) * mean_square + 6e-5 * PAPER_SIZE - 0.6
    assert chapter.first_death_rate == pytest.approx(rate)
    size, mean = moments()
    assert size[20] == pytest.approx(628.841359)
    assert chapter.lowest_time == TIMES[size.argmin()]
    assert chapter.lowest == pytest.approx(size.min())
    assert chapter.lowest_mean == pytest.approx(mean[size.argmin()])
    assert chapter.ensemble_pde == pytest.approx(size[-1])


def test_a_sensitive_tumour(chapter):
    for found, variance in (chapter.wide_lowest, 0.129099445), (chapter.narrow_lowest, 1 / 78):
        assert found == pytest.approx(moments(9354.50278, 0, variance)[0].min())


def test_the_ensemble_agrees_with_the_pde(chapter):
    error = chapter.ensemble_spread / np.sqrt(200)
    assert chapter.ensemble_reach == pytest.approx(stats.t.ppf(0.975, 199) * error)
    assert abs(chapter.ensemble_mean - chapter.ensemble_pde) < SIGMAS * error
    _, predicted = linear_noise(PAPER_SIZE)
    assert chapter.ensemble_spread == pytest.approx(predicted, rel=SIGMAS / np.sqrt(2 * 199))
    assert chapter.simple_spread == pytest.approx(spread(0.6 - 0.3 * 0.962159493**2))
    assert chapter.simple_spread < min(predicted, chapter.ensemble_spread)


def test_the_coarse_lattice_is_not_to_blame(chapter):
    size, _ = linear_noise(100)
    assert size == pytest.approx(chapter.ensemble_pde * 100 / PAPER_SIZE, rel=0.01)


def test_small_tumours(chapter):
    assert chapter.small_lowest == pytest.approx(100 * chapter.lowest / PAPER_SIZE)
    assert chapter.small_lowest == pytest.approx(100 / 12, rel=0.02)
    assert (
        stats.binomtest(round(400 * chapter.backward_found), 400, chapter.backward).pvalue > ALPHA
    )
    assert chapter.likeliest < 1
    assert chapter.backward < chapter.small_extinct < 0.5
    assert chapter.small_ratio == pytest.approx(
        chapter.survivor_ratio * (1 - chapter.small_extinct)
    )
    assert chapter.survivor_ratio < 1
    # Each log spread has a standard error of 1/√798, and the log sizes span 2.3.
    assert abs(chapter.spread_exponent - 0.5) < SIGMAS * np.sqrt(2 / 798) / 2.3


def test_small_tumours_against_a_simulation_by_cell(chapter):
    soon, final = sizes_by_cell(100, LD80, 1000)
    assert_same_share(chapter.soon_extinct, 400, soon == 0)
    assert_same_share(chapter.small_extinct, 400, final == 0)
    assert chapter.soon_extinct < chapter.small_extinct / 2
    ratios = final[final > 0] / (chapter.ensemble_pde * 100 / PAPER_SIZE)
    error = ratios.std() * np.sqrt(1 / ratios.size + 1 / (400 * (1 - chapter.small_extinct)))
    assert abs(chapter.survivor_ratio - ratios.mean()) < SIGMAS * error
    assert ratios.mean() + SIGMAS * stats.sem(ratios) < 1


def test_the_threshold_on_a_lattice(chapter):
    assert_same_share(chapter.extinct_at_10, 200, sizes_by_cell(300, 10, 400)[1] == 0)
    assert_same_share(chapter.alive_at_20, 200, sizes_by_cell(300, 20, 400)[1] > 0)
    assert min(chapter.extinct_at_10, chapter.alive_at_20) > 0


def test_the_mean_fitness_of_a_gaussian():
    y, mean, fittest = sp.symbols("y mu Y", real=True)
    sigma = sp.symbols("sigma", positive=True)
    density = sp.exp(-(y**2) / (2 * sigma**2)) / (sigma * sp.sqrt(2 * sp.pi))
    average = sp.integrate(sp.expand((y + mean - fittest) ** 2) * density, (y, -sp.oo, sp.oo))
    assert sp.simplify(average - sigma**2 - (mean - fittest) ** 2) == 0
