"""Generating a course, and the command's refusals."""

import os
import re
import shutil
import subprocess
import sys

import nbformat
import pytest
from support import ROOT

from assignments import _sources
from assignments._cli import main

SEED = "918273645"


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def generate(course, seed=SEED):
    return main(["generate", "--seed", seed, "--course", str(course.root)])


@pytest.mark.parametrize("name", _sources.names())
def test_release_has_the_parameters_and_no_secrets(name, course):
    course.name = name
    (text,) = (data.decode() for data in files(course.root / "release" / name).values())
    assert not re.search(rf"(?i)BEGIN [SHM]|marking|Marker|{SEED}", text)
    for key, value in _sources.draw(name, int(SEED)).items():
        assert f"{key} = {value}" in text
    for cell, model in zip(course.read("release").cells, course.read("source").cells, strict=True):
        assert not cell.get("outputs")
        if cell.metadata.nbgrader.solution:
            assert re.search("YOUR (CODE|ANSWER) HERE", cell.source)
            for answer in re.findall(r"(?s)BEGIN SOLUTION(.*?)### END", model.source):
                lines = {line for line in answer.splitlines() if line.strip()}
                assert not lines & set(cell.source.splitlines())


def test_regenerating_changes_nothing(course, no_kernel, capsys):
    course.hand_in("ada.ipynb", course.solved())
    course.grade()
    own = course.read("source")
    own.cells[0].source += "\nDue on Friday."
    nbformat.write(own, course.root / "source" / course.name / f"{course.name}.ipynb")
    before = files(course.root)
    assert generate(course) == 0
    assert files(course.root) == before
    assert capsys.readouterr().out.count("version differs") == 1


def test_an_instructors_own_cell_reaches_the_release(course, no_kernel):
    own = course.read("source")
    own.cells.insert(1, nbformat.v4.new_markdown_cell("Due on Friday."))
    nbformat.write(own, course.root / "source" / course.name / f"{course.name}.ipynb")
    shutil.rmtree(course.root / "release" / course.name)
    assert generate(course) == 0
    assert course.read("release").cells[1].source == "Due on Friday."
    course.hand_in("ada.ipynb", course.read("release"))
    row = course.grade()["ada"]
    assert (row["status"], row["notes"]) == ("complete", "")


def test_a_deleted_source_is_rebuilt_and_the_marks_stay(course, no_kernel):
    course.hand_in("ada.ipynb", course.solved())
    before = course.grade()
    (course.root / "source" / course.name / f"{course.name}.ipynb").unlink()
    assert generate(course) == 0
    assert course.grade() == before
    assert len(no_kernel) == 1


def test_other_cells_are_refused_once_graded(course, no_kernel, monkeypatch, capsys):
    course.hand_in("ada.ipynb", course.solved())
    course.grade()
    shorter = course.read("source")
    shorter.cells.pop()
    (course.root / "source" / course.name / f"{course.name}.ipynb").unlink()
    monkeypatch.setattr(_sources, "render", lambda *_: shorter)
    before = files(course.root)
    assert generate(course) == 2
    assert "has been graded here" in capsys.readouterr().err
    assert files(course.root) == before


def test_another_seed_is_refused(course, capsys):
    before = files(course.root)
    assert generate(course, "7") == 2
    assert re.search(f"--seed 7.*pass --seed {SEED}.*--course", capsys.readouterr().err)
    assert files(course.root) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["generate", "--seed", "x"], "--seed: 'x' is not a seed; use"),
        (["generate", "--seed", "1", "--course", "."], "--course .: this is in use"),
        (["generate", "--seed", "1", "--course", "a[1]"], "nbgrader misreads"),
        (["grade", "restless-cells", "inbox", "--timeout", "nan"], "'nan' is not a time; use"),
        (["grade", "restless-cells", "inbox", "--course", "inbox"], "--course inbox: there is no"),
        (["grade", "waves", "inbox"], "'waves' is not in"),
        (["grade", "restless-cells", "lost"], "submissions lost: this is not a folder"),
        (["grade", "restless-cells", "inbox"], "submissions inbox: this is empty"),
        (["grade", "restless-cells", ""], "submissions '': name"),
        (["grade", "restless-cells", "."], "the course's own files"),
        (["grade", "restless-cells", "my course/release"], "the course's own files"),
    ],
)
def test_bad_input_is_refused(arguments, message, course, monkeypatch, capsys):
    monkeypatch.chdir(course.root.parent)
    monkeypatch.setattr("assignments._cli.COURSE", course.root)
    try:
        status = main(arguments)
    except SystemExit as stop:
        status = stop.code
    assert status == 2
    assert message in capsys.readouterr().err


def test_plain_nbgrader_can_grade_the_course(course, tmp_path):
    folder = course.root / "submitted" / "ada" / course.name
    folder.mkdir(parents=True)
    nbformat.write(course.solved(matching_mobility="pass"), folder / f"{course.name}.ipynb")
    homes = dict.fromkeys(["JUPYTER_DATA_DIR", "JUPYTER_CONFIG_DIR", "IPYTHONDIR"], str(tmp_path))
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-m", "nbgrader", "autograde", course.name],
        cwd=course.root,
        env=os.environ | homes | {"PATH": path},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    course.hand_in("bo.ipynb", b"")
    assert course.grade()["ada"]["automatic"] == "18"


def test_generating_needs_no_activated_environment(tmp_path):
    command = [sys.executable, "-m", "assignments", "generate", "--seed", "1", "--course", tmp_path]
    subprocess.run(command, cwd=ROOT, env=os.environ | {"PATH": os.defpath}, check=True)
    assert len(list(tmp_path.glob("release/*/*.ipynb"))) == 5
