import csv
import importlib
import shutil
import sys
from pathlib import Path

import nbformat
import pytest

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))  # assignments/ is not installed

main = importlib.import_module("assignments._cli").main


@pytest.fixture(scope="session")
def _generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated") / "course"
    assert main(["generate", "--seed", "918273645", "--course", str(folder)]) == 0
    return folder


class Course:
    """A generated course, with an inbox of submissions for one assignment."""

    name = "restless-cells"

    def __init__(self, root):
        self.root, self.inbox = root, root.parent / "inbox"
        self.inbox.mkdir()

    def read(self, stage):
        return nbformat.read(self.root / stage / self.name / f"{self.name}.ipynb", 4)

    def solved(self, **changes):
        """The released notebook with the model answers typed in, and then these cells' text."""
        notebook = self.read("release")
        for cell, model in zip(notebook.cells, self.read("source").cells, strict=True):
            if cell.metadata.nbgrader.solution:
                cell.source = model.source
            cell.source = changes.pop(cell.id.replace("-", "_"), cell.source)
        assert not changes
        return notebook

    def hand_in(self, path, work):
        path = self.inbox / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(work if isinstance(work, bytes) else nbformat.writes(work).encode())

    def grade(self, *options, folder=None):
        folder = str(folder or self.inbox)
        assert main(["grade", self.name, folder, "--course", str(self.root), *options]) == 0
        path = self.root / "grades" / f"{self.name}.csv"
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        assert len({row["student"] for row in rows}) == len(rows)
        return {row["student"]: row for row in rows}


@pytest.fixture
def course(_generated, tmp_path):
    return Course(shutil.copytree(_generated, tmp_path / "my course"))


@pytest.fixture
def no_kernel(monkeypatch):
    """Skip the running of notebooks, in tests of what comes before and after. Lists the runs."""
    runs = []
    monkeypatch.setattr("assignments._running.run", lambda book, *_: runs.append(book) or [])
    return runs
