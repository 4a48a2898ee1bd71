from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats
from support import ALPHA, SIGMAS, assert_mean

from cellmodels import ensemble, evolution

CHAPTER = "evolution/rules"
Y = np.arange(-400, 401) / 100
COUNTS = np.rint(263 * np.exp(-39 * (Y - 0.5) ** 2))

y, gamma, eta, c, delta = sp.symbols("y gamma eta c delta", positive=True)
FITNESS = gamma - eta * y**2 - c * (1 - y) ** 2
FITTEST = c / (eta + c)
PEAK = gamma - eta * c / (eta + c)


def test_the_first_step(chapter):
    assert chapter.cells_at_start == COUNTS.sum() == 7461
    assert chapter.movers == pytest.approx(746.1)
    mean_square = 0.25 + 1 / 78  # of both y and 1 − y, before the counts are rounded
    assert chapter.births == pytest.approx(7.461 * (0.6 - 0.3 * mean_square), rel=1e-3)
    assert chapter.deaths == pytest.approx(7.461 * (6e-5 * 7461 + 2 * mean_square), rel=1e-3)


def test_the_plain_step_is_the_packages(chapter):
    assert chapter.differing == 0


def test_both_runs_scatter_about_the_exact_solution(chapter):
    model = evolution.Model(dose=2)
    exact = evolution.exact(model, [3])
    runs = ensemble(partial(evolution.simulate, model, [3]), replicates=100, rng=2)
    found = {
        "size": [chapter.our_size, chapter.fast_size],
        "mean": [chapter.our_mean, chapter.fast_mean],
    }
    for quantity, values in found.items():
        reach = stats.t.isf(ALPHA / 2, 99) * runs.values(quantity).std(ddof=1)
        assert values == pytest.approx([getattr(exact, quantity)[0]] * 2, abs=reach)


def test_each_half_of_the_rules_on_the_explorers_lattice(chapter):
    def runs(model):
        run = partial(evolution.simulate, model, [0, 10, 40], spacing=0.04, step=0.01)
        found = ensemble(run, replicates=20, rng=1)
        return found.values("mean"), found.values("variance")

    both = evolution.Model(dose=2)
    mean, variance = runs(evolution.Model(division_rate=0, selection=0, competition=0))
    assert_mean(mean[:, 1:], 0.5)
    assert_mean(variance[:, 1:] - variance[:, :1], 2 * 5e-3 * np.array([10, 40]))

    selected, variance = runs(replace(both, variation_rate=0))
    assert variance[:, 2].mean() < variance[0, 0]
    mean, _ = runs(both)
    assert 0.5 < selected[:, 1].min() < selected[:, 1].max() < mean[:, 1].min()
    assert_mean(mean[:, 2:], chapter.fittest)


def test_the_landscape_at_dose_two(chapter):
    fitness = FITNESS.subs({gamma: sp.Rational(3, 5), eta: sp.Rational(3, 10), c: 2})
    (top,) = sp.solve(fitness.diff(y), y)
    assert chapter.fittest == pytest.approx(float(top))
    assert chapter.peak == pytest.approx(float(fitness.subs(y, top)))
    assert chapter.sharpening == pytest.approx(float(fitness.diff(y, 2)) / -0.6)


def test_the_expected_offspring():
    b, d, kappa, tau = sp.symbols("b d kappa tau", real=True)
    for divides, dies in (b, d + kappa), (0, -b + d + kappa):
        offspring = 2 * tau * divides + (1 - tau * divides - tau * dies)
        assert sp.expand(offspring - 1 - tau * (b - d - kappa)) == 0


def test_completing_the_square():
    assert sp.simplify(FITNESS - PEAK + (eta + c) * (y - FITTEST) ** 2) == 0
    assert sp.simplify(PEAK - (gamma - c * (1 - FITTEST))) == 0
    assert sp.simplify(PEAK - (gamma - eta * FITTEST)) == 0


def test_the_trade_off():
    fast, resistant = FITNESS.subs(y, 0), FITNESS.subs(y, 1)
    assert sp.solve(fast - resistant, c) == [eta]
    assert sp.factor(PEAK - fast).is_positive
    assert sp.factor(PEAK - resistant).is_positive
    assert sp.limit(PEAK, c, sp.oo) == resistant
    gain = FITNESS.subs(y, 1 - delta) - resistant
    assert sp.expand(gain - 2 * eta * delta + (eta + c) * delta**2) == 0


def test_the_pencil_exercises():
    model = evolution.Model(dose=2.7)
    assert evolution.landscape(model).fittest == pytest.approx(0.9)
    edges = 0.9 + np.sqrt(0.11) * np.array([-1, 1])
    assert model.fitness([*edges, 0.9], [0, 0, 5500], 2.7) == pytest.approx([0, 0, 0], abs=1e-12)
    busiest = [
        (abs(model.net_division_rate(Y)) + 0.6 + model.kill_rate(Y, dose)).max()
        for dose in (39.8, 39.9)
    ]
    assert busiest[0] < 1000 < busiest[1]


def test_the_misprint_follows_its_expected_counts(chapter):
    left, right = 0.1 * 0.05, 0.1 * 0.95
    assert (right - left) * 0.01 / 1e-3 == pytest.approx(0.9)
    counts, rows = COUNTS, []
    for _ in range(round(chapter.swept_end / 1e-3)):
        flow = right * counts[:-1] - left * counts[1:]
        counts = counts - np.diff(flow, prepend=0, append=0)
        counts = counts * (1 + 1e-3 * (0.6 - 0.3 * Y**2 - 6e-5 * counts.sum()))
        rows.append(counts)
    mean = np.average(Y, weights=rows[999])
    variance = np.average((Y - mean) ** 2, weights=rows[999])
    kin = 1 + 2 * (np.exp(0.6) - 1)  # a cell and its living relatives, at the fastest division
    assert abs(chapter.swept_mean - mean) < SIGMAS * np.sqrt(kin * variance / rows[999].sum())
    # The last survivors are nearly Poisson: the end is neither too early nor too late.
    assert ALPHA < counts.sum() < -np.log(ALPHA)


def test_measured_fitness(chapter):
    sites = np.arange(151) / 100
    b, kappa = 0.6 - 0.3 * sites**2, 2 * (1 - sites) ** 2
    fitness, events = b - kappa, np.abs(b) + kappa
    variance = events * -np.expm1(-fitness) / fitness / 1e5  # of a birth-death log count
    fit = np.linalg.pinv(np.vander(sites, 3))
    a2, a1, a0 = fit @ (1000 * np.log1p(fitness / 1000))
    top = -a1 / (2 * a2)
    for found, value, gradient in [
        (chapter.measured_top, top, [-top / a2, -0.5 / a2, 0]),
        (chapter.measured_height, a0 + a1 * top / 2, [top**2, top, 1]),
        (chapter.measured_strength, -a2, [-1, 0, 0]),
    ]:
        assert abs(found - value) < SIGMAS * np.sqrt((gradient @ fit) ** 2 @ variance)


def test_a_drug_with_a_threshold_makes_the_peak_jump(chapter):
    def peaks(dose):
        def loss(y):
            return 0.3 * y**2 - 0.6 + dose / (1 + np.exp(20 * (y - 0.7)))

        return [optimize.minimize_scalar(loss, bounds=ends) for ends in [(-1, 0.5), (0.7, 2)]]

    for dose, found, winner in (0.2, chapter.before_jump, 0), (0.3, chapter.after_jump, 1):
        both = peaks(dose)
        assert np.argmin([peak.fun for peak in both]) == winner
        assert found == pytest.approx(both[winner].x, abs=0.005)  # half a spacing
    first, second = peaks(1)
    assert -first.fun < 0 < -second.fun
