"""Execute the chapters side by side, into a cache that notices a change to cellmodels."""

import hashlib
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from fnmatch import fnmatch
from importlib.metadata import version
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import single_nb_execution
from myst_nb.core.read import is_myst_markdown_notebook, read_myst_markdown_notebook
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

LIBRARIES = ("matplotlib", "numba", "numpy", "scipy")
KEEP_CACHES = 3600  # seconds: another build may still be using an older cache
MOST_KERNELS = 4
MOST_KERNELS_FOR_STILLS = 2  # as when Binder builds its image, with many cores and little memory
MOST_MEGABYTES = 1000  # for one chapter: what Binder promises
PEAK_MEMORY = """
import pathlib, re
status = pathlib.Path("/proc/self/status")  # Linux alone
int(re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1]) * 1024 if status.exists() else 0
"""
logger = logging.getLogger(__name__)


def fingerprint(root: Path, *patterns: str) -> str:
    """A digest of some files, and of the libraries whose versions change results."""
    digest = hashlib.sha256(" ".join(map(version, LIBRARIES)).encode())
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def sources_fingerprint(root: Path) -> str:
    """Everything that the built site depends on."""
    pages = ("index.md", "chapters/**/*.md", "chapters/*.bib")
    return fingerprint(root, *pages, "_*.yml", "_ext/*.py", "_static/*", "cellmodels/**/*.py")


def choose_cache(app: Sphinx, config: Config) -> None:
    """Name the cache after the package. A new name also makes Sphinx read every page again."""
    os.environ["CELLMODELS_PROGRESS"] = "0"  # the kernels inherit these
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    mode = os.environ.setdefault("CELLMODELS_EXPLORERS", "frames")
    caches = app.srcdir / "_build" / "cache"
    current = caches / f"{mode}-{fingerprint(app.srcdir, 'cellmodels/**/*.py')}"
    for old in caches.glob(f"{mode}-*"):
        if old != current and old.stat().st_mtime < time.time() - KEEP_CACHES:
            shutil.rmtree(old, ignore_errors=True)
    config.nb_execution_cache_path = str(current)


def check_memory(path: Path, megabytes: float) -> None:
    if megabytes > MOST_MEGABYTES:
        logger.warning(
            f"{path} needs {megabytes:.0f} MB, more than Binder has; keep fewer results."
        )


def fill_cache(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """MyST-NB would execute one chapter at a time. It still does, and reports, any that fail."""
    cache = get_cache(app.config.nb_execution_cache_path)
    missing: dict[Path, nbformat.NotebookNode] = {}
    for path in (Path(env.doc2path(name)) for name in docnames):
        text, skipped = path.read_text("utf-8"), app.config.nb_execution_excludepatterns
        if is_myst_markdown_notebook(text) and not any(fnmatch(str(path), p) for p in skipped):
            notebook = read_myst_markdown_notebook(text, path=path)
            try:
                check_memory(path, cache.match_cache_notebook(notebook).data.get("megabytes", 0))
            except KeyError:
                missing[path] = notebook

    def execute(path: Path) -> tuple[float, float] | None:
        """The seconds and megabytes that a chapter takes; None if it fails."""
        notebook, timeout = missing[path], app.config.nb_execution_timeout
        notebook.cells.append(nbformat.v4.new_code_cell(PEAK_MEMORY))
        run = single_nb_execution(notebook, str(path.parent), timeout, allow_errors=False)
        probe = notebook.cells.pop()
        return None if run.err else (run.time, int(probe.outputs[0].data["text/plain"]) / 1e6)

    stills = os.environ["CELLMODELS_EXPLORERS"] == "stills"
    most = MOST_KERNELS_FOR_STILLS if stills else MOST_KERNELS
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, most))
    try:
        for path, cost in zip(missing, pool.map(execute, missing), strict=True):
            if cost is None:
                continue
            (seconds, megabytes), name = cost, path.relative_to(app.srcdir)
            logger.info(f"executed {name} in {seconds:.0f} s and {megabytes:.0f} MB")
            check_memory(path, megabytes)
            record = {"execution_seconds": seconds, "megabytes": megabytes}
            bundle = CacheBundleIn(missing[path], str(path), data=record)
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    finally:
        pool.shutdown(cancel_futures=True)


def forget_stamp(app: Sphinx) -> None:
    with suppress(FileNotFoundError):
        (app.outdir.parent / "built-from").unlink()


def reread_after_failure(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Sphinx warns of a page only when it reads it, so a failed build would pass a second time."""
    unfinished = app.doctreedir / "unfinished"
    failed = unfinished.exists()
    unfinished.touch()
    return env.found_docs if failed else set()


def stamp(app: Sphinx, error: Exception | None) -> None:
    """Lets the next build and the tests tell whether the site is up to date."""
    if error is None and not app._warncount:
        (app.doctreedir / "unfinished").unlink(missing_ok=True)
        if app.builder.name == "html":
            (app.outdir.parent / "built-from").write_text(sources_fingerprint(app.srcdir))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", choose_cache)
    app.connect("builder-inited", forget_stamp)
    app.connect("env-get-outdated", reread_after_failure)
    app.connect("env-before-read-docs", fill_cache)
    app.connect("build-finished", stamp)
    return {"parallel_read_safe": True}
