"""A Jupyter kernel that runs one cell at a time, within limits of time, memory and output.

The limits contain accidents. This is no sandbox: the code runs with the user's own rights.
"""

import contextlib
import os
import queue
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

MEMORY = 2e9  # bytes, for the kernel and its children
KEPT_OUTPUT = 2e6  # characters for each cell; the rest is dropped
FLOOD = 5e7  # characters from one cell, at which it is stopped
PATIENCE = 4  # a cell that waits, or shares the machine, gets this many timeouts by the clock
GRACE = 5.0  # seconds in which to obey an interrupt

# Printing is cut short at its source, so that a chatty answer still earns its marks.
PREAMBLE = """
def _prepare():
    import sys

    left, streams = [0], (sys.stdout, sys.stderr)

    def capped(write):
        def write_some(text):
            room, left[0] = left[0], left[0] - len(text)
            if room >= 0:
                write(text if left[0] >= 0 else text[:room] + "\\n[Output cut short.]\\n")
            return len(text)

        return write_some

    def before_cell(info):  # IPython puts back its own `write` after each cell
        left[0] = 20_000
        for stream in streams:
            if stream.write.__name__ != "write_some":
                stream.write = capped(stream.write)

    get_ipython().events.register("pre_run_cell", before_cell)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000_000, 200_000_000))

_prepare()
del _prepare
"""


@dataclass
class Outcome:
    outputs: list[Any] = field(default_factory=list)
    error: Any = None  # the cell's exception, as an output
    stopped: str = ""  # why the cell did not run to its end
    fatal: bool = False  # whether the kernel must be replaced
    seconds: float = 0.0  # as the timeout counts them


class Kernel:
    def __init__(self, course: Path) -> None:
        self.folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        private, work = Path(self.folder.name), Path(self.folder.name, "work")
        work.mkdir()
        self.manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # so it is this Python
            connection_file=str(private / "kernel.json"),
            transport="tcp" if os.name == "nt" else "ipc",
        )
        paths = [str(course.resolve()), *filter(None, [os.environ.get("PYTHONPATH")])]
        settings = {
            **dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
            "PYTHONPATH": os.pathsep.join(paths),
            "IPYTHONDIR": str(private / "ipython"),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            "CELLMODELS_PROGRESS": "0",
        }
        self.manager.start_kernel(
            cwd=str(work),
            env=os.environ | settings,
            extra_arguments=["--HistoryManager.enabled=False", "--InteractiveShell.xmode=Plain"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.process = psutil.Process(self.manager.provisioner.pid)  # type: ignore[union-attr]
        self.client = self.manager.blocking_client()
        try:
            self.client.start_channels(hb=False)
            self.client.wait_for_ready(timeout=120)
            self.run(PREAMBLE, 60, numbered=False)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        for child in self._family()[1:]:
            with contextlib.suppress(psutil.Error):
                child.kill()
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)
        self.folder.cleanup()

    def _family(self) -> list[Any]:
        try:
            return [self.process, *self.process.children(recursive=True)]
        except psutil.Error:
            return []

    def _usage(self) -> tuple[float, float]:
        """Processor seconds and bytes of memory."""
        seconds = memory = 0.0
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
                memory += process.memory_info().rss
        return seconds, memory

    def run(self, code: str, timeout: float, *, numbered: bool = True) -> Outcome:
        outcome, received = Outcome(), 0
        began, spent = time.monotonic(), self._usage()[0]
        looked, interrupted = began, 0.0
        request = self.client.execute(
            code, store_history=numbered, allow_stdin=False, stop_on_error=False
        )
        while not outcome.fatal:
            with contextlib.suppress(queue.Empty):
                message = self.client.get_iopub_msg(timeout=0.05)
                received += len(str(message["content"]))
                if message["parent_header"].get("msg_id") == request:
                    if message["content"].get("execution_state") == "idle":
                        break
                    _record(outcome, message, received <= KEPT_OUTPUT)
            if (now := time.monotonic()) - looked < 0.05:
                continue
            looked, (seconds, memory) = now, self._usage()
            outcome.seconds = max(seconds - spent, (now - began) / PATIENCE)
            if not self.manager.is_alive():
                outcome.stopped, outcome.fatal = "killed the kernel", True
            elif memory > MEMORY:
                outcome.stopped, outcome.fatal = f"used over {MEMORY / 1e9:g} GB of memory", True
            elif received > FLOOD:
                outcome.stopped, outcome.fatal = "flooded the output", True
            elif interrupted:
                outcome.fatal = now - interrupted > GRACE
            elif outcome.seconds > timeout:
                outcome.stopped, interrupted = f"ran past the time limit of {timeout:g} s", now
                self.manager.interrupt_kernel()
        if not outcome.fatal:
            self._finish(outcome, request)
        if received > KEPT_OUTPUT:
            outcome.outputs.append(nbformat.v4.new_output("stream", text="[Output cut short.]\n"))
        return outcome

    def _finish(self, outcome: Outcome, request: str) -> None:
        """Read the kernel's verdict, which holds even if the cell has hidden its traceback."""
        try:
            reply = self.client.get_shell_msg(timeout=GRACE)
            while reply["parent_header"].get("msg_id") != request:
                reply = self.client.get_shell_msg(timeout=GRACE)
        except queue.Empty:
            outcome.stopped, outcome.fatal = outcome.stopped or "left the kernel unresponsive", True
            return
        content = reply["content"]
        if any(item.get("source") == "ask_exit" for item in content.get("payload", [])):
            outcome.stopped, outcome.fatal = "killed the kernel", True
        elif content["status"] != "ok":
            outcome.error = failure(
                content.get("ename", "Error"), content.get("evalue", ""), content.get("traceback")
            )


def failure(name: str, reason: str, traceback: list[str] | None = None) -> Any:
    lines = [line[:2000] for line in (traceback or [reason])[-20:]]
    return nbformat.v4.new_output("error", ename=name, evalue=reason[:2000], traceback=lines)


def _record(outcome: Outcome, message: dict[str, Any], wanted: bool) -> None:
    """Keep an output in a form that cannot change a mark.

    nbgrader gives 0 for a warning on standard error, and reads a result as partial credit.
    """
    kind, content = message["msg_type"], message["content"]
    if wanted and kind == "stream":
        outcome.outputs.append(nbformat.v4.new_output("stream", text=content["text"]))
    elif wanted and kind in ("display_data", "execute_result"):
        data = {
            form: value
            for form, value in content["data"].items()
            if form in ("text/plain", "text/latex", "image/png", "image/jpeg")
            and isinstance(value, str)
        }
        outcome.outputs.append(nbformat.v4.new_output("display_data", data=data))
