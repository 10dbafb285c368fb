"""Where the cases of a sweep run: here, in a pool of processes, or on a Dask cluster. Each is an Executor."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import Any, NamedTuple

from advect.errors import SpecError


class Workers(NamedTuple):
    executor: Executor
    capacity: Callable[[], int]  # how many tasks to keep under way, which bounds the results held in memory


class Inline(Executor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **options: Any) -> Future:
        future: Future = Future()
        try:
            future.set_result(function(*args, **options))
        except Exception as error:
            future.set_exception(error)
        return future


@contextmanager
def in_process() -> Iterator[Workers]:
    yield Workers(Inline(), lambda: 1)


def start_worker() -> None:
    """The parent answers Ctrl-C, and a worker does not outlive a parent that was killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_pool(jobs: int) -> Iterator[Workers]:
    # A fork starts at once, and keeps the schemes that a script has registered.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, start_worker)
    try:
        yield Workers(pool, lambda: 2 * jobs)
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str, warn: Callable[[str], None]) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise SpecError("--scheduler needs the extra `cluster`: run `pip install distributed`") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except Exception as error:
        raise SpecError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def capacity() -> int:
        if client.status != "running":
            raise ConnectionError(f"the connection to the Dask scheduler at {address} was lost")
        return max(2 * sum(client.nthreads().values()), 8)

    with client:
        if not client.nthreads():
            warn(f"The scheduler at {address} has no workers yet. The sweep waits for them.")
        yield Workers(client.get_executor(pure=False), capacity)


def completed(
    workers: Workers,
    restart: Callable[[], AbstractContextManager[Workers]],
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    tick: Callable[[], None],
) -> Iterator[tuple[int, Any]]:
    """The number of each task with its result, or with the exception that stopped it, as they come."""
    waiting = list(reversed(range(len(tasks))))
    under_way: dict[Future, int] = {}
    try:
        while waiting or under_way:
            for _ in range(min(workers.capacity() - len(under_way), len(waiting))):
                future = workers.executor.submit(function, tasks[waiting[-1]])
                under_way[future] = waiting.pop()
            for future in wait(under_way, timeout=0.2, return_when=FIRST_COMPLETED).done:
                error = ConnectionError("the scheduler dropped it") if future.cancelled() else future.exception()
                if isinstance(error, BrokenExecutor):
                    raise error
                yield under_way.pop(future), error or future.result()
            tick()
    except BrokenExecutor:
        # One dying process takes the whole pool with it. Running the suspects singly finds which case did it.
        if len(tasks) == 1:
            yield 0, ChildProcessError("its process died, perhaps for lack of memory")
            return
        for numbers in [*([number] for number in under_way.values()), waiting[::-1]]:
            with restart() as fresh:
                for i, result in completed(fresh, restart, function, [tasks[n] for n in numbers], tick):
                    yield numbers[i], result
