import numpy as np
import pytest
import sympy as sp

from cellmodels import invasion

CHAPTER = "invasion/numerics"
SPEED = 0.123863
STEP = 0.008
# An edge's value is the upstream one plus half a slope, from the differences behind and ahead.
SLOPES = {
    "flat": lambda behind, ahead: 0,
    "centred": lambda behind, ahead: ahead,
    "central": lambda behind, ahead: (behind + ahead) / 2,
    "minmod": lambda behind, ahead: median(behind, ahead),
    "mc": lambda behind, ahead: median(2 * median(behind, ahead), (behind + ahead) / 2),
}
GROWTH_ERROR = 0.01  # allowed in a result for treating G as a step, and growing exactly


def median(first, second):
    """The middle one of these two and zero."""
    return np.clip(0, np.minimum(first, second), np.maximum(first, second))


def reference(initial, h, time, rule):
    """The scheme written afresh on 125 volumes, in units of P and ρ_P. Returns x and densities."""
    fine = h * (np.arange(125 * 20) + 0.5) / 20
    rho = np.reshape(initial(fine), (2, 125, 20)).mean(axis=2) / np.sqrt(5e9 / 1.5)
    for _ in range(round(time / STEP)):
        v = np.outer([-1, -0.5], np.diff(rho.sum(axis=0) ** 2)) / h
        padded = np.hstack([rho[:, :1], rho, rho[:, -1:]])
        stencil = np.array([padded[:, j : j + 124] for j in range(4)])
        before, source, after = np.where(v > 0, stencil[:3], stencil[:0:-1])
        flux = v * (source + SLOPES[rule](source - before, after - source) / 2)
        rho[:, :-1] -= STEP / h * flux
        rho[:, 1:] += STEP / h * flux
        most = np.maximum(rho[1], 0) * np.expm1(STEP / 4)  # a negative density does not grow
        rho[1] += np.clip(1 - rho.sum(axis=0), -most, most)
    return h * (np.arange(125) + 0.5), rho


def test_each_rule_leaves_the_reference_trail(chapter):
    wave = invasion.travelling_wave(invasion.Model())
    trails, lowest = {}, {}
    for rule in SLOPES:
        x, rho = reference(lambda x: [wave.healthy(x - 10), wave.cancer(x - 10)], 0.2, 40, rule)
        trails[rule], lowest[rule] = rho[0, x < 9 + 40 * SPEED].sum() / rho[0].sum(), rho.min()
    assert [chapter.upwind_trail, chapter.minmod_trail, chapter.mc_trail] == pytest.approx(
        [trails["flat"], trails["minmod"], trails["mc"]], rel=GROWTH_ERROR
    )
    assert [chapter.centred_lowest, chapter.central_lowest] == pytest.approx(
        [lowest["centred"], lowest["central"]], rel=GROWTH_ERROR
    )
    assert chapter.central_lowest < 0


def test_the_coarsest_grid_mixes_as_the_reference_does(chapter):
    paper = invasion.Model()
    for rule, found in ("flat", chapter.coarse_mixing), ("mc", chapter.coarse_muscl_mixing):
        x, (healthy, cancer) = reference(
            lambda x: [paper.initial_healthy(x), paper.initial_cancer(x)], 0.4, 100, rule
        )
        edge = x[cancer > 0.5].max() + 0.2
        assert found == pytest.approx(healthy[x < edge - 2].sum() / healthy.sum(), rel=GROWTH_ERROR)


def test_the_fluxes(chapter):
    assert chapter.drift < 1e-12
    # A downwind zigzag grows at the rate 2σ/h, and has only to triple.
    assert chapter.blow_up < 3 * 0.2 / (2 * SPEED)
    assert chapter.centred_lowest < -0.1
    assert chapter.upwind_lowest >= 0
    assert chapter.mc_lowest >= 0
    assert chapter.false_diffusion == pytest.approx(SPEED * 0.1, rel=1e-5)
    assert chapter.true_diffusion == pytest.approx(1)
    assert 0 < 10 * chapter.mc_trail < chapter.upwind_trail < 1


def test_the_plain_lines_are_the_packages_scheme(chapter):
    assert chapter.package_gap < 1e-7


def test_the_limits_on_the_step(chapter):
    assert chapter.paper_limit == pytest.approx(0.0025)
    assert chapter.rate == pytest.approx(2e5 / np.pi)
    assert chapter.shortfall == pytest.approx(250 / np.pi)
    # At the limit, ΛΔt = θh²/(4πμ), whatever γ is.
    overshoots = [4e-5 * h**2 / (4 * np.pi * 2e-10) for h in (0.1, 0.1 / 3)]
    assert [chapter.overshoot, chapter.stiffer_overshoot] == pytest.approx(overshoots)


def test_the_growth_of_the_worst_ripples(chapter):
    c = SPEED * STEP / 0.2
    assert chapter.courant == pytest.approx(c, rel=1e-5)
    centred, downwind = np.tile([1.0, 0, -1, 0], 2), np.tile([1.0, -1], 4)
    for _ in range(round(40 / STEP)):
        centred -= c * (np.roll(centred, -1) - np.roll(centred, 1)) / 2
    assert chapter.centred_gain == pytest.approx(np.linalg.norm(centred) / 2, rel=1e-5)
    for _ in range(round(chapter.downwind_doubling / STEP)):
        downwind -= c * (np.roll(downwind, -1) - downwind)
    assert downwind.max() == pytest.approx(2, rel=c)


def test_chatter(chapter):
    # The two-cycle ±ε of Euler's map has 2ε = Δt G(P(1 − 2ε)), and the pressure swings by 4ε.
    epsilon = 0.002 / 8
    for _ in range(10):
        epsilon = 0.002 * np.arctan(2e5 * 2 * epsilon) / (4 * np.pi)
    assert chapter.swing == pytest.approx(4 * epsilon, rel=1e-3)
    assert chapter.stopped_swing < 1e-12
    assert chapter.chatter_cost < 0.002 / 4  # less than one step's growth
    assert chapter.implicit_final == pytest.approx(1, abs=1e-9)
    assert chapter.implicit_gap < 0.1 * 0.002 / 4


def test_the_orders_of_convergence(chapter):
    assert [chapter.smooth_upwind, chapter.smooth_muscl] == pytest.approx([1, 2], abs=0.05)
    assert [chapter.tip_upwind, chapter.tip_muscl] == pytest.approx([1, 1.5], abs=0.2)
    assert [chapter.jump_upwind, chapter.jump_muscl] == pytest.approx([1, 1], abs=0.2)
    assert chapter.jump_gain > 2


def test_only_false_mixing_fades(chapter):
    assert chapter.false_mixing < 1e-3
    assert chapter.coarse_mixing > 0.1
    assert chapter.slowest_fall < 1 / 2
    assert chapter.real_mixing > 0.995


def test_the_errors_of_the_edge_values():
    x, h = sp.symbols("x h")
    terms = sp.symbols("a:4")
    rho = sum(coefficient * x**power for power, coefficient in enumerate(terms))
    behind, here, ahead = (sp.integrate(rho, (x, j * h, (j + 1) * h)) / h for j in (-2, -1, 0))

    def to_first_order(value):
        return sp.expand(value - terms[0]).series(h, 0, 2).removeO()

    assert to_first_order(here) == -h * terms[1] / 2
    assert to_first_order(ahead) == h * terms[1] / 2
    assert to_first_order((here + ahead) / 2) == 0
    assert to_first_order(here + (ahead - behind) / 4) == 0


def test_the_factor_of_a_zigzag():
    rho, K, gamma, mu, dt, h = sp.symbols("rho K gamma mu dt h", positive=True)
    epsilon = sp.symbols("epsilon")
    high, low = rho + epsilon, rho - epsilon
    outflow = 2 * mu * K * (high**gamma - low**gamma) / h * high
    factor = (high - dt / h * outflow).diff(epsilon).subs(epsilon, 0)
    assert sp.simplify(factor - (1 - 4 * gamma * mu * K * rho**gamma * dt / h**2)) == 0


def test_the_rate_of_stiff_growth():
    epsilon, gamma, theta, top = sp.symbols("epsilon gamma theta P")
    change = (1 + epsilon) * sp.atan(theta * top * (1 - (1 + epsilon) ** gamma)) / (2 * sp.pi)
    assert change.diff(epsilon).subs(epsilon, 0) == -gamma * theta * top / (2 * sp.pi)


def test_the_fourier_factors():
    c, phase = sp.symbols("c vartheta", real=True)
    shift, versine = sp.cos(phase) + sp.I * sp.sin(phase), 1 - sp.cos(phase)
    for edge, squared in [
        ((1 + shift) / 2, 1 + c**2 * sp.sin(phase) ** 2),
        (1, 1 - 2 * c * (1 - c) * versine),
        (shift, 1 + 2 * c * (1 + c) * versine),
    ]:
        factor = 1 - c * edge * (1 - sp.conjugate(shift))
        assert sp.simplify(sp.expand(factor * sp.conjugate(factor)) - squared) == 0
