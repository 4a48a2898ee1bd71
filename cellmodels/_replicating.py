"""Running replicates: their seeds, the workers that run them, and their failures."""

import inspect
import pickle
import signal
from collections.abc import Callable, Generator, Hashable, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from . import _checks, _notices, _stepping
from ._ensembles import Ensemble, Failure, Outcome
from ._types import Seed

Key = TypeVar("Key", bound=Hashable)


def ensemble(
    run: Callable[..., Outcome],
    *,
    replicates: int,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> Ensemble[Outcome]:
    """Call `run(rng=seed)` with many independent seeds.

    The results depend on `rng` alone, not on who runs them, and asking for more replicates
    leaves the first ones as they were. A replicate that fails is reported with its seed, in a
    warning and in `failures`; only if all fail is the error raised. After Ctrl-C, the
    exception's `finished` attribute holds the ensemble so far.

    Parameters
    ----------
    run
        Such as `partial(evolution.simulate, model, times)`. Lambdas and functions defined in a
        notebook work too. To save memory, have it return only what you need.
    replicates
        How many times to call it.
    rng
        A seed or a NumPy `Generator`. Without one, a fresh seed is drawn and recorded.
    workers
        The number of processes. Each takes about a second to start; 1 starts none.
    executor
        Any `concurrent.futures` executor, instead of `workers`. It is left running.
    progress
        Whether a run of over a second shows a progress bar.
    memory_limit
        The bytes that the results may take, judged by the first to finish.

    Examples
    --------
    >>> from functools import partial
    >>> from cellmodels import evolution
    >>> runs = ensemble(partial(evolution.simulate, evolution.Model(), [0, 1]), replicates=5, rng=1)
    >>> runs.values("size").shape
    (5, 2)
    """
    try:
        return sweep(
            {None: run},
            replicates=replicates,
            rng=rng,
            workers=workers,
            executor=executor,
            progress=progress,
            memory_limit=memory_limit,
        )[None]
    except KeyboardInterrupt as interrupt:
        if hasattr(interrupt, "finished"):
            interrupt.finished = interrupt.finished[None]
        raise


def sweep(
    runs: Mapping[Key, Callable[..., Outcome]],
    *,
    replicates: int,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = True,
    memory_limit: float = _checks.MEMORY_LIMIT,
) -> dict[Key, Ensemble[Outcome]]:
    """An independent `ensemble` for each of several runs, under the same keys.

    They share one set of workers and one progress bar. The options are those of `ensemble`.

    Examples
    --------
    >>> from functools import partial
    >>> from cellmodels import evolution
    >>> runs = {c: partial(evolution.simulate, evolution.Model(dose=c), [1]) for c in (0, 5)}
    >>> sweep(runs, replicates=3, rng=1)[5]
    <Ensemble: 3 replicates, seed=1>
    """
    _check_runs(runs)
    replicates = _checks.whole("replicates", replicates, 1)
    workers = _check_workers(workers, executor)
    total = replicates * len(runs)
    _checks.memory(200.0 * total, memory_limit, f"{total:,} replicates", "use fewer")
    generator, seed = _stepping.generator(rng)
    # Each seed is hashed into a stream of its own; two of a million agree with chance 1e-7.
    seeds = {
        key: np.random.default_rng(root).integers(2**63, size=replicates).tolist()
        for key, root in zip(runs, generator.integers(2**63, size=len(runs)), strict=True)
    }
    jobs = [(runs[key], each) for key in runs for each in seeds[key]]
    reports: dict[int, _Report] = {}

    def gathered() -> dict[Key, Ensemble[Outcome]]:
        return {key: _gather(seeds[key], reports, seed) for key in runs}

    try:
        with (
            _notices.progress_bar("replicates", total, progress) as show,
            closing(_execute(jobs, workers, executor)) as finishing,
        ):
            sized = False
            for report in finishing:
                reports[report.seed] = report
                show(len(reports))
                if not sized and report.error is None:
                    sized, remedy = True, "save fewer times, have the run return only what you need"
                    needed = total * _bytes_of(report.result)
                    _checks.memory(needed, memory_limit, f"{total:,} results", remedy)
    except KeyboardInterrupt as interrupt:
        interrupt.finished = gathered()  # type: ignore[attr-defined]
        interrupt.add_note(f"{len(reports)} replicates had ended: see sys.last_value.finished.")
        raise
    _announce([reports[each] for _, each in jobs])
    return gathered()


def _check_runs(runs: Mapping[Key, Callable[..., Any]]) -> None:
    if not isinstance(runs, Mapping) or not runs:
        raise TypeError(f"runs={runs!r} names no runs; use a dict, such as {{dose: run, ...}}.")
    for run in runs.values():
        _checks.function("run", run, "partial(evolution.simulate, model, times)")
        try:
            inspect.signature(run).bind(rng=0)
        except TypeError as error:
            raise TypeError(
                f"run={getattr(run, 'func', run)!r} cannot be called as run(rng=seed): {error}; "
                "use one such as partial(evolution.simulate, model, times)."
            ) from None


def _check_workers(workers: int, executor: Executor | None) -> int:
    workers = _checks.whole("workers", workers, 1)
    if executor is not None:
        label = "a concurrent.futures.Executor, such as client.get_executor() for Dask"
        _checks.instance("executor", executor, Executor, label)
        if workers != 1:
            raise ValueError(f"workers={workers} has no effect on an executor; give only one.")
    return workers


@dataclass
class _Report:
    seed: int
    result: Any = None
    error: BaseException | None = None
    warnings: list[Warning] = field(default_factory=list)


@dataclass
class _Parcel:
    """Crosses to another process by cloudpickle, which can carry lambdas and notebook code."""

    content: Any

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return _unpack, (cloudpickle.dumps(self.content),)


def _unpack(packed: bytes) -> _Parcel:
    return _Parcel(pickle.loads(packed))


def _replicate(run: Callable[..., Any], seed: int) -> _Report:
    with _notices.collecting() as warnings:
        try:
            return _Report(seed, result=run(rng=seed), warnings=warnings)
        except Exception as error:
            return _Report(seed, error=error)


def _replicate_elsewhere(parcel: _Parcel, seed: int) -> _Parcel:
    report = _replicate(parcel.content, seed)
    try:
        pickle.loads(pickle.dumps(_Parcel(report.error)))
    except Exception:  # an error that cannot be unpickled would break the whole pool
        report.error = RuntimeError(repr(report.error))
    return _Parcel(report)


def _execute(
    jobs: list[tuple[Callable[..., Any], int]], workers: int, executor: Executor | None
) -> Generator[_Report, None, None]:
    if executor is None and workers == 1:
        yield from (_replicate(run, seed) for run, seed in jobs)
        return
    with ExitStack() as stack:
        if executor is None:
            from loky import ProcessPoolExecutor

            # loky starts fresh processes without rerunning the script, and can stop them at once.
            deafen = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
            executor = pool = ProcessPoolExecutor(min(workers, len(jobs)), **deafen)
            stack.callback(pool.shutdown, kill_workers=True)
        futures: dict[Future[_Parcel], int] = {}
        stack.callback(lambda: [future.cancel() for future in futures])
        for run, seed in jobs:
            try:
                futures[executor.submit(_replicate_elsewhere, _Parcel(run), seed)] = seed
            except Exception as error:  # the pool has already broken
                yield _Report(seed, error=error)
        for future in as_completed(futures):
            try:
                report = future.result().content
            except Exception as error:  # a lost worker, or a result that cannot be sent
                report = _Report(futures[future], error=error)
            yield report


def _bytes_of(result: object) -> int:
    parts = [result, *getattr(result, "__dict__", {}).values()]
    return sum(part.nbytes for part in parts if isinstance(part, np.ndarray))


def _gather(seeds: list[int], reports: dict[int, _Report], seed: int | None) -> Ensemble[Any]:
    ended = [reports[each] for each in seeds if each in reports]
    return Ensemble(
        results=tuple(report.result for report in ended if report.error is None),
        seeds=tuple(report.seed for report in ended if report.error is None),
        failures=tuple(Failure(seed=r.seed, error=r.error) for r in ended if r.error is not None),
        seed=seed,
    )


def _announce(reports: list[_Report]) -> None:
    """Raise if nothing finished; otherwise warn once of each kind of trouble."""
    failed = [(report.seed, report.error) for report in reports if report.error is not None]
    if len(failed) == len(reports):
        seed, error = failed[0]
        error.add_note(f"All {len(reports)} replicates failed; this one had rng={seed}.")
        raise error
    troubles: dict[type[Warning], list[tuple[int, object]]] = {}
    for report in reports:
        for kind, warning in {type(each): each for each in report.warnings}.items():
            troubles.setdefault(kind, []).append((report.seed, warning))
    if failed:
        troubles[_notices.ReplicateWarning] = [
            (seed, f"{error!r}. They are left out of the statistics, and listed in `failures`.")
            for seed, error in failed
        ]
    for kind, cases in troubles.items():
        seed, message = cases[0]
        verb = "failed" if kind is _notices.ReplicateWarning else "warned"
        summary = f"{len(cases)} of {len(reports)} replicates {verb}, the first with rng={seed}"
        _notices.warn(kind(f"{summary}: {message}"))
