import numpy as np
import pytest
import sympy as sp
from scipy import stats
from support import ALPHA, SIGMAS

CHAPTER = "invasion/rules"
P, THETA, TAU = 5e9, 4e-5, 1e-3
FULL = np.sqrt(P / 150)  # a site of N cells has the pressure 1.5 (N/0.1)² = 150 N²


def growth(counts):
    return np.arctan(THETA * (P - 150.0 * counts**2)) / (2 * np.pi)


def renewed(counts, rng):
    net = TAU * growth(counts)
    return counts + np.sign(net).astype(int) * rng.binomial(counts, abs(net))


def moved(counts, full, rng, conditioned=True, nu=0.1):
    """The paper's rule, for a row of sites in each replicate."""
    rise = nu / 2 * np.diff((counts / full) ** 2)
    left = np.pad(np.maximum(rise, 0), [(0, 0), (1, 0)])
    either = left + np.pad(np.maximum(-rise, 0), [(0, 0), (0, 1)])
    movers = rng.binomial(counts, either)
    lefts = rng.binomial(movers, left / np.where(either > 0, either, 1) if conditioned else left)
    return counts - movers + np.roll(lefts, -1, axis=1) + np.roll(movers - lefts, 1, axis=1)


def assert_typical(value, samples):
    """`value` lies in the prediction interval for one more of the samples."""
    n = len(samples)
    reach = stats.t.isf(ALPHA / 2, n - 1) * np.std(samples, ddof=1) * np.sqrt(1 + 1 / n)
    assert abs(value - np.mean(samples)) < reach


def test_the_band_is_squeezed(chapter):
    """Nearly to the density at the wave's interface, which the lattice blurs over a few sites."""
    interface, width = np.sqrt(0.937947 * P / 1.5) / 2.5e4, 7.57246
    assert interface * np.sqrt(1 - 1 / width) < chapter.squeeze < interface


def test_the_growth_rate_is_nearly_a_step(chapter):
    assert chapter.full == pytest.approx(FULL)
    assert chapter.rate_below == pytest.approx(growth(5773))
    assert chapter.rate_above == pytest.approx(growth(5774))
    assert chapter.switch_cells == pytest.approx(FULL / (THETA * P))  # dN/N = dp/2p
    assert 5773 * TAU * chapter.rate_below > 1


def test_the_plain_lines_match_the_package(chapter):
    assert chapter.sites_that_differ == 0


@pytest.mark.parametrize("conditioned", [True, False])
def test_the_second_draw(chapter, conditioned):
    rng, x = np.random.default_rng(2), 0.1 * np.arange(-40, 41)
    counts = np.tile(np.where(abs(x) < 1.05, 100, 0), (100, 1))
    for _ in range(2000):
        counts = moved(counts, 100, rng, conditioned)
    centres = counts @ x / 2100
    if conditioned:
        assert abs(chapter.fair_centre) < SIGMAS * centres.std(ddof=1)
    else:
        assert_typical(chapter.unfair_centre, centres)


def test_the_interior_straddles_the_bound(chapter):
    """Against full tissues, sampled as often as the chapter's: 281 times, on 50 sites."""
    rng, counts, seen = np.random.default_rng(2), np.full((40, 60), 5773), []
    for step in range(10 * 291):
        counts = moved(renewed(counts, rng), FULL, rng)
        if step >= 100 and step % 10 == 0:  # a count forgets its past in a few steps
            seen.append(counts[:, :50])
    seen = np.hstack(seen)
    assert_typical(chapter.share_above, np.mean(seen > FULL, axis=1))
    assert_typical(chapter.interior_spread, seen.std(axis=1))

    assert chapter.lowest_peak > 1

    # A site gains fewer than three cells a step on average, and the run saved 401 × 1001 counts.
    most = FULL * np.sqrt(chapter.highest)
    assert most == pytest.approx(round(most), abs=1e-6)
    assert np.quantile(seen, 0.999) < most <= 5774 + stats.poisson.isf(ALPHA / 401 / 1001, 3)


def test_the_centre_fills(chapter):
    # The logarithm of a pure birth process from N cells has a variance below 1/N.
    predicted, error = 4 * np.log(FULL / 1250), 4 / np.sqrt(1250)
    assert -SIGMAS * error < chapter.filled - predicted < SIGMAS * error + 0.05

    counts, time = np.round(1250 * np.exp(-0.06 * (0.1 * np.arange(130)) ** 2)), 0
    while counts[0] < 5773:  # the mean field, in which every fall is to the right
        counts = counts * (1 + TAU / 4)
        flux = -0.1 / 2 * counts[:-1] * np.diff((counts / FULL) ** 2)
        counts, time = counts - np.diff(flux, prepend=0, append=0), time + TAU
    assert time > predicted
    assert -SIGMAS * error < chapter.first_overshoot - time < SIGMAS * error + 0.25
    assert -SIGMAS * error < chapter.filled_mobile - time < SIGMAS * error + 0.05


def test_movement_alone_breaks_the_bound(chapter):
    chance = stats.binom.sf(1, 2000, 0.1 * (1 - 0.999**2))
    assert chance == pytest.approx(1 - 1.4 * np.exp(-0.4), rel=1 / 1000 * 2)
    assert stats.binomtest(round(10_000 * chapter.broken), 10_000, chance).pvalue > ALPHA


def test_the_mobility_absorbs_nu_and_the_bound():
    nu, bound, chi, tau, mu, slope = sp.symbols("nu pbar chi tau mu s", positive=True)
    chance = nu * chi * slope / (2 * bound)
    (solved,) = sp.solve(chi * chance / tau - mu * slope, nu)
    assert sp.simplify(solved - 2 * bound * tau * mu / chi**2) == 0
    assert sp.simplify(chance.subs(nu, solved) - tau * mu / chi**2 * chi * slope) == 0
    assert float(solved.subs({bound: P, tau: TAU, mu: 1e-10, chi: 0.1})) == pytest.approx(0.1)


def test_the_factor_of_a_zigzag():
    n, delta, nu, gamma = sp.symbols("n delta nu gamma", positive=True)
    chance = nu / 2 * ((1 + delta / n) ** gamma - (1 - delta / n) ** gamma)
    excess = delta - 2 * (n + delta) * chance
    assert sp.simplify(excess.diff(delta).subs(delta, 0) - (1 - 2 * gamma * nu)) == 0


def test_a_zigzag_grows_only_beyond_the_limit(chapter):
    rng, signs = np.random.default_rng(2), (-1) ** np.arange(40)

    def zigzags(nu):
        counts = np.tile(5773 + 20 * signs, (100, 1))
        for _ in range(15):
            counts = moved(counts, FULL, rng, nu=nu)
        return -np.mean(signs * counts, axis=1)  # each step flips it

    assert_typical(chapter.calm_zigzag, zigzags(0.45))
    assert_typical(np.log(chapter.wild_zigzag), np.log(zigzags(0.55)))
    assert chapter.calm_zigzag < 20 < chapter.wild_zigzag


def test_a_founder_with_turnover():
    q, u = sp.symbols("q u", positive=True)
    g = sp.Rational(1, 4)
    roots = sp.solve((u + (g + u) * q**2) / (g + 2 * u) - q, q)
    assert {sp.simplify(root) for root in roots} == {1, sp.simplify(u / (u + g))}
