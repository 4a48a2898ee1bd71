"""Make an nbgrader course folder, or add to one what it lacks."""

import glob
import json
import logging
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from nbgrader.api import Gradebook
from nbgrader.converters import GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

from . import _sources
from ._errors import Refusal

RECORD = "class.json"
CONFIG = '''\
"""nbgrader's settings for this course. Start nbgrader and JupyterLab in this folder."""

import os

c = get_config()  # noqa: F821
c.CourseDirectory.root = root = os.path.dirname(os.path.abspath(__file__))
c.ClearMarkScheme.enforce_metadata = False  # the guides are in read-only cells, not tasks
c.Execute.timeout = 60

# The hidden tests import the package `marking` from this folder.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
'''


def notebook_path(course: Path, stage: str, name: str, student: str = ".") -> Path:
    return course / stage / student / name / f"{name}.ipynb"


def read_release(course: Path, name: str) -> Any:
    return nbformat.read(notebook_path(course, "release", name), 4)


def database(course: Path) -> str:
    return f"sqlite:///{course.resolve() / 'gradebook.db'}"


def log() -> logging.Logger:
    """A logger for nbgrader, whose warnings would repeat the CSV's notes."""
    logger = logging.getLogger("assignments.nbgrader")
    logger.setLevel(logging.ERROR)
    return logger


def convert(converter: Any, course: Path, name: str, student: str = ".") -> None:
    """Run one of nbgrader's converters, replacing its earlier output."""
    config = Config({"ClearMarkScheme": {"enforce_metadata": False}})
    root, student = str(course.resolve()), glob.escape(student)
    folder = CourseDirectory(root=root, assignment_id=name, student_id=student)
    converter(coursedir=folder, config=config, force=True, log=log()).start()


def generate(course: Path, seed: int) -> Iterator[str]:
    """Add each missing assignment, and yield a line on each. Existing sources are kept."""
    _claim(course, seed)
    for name in _sources.names():
        notebook = _sources.render(name, _sources.draw(name, seed))
        source, release = (notebook_path(course, stage, name) for stage in ("source", "release"))
        marker = f"{_sources.module(name)}.py"
        new = not source.exists()
        if new:
            _require_same_cells(course, name, notebook)
            source.parent.mkdir(parents=True, exist_ok=True)
            nbformat.write(notebook, source)
        current = nbformat.read(source, 4).cells == notebook.cells
        for file in "__init__.py", "_checks.py", marker:
            ours, theirs = _sources.HERE / "marking" / file, course / "marking" / file
            if new or not theirs.exists():
                theirs.parent.mkdir(exist_ok=True)
                shutil.copyfile(ours, theirs)
            current &= ours.read_bytes() == theirs.read_bytes()
        with Gradebook(database(course)) as book:
            known = any(entry.name == name and entry.notebooks for entry in book.assignments)
        if new or not known or not release.exists():
            convert(GenerateAssignment, course, name)
            yield f"wrote {release}"
        else:
            yield f"kept  {release}"
        if not current:
            yield f"      The book's version differs. To take it, delete {source} and rerun."


def _claim(course: Path, seed: int) -> None:
    record = course / RECORD
    if set(str(course.resolve())) & set("*?[]{}%"):
        raise Refusal(f"--course {course}: nbgrader misreads *?[]{{}}% in a path; choose another")
    if record.exists():
        try:
            earlier = json.loads(record.read_bytes())["seed"]
        except (ValueError, KeyError, TypeError):
            raise Refusal(
                f'--course {course}: {RECORD} is damaged; restore {{"seed": the class\'s seed}}'
            ) from None
        if earlier != seed:
            raise Refusal(
                f"--seed {seed}: {course} holds the class with seed {earlier}, whose marks depend "
                f"on it; pass --seed {earlier}, or give the new class its own folder with --course"
            )
    elif course.exists() and (not course.is_dir() or any(course.iterdir())):
        raise Refusal(f"--course {course}: this is in use, but not as a course; choose another")
    else:
        course.mkdir(parents=True, exist_ok=True)
        record.write_text(json.dumps({"seed": seed}) + "\n", "utf-8")
    if not (config := course / "nbgrader_config.py").exists():
        config.write_text(CONFIG, "utf-8")


def _require_same_cells(course: Path, name: str, notebook: Any) -> None:
    with Gradebook(database(course)) as book:
        for entry in book.assignments:
            if entry.name == name and entry.submissions:
                graded = {cell.name for cell in book.find_notebook(name, name).source_cells}
                if graded != {cell.id for cell in notebook.cells}:
                    raise Refusal(
                        f"--course {course}: {name} has been graded here, and the book's version "
                        f"has other cells; restore source/{name}, or choose a new folder"
                    )


def released(course: Path) -> list[str]:
    return sorted(
        path.parent.name
        for path in course.glob("release/*/*.ipynb")
        if path.stem == path.parent.name
    )


def require_assignment(course: Path, name: str) -> None:
    if not (course / RECORD).is_file() or not (course / "gradebook.db").is_file():
        raise Refusal(
            f"--course {course}: there is no course here; name the folder that 'generate' made"
        )
    if name not in released(course):
        raise Refusal(
            f"assignment {name!r} is not in {course / 'release'}; "
            f"choose from {', '.join(released(course)) or 'none'}, or run 'generate' again"
        )
