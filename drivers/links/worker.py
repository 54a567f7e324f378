"""A thread that runs calls for us, and that can be left behind if one of them never returns."""

import threading
import traceback
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")
Job: TypeAlias = tuple[Callable[[], Any], Future[Any]]


class Worker:
    """A ThreadPoolExecutor will not do: the interpreter waits for its threads at exit."""

    def __init__(self) -> None:
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        threading.Thread(target=_serve, args=(self._jobs,), daemon=True).start()
        weakref.finalize(self, self._jobs.put, None).atexit = False  # a shutdown may come later

    def submit(self, work: Callable[[], T]) -> Future[T]:
        outcome: Future[T] = Future()
        self._jobs.put((work, outcome))
        return outcome


def _serve(jobs: SimpleQueue[Job | None]) -> None:
    while job := jobs.get():
        _run(*job)
        del job  # or its owner could never be collected


def _run(work: Callable[[], T], outcome: Future[T]) -> None:
    try:
        outcome.set_result(work())
    except BaseException as error:
        # Free libiio's objects now and in order. Left to the garbage collector, a context may go
        # before its buffer, and the process crashes.
        traceback.clear_frames(error.__traceback__)
        outcome.set_exception(error)
