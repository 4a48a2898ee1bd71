"""Run a notebook so that a cell which fails or never ends costs only the parts that need it."""

import re
from pathlib import Path
from typing import Any

from ._kernel import Kernel, Outcome, failure
from ._restoring import is_answer, is_check

ADDED_CELLS = 3  # the cells that a student adds share this many timeouts
RESTARTS = 12
STUB = "raise NotImplementedError"


def run(notebook: Any, course: Path, timeout: float) -> list[str]:
    """Fill in the outputs, and return notes on the cells that went wrong, tests apart."""
    notes: list[str] = []
    history: list[str] = []  # what a new kernel must run to catch up
    allowance, restarts = ADDED_CELLS * timeout, 0
    kernel, blank = None, False
    try:
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for number, cell in enumerate(cells, 1):
            added = "nbgrader" not in cell.metadata
            if restarts > RESTARTS:
                outcome = Outcome(stopped=f"was not run: the kernel had died {restarts} times")
            elif added and allowance <= 0:
                outcome = Outcome(stopped="was not run: the added cells had used up their time")
            else:
                kernel = kernel or _caught_up(course, history, timeout)
                outcome = kernel.run(cell.source, timeout)
                allowance -= added * max(outcome.seconds, outcome.fatal * timeout / 2)
                if outcome.fatal:
                    kernel.close()
                    kernel, restarts = None, restarts + 1
                elif not is_check(cell):
                    history.append(cell.source)
            if outcome.stopped:
                outcome.error = failure("Stopped", f"The cell {outcome.stopped}.")
            if is_answer(cell):
                blank = _raised(outcome, "NotImplementedError") and STUB in cell.source
            elif blank and is_check(cell) and _raised(outcome, "NameError"):
                outcome.error = failure("NotImplementedError", "Not answered.")
            cell.execution_count = number
            cell.outputs = outcome.outputs + ([outcome.error] if outcome.error else [])
            if outcome.error and not is_check(cell) and not _raised(outcome, "NotImplementedError"):
                notes.append(f"In [{number}]: {explain(outcome.error)}")
    finally:
        if kernel:
            kernel.close()
    return notes


def _raised(outcome: Outcome, name: str) -> bool:
    return outcome.error is not None and outcome.error.ename == name


def _caught_up(course: Path, history: list[str], timeout: float) -> Kernel:
    """A new kernel that has run the history. A cell that now kills it is struck out."""
    while True:
        kernel = Kernel(course)
        try:
            fatal = next((code for code in history if kernel.run(code, timeout).fatal), None)
        except BaseException:
            kernel.close()
            raise
        if fatal is None:
            return kernel
        history.remove(fatal)
        kernel.close()


def explain(error: Any) -> str:
    """An error output, in a line."""
    if error.ename == "NotImplementedError":
        return "Not answered."
    reason = " ".join(error.evalue.split())[:300]
    reason = re.sub(r"\(\d+\.py, line", "(line", reason)  # IPython's file for the cell
    if error.ename in ("Mistake", "Stopped"):
        return reason
    return f"{error.ename}: {reason}".rstrip(":. ") + "."
