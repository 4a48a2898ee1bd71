"""Grading through real kernels and nbgrader's gradebook."""

import copy
import json

import nbformat
import pytest
from nbgrader.api import Gradebook

from assignments import _course, _kernel, _reading, _restoring, _table
from assignments._cli import main


def with_cell(notebook, after, source, kind=nbformat.v4.new_code_cell):
    notebook.cells.insert([cell.id for cell in notebook.cells].index(after) + 1, kind(source))
    return notebook


def test_a_class_from_inbox_to_feedback(course, capsys):
    course.hand_in("ada.ipynb", course.solved())
    course.hand_in("bo/work/Untitled.ipynb", course.read("release"))
    halved = "matching_mobility = restlessness * (exponent + 1) / exponent / 2"
    course.hand_in("cy.ipynb", course.solved(matching_mobility=halved))
    rows = course.grade()
    assert "no sandbox" in capsys.readouterr().err
    columns = "status", "automatic", "written", "written_pending", "total"
    assert {name: [row[key] for key in columns] for name, row in rows.items()} == {
        "ada": ["to mark", "20", "0", "10", ""],
        "bo": ["complete", "0", "0", "0", "0"],
        "cy": ["to mark", "18", "0", "10", ""],
    }
    assert rows["ada"]["notes"] == ""
    assert rows["bo"]["notes"].count("Not answered.") == 6
    assert "lost factor of 2" in rows["cy"]["notes"]
    feedback = course.root / "feedback" / "cy" / course.name / f"{course.name}.html"
    assert "lost factor of 2" in " ".join(feedback.read_text("utf-8").split())


def test_editing_tests_points_or_parameters_gains_nothing(course):
    notebook = course.solved(
        parameters="import numpy as np\nrestlessness = scale = exponent = 1",
        matching_mobility="restlessness = exponent = 1\nmatching_mobility = 2",
        check_matching_mobility="pass",
        decay="pass",
    )
    notebook.cells = [cell for cell in notebook.cells if cell.id != "check-decay"]
    for cell in filter(_restoring.is_check, notebook.cells):
        cell.metadata.nbgrader.points = 100
    course.hand_in("ada.ipynb", notebook)
    row = course.grade()["ada"]
    assert (row["automatic"], row["automatic_max"]) == ("6", "20")  # the checks before the edit
    assert "restored: parameters, check-matching-mobility, check-decay" in row["notes"]


@pytest.mark.parametrize(
    ("accident", "reason"),
    [
        ("while True: pass", "time limit of 2 s"),
        ("while True: print('x' * 1000)", "time limit of 2 s"),
        (
            "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\nwhile True: pass",
            "time limit of 2 s",
        ),
        ("import os; os._exit(1)", "killed the kernel"),
        ("exit()", "killed the kernel"),
        ("import time; hoard = b'x' * 600_000_000; time.sleep(5)", "GB of memory"),
        ("for _ in range(100): display({'text/plain': 'x' * 10**6}, raw=True)", "flooded"),
        ("input()", "StdinNotImplementedError"),
        ("def broken(:", "SyntaxError: invalid syntax (line 1)"),
    ],
)
def test_an_accident_costs_only_its_own_part(accident, reason, course, monkeypatch):
    monkeypatch.setattr(_kernel, "MEMORY", 5e8)
    course.hand_in("ada.ipynb", course.solved(matching_mobility=accident))
    row = course.grade("--timeout", "2" if "time limit" in reason else "60")["ada"]
    assert row["automatic"] == "18", row["notes"]
    assert reason in row["notes"]
    assert (
        course.root / "autograded/ada" / course.name / f"{course.name}.ipynb"
    ).stat().st_size < 3e6


def test_imports_added_to_the_parameters_are_kept(course):
    notebook = course.solved(
        matching_mobility="matching_mobility = prod([ratio(1, exponent), top])"
    )
    with_cell(notebook, "parameters", "top = restlessness * (exponent + 1)")
    parameters = next(cell for cell in notebook.cells if cell.id == "parameters")
    parameters.source += "\nfrom math import (\n    prod,\n)\nexponent = 1"
    parameters.source += "\nfrom operator import truediv as ratio; scale = 0"
    course.hand_in("ada.ipynb", notebook)
    assert course.grade()["ada"]["automatic"] == "20"


def test_an_endless_function_fails_the_test_that_calls_it(course):
    endless = "def limit_rate(x):\n    while True: pass"
    course.hand_in("ada.ipynb", course.solved(limit_rate=endless, gaps="pass"))
    row = course.grade("--timeout", "2")["ada"]
    assert row["automatic"] == "13"
    assert "check-limit-rate (-4): The cell ran past the time limit" in row["notes"]


def test_many_endless_added_cells_share_one_allowance(course):
    notebook = course.solved()
    for _ in range(20):
        with_cell(notebook, "parameters", "while True: pass")
    course.hand_in("ada.ipynb", notebook)
    row = course.grade("--timeout", "2")["ada"]
    assert row["automatic"] == "20"
    assert row["notes"].count("time limit") <= 3
    assert "used up their time" in row["notes"]


def test_warnings_printing_plots_and_added_cells_cost_nothing(course):
    noisy = """
def diffusivity(density):
    import sys, warnings
    warnings.warn("careful")
    for _ in range(20_000): print("x" * 5000, file=sys.stderr)
    return factor * density**exponent
"""
    helper = "%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.plot([1, 2])\n"
    helper += "factor = restlessness * scale * (exponent + 1)"
    course.hand_in("ada.ipynb", with_cell(course.solved(diffusivity=noisy), "parameters", helper))
    assert course.grade()["ada"]["automatic"] == "20"
    graded = course.root / "autograded/ada" / course.name / f"{course.name}.ipynb"
    assert "image/png" in graded.read_text("utf-8")


def test_hand_marks_survive_and_reopen_only_when_the_answer_changes(course, no_kernel):
    course.hand_in("ada.ipynb", course.solved())
    course.grade()
    with Gradebook(_course.database(course.root)) as book:  # as formgrader does
        for part, score in ("limit-derivation", 4), ("telling-apart", 2.5):
            grade = book.find_grade(part, course.name, course.name, "ada")
            grade.manual_score, grade.needs_manual_grade = score, False
        book.db.commit()
    row = course.grade()["ada"]
    assert (row["status"], row["written"], row["total"]) == ("complete", "6.5", "26.5")
    assert len(no_kernel) == 1

    first = (course.inbox / "ada.ipynb").read_bytes()
    course.hand_in("ada.ipynb", course.solved(telling_apart="Second thoughts."))
    row = course.grade()["ada"]
    assert (row["written"], row["written_pending"], row["total"]) == ("4", "5", "")
    (kept,) = (course.root / "submitted/ada" / course.name).glob("*.earlier")
    assert kept.read_bytes() == first


def test_a_late_batch_and_nbgraders_own_layout_drop_no_one(course, no_kernel):
    course.hand_in("Ada L.ipynb", course.solved())
    course.grade()
    (course.inbox / "Ada L.ipynb").rename(course.inbox / "bo.ipynb")
    assert set(course.grade()) == {"Ada L", "bo"}
    assert set(course.grade(folder=course.root / "submitted")) == {"Ada L", "bo"}
    assert len(no_kernel) == 2


def test_another_assignments_folder_is_refused(course, no_kernel, capsys):
    course.hand_in("ada.ipynb", course.solved())
    course.grade()
    kept = _course.notebook_path(course.root, "submitted", course.name, "ada")
    before = kept.read_bytes()
    course.hand_in("ada.ipynb", _course.read_release(course.root, "front-speed"))
    assert main(["grade", course.name, str(course.inbox), "--course", str(course.root)]) == 2
    assert "holds work on front-speed, and none on restless-cells" in capsys.readouterr().err
    assert kept.read_bytes() == before


def test_everyone_gets_a_row_and_a_reason(course, no_kernel):
    good, other = course.solved(), course.root / "release/front-speed/front-speed.ipynb"
    reasons = {
        "empty.ipynb": (b"", "empty"),
        "cut.ipynb": (nbformat.writes(good).encode()[:900], "not a notebook"),
        "list.ipynb": (b"[1]", "no list of cells"),
        "other.ipynb": (other.read_bytes(), "none of this assignment's"),
        "archive.zip": (b"PK", "not an .ipynb file"),
        "pdf/work.pdf": (b"%PDF", "no .ipynb file"),
        "two/a.ipynb": (good, "unclear which of a.ipynb, b.ipynb"),
    }
    for path, (work, _) in reasons.items():
        course.hand_in(path, work)
    course.hand_in("two/b.ipynb", good)
    course.hand_in(f"copy/{course.name}.ipynb", course.read("release"))
    course.hand_in(f"copy/{course.name} (1).ipynb", good)
    course.hand_in("copy/.ipynb_checkpoints/old.ipynb", good)
    course.hand_in(".DS_Store", b"")
    (course.inbox / "link.ipynb").symlink_to(course.inbox / "two/a.ipynb")
    rows = course.grade()
    assert "(1).ipynb, out of" in rows.pop("copy")["notes"]
    assert "is a link" in rows.pop("link")["notes"]
    for path, (_, reason) in reasons.items():
        row = rows.pop(path.split("/")[0].removesuffix(".ipynb"))
        assert (row["status"], row["automatic"], row["total"]) == ("not graded", "0", "")
        assert reason in row["notes"]
    assert not rows


def test_a_failure_of_the_grader_costs_one_student(course, monkeypatch):
    def run(notebook, *_):
        if any(cell.source == "boom" for cell in notebook.cells):
            raise RuntimeError("no kernel")
        return []

    monkeypatch.setattr("assignments._running.run", run)
    course.hand_in("ada.ipynb", course.solved(decay="boom"))
    course.hand_in("bo.ipynb", course.solved())
    rows = course.grade()
    assert "no kernel" in rows["ada"]["notes"]
    assert [rows[name]["automatic"] for name in ("ada", "bo")] == ["0", "20"]


def test_odd_names_stay_apart_and_stay_text(course, no_kernel):
    names = ["007", "7", "=1+1", 'O\'Neil, "Jo" [2]*', "李雷", "韩梅", "ada.ipynb"]
    for name in names:
        course.hand_in(f"{name.removesuffix('.ipynb')}.ipynb", course.solved())
    course.hand_in("ada/work.ipynb", course.solved())
    rows = course.grade()
    assert set(rows) == {"'007", "'7", "'=1+1", *names[3:], "ada"}
    assert {row["status"] for row in rows.values()} == {"to mark"}
    assert len(list((course.root / "feedback").glob("*/*/*.html"))) == len(rows)


@pytest.mark.parametrize("text", ["+1", "-1", "@a", " =a", "\t=a", "1e5", "MAR1", "TRUE", "'a"])
def test_what_a_spreadsheet_would_convert_is_quoted(text):
    assert _table.as_text(text) == "'" + text.replace("\t", "\\t")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_and_line_ends(encoding, course):
    text = nbformat.writes(course.solved())
    saved = text.replace("\n", "\r\n").encode(encoding)
    assert _reading.parse(saved) == _reading.parse(text.encode())


def restored(course, notebook):
    cells = _reading.parse(json.dumps(notebook).encode())
    return _restoring.restore(cells, course.read("release"))[0]


def test_answers_survive_the_loss_of_all_metadata(course):
    notebook = course.solved(telling_apart="Stain a stripe.")
    answers = [cell.source for cell in notebook.cells if _restoring.is_answer(cell)]
    for cell in notebook.cells:
        cell.metadata = {}
        del cell["id"]
    sources = [cell.source for cell in restored(course, notebook).cells]
    assert [source for source in sources if source in answers] == answers
    assert not any("YOUR CODE HERE\n" in source for source in sources)


def test_a_copied_answer_cell_is_kept(course):
    notebook = course.solved()
    twin = copy.deepcopy(next(cell for cell in notebook.cells if cell.id == "decay"))
    twin.source = "decay_limit = 1"
    notebook.cells.append(twin)
    cells = restored(course, notebook).cells
    assert cells[[cell.id for cell in cells].index("decay") + 1].source == twin.source


@pytest.mark.parametrize("place", ["below", "above", "in the question"])
def test_a_misplaced_written_answer_is_not_scored_as_blank(place, course, no_kernel):
    notebook = course.read("release")
    question = notebook.cells[-2]
    if place == "in the question":
        question.source += "\nStain a stripe."
    else:
        after = "telling-apart" if place == "below" else question.id
        with_cell(notebook, after, "Stain a stripe.", nbformat.v4.new_markdown_cell)
    course.hand_in("ada.ipynb", notebook)
    assert course.grade()["ada"]["written_pending"] == "5"
    assert any("Stain a stripe." in cell.source for cell in no_kernel[0].cells)
