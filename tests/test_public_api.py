"""What programs and links may rely on. A line may be added to public_api.txt, but never changed."""

import dataclasses
import inspect
import re
import subprocess
import sys

import pytest
import yaml
from support import ROOT

import cellmodels
from cellmodels import evolution, explorers, hybrid, invasion, plots

PINNED = set((ROOT / "tests" / "public_api.txt").read_text("utf-8").splitlines())
# Readers are handed these, and do not make them, so their constructors are not public.
RETURNED = {
    *("Ensemble", "Estimate", "Failure", "Result", "Explorer"),
    *("OptimalSchedule", "SteadyState", "TravellingWave"),
}
COMMANDS = ["cellmodels", "cellmodels reproduce", "assignments generate", "assignments grade"]


def arguments(path, function):
    """A line for each, so that a new option changes no old line."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        where = "" if parameter.kind > parameter.POSITIONAL_OR_KEYWORD else f"{place}: "
        yield f"{path}({where}{parameter.replace(annotation=parameter.empty)})"


def members(path, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("cellmodels")]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for name in {name for base in ours for name in vars(base)} | {field.name for field in fields}:
        if not name.startswith("_") or name == "__call__":
            yield f"{path}.{name}"
            if inspect.isfunction(member := getattr(kind, name, None)):
                yield from arguments(f"{path}.{name}", member)


def names():
    for module in (cellmodels, evolution, invasion, hybrid, plots, explorers):
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            yield path
            if inspect.isclass(thing):
                yield from members(path, thing)
            if callable(thing) and name not in RETURNED and not name.endswith("Warning"):
                yield from arguments(path, thing)
            elif hasattr(thing, "keys"):
                yield from (f"{path}[{key!r}]" for key in thing)
    made = vars(explorers.explore("An explorer's attributes are not on its class.")(lambda: None))
    yield from (f"cellmodels.explorers.Explorer.{name}" for name in made if name[0] != "_")


def choices(path, function, argument, *given):
    with pytest.raises(ValueError, match="use one of") as refusal:
        function(*given, **{argument: "?"})
    for option in re.findall(r"'\w+'", str(refusal.value)):
        yield f"{path} accepts {argument}={option}"


def results():
    """The options that are strings, and the names in a saved result."""
    for case in (evolution, invasion, hybrid):
        model, path = case.Model(), case.__name__
        result = case.simulate(model, [0], rng=1, method="sites")
        yield from choices(f"{path}.simulate", case.simulate, "method", model, [0])
        yield from choices(f"{path}.Result.plot", result.plot, "quantity")
        if case is not hybrid:
            yield from choices(f"{path}.solve", case.solve, "method", model, [0])
        saved = result.to_xarray()
        yield from (f"{path}.Result saves {name}{saved[name].dims}" for name in saved.variables)
        yield from (f"{path}.Result saves attribute {name}" for name in saved.attrs)


def commands():
    for command in COMMANDS:
        asking = [sys.executable, "-m", *command.split(), "--help"]
        done = subprocess.run(asking, cwd=ROOT, capture_output=True, text=True, check=True)
        yield from (f"{command} {flag}" for flag in re.findall(r"--[a-z]+", done.stdout))
    makefile = (ROOT / "Makefile").read_text("utf-8")
    yield from (f"make {target}" for target in re.findall(r"^([a-z-]+):", makefile, re.M))
    internal = re.findall(r"^(\w+) :=", makefile, re.M)
    for variable in re.findall(r"\$\(([A-Z]+)\)", makefile):
        if variable not in (*internal, "CURDIR"):
            yield f"make {variable}="
    yield from (f"assignment {path.stem}" for path in ROOT.glob("assignments/sources/*.md"))


def pages():
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))
    yield f"page {contents['root']}.html"
    for part in contents["parts"]:
        yield from (f"page {chapter['file']}.html" for chapter in part["chapters"])


@pytest.fixture(scope="module")
def present():
    return {*names(), *results(), *commands(), *pages()}


def test_nothing_public_has_changed_or_gone(present):
    assert sorted(PINNED - present) == []


def test_everything_public_is_pinned(present):
    new = "\n".join(sorted(present - PINNED))
    assert not new, f"Make these private, or add them to tests/public_api.txt for good:\n{new}"
