import numba
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats
from support import ALPHA, SIGMAS

from cellmodels import evolution

CHAPTER = "frontiers/dosing"
VARIANCE = np.sqrt(0.005 / 0.3)
FULL = (0.6 - np.sqrt(0.005 * 0.3)) / 6e-5
STARTS = np.arange(60) / 2
SITES = np.arange(-25, 26) / 10
BELL = 0.1 * stats.norm.pdf(SITES, scale=np.sqrt(VARIANCE))
PULSES = np.where(STARTS % 6 < 1.5, 4.0, 0.0)
OPENING = np.select([STARTS < 4.5, STARTS < 26.5], [4, 12 / 22])
STEADY = [0, VARIANCE, FULL, 0]
ODE = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-12}


def burst(length):
    return np.where(30 - length <= STARTS, 4.0, 0.0)


def slope(t, state, c):
    """Of the mean, the variance, the size and its running average."""
    mean, v, size, _ = state
    f = 0.6 - 0.3 * (mean**2 + v) - c * ((1 - mean) ** 2 + v)
    pull = c - (0.3 + c) * mean
    return [2 * v * pull, 0.01 - 2 * (0.3 + c) * v**2, (f - 6e-5 * size) * size, size / 30]


def pde(doses, length=0.5):
    """The final and average sizes."""
    state = STEADY
    for c in doses:
        state = integrate.solve_ivp(slope, (0, length), state, args=(c,), **ODE).y[:, -1]
    return state[2:]


def mean_field(doses):
    """The same for a lattice of infinitely many cells, which keeps the bias of χ and τ."""
    n, sizes = FULL * BELL, [FULL]
    for c in np.repeat(doses, 50):
        n = np.convolve(n, [0.005, 0.99, 0.005], "same")
        n *= 1 + 0.01 * (0.6 - 0.3 * SITES**2 - c * (1 - SITES) ** 2 - 6e-5 * sizes[-1])
        sizes.append(n.sum())
    return np.array([sizes[-1], np.trapezoid(sizes) / 3000])


@numba.njit
def events(y, doses, competition, rng):
    """One tumour in continuous time, by thinning: its size each half unit, and its average.

    It shares no code with the package. Cells stay in |y| < 2.55, far beyond any that survive.
    """
    cells, y = y.size, np.concatenate((y, np.zeros(10 * y.size)))
    sizes, area = np.zeros(doses.size), 0.0
    for k, dose in enumerate(doses):
        left = 0.5
        while cells:
            bound = 1 + 1.3 + competition * cells + dose * 3.5**2
            wait = rng.exponential() / (bound * cells)
            area += cells * min(wait, left)
            left -= wait
            if left < 0:
                break
            i, draw = int(rng.random() * cells), rng.random() * bound
            b = 0.6 - 0.3 * y[i] ** 2
            if draw < 1:  # 2β/χ² = 1
                moved = y[i] + (0.1 if draw < 0.5 else -0.1)
                y[i] = moved if abs(moved) < 2.55 else y[i]
            elif draw < 1 + b:
                y[cells] = y[i]
                cells += 1
            elif draw < 1 + abs(b) + competition * cells + dose * (1 - y[i]) ** 2:
                cells -= 1
                y[i] = y[cells]
        sizes[k] = cells
    return sizes, area / 30


def hundred_cells(doses, runs, drawn=False):
    """The sizes and averages of many tumours, from rounded or from random first cells."""
    rng, results = np.random.default_rng([runs, *(100 * doses).astype(int)]), []
    for _ in range(runs):
        counts = rng.multinomial(100, BELL / BELL.sum()) if drawn else np.rint(100 * BELL)
        results.append(events(np.repeat(SITES, counts.astype(int)), doses, 6e-7 * FULL, rng))
    return [np.array(each) for each in zip(*results, strict=True)]


def excess(theirs, ours):
    ratio = theirs.mean() / ours.mean()
    return ratio - 1, ratio * np.hypot(*(stats.sem(x) / x.mean() for x in (theirs, ours)))


def assert_excess(value, reach, theirs, ours):
    expected, error = excess(theirs, ours)
    assert abs(value - expected) < SIGMAS * np.hypot(reach / 1.96, error)


def assert_chance(share, runs, sizes):
    hits, others = round(share * runs), np.sum(sizes[:, -1] == 0)
    assert stats.fisher_exact([[hits, runs - hits], [others, len(sizes) - others]]).pvalue > ALPHA


@pytest.fixture(scope="module")
def lowest_average():
    model = evolution.Model(initial=evolution.steady_state(evolution.Model()))
    limits = {"horizon": 30, "max_dose": 4, "budget": 30}
    return evolution.optimal_schedule(model, objective="mean", **limits)(STARTS)


def test_the_mean_fitness():
    z, mean, gamma, eta, c = sp.symbols("z mu gamma eta c", real=True)
    sigma = sp.symbols("sigma", positive=True)
    y = mean + sigma * z
    fitness = sp.expand(gamma - eta * y**2 - c * (1 - y) ** 2)
    found = sp.integrate(fitness * sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi), (z, -sp.oo, sp.oo))
    stated = gamma - eta * (mean**2 + sigma**2) - c * ((1 - mean) ** 2 + sigma**2)
    assert sp.simplify(found - stated) == 0


def test_the_two_scores():
    t, zeta = sp.symbols("t zeta")
    size, remaining = sp.Function("rho")(t), sp.Function("F")(t)
    growth = {size.diff(t): (-remaining.diff(t) - zeta * size) * size}
    weight = sp.exp(-remaining)
    assert sp.simplify((weight / size).diff(t).subs(growth) - zeta * weight) == 0
    assert sp.simplify((sp.log(size) + remaining).diff(t).subs(growth) + zeta * size) == 0


def test_fixed_strategies(chapter):
    assert chapter.full == pytest.approx(FULL)
    even = np.ones(60)
    assert [chapter.continuous_final, chapter.continuous_average] == pytest.approx(pde(even), 1e-5)
    assert [chapter.pulsed_final, chapter.pulsed_average] == pytest.approx(pde(PULSES), 1e-4)
    found = [
        (chapter.continuous_final_lattice, chapter.continuous_final_error),
        (chapter.continuous_average_lattice, chapter.continuous_average_error),
        (chapter.pulsed_final_lattice, chapter.pulsed_final_error),
        (chapter.pulsed_average_lattice, chapter.pulsed_average_error),
    ]
    limits = [*mean_field(even), *mean_field(PULSES)]
    for (value, error), limit in zip(found, limits, strict=True):
        assert abs(value - limit) < stats.t.isf(ALPHA / 2, 39) * error


def test_feedback(chapter):
    def threshold(t, state, c):
        return state[2] - (0.4 if c else 0.5) * FULL

    threshold.terminal = True
    now, state, left, c = 0, STEADY, 7.5, 4
    while left > 1e-9:
        span = (now, now + left if c else 30)
        run = integrate.solve_ivp(slope, span, state, args=(c,), events=threshold, **ODE)
        left -= (run.t[-1] - now) * c / 4
        now, state, c = run.t[-1], run.y[:, -1], 4 - c
    scores = integrate.solve_ivp(slope, (now, 30), state, args=(0,), **ODE).y[2:, -1]
    assert chapter.spent_at == pytest.approx(now, rel=1e-5)
    assert [chapter.adaptive_final, chapter.adaptive_average] == pytest.approx(scores, rel=1e-4)


def test_both_models_rank_the_strategies_alike(chapter):
    assert chapter.continuous_final < chapter.adaptive_final < chapter.pulsed_final
    assert chapter.pulsed_average < chapter.continuous_average < chapter.adaptive_average
    finals = [
        (chapter.continuous_final_lattice, chapter.continuous_final_error),
        (chapter.adaptive_final_lattice, chapter.adaptive_final_error),
        (chapter.pulsed_final_lattice, chapter.pulsed_final_error),
    ]
    averages = [
        (chapter.pulsed_average_lattice, chapter.pulsed_average_error),
        (chapter.continuous_average_lattice, chapter.continuous_average_error),
        (chapter.adaptive_average_lattice, chapter.adaptive_average_error),
    ]
    for values, errors in np.transpose(finals), np.transpose(averages):
        assert all(np.diff(values) > SIGMAS * np.hypot(errors[1:], errors[:-1]))


def test_the_best_burst(chapter):
    finals = {k / 2: pde([4], k / 2)[0] for k in range(1, 16)}
    assert chapter.converged == 1
    assert chapter.best_length == pytest.approx(min(finals, key=finals.get))
    assert chapter.best_total == pytest.approx(14)
    assert chapter.best_final == pytest.approx(finals[3.5])
    assert chapter.trapped == pytest.approx(finals[4.5])
    assert chapter.whole_budget == pytest.approx(finals[7.5])
    bottleneck = optimize.minimize_scalar(lambda length: pde([4], length)[0], bounds=(2, 5))
    assert chapter.sliding_length == pytest.approx(bottleneck.x, abs=1e-3)
    assert chapter.sliding_final == pytest.approx(bottleneck.fun)
    assert chapter.size_memory == pytest.approx(1 / (0.6 - 0.3 * VARIANCE))
    assert chapter.shape_memory == pytest.approx(1 / (2 * np.sqrt(0.005 * 0.3)))


@pytest.mark.parametrize("length", np.arange(2, 6, 0.5))
def test_every_dot_is_a_local_minimum(chapter, length):
    doses = burst(length)
    nudges = np.diag(np.where(doses, -1e-3, 1e-3))
    slopes = (np.array([pde(doses + nudge)[0] for nudge in nudges]) - pde(doses)[0]) / 1e-3
    assert slopes.min() > 0
    if length == 4.5:
        assert chapter.least_slope == pytest.approx(slopes.min(), rel=1e-3)


def test_the_best_average(chapter, lowest_average):
    assert chapter.best_average == pytest.approx(pde(lowest_average)[1])
    assert chapter.best_average == pytest.approx(3868.0, abs=0.1)  # another program's search
    assert chapter.average_gain == pytest.approx(1 - 3868.0 / 4200.5, abs=1e-4)
    assert chapter.plateau == pytest.approx(0.8, abs=0.05)
    assert chapter.opening == pytest.approx(lowest_average[:5].sum() / 8)
    assert lowest_average[5:].max() < 2
    assert not lowest_average[-4:].any()
    assert [lowest_average.sum() / 2, OPENING.sum() / 2] == pytest.approx([30, 30])


def test_rounding(chapter):
    assert chapter.rounded == np.rint(100 * BELL).sum()
    # A site holds a cell where the bell expects over a half, and on the fine lattice never two.
    edge = np.sqrt(2 * VARIANCE * np.log(200 * BELL.max()))
    assert chapter.rounded_edge == pytest.approx(np.floor(10 * edge) / 10)
    edge = np.sqrt(2 * VARIANCE * np.log(20 * BELL.max()))
    assert chapter.rounded_fine == 2 * np.floor(100 * edge) + 1


def test_large_tumours_keep_the_optimum(chapter, lowest_average):
    assert chapter.large_margin > 0
    assert chapter.larger_cures == 0
    assert chapter.large_mismatch < SIGMAS / 1.96  # in half-widths of an interval
    limit = mean_field(burst(7.5))[0] / mean_field(burst(3.5))[0] - 1
    assert abs(chapter.large_all - limit) < SIGMAS * chapter.large_all_reach / 1.96
    limit = mean_field(OPENING)[1] / mean_field(lowest_average)[1] - 1
    assert abs(chapter.opening_large - limit) < SIGMAS * chapter.opening_large_reach / 1.96
    assert chapter.opening_pde == pytest.approx(pde(OPENING)[1] / 3868.0 - 1, abs=1e-4)


def test_last_bursts_on_a_hundred_cells(chapter):
    best, longer, whole = (hundred_cells(burst(length), 6000)[0] for length in (3.5, 4.5, 7.5))
    assert_excess(chapter.small_longer, chapter.small_longer_reach, longer[:, -1], best[:, -1])
    assert_excess(chapter.small_all, chapter.small_all_reach, whole[:, -1], best[:, -1])
    assert chapter.all_margin > 0
    assert chapter.cure_others < chapter.cure_all
    assert 100 * chapter.best_final / FULL < 10
    assert abs(chapter.small_longer) < chapter.small_longer_reach
    assert chapter.rival_high > 0
    assert_chance(chapter.cure_optimum, 1200, best)
    assert_chance(chapter.cure_all, 1200, whole)
    assert_chance(chapter.no_rest, 600, whole)
    for share, interval in [
        (chapter.cure_optimum, (chapter.cure_optimum_low, chapter.cure_optimum_high)),
        (chapter.cure_all, (chapter.cure_all_low, chapter.cure_all_high)),
    ]:
        exact = stats.binomtest(round(1200 * share), 1200).proportion_ci()
        assert interval == pytest.approx(tuple(exact))
    assert chapter.cure_optimum_high < chapter.cure_all_low


def test_the_reversal(chapter, lowest_average):
    (sizes, ours), (their_sizes, theirs) = (
        hundred_cells(doses, 6000) for doses in (lowest_average, OPENING)
    )
    reach = chapter.opening_gain_reach
    assert chapter.opening_gain > reach
    assert_excess(-chapter.opening_gain, reach, theirs, ours)
    assert_chance(chapter.opening_cure_optimum, 2000, sizes)
    assert_chance(chapter.opening_cure, 2000, their_sizes)
    survivors = theirs[their_sizes[:, -1] > 0], ours[sizes[:, -1] > 0]
    assert_excess(chapter.opening_survivors, reach, *survivors)


def test_the_reversal_survives_a_random_start(lowest_average):
    theirs, ours = (hundred_cells(d, 30000, drawn=True)[1] for d in (OPENING, lowest_average))
    value, error = excess(theirs, ours)
    assert value < -SIGMAS * error


def test_pairing(chapter):
    sizes = hundred_cells(np.append(burst(3.5), [4, 4]), 5000)[0][:, -5:]
    changes = (sizes - sizes[:, [2]]) / sizes[:, 2].mean()
    for value, error, column in [
        (chapter.paired_shorter, chapter.paired_shorter_error, changes[:, 1]),
        (chapter.paired_longer, chapter.paired_longer_error, changes[:, 3]),
    ]:
        assert abs(value - column.mean()) < SIGMAS * np.hypot(error, stats.sem(column))
    shorter, best, longer = (pde([4], length)[0] for length in (3, 3.5, 4))
    assert chapter.paired_shorter - 1.96 * chapter.paired_shorter_error > shorter / best - 1
    assert chapter.paired_longer + 1.96 * chapter.paired_longer_error < longer / best - 1
    assert abs(chapter.paired_longer) < 1.96 * chapter.paired_longer_error

    batches = sizes.reshape(50, 100, 5)
    ratios = np.sqrt(batches[..., [2, 4]].var(axis=1).sum(axis=1))
    ratios /= (batches[..., 4] - batches[..., 2]).std(axis=1)
    assert abs(chapter.narrowing - ratios.mean()) < SIGMAS * np.sqrt(2) * stats.sem(ratios)


def test_a_long_rest(chapter):
    # Two bursts of 3.75, given to the nearest half unit on either side, bracket the chance.
    shorter, longer = (
        np.mean(hundred_cells(burst(length) + burst(length)[::-1], 4000)[0][:, -1] == 0)
        for length in (3.5, 4)
    )
    reach = SIGMAS * np.sqrt(longer * (1 - longer) * (1 / 600 + 1 / 4000))
    assert shorter - reach < chapter.long_rest < longer + reach
    assert chapter.long_rest < chapter.cure_optimum_low


def test_a_short_rest(chapter):
    designs = (burst(2 * each + 2) - burst(each + 2) + burst(each) for each in (3.5, 4))
    shorter, longer = (np.mean(hundred_cells(doses, 4000)[0][:, -1] == 0) for doses in designs)
    reach = SIGMAS * np.sqrt(longer * (1 - longer) * (1 / 600 + 1 / 4000))
    assert shorter - reach < chapter.short_rest < longer + reach
    assert chapter.long_rest < chapter.short_rest < chapter.no_rest


def test_a_burst_cures_more_tumours_after_a_wait():
    early, late = (
        np.sum(hundred_cells(doses, 2000)[0][:, -1] == 0)
        for doses in (burst(3.5)[::-1], burst(3.5))
    )
    assert stats.binomtest(early, early + late, alternative="less").pvalue < ALPHA
