"""Spread batches of trials over processes, and gather them in an order that never varies."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import replace

from threadpoolctl import threadpool_limits

from drivers.errors import HilError, UsageError, check_count, reason
from drivers.support.loading import import_extra
from drivers.support.progress import Progress, unwatched
from hil.experiments.trial_table import Batch, TrialTable
from hil.experiments.trials import Case, run_trials
from hil.policies.policy import Policy

BATCH_TRIALS = 100
BATCHES_IN_FLIGHT = 256  # enough to feed a small cluster, and memory stays flat
CONNECT_TIMEOUT_S = 10
MOST_WINDOWS_WORKERS = 61  # Python's own limit there


@contextmanager
def open_executor(workers: int | None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """A Dask cluster, local processes, or None to run in this process."""
    if scheduler is not None:
        with _dask_executor(scheduler) as cluster:
            yield cluster
        return
    count = _cores() if workers is None else check_count("workers", workers, 1, 1024)
    if sys.platform == "win32":
        count = min(count, MOST_WINDOWS_WORKERS)
    if count == 1:
        yield None
        return
    pool = ProcessPoolExecutor(count, initializer=_prepare_worker)
    try:
        yield pool
    except BaseException:
        for process in list(pool._processes.values()):  # a batch may have minutes left to run
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def executor_for(
    policies: Iterable[Policy], executor: Executor | None
) -> tuple[Executor | None, list[str]]:
    """The executor, or else None and a note, if its processes cannot load these policies.

    Workers that are spawned, as on Windows and macOS, import all that they run. They cannot import
    a notebook, and importing a script runs it again unless it guards against that.
    """
    if not isinstance(executor, ProcessPoolExecutor):
        return executor, []
    for name, pickled in {policy.name: _pickled(policy) for policy in policies}.items():
        try:
            if executor.submit(_can_load, pickled).result():
                continue
            cause = f"the workers cannot import the policy {name}. Define it in a module"
        except BrokenProcessPool:
            cause = 'the workers could not start. A script needs `if __name__ == "__main__":`'
        return None, [f"The trials ran in one process, since {cause} to use every core."]
    return executor, []


def run_cases(
    cases: Sequence[Case],
    seed: int,
    executor: Executor | None,
    table: TrialTable,
    progress: Progress = unwatched,
) -> None:
    """Add each case's trials to the table, as soon as they are finished."""
    batches = _batches(cases, seed, executor)
    all_trials = sum(case.trials for case in cases)
    done = 0

    def batches_of(case: Case) -> Iterator[Batch]:
        nonlocal done
        end = done + case.trials
        while done < end:
            batch = next(batches)
            done += len(batch.rows)
            yield batch
            progress(done, all_trials)

    with threadpool_limits(1):  # on matrices this small, threads only get in the way
        for case in cases:
            table.add(case.point, batches_of(case))


def _batches(cases: Sequence[Case], seed: int, executor: Executor | None) -> Iterator[Batch]:
    waiting: deque[Future[Batch]] = deque()
    for case in cases:
        size = _batch_size(case)
        for start in range(0, case.trials, size):
            batch = range(start, min(start + size, case.trials))
            part = replace(case, links=case.links.for_trials(batch))
            if executor is None:
                yield run_trials(part, batch, seed)
                continue
            waiting.append(executor.submit(run_trials, part, batch, seed))
            if len(waiting) >= BATCHES_IN_FLIGHT:
                yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


def _batch_size(case: Case) -> int:
    if case.frame:
        return 1  # a track is as much work as a batch of searches
    return case.trials if case.is_series else BATCH_TRIALS


def _can_load(pickled: bytes) -> bool:
    """Run in a worker. A task that failed to load there would break the whole pool."""
    try:
        pickle.loads(pickled)
    except (AttributeError, ImportError):
        return False
    return True


def _pickled(policy: Policy) -> bytes:
    try:
        return pickle.dumps(policy)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise UsageError(
            f"policy {policy.name} cannot be sent to other processes",
            "Define it at the top level of a module, or use one worker",
        ) from error


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    threadpool_limits(1)  # the processes already fill the cores
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """A parent that is killed cannot stop its workers, which would wait for work for ever."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HilError(f"cannot reach a Dask scheduler at {address}: {reason(error)}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
        except TimeoutError:
            raise HilError(
                f"the Dask cluster at {address} has had no worker for {CONNECT_TIMEOUT_S} s",
                f"Start one with: dask worker {address}",
            ) from None
        yield client.get_executor(pure=False)
