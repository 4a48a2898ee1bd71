from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solveh_banded
from support import SIGMAS

CHAPTER = "frontiers/fingers"
COMPRESSIBILITY = 1 / 10  # 1/γ, the order of what the Hele-Shaw limit leaves out
ROWS, RUNS, SPACING = 49, 3, 0.5  # of the flat lattices
START = 2 * 0.03  # the contrast of the initial disc: its area element is r²/2

k, d, m, sigma = sp.symbols("k d m sigma", positive=True)
alpha = sp.sqrt(k**2 + 1 / d**2)
GAIN = k * ((m - 1) * alpha + 1 / d) / (m * alpha + k)


def reference(ratio, edge, end, *, length, breadth, shape, polar, step=0.02):
    """The PDE by another route than the package's: an implicit pressure, and van Leer's limiter.

    The tumour starts as x < edge(y). If `polar`, x and y are the radius and the angle, so that no
    direction is special. Returns x, y, each volume's area, and the (healthy, cancer) densities.
    """
    dx, dy = np.divide((length, breadth), shape)
    x, y = dx * (np.arange(shape[0])[:, None] + 0.5), dy * (np.arange(shape[1]) + 0.5)
    stretch = x if polar else np.ones_like(x)
    area = stretch * dx * dy
    openings = (stretch[1:] + stretch[:-1]) / 2 * dy / dx, dx / (stretch * dy)
    mobility = np.reshape([min(2, 2 / ratio), min(2, 2 * ratio)], (2, 1, 1))
    inside = np.clip((edge(y) - x) / dx + 0.5, 0, 1)
    density = np.array([0.7 * (1 - inside), inside])

    def conductance(pressure, axis):
        values = density.swapaxes(axis + 1, -1)
        jumps = np.diff(values, prepend=values[..., :1], append=values[..., -1:])
        behind, ahead = jumps[..., :-1], jumps[..., 1:]
        half = np.maximum(behind * ahead, 0) * np.sign(ahead) / (abs(behind + ahead) + 1e-100)
        falls = np.diff(pressure.swapaxes(axis, -1)) < 0
        upwind = np.where(falls, (values + half)[..., :-1], (values - half)[..., 1:])
        return step * mobility * openings[axis] * upwind.swapaxes(axis + 1, -1)

    for _ in range(round(end / step)):
        total = density.sum(axis=0)
        pressure, room = total**10, area / (10 * total**9)
        along, across = conductance(pressure, 0), conductance(pressure, 1)
        bands, births = np.zeros((shape[1] + 1, *shape)), step * area * density[1]
        bands[-1, :-1] -= along.sum(axis=0)
        bands[1, :, :-1] -= across.sum(axis=0)
        bands[0] = room + births - bands[1:].sum(axis=0)
        bands[0, 1:] += along.sum(axis=0)
        bands[0, :, 1:] += across.sum(axis=0)
        known = (room * pressure + births).ravel()
        pressure = solveh_banded(bands.reshape(len(bands), -1), known, lower=True).reshape(shape)
        for axis, each in enumerate((along, across)):
            flux = each * np.diff(pressure, axis=axis)
            density += np.diff(flux, axis=axis + 1, prepend=0, append=0) / area
        density[1] += births * (1 - pressure) / area
        density[density < 1e-30] = 0
    return x, y, area, density


@cache
def reference_disc(ratio, time, size=0.03):
    """The quarter disc's cancer and contrast, from half a ripple, at the finest trial's width."""
    wedge = {"length": 45, "breadth": np.pi / 16, "shape": (200, 10), "polar": True}
    _, angle, area, density = reference(
        ratio, lambda angle: 8 * (1 + size * np.cos(16 * angle)), time, **wedge
    )
    cancer = (area * density[1]).sum(axis=0)
    return 8 * cancer.sum(), 2 * np.average(np.cos(16 * angle), weights=cancer)


def test_the_gain_follows_from_the_free_boundary_problem():
    z, y, a, first, second, rate = sp.symbols("z y a A B rate", real=True)
    cancer, healthy, wave = d**2, d**2 / m, a * sp.cos(k * y)
    inner = 1 - sigma / d * sp.exp(z / d) + first * sp.exp(alpha * z) * wave
    outer = 1 - sigma / d - sigma * z / healthy + second * sp.exp(-k * z) * wave
    assert sp.simplify(cancer * (inner.diff(z, 2) + inner.diff(y, 2)) + 1 - inner) == 0
    assert sp.simplify(outer.diff(z, 2) + outer.diff(y, 2)) == 0

    speed = sigma + rate * wave
    conditions = [inner - outer, cancer * inner.diff(z) + speed, healthy * outer.diff(z) + speed]
    conditions = [each.subs(z, wave).subs(y, 0) for each in conditions]
    assert [sp.simplify(each.subs(a, 0)) for each in conditions] == [0, 0, 0]
    found = sp.solve([each.diff(a).subs(a, 0) for each in conditions], [first, second, rate])
    assert sp.simplify(found[rate] - sigma * GAIN) == 0


def test_short_ripples_have_the_saffman_taylor_rate():
    assert sp.simplify(sp.limit(GAIN / k, k, sp.oo) - (m - 1) / (m + 1)) == 0


def test_the_neutral_wavelength(chapter):
    neutral = sp.sqrt(m * (2 - m)) / (d * (1 - m))
    assert sp.simplify((alpha**2).subs(k, neutral) - 1 / (d * (1 - m)) ** 2) == 0
    at = {k: 2 * np.pi / chapter.neutral, m: 0.5, d: 1}
    assert float(GAIN.subs(at)) == pytest.approx(0, abs=1e-12)


def test_the_mixed_zone_solves_its_conservation_law():
    phi, x, t = sp.symbols("phi x t", positive=True)
    slope = sp.diff(m * phi / (m * phi + 1 - phi), phi)
    assert [sp.simplify(slope.subs(phi, level)) for level in (0, 1)] == [m, 1 / m]
    fan = (sp.sqrt(m * sigma * t / x) - 1) / (m - 1)
    assert sp.simplify(fan.diff(t) + sigma * sp.factor(slope).subs(phi, fan) * fan.diff(x)) == 0


def test_the_theory_holds_for_long_ripples_and_equal_mobilities(chapter):
    assert chapter.equal_misfit < COMPRESSIBILITY
    assert chapter.long_misfit < COMPRESSIBILITY


def test_a_stable_ripple_converges_to_the_theory_at_first_order(chapter):
    exact = float(GAIN.subs({k: sp.pi, m: 0.5, d: 1}))
    assert chapter.stable_theory == pytest.approx(exact)
    extrapolated = 2 * chapter.stable_fine - chapter.stable_coarse
    assert extrapolated == pytest.approx(exact, rel=COMPRESSIBILITY)


def test_an_unstable_ripple_converges_to_less_than_the_theory(chapter):
    exact = float(GAIN.subs({k: sp.pi, m: 2, d: sp.sqrt(2)}))
    assert chapter.unstable_theory == pytest.approx(exact)
    grid_error = abs(chapter.unstable_fine - chapter.unstable_coarse)
    assert 0 < chapter.unstable_fine < exact - 10 * grid_error


def test_a_higher_ratio_gives_no_faster_growth(chapter):
    theory = [GAIN.subs({k: sp.pi / 2, m: ratio, d: sp.sqrt(2)}) for ratio in (2, 4)]
    assert theory[1] > 1.4 * theory[0]
    assert 0 < chapter.fourfold_gain < chapter.twofold_gain


def test_the_mixed_zone_has_the_breadth_of_an_independent_solution(chapter):
    line = {"length": 25, "breadth": 1, "shape": (400, 2), "polar": False, "step": 0.002}
    *_, density = reference(2, lambda y: 5 + 0 * y, 12, **line)
    phi = density[1, :, 0] / density[:, :, 0].sum(axis=0)
    breadth = np.sum((phi > 0.05) & (phi < 0.95)) / 16
    assert chapter.zone_fine == pytest.approx(breadth, abs=2 / 16)  # a volume at each end


def test_the_mixed_zone_does_not_vanish_with_the_grid(chapter):
    """A scheme's blur shrinks at least as √h, so extrapolating at that order would leave none."""
    assert chapter.zone_coarse >= chapter.zone_middle >= chapter.zone_fine
    limit = 2 * chapter.zone_fine - chapter.zone_coarse
    assert limit > 2  # the wavelength at which the sharp theory fails


def test_the_fingers_survive_refinement(chapter):
    assert min(chapter.contrast_coarse, chapter.contrast_middle, chapter.contrast_fine) > 2 * START
    assert chapter.contrast_fine == pytest.approx(chapter.contrast_middle, abs=START)
    sizes = [chapter.size_coarse, chapter.size_middle, chapter.size_fine]
    # The widths are 0.45, 0.3 and 0.225, so first order halves the difference.
    assert np.diff(sizes).max() < 0
    assert (sizes[1] - sizes[2]) / (sizes[0] - sizes[1]) <= 0.5


def test_the_discs_agree_with_a_polar_grid(chapter):
    """At first order, a run errs by about what it gained on one with twice the width."""
    grid_error = chapter.size_coarse - chapter.size_fine
    size, contrast = reference_disc(2, 45)
    assert chapter.size_fine == pytest.approx(size, abs=grid_error)
    assert chapter.size_plain == pytest.approx(reference_disc(2, 45, size=0)[0], abs=grid_error)
    assert chapter.disc_pde == pytest.approx(reference_disc(2, 30)[0], abs=grid_error)
    found = [chapter.contrast_coarse, chapter.contrast_middle, chapter.contrast_fine]
    assert found == pytest.approx([contrast] * 3, abs=START / 2)
    assert chapter.contrast_equal == pytest.approx(reference_disc(1, 45)[1], abs=START / 2)
    assert chapter.contrast_compact == pytest.approx(reference_disc(0.5, 45)[1], abs=START / 2)


def test_the_fingers_turn_with_the_data_and_need_a_seed(chapter):
    assert chapter.contrast_turned == pytest.approx(-chapter.contrast_middle, abs=START)
    assert chapter.size_turned == pytest.approx(
        chapter.size_middle, abs=chapter.size_middle - chapter.size_fine
    )
    assert max(abs(chapter.contrast_plain), abs(chapter.contrast_round)) < START / 2
    assert chapter.size_plain < chapter.size_middle


def test_division_alone_amplifies_the_ripple(chapter):
    assert chapter.contrast_equal > START
    assert abs(chapter.contrast_round) < chapter.contrast_compact < chapter.contrast_equal


def test_the_lattice_follows_its_mean_field_and_not_the_pde(chapter):
    assert (
        abs(chapter.disc_lattice - chapter.disc_mean) < (chapter.disc_mean - chapter.disc_pde) / 10
    )
    assert (
        max(abs(chapter.contrast_lattice), abs(chapter.contrast_mean)) < chapter.contrast_same / 2
    )
    error = chapter.rough_dense / np.sqrt(RUNS * 24 / 4)  # streaks are under 4 broad
    assert chapter.extent_lattice == pytest.approx(chapter.extent_mean, abs=SIGMAS * error)


def strip_lattices(chapter):
    """The finger's share, the channel's and the advance, with 2, 4 and 8 sites to a unit."""
    return np.array(
        [
            [chapter.finger_2, chapter.finger_4, chapter.finger_8],
            [chapter.channel_2, chapter.channel_4, chapter.channel_8],
            [chapter.advance_2, chapter.advance_4, chapter.advance_8],
        ]
    )


def test_the_strips_finger_is_that_of_an_independent_solution(chapter):
    strip = {"length": 25, "breadth": 2, "shape": (200, 16), "polar": False, "step": 0.005}
    x, _, _, density = reference(2, lambda y: 5 + np.cos(np.pi * y / 2) / 2, 12, **strip)
    phi = density[1] / density.sum(axis=0)
    walls = phi[np.abs(x[:, 0] - 9) < 0.5].mean(axis=0)[[0, -1]]
    second_order = (1 / 8) ** 2
    assert [chapter.finger_limit, chapter.channel_limit] == pytest.approx(walls, abs=second_order)
    assert chapter.advance_limit == pytest.approx(25 * phi.mean() - 5, abs=1 / 16)  # half a volume


def test_a_finer_lattice_approaches_that_finger(chapter):
    fingers, channels, advances = strip_lattices(chapter)
    assert np.diff([*fingers, chapter.finger_limit]).min() > 0
    assert np.diff([*channels, chapter.channel_limit]).max() < 0
    assert channels[-1] < fingers[-1] / 2
    assert channels[0] > fingers[0] / 2
    excess = advances - chapter.advance_limit
    orders = np.log2(excess[:-1] / excess[1:])
    assert all(1 / 2 < order < 1 for order in orders)  # upwinding's, for a step and a smooth curve


def test_crowded_sites_follow_the_mean_field_and_sparse_ones_mix(chapter):
    noise = SIGMAS / np.sqrt(5000)  # of one site's count, which averaging only lowers
    fields = [
        [chapter.finger_field2, chapter.finger_field4, chapter.finger_field8],
        [chapter.channel_field2, chapter.channel_field4, chapter.channel_field8],
        [chapter.advance_field2, chapter.advance_field4, chapter.advance_field8],
    ]
    np.testing.assert_allclose(strip_lattices(chapter), fields, atol=noise, rtol=0)
    assert chapter.advance_sparse == pytest.approx(chapter.advance_field4, abs=np.sqrt(10) * noise)
    assert chapter.finger_sparse < chapter.finger_field4
    crowded = abs(chapter.channel_4 - chapter.channel_field4)
    assert chapter.channel_sparse - chapter.channel_field4 > 2 * crowded


def test_roughness_starts_as_counting_noise_and_grows(chapter):
    error = np.sqrt(2 / (RUNS * ROWS))  # of the log of a ratio, if every other row is independent
    assert np.log(chapter.early_ratio) == pytest.approx(np.log(10), abs=SIGMAS * error)
    assert 0 < np.log(chapter.late_ratio) < np.log(10) - SIGMAS * error
    assert chapter.rough_growth > np.sqrt(25)  # what accumulating noise alone would give
    assert chapter.rough_dense < chapter.rough_sparse < 2 * SPACING


def test_the_mean_fields_gain_falls_short_as_the_root_of_the_spacing(chapter):
    shortfalls = np.array([chapter.short_2, chapter.short_4, chapter.short_8])
    assert shortfalls.min() > 0
    assert np.log2(shortfalls[:-1] / shortfalls[1:]) == pytest.approx([0.5, 0.5], abs=0.15)


def test_soft_tissue_keeps_the_gain(chapter):
    exact = float(GAIN.subs({k: sp.pi / 2, m: 1, d: sp.sqrt(2)}))
    assert chapter.stiff_gain == pytest.approx(exact, rel=1 / 20)
    assert chapter.soft_gain == pytest.approx(exact, rel=COMPRESSIBILITY)
