from dataclasses import replace

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, special, stats
from support import SIGMAS, orders

from cellmodels import invasion

CHAPTER = "invasion/comparison"
WAVE_SPEED, FREE_SPEED, HOMEOSTATIC = 0.123863, 0.604125, 57_735.03
# From an independent program: the PDE on 4,000 volumes, and (mean, s.d.) of five lattice runs.
PDE = {"4 early": 1_058_900, "4 late": 2_165_900, "5 early": 1_244_400, "5 late": 2_884_100}
LATTICE = {
    "4 early": (1_069_500, 300),
    "4 late": (2_260_400, 500),
    "5 early": (1_327_800, 700),
    "5 late": (3_054_900, 1_800),
}
GRID_ERROR = 3e-3  # of the number of cancer cells, on the chapter's 1,000 volumes
H = 0.1  # the width of those volumes, and the lattice's spacing
EDGE = H * HOMEOSTATIC / 282_276.1  # the share of the healthy cells that one full volume holds


def like_the_lattice(key):
    """Within the scatter of one more run about the mean of the five."""
    mean, spread = LATTICE[key]
    return pytest.approx(mean, abs=SIGMAS * spread * np.sqrt(1 + 1 / 5))


def excess(key):
    error = GRID_ERROR + SIGMAS * LATTICE[key][1] / PDE[key]
    return pytest.approx(LATTICE[key][0] / PDE[key] - 1, abs=error)


def tissue(healthy, cancer):
    return invasion.Model(mobility_healthy=healthy * 1e-10, mobility_cancer=cancer * 1e-10)


def mean_engulfed(model, spacing, times):
    """The engulfed shares of a lattice's mean field, from the PDE solver and not from cells."""

    def whole(density):
        return lambda x: np.rint(spacing * density(spacing * np.rint(x / spacing))) / spacing

    points = round(70 / spacing)
    model = replace(
        model,
        initial_healthy=whole(model.initial_healthy),
        initial_cancer=whole(model.initial_cancer),
        domain=(-spacing / 2, (points - 0.5) * spacing),
    )
    run = invasion.solve(model, times, points=points, method="upwind")
    behind = np.clip((run.front[:, None] - run.x) / spacing + 0.5, 0, 1)
    return np.average(behind, weights=run.healthy, axis=1)


def test_the_pde_matches_the_reference(chapter):
    sizes = [chapter.pde4_early, chapter.pde4_late, chapter.pde5_early, chapter.pde5_late]
    assert sizes == pytest.approx(list(PDE.values()), rel=GRID_ERROR)
    centres = [chapter.pde4_centre_early, chapter.pde4_centre_late]
    centres += [chapter.pde5_centre_early, chapter.pde5_centre_late]
    assert centres == pytest.approx([21.99, 40.55, 20.89, 21.18], abs=H / 2)


def test_the_lattice_matches_the_reference(chapter):
    sizes = [chapter.cells4_early, chapter.cells4_late, chapter.cells5_early, chapter.cells5_late]
    assert sizes == [like_the_lattice(key) for key in LATTICE]
    centres = [chapter.cells4_centre_early, chapter.cells4_centre_late]
    centres += [chapter.cells5_centre_early, chapter.cells5_centre_late]
    assert centres == pytest.approx([22.06, 40.66, 20.76, 20.89], abs=H / 2)
    assert chapter.excess4 == excess("4 late")
    assert chapter.excess5 == excess("5 late")


def test_one_tumour_pushes_and_the_other_passes(chapter):
    assert chapter.volume_share == pytest.approx(EDGE, rel=1e-4)
    assert chapter.pde4_engulfed < EDGE
    assert chapter.cells4_engulfed == pytest.approx(0.15, abs=EDGE)
    assert [chapter.pde5_engulfed, chapter.cells5_engulfed] == pytest.approx([1, 1])
    assert chapter.wave_speed == pytest.approx(WAVE_SPEED, rel=1e-5)
    assert chapter.free_speed == pytest.approx(FREE_SPEED, rel=1e-5)
    # Each speed is the difference of two edges, which are known to half a volume.
    assert chapter.speed4 == pytest.approx(WAVE_SPEED, abs=H / 80)
    assert chapter.speed5 == pytest.approx(FREE_SPEED, abs=H / 25)


def log_ratio(x):
    """ln(ρ_H/ρ_C) at the start."""
    return np.log(2) + 0.06 * x**2 - 0.006 * (x - 14) ** 2


def outgrown(t):
    """The share of healthy cells that the tail has outgrown, in closed form."""
    reached = optimize.brentq(lambda x: log_ratio(x) - t / 4, 13, 29)
    low, middle, high = special.erf(np.sqrt(0.006) * (np.array([13, reached, 29]) - 14))
    return (middle - low) / (high - low)


def test_the_tail_dilutes_the_band_at_any_common_mobility(chapter):
    tail = 1.25e4 * np.sqrt(np.pi / 0.06) / 2 * special.erfc(13 * np.sqrt(0.06))
    assert chapter.tail_cells == pytest.approx(tail, rel=1e-4)
    assert chapter.tail_predicted == pytest.approx(outgrown(100), abs=1e-3)
    assert chapter.tail_found == pytest.approx(outgrown(100), abs=EDGE / 4)
    assert abs(chapter.tail_change) < EDGE / 2
    assert chapter.diagonal_most - chapter.diagonal_least < EDGE
    assert chapter.diagonal_most == pytest.approx(outgrown(100), abs=EDGE)
    assert chapter.last_time == pytest.approx(4 * log_ratio(29))
    assert np.exp(chapter.last_delay / 4) == pytest.approx(1e6)


def test_without_the_tail_the_mixing_is_numerical(chapter):
    """A second-order scheme smears a contact over a width h^(2/3)."""
    shares = [chapter.trimmed_coarsest, chapter.trimmed_middle, chapter.trimmed_finest]
    assert orders(shares) == pytest.approx([2 / 3, 2 / 3], abs=0.1)


def test_the_map(chapter):
    assert chapter.above_least > outgrown(100)
    assert chapter.corner_most < EDGE
    assert chapter.equal_lattice > outgrown(100)
    assert chapter.below_tail == pytest.approx(chapter.below_coarse, abs=EDGE)
    assert chapter.below_trimmed < EDGE / 2 < chapter.below_tail < outgrown(100)


def test_the_lattice_follows_the_upwind_scheme_from_whole_cells(chapter):
    for key, found in ("4 late", chapter.rounded4), ("5 late", chapter.rounded5):
        mean, spread = LATTICE[key]
        assert abs(found - mean) < SIGMAS * spread / np.sqrt(5)
    assert chapter.rounded_engulfed == pytest.approx(chapter.cells4_engulfed, abs=EDGE / 2)
    assert chapter.unrounded4 / LATTICE["4 late"][0] == pytest.approx(1.02, abs=0.005)
    assert chapter.unrounded5 == like_the_lattice("5 late")
    half_a_cell = np.sqrt(np.log(1.25e4 * H / 0.5) / 0.06)
    assert chapter.last_site == pytest.approx(H * np.floor(half_a_cell / H))


def test_a_finer_lattice_closes_the_gap(chapter):
    assert chapter.leak_fine < EDGE / 2
    assert chapter.leak_paper > EDGE
    assert 0 < chapter.gap4_fine < chapter.gap4_paper / 2
    assert chapter.gap5_paper == excess("5 early")
    assert 0.5 < np.log2(chapter.gap5_paper / chapter.gap5_fine) < 1


def test_the_lattices_leak_as_their_mean_fields_do(chapter):
    """To within half of what one full site holds."""
    for found, model, spacing in [
        (chapter.equal_lattice, tissue(1, 1), H),
        (chapter.leak_paper, tissue(2, 1), H),
        (chapter.leak_fine, tissue(2, 1), H / 2),
    ]:
        [expected] = mean_engulfed(model, spacing, [100])
        assert found == pytest.approx(expected, abs=EDGE / 2 * spacing / H)


def test_the_critical_spacing_is_no_sharp_threshold(chapter):
    model = tissue(4, 1)
    critical = invasion.travelling_wave(model).speed * (4 * np.log(4) - 3)
    assert chapter.brisk_critical == pytest.approx(critical)
    assert abs(chapter.rise_quarter) < 1e-3  # the last digit that is printed
    for found, multiple in (chapter.rise_half, 0.5), (chapter.rise_critical, 1):
        earlier, later = mean_engulfed(model, multiple * critical, [100, 200])
        # To within a tenth of what one full site holds.
        assert found == pytest.approx(later - earlier, abs=EDGE / 10 * multiple * critical / H)


def test_more_cells_do_not(chapter):
    assert chapter.sparse_engulfed > chapter.cells4_engulfed + EDGE
    assert chapter.sparse_count == pytest.approx(1e-3 * HOMEOSTATIC)
    noise = LATTICE["4 late"][1] / PDE["4 late"] * np.sqrt(100)
    assert chapter.sparse_excess > chapter.excess4 + SIGMAS * noise
    assert chapter.dense_excess == excess("4 late")
    whole_tail = chapter.unrounded4 / chapter.pde4_late - 1
    assert chapter.densest_mean_excess == pytest.approx(whole_tail, rel=0.01)


def test_at_the_critical_spacing_lucky_strays_neither_grow_nor_decay(chapter):
    def growth(spacing, t=1e6):
        hops = WAVE_SPEED * t / spacing
        return 0.25 + stats.poisson.logpmf(round(hops), hops / 2) / t

    assert chapter.critical == pytest.approx(optimize.brentq(growth, 0.01, 1), rel=1e-3)


def test_the_algebra_of_lucky_strays():
    u, v, g, t, chi, sigma, m = sp.symbols("u v g t chi sigma m", positive=True)
    mean, j = v * t / chi, u * t / chi
    logarithm = g * t - mean + j * sp.log(mean) - (j * sp.log(j) - j)
    bracket = v - u + u * sp.log(u / v)
    assert sp.expand(logarithm - t * (g - bracket / chi)) == 0
    assert sp.expand(bracket.subs({u: sigma, v: m * sigma}) - sigma * (m - 1 - sp.log(m))) == 0
    assert [bracket.diff(u, k).subs(u, v) for k in range(3)] == [0, 0, 1 / v]


def test_the_equation_of_a_stray():
    x, t, z, sigma, m, mobility, width, g = sp.symbols("x t z sigma m mu_H ell g")
    pressure = sigma * (width - (x - sigma * t)) / mobility
    shape = sp.Function("f")
    rho = sp.exp(g * t) * shape(z - (m - 1) * sigma * t).subs(z, x - sigma * t)
    residual = rho.diff(t) - m * mobility * (rho * pressure.diff(x)).diff(x) - g * rho
    assert sp.simplify(residual) == 0


def test_the_ratio_grows_along_a_path():
    x, t = sp.symbols("x t")
    healthy, cancer, v, growth = (sp.Function(name)(x, t) for name in "HCvG")
    w = cancer / healthy
    pde = {
        healthy.diff(t): -(healthy * v).diff(x),
        cancer.diff(t): -(cancer * v).diff(x) + growth * cancer,
    }
    assert sp.simplify((w.diff(t) + v * w.diff(x)).subs(pde) - growth * w) == 0
