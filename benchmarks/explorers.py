"""Each chapter as Binder runs it: from the top in a fresh kernel, on one core, with live explorers.

Then every explorer is redrawn at each corner of its controls, and between their stops.
"""

import gc
import itertools
import json
import os
import resource
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jupytext
import numpy as np
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from cellmodels.explorers import Choice, Explorer, Slider
from cellmodels.explorers._live import Panel

from .timing import print_table

ROOT = Path(__file__).resolve().parent.parent
FIRST_CELL = """
import os, time
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
_started = time.perf_counter()
"""
LAST_CELL = "from benchmarks.explorers import measure; measure(_started)"


def settings(explorer: Explorer) -> Iterator[dict[str, Any]]:
    """Values for the widgets, in which a choice is the index of its option."""
    controls, rng = explorer.controls, np.random.default_rng(1)
    stops = {
        n: range(len(c.stops)) if isinstance(c, Choice) else c.stops for n, c in controls.items()
    }
    ends = [each if isinstance(each, range) else (each[0], each[-1]) for each in stops.values()]
    yield from (dict(zip(controls, corner, strict=True)) for corner in itertools.product(*ends))
    for _ in range(8):
        values = {name: each[rng.integers(len(each))] for name, each in stops.items()}
        for name, control in controls.items():
            if isinstance(control, Slider):
                places = np.linspace(0, 1, len(control.stops))
                value = float(np.interp(rng.random(), places, control.stops))
                values[name] = round(value) if control.whole else value
        yield values


def measure(started: float) -> None:
    """In a chapter's kernel, after its last cell: redraw its explorers, and print the costs."""
    seconds, redraws, notes = time.perf_counter() - started, [], []
    for panel in [each for each in gc.get_objects() if type(each) is Panel]:
        for values in settings(panel.explorer):
            panel.resetting = True  # one redraw for all the controls
            for name, value in values.items():
                panel.inputs[name].value = value
            panel.resetting, start = False, time.perf_counter()
            panel.redraw()
            redraws.append(time.perf_counter() - start)
            if panel.message.value:
                notes.append(f"{values}: {panel.message.value}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6  # as Linux counts
    print(json.dumps([seconds, megabytes, redraws, notes]))


def row(chapter: str, page: Path) -> tuple[str, ...]:
    notebook = jupytext.read(page)
    shown = [cell for cell in notebook.cells if "remove-cell" not in cell.metadata.get("tags", ())]
    notebook.cells = [new_code_cell(FIRST_CELL), *shown, new_code_cell(LAST_CELL)]
    NotebookClient(notebook, resources={"metadata": {"path": ROOT}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    last = [output.text for output in notebook.cells[-1].outputs if output.get("name") == "stdout"]
    seconds, megabytes, redraws, notes = json.loads("".join(last))
    notes += [output.text for output in outputs if output.get("name") == "stderr"]
    for note in notes:
        print(f"{chapter} at {note}")
    costs = (f"{np.median(redraws):.2f}", f"{max(redraws):.2f}") if redraws else ("", "")
    return chapter, f"{seconds:.0f}", f"{megabytes:.0f}", str(len(redraws)), *costs, str(len(notes))


def rows() -> Iterator[tuple[str, ...]]:
    for page in [ROOT / "index.md", *sorted(ROOT.glob("chapters/**/*.md"))]:
        chapter = page.relative_to(ROOT).with_suffix("").as_posix().removeprefix("chapters/")
        if os.getenv("CHAPTER", "") in ("", chapter) and "{code-cell}" in page.read_text("utf-8"):
            yield row(chapter, page)


def report() -> None:
    os.environ |= {"CELLMODELS_EXPLORERS": "live", "OPENBLAS_NUM_THREADS": "1"}
    heads = ("Chapter", "Run (s)", "MB", "Redraws", "Median (s)", "Slowest (s)", "Complaints")
    print_table(heads, rows())
