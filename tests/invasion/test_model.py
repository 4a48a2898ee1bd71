from dataclasses import replace

import numpy as np
import pytest

from cellmodels.invasion import Model, PowerLaw


def test_the_defaults_match_the_reference():
    assert Model().homeostatic_density == pytest.approx(57_735.03, abs=0.005)
    assert Model().healthy_size == pytest.approx(282_276.1, abs=0.05)
    assert Model().growth_rate([0, 5e9 - 25_000, 5e9, 1e10]) == pytest.approx(
        [1 / 4, 1 / 8, 0, -1 / 4], abs=1e-6
    )


def test_the_default_growth_follows_the_homeostatic_pressure():
    assert replace(Model(), homeostatic_pressure=2e9).growth_rate(2e9) == 0


@pytest.mark.parametrize(
    "law",
    [
        PowerLaw(exponent=40, scale=1e-3),
        lambda rho: 1e-20 * rho**2,
        lambda rho: rho / (3 - rho),
        lambda rho: max(rho - 2, 0),
    ],
    ids=["power", "no inverse", "close packing", "threshold"],
)
def test_any_pressure_law_can_be_inverted(law):
    model, pressure = Model(pressure_law=law), np.array([0, 1e-3, 1, 500])
    np.testing.assert_allclose(model.pressure(model.density_at(pressure)), pressure, rtol=1e-10)


def test_a_pressure_that_is_never_reached_is_an_error():
    with pytest.raises(ValueError, match="never reaches"):
        Model(pressure_law=np.tanh).density_at(2)
