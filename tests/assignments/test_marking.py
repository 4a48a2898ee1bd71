"""The assignments' own content, with cells run in this process."""

import dataclasses
import importlib
import itertools
import math
import re
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy
from scipy import stats

from assignments import _sources
from assignments._restoring import is_answer, is_check
from assignments.marking import _checks, biased_variation, trial_design
from cellmodels import evolution, invasion

NAMES = _sources.names()
SEEDS = (1, 2, 2026)
EVIDENCE = {"rule-evidence", "rehearsal"}  # marked by hand, and needed by no check


def marking(name):
    return importlib.import_module(f"assignments.marking.{_sources.module(name)}")


@pytest.fixture(autouse=True)
def _importable_markers(monkeypatch):
    for name in NAMES:
        monkeypatch.setitem(sys.modules, f"marking.{_sources.module(name)}", marking(name))


def run(name, parameters, answers=None, only=None):
    """The notebook's variables, and the message of each check that fails."""
    space, failures, answers = {}, {}, dict(answers or {})
    for cell in _sources.render(name, parameters).cells:
        if is_check(cell):
            try:
                if only in (None, cell.id):
                    exec(cell.source, space)
            except AssertionError as error:
                failures[cell.id] = str(error)
            if only == cell.id:
                break
        elif cell.cell_type == "code" and (answers.keys() >= {cell.id} or cell.id not in EVIDENCE):
            exec(answers.pop(cell.id, None) or cell.source, space)
    assert not answers
    return space, failures


@cache
def model_answer(name, seed):
    return run(name, _sources.draw(name, seed))


@pytest.mark.parametrize("name", NAMES)
def test_marks_add_up_and_every_written_part_has_a_guide(name):
    cells = _sources.render(name, _sources.draw(name, 1)).cells
    automatic = sum(cell.metadata.nbgrader.points for cell in cells if is_check(cell))
    written = 0
    for question, cell in itertools.pairwise(cells):
        if is_answer(cell) and cell.metadata.nbgrader.grade:
            guide = question.source.split("BEGIN MARK SCHEME")[1]
            assert (
                sum(map(int, re.findall(r"(?m)^- (\d+):", guide))) == cell.metadata.nbgrader.points
            )
            written += cell.metadata.nbgrader.points
    total = f"{automatic + written} marks: {automatic} automatic and {written} written"
    assert total in cells[0].source
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    headings = "".join(re.findall(r"(?m)^## .*(\(.*\))$", text))
    assert sum(map(int, re.findall(r"\d+", headings))) == automatic + written
    assert not re.search(r"```\{|\{\w+\}`|\]\(", text), "JupyterLab renders no MyST"


@pytest.mark.parametrize("name", NAMES)
def test_the_chapters_named_are_the_books(name):
    root = _sources.HERE.parent
    pages = re.findall(r"file: (\S+)", (root / "_toc.yml").read_text("utf-8"))
    needs = re.search(r"\*\*You need\*\*.*", _sources.render(name, {}).cells[0].source)[0]
    named = re.findall(r"(\d+) \(\*(.+?)\*\)", needs)
    assert named
    for number, title in named:
        page = (root / f"{pages[int(number) - 1]}.md").read_text("utf-8")
        assert re.search("^# (.*)", page, re.M)[1] == title, f"renumber chapter {number} in {name}"
    table = (root / "chapters/appendix/instructors.md").read_text("utf-8")
    listed = re.search(rf"^\| `{name}` \|.*\| (.*) \|$", table, re.M)[1]
    assert listed == ", ".join(number for number, _ in named), "mend the instructors' table"


def test_no_two_assignments_share_an_answer_or_test_id():
    cells = [cell for name in NAMES for cell in _sources.render(name, {}).cells]
    ids = [cell.id for cell in cells if is_answer(cell) or is_check(cell)]
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", NAMES)
def test_model_answer_earns_full_marks(name, seed):
    assert model_answer(name, seed)[1] == {}


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize("name", NAMES)
def test_model_answer_holds_at_the_ends_of_the_ranges(name, end):
    fields = dataclasses.fields(marking(name).Marker)
    assert run(name, {field.name: field.metadata["range"][end] for field in fields})[1] == {}


@pytest.mark.parametrize("name", NAMES)
def test_blank_earns_nothing(name, course):
    course.name, space = name, {}
    for blank, full in zip(course.read("release").cells, course.read("source").cells, strict=True):
        if is_check(full):
            with pytest.raises((NameError, NotImplementedError)):
                exec(full.source, space)
        elif blank.cell_type == "code":
            try:
                exec(blank.source, space)
            except NotImplementedError:
                assert is_answer(blank)


# Each class's numbers: {answer cell: variables}. Those held to 1-3%, or to a whole number of
# flasks, can agree between two classes by chance, and are left out.
NUMBERS = {
    "biased-variation": {"shift": "shift_mean shift_variance", "lineage": "lineage_lost"},
    "front-speed": {"grid-speeds": "grid_speeds"},
    "restless-cells": {
        "matching-mobility": "matching_mobility",
        "gaps": "gaps",
        "decay": "decay_limit decay_lattice",
    },
    "trial-design": {"doses": "widest_dose highest_dose"},
    "upwind-order": {"smooth-errors": "smooth_errors", "block-errors": "block_errors"},
}


@pytest.mark.parametrize("name", NAMES)
def test_one_classs_numbers_fail_in_another(name):
    for ours, theirs in itertools.permutations(SEEDS, 2):
        cells = {cell.id: cell for cell in _sources.render(name, _sources.draw(name, ours)).cells}
        for cell, variables in NUMBERS[name].items():
            copied = {key: model_answer(name, theirs)[0][key] for key in variables.split()}
            with pytest.raises(_checks.Mistake):
                exec(cells[f"check-{cell}"].source, model_answer(name, ours)[0] | copied)


PER_CELL = """
def vary(counts, chance, left_share, rng):
    site = np.repeat(np.arange(len(counts)), counts)
    varies = rng.random(site.size) < chance
    site[varies] += np.where(rng.random(varies.sum()) < THRESHOLD, -1, 1)
    return np.bincount(site.clip(0, len(counts) - 1), minlength=len(counts))
"""
ALTERNATIVES = {
    "biased-variation": {
        "vary": PER_CELL.replace("THRESHOLD", "left_share"),
        "renew": """
def renew(counts, divides, dies, failure, rng):
    for i in range(len(counts)):  # in place
        draw, works = rng.random(counts[i]), rng.random(counts[i]) >= failure
        rests = draw >= divides[i] + dies[i]
        counts[i] = rests.sum() + 2 * ((draw < divides[i]) & works).sum()
    return list(counts)
""",
        "shift": """
law = np.ones(1)
for _ in range(200):
    law = np.convolve(law, [chance * left_share, 1 - chance, chance * (1 - left_share)])
y = spacing * np.arange(-200, 201)
shift_mean, shift_variance = (float(f"{m:.4g}") for m in (law @ y, law @ y**2 - (law @ y)**2))
""",
    },
    "restless-cells": {
        "limit-rate": """
import sympy
z = sympy.Symbol("z")
flux = restlessness * scale * (background + ripple * sympy.cos(z)) ** (exponent + 1)
limit_rate = sympy.lambdify(z, flux.diff(z, 2))
""",
        "decay": """
h, wave = 2 * np.pi / 16, np.cos(3 * 2 * np.pi / 16 * np.arange(16))
decay_lattice = -lattice_rate(background + 1e-7 * wave, h)[0] / 1e-7
decay_limit = sympy.Float(9 * diffusivity(background))
""",
    },
    "upwind-order": {
        "origin": """
from scipy.integrate import solve_ivp
def origin(x, t):
    back = solve_ivp(lambda t, x: -speed * np.sin(np.pi * x), (0, t), x, rtol=1e-10, atol=1e-12)
    return back.y[:, -1]
""",
        "longest-step": """
def longest_step(velocity, width):
    units = np.eye(len(velocity) + 1)
    return 1 / max(1 - upwind_step(unit, velocity, width, 1.0) @ unit for unit in units)
""",
    },
    "front-speed": {
        "free-speed": """
finer = [measure(model, 16, points=n, method="upwind") for n in (300, 600, 1200)]
first, second = np.diff(finer)
free_speed = finer[-1] + second**2 / (first - second)
""",
        "band-speed": """
from dataclasses import replace
band = lambda x: healthy_cells / 10 * ((x > 2) & (x < 12))
run = invasion.solve(replace(model, initial_healthy=band, domain=(0, 60)), [40, 60], points=480)
band_speed = np.diff(run.cancer_size) / 20
""",
    },
    "trial-design": {
        "pilot-power": """
rng = np.random.default_rng(5)
counts = rng.normal([gap(pilot_dose), 0], noise, (100_000, 12, 2)).mean(axis=1)
pilot_power = np.mean(counts[:, 0] - counts[:, 1] > 1.6449 * noise * np.sqrt(2 / 12))
""",
        "plan": """
plan_flasks = flasks_needed(gap(highest_dose), noise, 0.05, 0.9) + 1
enough = lambda c: flasks_needed(gap(c), noise, 0.05, 0.9) <= plan_flasks
plan_dose = next(filter(enough, np.linspace(0, highest_dose, 200)))
""",
    },
}


@pytest.mark.parametrize("name", NAMES)
def test_other_correct_methods_earn_full_marks(name):
    assert run(name, _sources.draw(name, 2026), ALTERNATIVES[name])[1] == {}


def slipped(name, cell, old, new):
    source = next(one.source for one in _sources.render(name, {}).cells if one.id == cell)
    assert old in source
    return source.replace(old, new)


DRAWN = "rng.multinomial(counts, [left, right, 1 - chance])"
# The answer cell, some text in it, what replaces that, and the advice that this earns.
MISTAKES = {
    "biased-variation": [
        ("vary", None, "chance / 2", "misprint"),
        ("vary", None, "chance * left_share", "misprint"),
        ("vary", None, "0.5", "bias is missing"),
        ("vary", None, "1 - left_share", "swapped"),
        ("vary", DRAWN, "np.diff(np.outer(counts, [0, left, chance, 1]).round())", "for itself"),
        ("fates", "np.maximum(-b, 0) + ", "", "b is negative"),
        ("fates", "step * ", "", "multiply by the step"),
        ("renew", " + divides * failure", "", "failed division kills"),
        ("shift", " - drift**2", "", "square of a step's mean"),
    ],
    "restless-cells": [
        ("lattice-rate", "spacing**2", "spacing**2 / 2", "lost factor of 2"),
        ("diffusivity", "* (exponent + 1)", "", "product rule"),
        ("diffusivity", "return ", "", "return missing"),
        ("limit-rate", "exponent * slope", "0 * slope", "differentiated too"),
    ],
    "upwind-order": [
        ("upwind-step", "velocity > 0", "velocity < 0", "downwinding"),
        ("upwind-step", "velocity > 0", "True", "each face"),
        ("longest-step", "0) + np.maximum(-faces[:-1], 0)", "-faces[1:])", "both"),
        ("origin", "-np.pi", "np.pi", "where it began"),
    ],
    "front-speed": [
        ("front-position", "x[i] + share", "x[i] + 0", "interpolate"),
        ("free-speed", "measure(model, 16, points=600)", "grid_speeds[-1]", "Refine"),
    ],
    "trial-design": [
        ("flasks-needed", "2 * (reach", "(reach", "factor of 2"),
        ("flasks-needed", "1 - level", "1 - level / 2", "one-sided"),
        ("plan", "= highest_dose", "= widest_dose", "leave 2000 cells"),
        ("plan", "0.9)", "0.9) - 2", "short of 0.9"),
        ("plan", "0.9)", "0.9) + 2", "would do"),
    ],
}


@pytest.mark.parametrize(
    ("name", "cell", "old", "new", "advice"),
    [(name, *mistake) for name, mistakes in MISTAKES.items() for mistake in mistakes],
)
def test_typical_mistakes_lose_marks_with_advice(name, cell, old, new, advice):
    answer = slipped(name, cell, old, new) if old else PER_CELL.replace("THRESHOLD", new)
    _, failures = run(name, _sources.draw(name, 2026), {cell: answer}, only=f"check-{cell}")
    assert advice in failures[f"check-{cell}"]


def test_a_wrong_factor_in_the_diffusivity_is_carried_forward():
    name = "restless-cells"
    parameters = _sources.draw(name, 2026)
    answers = {
        "diffusivity": slipped(name, "diffusivity", "* (exponent + 1)", ""),
        "matching-mobility": "matching_mobility = restlessness / exponent",
    }
    failures = run(name, parameters, answers)[1]
    assert set(failures) == {"check-diffusivity", "check-gaps"}
    assert "do not shrink" in failures["check-gaps"]

    answers["decay"] = slipped(name, "decay", "9 *", "3 *")
    assert "check-decay" in run(name, parameters, answers)[1]
    for law in "0 * density", "density":
        wrong = {"diffusivity": f"def diffusivity(density): return {law}"}
        assert {"check-limit-rate", "check-decay"} <= set(run(name, parameters, wrong)[1])


@pytest.mark.parametrize(
    ("name", "cell", "old", "new"),
    [
        ("trial-design", "flasks-needed", "1 - level", "1 - level / 2"),
        ("upwind-order", "upwind-step", "velocity > 0", "True"),
        ("upwind-order", "origin", "np.pi * speed", "speed"),
    ],
)
def test_a_student_can_see_a_slip_that_would_cost_later_parts(name, cell, old, new):
    answers, check = {cell: slipped(name, cell, old, new)}, f"check-{cell}"
    space = run(name, _sources.draw(name, 2026), answers, only=check)[0]
    source = next(one.source for one in _sources.render(name, {}).cells if one.id == check)
    with pytest.raises(AssertionError):
        exec(source.split("### END HIDDEN TESTS")[1], space)


@pytest.mark.parametrize(("trials", "chance"), [(1500, 0.3), (1500, 0.5), (20_000, 0.04)])
def test_a_binomial_check_fails_a_correct_answer_at_the_stated_rate(trials, chance):
    rejected = [k for k in range(trials + 1) if not _checks.plausible(k, trials, chance)]
    rate = stats.binom.pmf(rejected, trials, chance).sum()
    assert _checks.FALSE_FAILURE / 3 < rate <= _checks.FALSE_FAILURE


def test_a_simulated_power_fails_at_most_at_the_stated_rate():
    trials, margin = trial_design.TRIALS, _checks.sampling_margin(trial_design.TRIALS)
    power = np.linspace(0.01, 0.99, 99)
    law = stats.binom(trials, power)
    rates = law.cdf(trials * (power - margin)) + law.sf(trials * (power + margin) - 1)
    assert rates.max() <= _checks.FALSE_FAILURE
    assert margin >= 0.01  # which the question allows


def test_the_number_of_statistical_checks_is_as_documented(monkeypatch):
    calls = []
    monkeypatch.setattr(biased_variation, "binomial", lambda *arguments: calls.append(arguments))
    run("biased-variation", _sources.draw("biased-variation", 1))
    assert len(calls) == 15


def test_guide_to_restless_cells():
    """The lattice's second difference tends to the flux form, at second order."""
    x, h, alpha, scale, gamma = sympy.symbols("x h alpha K gamma", positive=True)
    rho = 2 + sympy.cos(x)
    out = alpha * scale * rho ** (gamma + 1)
    difference = out.subs(x, x + h) - 2 * out + out.subs(x, x - h)
    limit = (alpha * scale * (gamma + 1) * rho**gamma * rho.diff(x)).diff(x)
    assert sympy.simplify(difference.diff(h, 2).subs(h, 0) / 2 - limit) == 0
    gaps = model_answer("restless-cells", 1)[0]["gaps"]
    assert math.log2(gaps[-2] / gaps[-1]) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_guide_to_upwind_order(seed):
    space = model_answer("upwind-order", seed)[0]
    assert 0.9 < space["observed_order"](space["grids"], space["smooth_errors"]) < 1
    assert 0.4 < space["observed_order"](space["grids"], space["block_errors"]) < 0.6


def test_guide_to_front_speed():
    space = model_answer("front-speed", 2026)[0]
    assert np.all(np.diff([*space["grid_speeds"], space["free_speed"]]) < 0)

    model, (a, b) = space["model"], (4, 2)
    similar = replace(
        model,
        mobility_cancer=a * model.mobility_cancer,
        mobility_healthy=a * model.mobility_healthy,
        growth=lambda p: b * model.growth(p),
    )
    speed, mass = space["similar_wave"](a, b)
    assert invasion.travelling_wave(similar, healthy_size=3 * mass).speed == pytest.approx(
        speed * invasion.travelling_wave(model, healthy_size=3).speed, rel=1e-5
    )

    filled = replace(model, initial_healthy=lambda x: 0.5 * (x > 2), domain=(0, 300))
    early, late = (space["measure"](filled, end, points=900) for end in (50, 200))
    assert late / early == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("seed", SEEDS)
def test_guide_to_trial_design(seed):
    space = model_answer("trial-design", seed)[0]
    sizes = []
    for rate in space["slow"], space["slow"] * space["fold"]:
        untreated = evolution.Model(variation_rate=rate)
        line = replace(
            untreated, initial=evolution.steady_state(untreated), dose=space["plan_dose"]
        )
        sizes.append(evolution.exact(line, [3, 80]).size)
    early, late = sizes[0] - sizes[1]
    assert early < 0
    assert late == pytest.approx(space["gap"](space["plan_dose"]), rel=0.01)
    assert space["pilot_power"] < 0.6


def test_the_model_simulations_agree_with_the_exact_answers():
    name = "biased-variation"
    space = run(name, _sources.draw(name, 1), {"rule-evidence": None})[0]
    assert _checks.plausible(round(space["lost"] * 10_000), 10_000, space["lineage_lost"])
    error = math.sqrt(space["shift_variance"] / 10_000)
    assert abs(space["mean"] - space["shift_mean"]) < stats.norm.isf(1e-5 / 2) * error
