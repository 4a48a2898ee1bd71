"""Find who handed in what: one notebook for each student, or one folder."""

import hashlib
import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import _course, _reading, _restoring
from ._errors import Refusal, Unreadable

LITTER = {".ds_store", ".git", ".ipynb_checkpoints", "__macosx", "desktop.ini", "thumbs.db"}


@dataclass(frozen=True)
class Student:
    name: str
    id: str  # in the gradebook, and of the student's folders in the course
    path: Path


def _is_litter(name: str) -> bool:
    return name.lower() in LITTER or name.startswith("._")


def _is_notebook(path: Path) -> bool:
    return path.name.lower().endswith((".ipynb", ".ipynb.json", ".ipynb.txt"))  # browsers add these


def identify(name: str) -> str:
    """An id that is safe in paths, globs and URLs, and distinct even where case is ignored."""
    if re.fullmatch(r"[a-z0-9]([a-z0-9_.-]{0,62}[a-z0-9])?", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall(r"[a-z0-9]+", plain))[:40] or "student"
    return f"{words}_{hashlib.sha256(os.fsencode(name)).hexdigest()[:10]}"


def students(folder: Path, course: Path) -> list[Student]:
    """One for everything in the folder, whether or not it can be graded."""
    if not folder.is_dir():
        raise Refusal(
            f"submissions {folder}: this is not a folder; name one that holds a notebook "
            "or a folder for each student, and unpack any archive first"
        )
    here, root = folder.resolve(), course.resolve()
    stages = ("source", "release", "autograded", "feedback")
    collected = here == root / "submitted"  # by nbgrader, which has chosen the ids
    if root.is_relative_to(here) or (
        not collected and any(here.is_relative_to(root / s) for s in (*stages, "submitted"))
    ):
        raise Refusal(
            f"submissions {folder}: this holds the course's own files; "
            "put the students' work in a folder of its own"
        )
    paths = sorted(path for path in folder.iterdir() if not _is_litter(path.name))
    if not paths:
        raise Refusal(f"submissions {folder}: this is empty; put the students' work in it")
    stems = {
        path: path.name
        if path.is_dir()
        else re.sub(r"(?i)(?<=.)\.ipynb(\.json|\.txt)?$", "", path.name)
        for path in paths
    }
    uses = Counter([*stems.values(), *(path.name for path in paths if stems[path] != path.name)])
    names = {path: stem if uses[stem] == 1 else path.name for path, stem in stems.items()}
    return [
        Student(_reading.printable(name), name if collected else identify(name), path)
        for path, name in names.items()
    ]


def require_work_on(name: str, students: list[Student], course: Path) -> None:
    """Refuse another assignment's folder, which would displace the work already graded."""
    for other in sorted(_course.released(course), key=lambda other: other != name):
        release = _course.read_release(course, other)
        if any(_handed_in(student, other, release) for student in students):
            if other == name:
                return
            raise Refusal(
                f"submissions {students[0].path.parent}: this holds work on {other}, and none on "
                f"{name}; keep a folder for each assignment, and name the two that go together"
            )


def _handed_in(student: Student, name: str, release: Any) -> bool:
    try:
        path, _ = choose(student.path, name, release)
        return _restoring.belongs(_reading.parse(_reading.read_bytes(path)), release)
    except Unreadable:
        return False


def choose(path: Path, assignment: str, release: Any) -> tuple[Path, list[str]]:
    """A student's notebook, and a note if there was a choice."""
    if path.is_symlink() or not path.is_dir():
        if not path.is_symlink() and not _is_notebook(path):
            raise Unreadable(f"{path.name} is not an .ipynb file; unpack or replace it")
        return path, []
    if (path / assignment).is_dir() and not (path / assignment).is_symlink():
        beside = any(_is_notebook(other) for other in path.iterdir())
        path = path if beside else path / assignment  # nbgrader's layout
    notebooks = []
    for parent, folders, files in os.walk(path):
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        notebooks += [Path(parent, name) for name in sorted(files) if not _is_litter(name)]
    notebooks = [notebook for notebook in notebooks if _is_notebook(notebook)]
    if not notebooks:
        raise Unreadable("the folder holds no .ipynb file")
    if len(notebooks) == 1:
        return notebooks[0], []
    listing = ", ".join(str(notebook.relative_to(path)) for notebook in notebooks[:10])
    worked = [notebook for notebook in notebooks if _worked_on(notebook, release)]
    named = [one for one in worked or notebooks if one.name.lower() == f"{assignment}.ipynb"]
    for choice in worked, named:
        if len(choice) == 1:
            return choice[0], [f"Graded {choice[0].relative_to(path)}, out of {listing}."]
    if not worked:
        raise Unreadable(f"none of {listing} holds work on {assignment}")
    raise Unreadable(f"it is unclear which of {listing} to grade; name one {assignment}.ipynb")


def _worked_on(path: Path, release: Any) -> bool:
    try:
        cells = _reading.parse(_reading.read_bytes(path))
    except Unreadable:
        return False
    return _restoring.belongs(cells, release) and _restoring.attempted(cells, release)
