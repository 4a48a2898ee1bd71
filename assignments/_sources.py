"""Turn a source into one class's notebook, with its parameters drawn and its answers still in."""

import dataclasses
import importlib
import random
import re
from pathlib import Path
from typing import Any

import jupytext
import nbformat

HERE = Path(__file__).parent
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
INSTRUCTIONS = """\
**How to answer.** Replace each `YOUR CODE HERE`, with the `raise` below it, and each
`YOUR ANSWER HERE`. You may add cells, but keep the ones that are here. Leave the parameters and the
checks as they are, and do not reuse a parameter's name for a variable of your own.

Any correct method earns the automatic marks; give numbers to at least four significant figures
unless a part says otherwise. The checks that you can see catch only slips. Hidden ones decide the
marks, and each is all or nothing.

Before you hand in this one file, restart the kernel and run every cell in order. Each cell should
take well under a minute, and the notebook under 2 GB of memory."""


def names() -> list[str]:
    return sorted(path.stem for path in (HERE / "sources").glob("*.md"))


def module(name: str) -> str:
    """The module of `marking` that marks an assignment."""
    return name.replace("-", "_")


def draw(name: str, seed: int) -> dict[str, float]:
    """A class's parameters, to three figures. Each depends on the seed and its own name alone."""
    marker = importlib.import_module(f"{__package__}.marking.{module(name)}").Marker
    drawn = {}
    for field in dataclasses.fields(marker):
        low, high = field.metadata["range"]
        # Python promises that random() repeats from one version to the next; NumPy does not.
        share = random.Random(f"{seed}/{name}/{field.name}").random()
        drawn[field.name] = float(f"{low + share * (high - low):.3g}")
    return drawn


def render(name: str, parameters: dict[str, float]) -> Any:
    """The instructor's notebook. Every cell but the answers is locked."""
    notebook = jupytext.read(HERE / "sources" / f"{name}.md")
    notebook.metadata = {"kernelspec": KERNEL}
    notebook.cells.insert(1, nbformat.v4.new_markdown_cell(INSTRUCTIONS))
    # The marker gets its own copy of the values, so that reassigning them changes no test.
    marker = "Marker({})".format(", ".join(f"{key}={value}" for key, value in parameters.items()))
    for index, cell in enumerate(notebook.cells):
        given = cell.metadata.get("nbgrader", {})
        cell.metadata["nbgrader"] = {
            "schema_version": 3,
            "grade_id": f"text-{index}",
            "grade": "points" in given,
            "solution": False,
            "locked": not given.get("solution", False),
            "task": False,
            **given,
        }
        cell.id = cell.metadata.nbgrader.grade_id
        cell.source = cell.source.replace("Marker()", marker)
        if cell.id == "parameters":
            for key, value in parameters.items():
                cell.source, found = re.subn(rf"(?m)^{key} = \S+", f"{key} = {value}", cell.source)
                if found != 1:
                    raise ValueError(
                        f"{name}.md needs one line '{key} = …' in its parameters cell."
                    )
    return notebook
