"""Running tasks in this process, on local workers or on a Dask cluster, a few at a time."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from typing import Any, Protocol

from threadpoolctl import threadpool_limits

from obspy_sm.errors import ServiceError
from obspy_sm.oscillators.chunks import thread_count
from obspy_sm.utils.checks import whole

# Enough queued tasks to keep a worker busy, without holding a whole batch in memory.
_TASKS_PER_WORKER = 3
_LONE_TRIES = 3
_CLUSTER_WAIT_S = 30
# ProcessPoolExecutor refuses more.
_MOST_WORKERS_ON_WINDOWS = 61
# Forked workers start at once, and need no guard in the caller's script.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_SPECTRA_THREADS = "NUMBA_NUM_THREADS"


class WorkerDied:
    """The result of a task whose worker was lost at every try."""

    reason = "the worker died each time it tried; it may have run out of memory"


class Executor(Protocol):
    def __call__(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """Yield ``(task, work(task))`` in any order."""


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Yield a function that runs tasks: by default one process per core."""
    count = thread_count(None) if workers is None else whole(workers, "workers")
    if scheduler is not None:
        with _cluster(scheduler) as client:
            yield lambda work, tasks: _on_cluster(client, work, tasks)
        return
    if sys.platform == "win32":
        count = min(count, _MOST_WORKERS_ON_WINDOWS)
    if count > 1 and _START_METHOD != "fork":
        _check_workers_start()
    yield lambda work, tasks: _locally(count, work, tasks)


def _check_workers_start() -> None:
    """A spawned worker runs the caller's script again, and dies if that starts a batch."""
    if not list(_until_broken(1, bool, iter([None]))):
        raise ServiceError(
            "worker processes do not start; in a script, put the call under "
            'if __name__ == "__main__":, or give workers=1'
        )


@contextmanager
def _one_thread() -> Iterator[None]:
    before = os.environ.get(_SPECTRA_THREADS)
    os.environ[_SPECTRA_THREADS] = "1"
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.environ.pop(_SPECTRA_THREADS)
        os.environ.update({} if before is None else {_SPECTRA_THREADS: before})


@contextmanager
def _old_objects_left_alone() -> Iterator[None]:
    """Keep the garbage collector from going through every loaded module, time after time."""
    if gc.get_freeze_count():
        yield
        return
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()


def _locally(workers: int, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    waiting = iter(tasks)
    with _one_thread(), _old_objects_left_alone():
        if workers == 1:
            yield from ((task, work(task)) for task in waiting)
            return
        while suspects := (yield from _until_broken(workers, work, waiting)):
            # Any of the tasks under way may have killed the pool, so each is tried alone.
            for task in suspects:
                for _ in range(_LONE_TRIES):
                    if not (yield from _until_broken(1, work, iter([task]))):
                        break
                else:
                    yield task, WorkerDied()


def _until_broken(workers: int, work: Callable[[Any], Any], tasks: Iterator[Any]) -> Any:
    """Yield answers; return the tasks that were lost if a worker died."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context(_START_METHOD), _start_worker)
    running: dict[Future[Any], Any] = {}
    queue: deque[Any] = deque()
    try:
        while True:
            queue.extend(islice(tasks, workers * _TASKS_PER_WORKER - len(running)))
            while queue:
                running[pool.submit(work, queue[0])] = queue[0]
                queue.popleft()
            if not running:
                return []
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                answer = future.result()
                yield running.pop(future), answer
    except BrokenProcessPool:
        return [*running.values(), *queue]
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    # An orphan would wait for work for ever, holding the folder's lock.
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ServiceError('a scheduler needs Dask; install the "cluster" extra') from error
    try:
        client = Client(address, timeout=_CLUSTER_WAIT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ServiceError(
            f"{address}: no Dask scheduler answers ({error}); start one with `dask scheduler`"
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CLUSTER_WAIT_S)
        except TimeoutError as error:
            raise ServiceError(
                f"{address}: it has no workers; start `dask worker {address}`"
            ) from error
        yield client


def _on_cluster(client: Any, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
    from distributed import KilledWorker, as_completed

    remaining, finished = iter(tasks), as_completed(loop=client.loop)
    running: dict[Any, Any] = {}
    while True:
        room = max(sum(client.nthreads().values()), 1) * _TASKS_PER_WORKER - len(running)
        for task in islice(remaining, max(room, 0)):
            # Dask would take a task's tuples and lists apart, looking for its own keys.
            future = client.submit(_Call(work, task), key=f"obspy-sm-{os.urandom(8).hex()}")
            running[future] = task
            finished.add(future)
        if not running:
            return
        for future in finished.next_batch():
            try:
                answer = future.result()
            except KilledWorker:
                answer = WorkerDied()
            yield running.pop(future), answer


class _Call:
    def __init__(self, work: Callable[[Any], Any], task: Any) -> None:
        self._work, self._task = work, task

    def __call__(self) -> Any:
        # A Dask worker brings its own parallelism, and keeps this setting for its next task.
        os.environ[_SPECTRA_THREADS] = "1"
        return self._work(self._task)
