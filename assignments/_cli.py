"""`python -m assignments`: generate a course, or grade a folder of submissions."""

import argparse
import math
import os
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from ._errors import Refusal

COURSE = Path("_build/assignments")
CAUTION = (
    "Grading runs the students' code with your rights, and there is no sandbox. "
    "Use a throwaway virtual machine or container with no network and no credentials."
)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a seed; use a whole number, such as 2026"
        )
    return int(text)


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a time; use seconds above 0, such as 60")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m assignments", description="The book's graded assignments, in nbgrader."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    folder = f"the course folder (default: {COURSE})"

    summary = "make an nbgrader course, with one class's parameters"
    generate = commands.add_parser("generate", help=summary, description=summary)
    generate.add_argument("--seed", type=_seed, required=True, help="a whole number for the class")
    generate.add_argument("--course", type=Path, default=COURSE, metavar="DIR", help=folder)

    summary = "grade submissions into grades/ASSIGNMENT.csv in the course"
    grade = commands.add_parser("grade", help=summary, description=summary, epilog=CAUTION)
    grade.add_argument("assignment", help="its name, as under release/ in the course")
    grade.add_argument("submissions", help="a folder with a notebook or a folder for each student")
    grade.add_argument("--course", type=Path, default=COURSE, metavar="DIR", help=folder)
    grade.add_argument(
        "--timeout",
        type=_seconds,
        default=60.0,
        metavar="SECONDS",
        help="the processor time for each cell (default: 60)",
    )
    return parser


def _grade(course: Path, name: str, folder: str, timeout: float) -> None:
    from . import _collecting, _course, _grading, _table

    _course.require_assignment(course, name)
    if not folder:
        raise Refusal("submissions '': name the folder that holds the students' work")
    students = _collecting.students(Path(folder), course)
    _collecting.require_work_on(name, students, course)
    path = course / "grades" / f"{name}.csv"
    path.parent.mkdir(exist_ok=True)
    path.open("a").close()  # find out now if a spreadsheet has it locked
    print(CAUTION, file=sys.stderr)
    failed = {}
    for number, student in enumerate(students, 1):
        print(f"{number}/{len(students)} {student.id}", flush=True)
        try:
            _grading.grade(course, name, student, timeout)
        except Exception as error:  # one student must not cost the class its marks
            reason = f"Not graded: recording the marks or the feedback failed ({error!r})."
            failed[student.id] = _table.ungraded(student.name, student.id, reason)
    table = [row for row in _table.rows(course, name) if row["id"] not in failed]
    table += failed.values()
    _table.write(path, table)
    statuses = [row["status"] for row in table]
    counts = (
        f"{statuses.count(status)} {status}" for status in ("complete", "to mark", "not graded")
    )
    print(f"Wrote {path}: {', '.join(counts)}. Feedback is in {course / 'feedback'}.")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # nbgrader runs `alembic` by name, and the environment that holds it may not be activated.
    scripts, path = sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)
    if scripts not in path.split(os.pathsep):
        os.environ["PATH"] = scripts + os.pathsep + path
    try:
        if options.command == "generate":
            from ._course import generate

            for line in generate(options.course, options.seed):
                print(line, flush=True)
        else:
            _grade(options.course, options.assignment, options.submissions, options.timeout)
    except Refusal as error:
        print(f"error: {error}.", file=sys.stderr)
        return 2
    except OSError as error:
        print(
            f"error: {error.filename}: {error.strerror}; "
            "use folders that you can read and write, and close the CSV if it is open.",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        print("Interrupted. Run the command again to carry on.", file=sys.stderr)
        return 130
    return 0
