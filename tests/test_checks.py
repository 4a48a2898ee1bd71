"""Bad input gets a quick error that names the parameter, its value and a remedy."""

import dataclasses
import math
import tracemalloc
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import suggestion

from cellmodels import _checks, evolution, hybrid, invasion

RUNS = {
    "evolution.simulate": partial(evolution.simulate, evolution.Model()),
    "evolution.solve": partial(evolution.solve, evolution.Model()),
    "evolution.exact": partial(evolution.exact, evolution.Model()),
    "invasion.simulate": partial(invasion.simulate, invasion.Model()),
    "invasion.solve": partial(invasion.solve, invasion.Model()),
}
every_run = pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)
NUMERIC_FIELDS = [
    (kind, field.name)
    for kind in (
        evolution.Model,
        evolution.Gaussian,
        invasion.Model,
        invasion.PowerLaw,
        hybrid.Model,
    )
    for field in dataclasses.fields(kind)
    if isinstance(field.default, float)
]


@pytest.mark.parametrize(("kind", "name"), NUMERIC_FIELDS)
def test_every_numeric_field_is_checked_and_takes_any_kind_of_number(kind, name):
    for value in [
        math.nan,
        math.inf,
        "1",
        None,
        True,
        1j,
        *([] if name in ("mean", "stress_drift") else [-2]),
    ]:
        with pytest.raises((TypeError, ValueError), match=rf"^{name}=.*; use ") as refusal:
            kind(**{name: value})
        assert repr(value) in str(refusal.value)
    for value in (2, np.int8(2), np.float32(2), np.array(2.0)):
        assert repr(getattr(kind(**{name: value}), name)) == "2.0"


@every_run
@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 2, 1], r"times\[2\]=1 follows 2; use increasing order, as in \[0.0, 1.0, 2.0\]"),
        ([0, math.nan], r"times\[1\]=nan"),
        ([-1, 0], r"times\[0\]=-1.*0 or more"),
        ([math.inf], r"times\[0\]=inf"),
        ([], r"times=\[\].*such as"),
        ([[0, 1]], r"times=.*flat list"),
        ("soon", "times='soon'.*use numbers"),
    ],
)
def test_bad_times(run, times, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(times)


@every_run
@pytest.mark.parametrize("times", [1, np.float32(1), [0, 1], range(2), np.arange(2), (0, 0, 1)])
def test_times_of_any_kind_get_one_row_each(run, times):
    result = run(times)
    assert result.t.tolist() == np.ravel(times).tolist()
    assert len(result.extinct) == np.size(times)


@pytest.mark.parametrize("case", [evolution, invasion])
@pytest.mark.parametrize(
    ("function", "option", "message"),
    [
        ("simulate", {"spacing": 0}, "spacing=0"),
        ("simulate", {"spacing": 500}, "spacing=500.*try spacing="),
        ("simulate", {"step": -1}, "step=-1"),
        ("simulate", {"step": 1e-300}, "step=1e-300 needs"),
        ("simulate", {"method": "fast"}, "method='fast'.*'cells', 'sites'"),
        ("simulate", {"rng": -1}, "rng=-1.*rng=1"),
        ("simulate", {"rng": 0.5}, "rng=0.5"),
        ("simulate", {"memory_limit": math.nan}, "memory_limit=nan"),
        ("solve", {"points": 2}, "points=2.*3 or more"),
        ("solve", {"points": 100.5}, "points=100.5"),
        ("solve", {"step": math.nan}, "step=nan"),
        ("solve", {"method": "cells"}, "method='cells'.*'paper'"),
    ],
)
def test_bad_options(case, function, option, message):
    with pytest.raises(ValueError, match=message):
        getattr(case, function)(case.Model(), [1], **option)


@pytest.mark.parametrize("function", ["simulate", "solve"])
@pytest.mark.parametrize(
    ("case", "rule", "message"),
    [
        (evolution, {"initial": lambda y: y}, r"initial\(-4\) returned -4"),
        (evolution, {"initial": np.sqrt}, r"initial\(-4\) returned nan"),
        (evolution, {"initial": math.log}, r"initial\(-4\) failed"),
        (evolution, {"initial": lambda y: None}, r"initial\(-4\) returned nan"),
        (evolution, {"dose": lambda t: 0.5 - t}, r"dose\(.*\) returned -"),
        (evolution, {"division_law": np.log}, r"division_law\(.*\) returned nan"),
        (evolution, {"competition_law": lambda size: -1}, r"competition_law\(.*\) returned -1"),
        (evolution, {"kill_law": lambda y, c: y}, r"kill_law\(.*, 0\) returned -"),
        (evolution, {"kill_law": lambda y: y}, r"kill_law\(.*, 0\) failed"),
        (invasion, {"initial_cancer": lambda x: -1}, r"initial_cancer\(.*\) returned -1"),
        (invasion, {"initial_healthy": lambda x: np.nan}, r"initial_healthy\(.*\) returned nan"),
        (invasion, {"growth": lambda p: np.nan}, r"growth\(.*\) returned nan"),
        (invasion, {"pressure_law": lambda rho: -rho}, r"pressure_law\(.*\) returned -"),
        (invasion, {"pressure_law": lambda rho: np.sin(rho / 1e4) ** 2}, "pressure_law falls"),
    ],
)
def test_bad_rules(function, case, rule, message):
    with pytest.raises(ValueError, match=message):
        getattr(case, function)(case.Model(**rule), [1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: evolution.Model(domain=(1, 1)), r"domain=\(1.0, 1.0\).*low below high"),
        (lambda: invasion.Model(domain=5), r"domain=5.*\(low, high\)"),
        (lambda: invasion.Model(domain=(0, math.inf)), r"domain\[1\]=inf"),
        (lambda: evolution.Model(dose=[1, 2]), r"dose=\[1, 2\].*Schedule"),
        (lambda: evolution.Model(initial=100), "initial=100.*Gaussian"),
        (lambda: evolution.Model(kill_law=1), "kill_law=1.*lambda y, dose"),
        (lambda: invasion.Model(growth=0.1), "growth=0.1.*lambda p"),
        (lambda: invasion.Model(pressure_law=np.exp), r"pressure_law\(0\) returned 1"),
        (lambda: evolution.Schedule([0, 1], [1]), "one dose for each time"),
        (lambda: evolution.Schedule([0, 0], [1, 2]), "times holds 0 twice"),
        (lambda: evolution.Schedule([1, 0], [1, 2]), "times is not sorted"),
        (lambda: evolution.Schedule([0, 1], [1, -2]), r"doses\[1\]=-2"),
        (lambda: evolution.solve(invasion.Model(), [1]), r"use evolution.Model\(\)"),
        (lambda: invasion.simulate(invasion.Model, [1]), r"use invasion.Model\(\)"),
        (
            lambda: evolution.solve(evolution.Model(), [1], method="implicit", step=1),
            "method='paper'",
        ),
        (lambda: evolution.lethal_dose(evolution.Model(), 101), "percent=101.*0 to 100"),
        (lambda: evolution.lethal_dose(evolution.Model(division_rate=0.01), 5), "above 0.0387"),
        (lambda: evolution.steady_state(evolution.Model(dose=np.exp)), "varies in time"),
        (lambda: evolution.steady_state(evolution.Model(competition=0)), "competition=6e-05"),
        (lambda: evolution.steady_state(evolution.Model(selection=0)), "selection=0.3"),
        (lambda: evolution.exact(evolution.Model(initial=np.cosh), [1]), "needs Gaussian data"),
        (lambda: evolution.simulate(evolution.Model(initial=lambda y: 1e30), [1]), "64 bits"),
        (lambda: invasion.travelling_wave(invasion.Model(mobility_cancer=0)), "mobility_cancer=0"),
        (lambda: invasion.travelling_wave(invasion.Model(), healthy_size=-1), "healthy_size=-1"),
    ],
)
def test_other_mistakes(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@every_run
def test_a_huge_run_is_refused_before_it_allocates(run):
    size = {"spacing": 1e-12} if run.func.__name__ == "simulate" else {"points": 10**12}
    with pytest.raises(MemoryError, match=r"memory_limit=1e\+09; ask for fewer times"):
        run([1], **size)


@every_run
def test_the_suggested_memory_limit_works_and_is_kept(run):
    times = np.linspace(0, 1, 1000)
    with pytest.raises(MemoryError, match="1,000 saved times") as refusal:
        run(times, memory_limit=1e6)
    limit = suggestion(refusal.value, "memory_limit")
    run([1])  # imports and compilation are no part of a run
    tracemalloc.start()
    try:
        run(times, memory_limit=limit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert limit / 3 < peak < limit


@given(st.floats(1e-200, 1e200))
def test_a_suggested_step_is_within_its_limit_and_near_it(limit):
    assert limit / 2.5001 < _checks.round_down(limit) <= limit


@pytest.mark.parametrize(
    ("case", "rule"), [(evolution, "competition_rate"), (invasion, "pressure"), (hybrid, "local")]
)
def test_a_subclass_may_add_to_a_model_but_not_override_its_rules(case, rule):
    assert type("Named", (case.Model,), {"name": "mine"})().name == "mine"
    mixin = type("Mixin", (), {rule: lambda self, *_: 0})
    with pytest.raises(TypeError, match=rf"Variant overrides Model.{rule}, .*; "):
        type("Variant", (mixin, case.Model), {})
