"""Run tasks in processes that can be killed, so that a hang or a crash costs one result.

Each worker is a loky pool of one process: a larger pool would fail all its tasks when one dies.
"""

import multiprocessing
import multiprocessing.util
import os
import signal
import threading
import time
from dataclasses import dataclass, field
from functools import cache

import cloudpickle
import psutil
from loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from ..catalogue.bounds import Bound
from ..findings.records import Outcome
from .tasks import Finished, Task, perform

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_NONCE, _CREATING = os.urandom(8).hex(), threading.Lock()
_START_SECONDS = 120  # to start a process and import a bound, which no timeout counts


@dataclass(eq=False)
class _Worker:
    pool: ProcessPoolExecutor
    imported: set[str] = field(default_factory=set)


class Workers:
    """As many processes as there are threads calling `perform`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._all: set[_Worker] = set()
        self._closed = False

    def perform(self, task: Task, timeout: float | None) -> Finished:
        worker = self._take()
        began = time.perf_counter()
        try:
            if task.bound.name not in worker.imported:
                worker.pool.submit(_import, task.bound).result(_START_SECONDS)
                worker.imported.add(task.bound.name)
                began = time.perf_counter()
            finished: Finished = worker.pool.submit(perform, task).result(timeout)
        except Exception as error:
            seconds = time.perf_counter() - began
            self._kill(worker)
            if isinstance(error, TimeoutError):
                return Outcome("timeout", None, seconds, f"stopped after {seconds:.3g} s"), None
            return lost(error, seconds)
        with self._lock:
            self._idle.append(worker)
        return finished

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._all):
            self._kill(worker)

    def _take(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise RuntimeError("the run has ended")
            if self._idle:
                return self._idle.pop()
            self._all.add(worker := _Worker(new_pool(1)))
            return worker

    def _kill(self, worker: _Worker) -> None:
        with self._lock:
            if worker not in self._all:
                return
            self._all.remove(worker)
        worker.pool.shutdown(kill_workers=True)


def new_pool(size: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(size, initializer=_start, initargs=(os.getpid(),), env=_ONE_THREAD)


def lost(error: BaseException, seconds: float = 0.0) -> Finished:
    """The outcome of a task whose worker gave no answer."""
    cause = f"{type(error).__name__}: {' '.join(str(error).split())[:160]}"
    return Outcome("failed", None, seconds, f"the worker died or gave no answer ({cause})"), None


def perform_elsewhere(packed: bytes, owner: str, isolate: bool, timeout: float | None) -> Finished:
    """What a user's executor runs. `owner` names the process that leads the run.

    The task comes packed by cloudpickle, which unlike pickle can carry a lambda or a closure.
    """
    task = cloudpickle.loads(packed)
    if isolate:
        return _own_workers(os.getpid(), owner).perform(task, timeout)
    if leader() != owner:
        _limit_threads(os.getpid())
    return perform(task)


def leader() -> str:
    """A name for this process that no other has, on any machine."""
    return f"{_NONCE}-{os.getpid()}"


def release(owner: str) -> None:
    """Kill what this process runs for a leader, and take no more of its tasks."""
    _own_workers(os.getpid(), owner).close()


def _own_workers(pid: int, owner: str) -> Workers:
    with _CREATING:  # a cache alone would let two threads each make their own
        return _created(pid, owner)


@cache
def _created(pid: int, owner: str) -> Workers:
    if multiprocessing.current_process().daemon:  # as Dask's are; a daemon may start no process
        multiprocessing.current_process().daemon = False
    workers = Workers()
    multiprocessing.util.Finalize(None, workers.close, exitpriority=100)
    return workers


@cache
def _limit_threads(pid: int) -> None:
    threadpool_limits(1)


def _import(bound: Bound) -> None:
    bound.resolve()


def _start(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name == "nt" or os.getppid() == parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
