"""Grade one student into the course's gradebook, where formgrader finds the written parts."""

import copy
import hashlib
import warnings
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateFeedback
from nbgrader.preprocessors import OverwriteCells, SaveAutoGrades

from . import _collecting, _course, _reading, _restoring, _running, _sources
from ._errors import Unreadable
from ._kernel import failure

KEY = "grading"  # in a graded notebook's metadata: its fingerprint and notes


def grade(course: Path, name: str, student: _collecting.Student, timeout: float) -> None:
    """Run the student's work, unless it and the tests are as last time, and write feedback."""
    release = _course.read_release(course, name)
    submitted, graded = (
        _course.notebook_path(course, stage, name, student.id)
        for stage in ("submitted", "autograded")
    )
    earlier = nbformat.read(graded, 4) if graded.exists() else None
    resources = {
        "nbgrader": {
            "notebook": name,
            "assignment": name,
            "student": student.id,
            "db_url": _course.database(course),
        }
    }
    data, problem, notes = b"", "", list[str]()
    try:
        path, notes = _collecting.choose(student.path, name, release)
        data = _reading.read_bytes(path)
        if not student.path.resolve().is_relative_to((course / "submitted").resolve()):
            _file(data, submitted)
        notebook, mended = _restoring.restore(_reading.parse(data), release)
        notes += mended
    except Unreadable as error:
        notebook, problem = copy.deepcopy(release), _reading.printable(f"Not graded: {error}.")
    if any(submitted.parent.glob("*.earlier")):
        notes.append("This replaces an earlier submission, which is kept in submitted/.")

    with Gradebook(_course.database(course)) as book:
        entry = book.update_or_create_student(student.id)
        if not entry.last_name and not entry.first_name:
            entry.last_name = student.name
        known = any(one.assignment.name == name for one in entry.submissions)
        with warnings.catch_warnings():
            # SQLAlchemy warns of the order in which nbgrader adds rows; all are committed.
            warnings.filterwarnings("ignore", "Object of type <.*> not in session")
            book.update_or_create_submission(name, student.id)
    OverwriteCells(log=_course.log()).preprocess(notebook, resources)  # restores the hidden tests
    fingerprint = _fingerprint(course, name, notebook, data, problem, notes, timeout)
    if not known or not earlier or earlier.metadata.get(KEY, {}).get("fingerprint") != fingerprint:
        if not problem:
            try:
                notes += _running.run(notebook, course, timeout)
            except Exception as error:  # whatever one notebook does, the class is still graded
                problem, fingerprint = f"Not graded: running it failed ({error!r}); try again.", ""
        if problem:
            for cell in filter(_restoring.is_check, notebook.cells):
                cell.outputs = [failure("Stopped", problem)]
        notes = [_reading.printable(note) for note in notes]
        notebook.metadata[KEY] = {"fingerprint": fingerprint, "problem": problem, "notes": notes}
        if problem or notes:
            text = "\n".join(f"    {note}" for note in [problem, *notes] if note)
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(f"**Grader's notes**\n\n{text}"))
        _save(course, name, student.id, notebook, earlier, resources)
        graded.parent.mkdir(parents=True, exist_ok=True)
        partial = graded.with_suffix(".partial")
        partial.write_text(nbformat.writes(notebook), "utf-8", "replace")
        partial.replace(graded)
    _course.convert(GenerateFeedback, course, name, student.id)


def _file(data: bytes, path: Path) -> None:
    """Keep a submission as it came, and any that it replaces."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists():
        if (old := path.read_bytes()) == data:
            return
        path.replace(path.with_suffix(f".{hashlib.sha256(old).hexdigest()[:10]}.earlier"))
    path.write_bytes(data)


def _fingerprint(course: Path, name: str, notebook: Any, *inputs: object) -> str:
    marking = [course / "marking" / f"{file}.py" for file in ("_checks", _sources.module(name))]
    cells = [(cell.source, cell.metadata) for cell in notebook.cells]
    return hashlib.sha256(
        ascii([cells, inputs, [path.read_bytes() for path in marking]]).encode()
    ).hexdigest()


def _save(
    course: Path, name: str, student: str, notebook: Any, earlier: Any, resources: dict[str, Any]
) -> None:
    """Record the automatic marks. A mark given by hand reopens only if the work has changed."""
    before = {cell.get("id"): cell.source for cell in earlier.cells} if earlier else {}
    same = {cell.id for cell in notebook.cells if before.get(cell.id) == cell.source}
    if any(cell.id not in same for cell in filter(_restoring.is_answer, notebook.cells)):
        same -= {cell.id for cell in filter(_restoring.is_check, notebook.cells)}
    with Gradebook(_course.database(course)) as book:
        grades = book.find_submission_notebook(name, name, student).grades
        settled = same & {grade.name for grade in grades if not grade.needs_manual_grade}
    SaveAutoGrades(log=_course.log()).preprocess(notebook, resources)
    with Gradebook(_course.database(course)) as book:
        for grade in book.find_submission_notebook(name, name, student).grades:
            if grade.name in settled and grade.manual_score is not None:
                grade.needs_manual_grade = False
        book.db.commit()
