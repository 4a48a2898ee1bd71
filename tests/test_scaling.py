"""`Model.scaled` changes the number of cells, and nothing that the PDE can see."""

import math
import pickle

import numpy as np
import pytest

from cellmodels import evolution, invasion

TIMES = [0, 2, 12]


@pytest.mark.parametrize(
    "model",
    [
        evolution.Model(dose=2),
        evolution.Model(dose=evolution.Adaptive(dose=3, start_at=6000, stop_at=3500, budget=9)),
        evolution.Model(
            initial=lambda y: 1e4 * math.exp(-10 * y**2),
            competition_law=lambda size: 6e-3 * math.sqrt(size),
        ),
    ],
)
def test_a_scaled_tumour_is_a_multiple_of_the_first(model):
    first, scaled = (evolution.solve(each, TIMES) for each in (model, model.scaled(0.02)))
    np.testing.assert_allclose(scaled.size, 0.02 * first.size, rtol=1e-6)
    np.testing.assert_allclose(scaled.mean, first.mean, atol=1e-6)


def test_the_theory_still_applies_to_a_scaled_tumour():
    model = evolution.Model().scaled(3)
    assert evolution.exact(model, [10]).size[0] == pytest.approx(3 * 8822.44779, rel=1e-8)


@pytest.mark.parametrize(
    "law",
    [
        invasion.PowerLaw(),
        invasion.PackingLaw(limit=9e4, scale=3e9),
        invasion.ThresholdLaw(threshold=1e4, scale=1e5),
        lambda rho: 5e8 * math.expm1(rho / 2.5e4),
    ],
)
def test_a_scaled_tissue_has_the_same_pressure(law):
    model = invasion.Model(pressure_law=law)
    larger = model.scaled(50)
    first, scaled = (invasion.solve(each, TIMES, points=100) for each in (model, larger))
    np.testing.assert_allclose(scaled.cancer_size, 50 * first.cancer_size, rtol=1e-6)
    np.testing.assert_allclose(scaled.pressure, first.pressure, atol=1e-6 * first.pressure.max())
    assert larger.homeostatic_density == pytest.approx(50 * model.homeostatic_density)


def test_a_scaled_plane_starts_with_more_cells():
    plane = invasion.Model(domain=((0, 40), (0, 2)))
    assert plane.scaled(4).healthy_size == pytest.approx(4 * plane.healthy_size)


@pytest.mark.parametrize("case", [evolution, invasion])
def test_a_scaled_model_can_be_pickled_and_needs_a_positive_factor(case):
    model = case.Model().scaled(2)
    assert pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(ValueError, match=r"factor=0 .* above 0"):
        model.scaled(0)
