"""Put a student's answers into a clean copy of the released notebook.

Only text is taken from the student, so tests, points and parameters are always the class's.
"""

import copy
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any

import nbformat

from ._errors import Unreadable
from ._reading import Cell

IMPORT = re.compile(r"(?m)^(?:import [\w., ]+|from [\w.]+ import (?:\([^)]*\)|[\w,* ]+))")


def _places(cells: list[Cell], release: Any) -> list[Any]:
    """The released cell that each of the student's is, or None for one that they added."""
    by_label = {cell.metadata.get("nbgrader", {}).get("grade_id"): cell for cell in release.cells}
    by_text = {cell.source.strip(): cell for cell in release.cells if not is_answer(cell)}
    places = []
    for cell in cells:
        labelled = [by_label[label] for label in cell.labels if label in by_label]
        places.append(labelled[0] if labelled else by_text.get(cell.source.strip()))
    return places


def is_answer(cell: Any) -> bool:
    return bool(cell.metadata.get("nbgrader", {}).get("solution"))


def is_check(cell: Any) -> bool:
    return bool(cell.metadata.get("nbgrader", {}).get("grade")) and not is_answer(cell)


def belongs(cells: list[Cell], release: Any) -> bool:
    """Whether this is a copy of the assignment, and not of another."""
    places = _places(cells, release)
    return any(place is not None and (is_answer(place) or is_check(place)) for place in places)


def attempted(cells: list[Cell], release: Any) -> bool:
    handed_out = {cell.source.strip() for cell in release.cells} | {""}
    return any(cell.source.strip() not in handed_out for cell in cells)


def restore(cells: list[Cell], release: Any) -> tuple[Any, list[str]]:
    """The notebook to grade, and notes on what was mended. Added cells keep their places."""
    if not belongs(cells, release):
        raise Unreadable("the notebook has none of this assignment's answer or test cells")
    found: dict[str, list[Cell]] = defaultdict(list)
    added: dict[str | None, list[Cell]] = defaultdict(list)
    anchor = None
    for cell, place in zip(cells, _places(cells, release), strict=True):
        if place is not None:
            anchor = place.id
            found[place.id].append(cell)
        elif cell.source.strip():
            added[anchor].append(cell)

    notebook = copy.deepcopy(release)
    originals, notebook.cells = notebook.cells, [_new(cell) for cell in added[None]]
    edited, missing = [], []
    for cell in originals:
        versions, following = found[cell.id], added[cell.id]
        changed = [one for one in versions if one.source.strip() != cell.source.strip()]
        if not is_answer(cell):
            if changed or (not versions and cell.cell_type == "code"):
                edited.append(cell.id)
            if cell.cell_type == "markdown":  # an answer may have been typed into the question
                following = [replace(one, kind="markdown") for one in changed] + following
            else:  # outside JupyterLab nothing stops a student from adding imports to it
                typed = [line for one in changed for line in IMPORT.findall(one.source)]
                if imports := [line for line in typed if line not in IMPORT.findall(cell.source)]:
                    following = [
                        replace(changed[0], kind="code", source="\n".join(imports)),
                        *following,
                    ]
        elif not versions:
            # The stub would overwrite an answer in a cell of the student's own, or score it 0.
            missing.append(cell.id)
            cell.source = "This answer cell was deleted. The answer may be in a cell nearby."
            if cell.cell_type == "code":
                cell.source = f"# {cell.source}"
        elif cell.cell_type == "code":
            if changed:
                cell.source, following = changed[0].source, changed[1:] + following
        else:
            while following and following[0].kind == "markdown":  # the answer runs on
                changed.append(following.pop(0))
            if text := "\n\n".join(one.source for one in changed).strip():
                cell.source = text
                _attach(cell, changed)
            elif following or "nbgrader" not in notebook.cells[-1].metadata:
                cell.source = "The answer may be in a cell nearby."  # so a person must look
        notebook.cells += [cell, *map(_new, following)]

    notes = []
    if edited:
        notes.append(f"Read-only cells were changed, and are restored: {', '.join(edited)}.")
    if missing:
        notes.append(f"Answer cells were deleted: {', '.join(missing)}.")
    return notebook, notes


def _attach(cell: Any, parts: list[Cell]) -> None:
    if files := {name: file for part in parts for name, file in part.attachments.items()}:
        cell.attachments = nbformat.from_dict(files)


def _new(cell: Cell) -> Any:
    if cell.kind == "code":
        return nbformat.v4.new_code_cell(cell.source)
    text = nbformat.v4.new_markdown_cell(cell.source)
    _attach(text, [cell])
    return text
