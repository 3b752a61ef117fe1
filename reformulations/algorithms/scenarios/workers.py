"""Where bundles are solved: on the caller's thread, on several threads, or on a Dask cluster."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any
from weakref import WeakKeyDictionary

from reformulations.algorithms.scenarios.bundle import Answer, Bundle
from reformulations.algorithms.search import Search
from reformulations.deadline import require_time, seconds_left, within
from reformulations.errors import ReformulationError

Task = tuple[Bundle, str, tuple[Any, ...]]
"""A bundle, the name of one of its methods, and the arguments."""

_SECONDS_TO_CONNECT = 30.0


def _answer(task: Task, seconds: float) -> Answer:
    bundle, method, arguments = task
    with within(seconds):
        answer: Answer = getattr(bundle, method)(*arguments)
    return answer


class Workers:
    def answers(self, tasks: Sequence[Task]) -> list[Answer]:
        return [_answer(task, seconds_left()) for task in tasks]


class _Threads(Workers):
    def __init__(self, pool: ThreadPoolExecutor) -> None:
        self._pool = pool

    def answers(self, tasks: Sequence[Task]) -> list[Answer]:
        deadline = time.perf_counter() + seconds_left()
        return list(self._pool.map(lambda task: _answer(task, deadline - time.perf_counter()), tasks))


class _Cluster(Workers):
    def __init__(self, client: Any, warn: Callable[[str], None]) -> None:
        self._client, self._warn = client, warn
        self._sent: WeakKeyDictionary[Bundle, Any] = WeakKeyDictionary()

    def answers(self, tasks: Sequence[Task]) -> list[Answer]:
        client = self._client
        for bundle, _, _ in tasks:
            if bundle not in self._sent:
                # As a task and not as scattered data, so that the scheduler can give it to another worker.
                self._sent[bundle] = client.submit(_same, bundle, pure=False)
        futures = [
            client.submit(_answer, (self._sent[bundle], method, arguments), seconds_left(), pure=False)
            for bundle, method, arguments in tasks
        ]
        try:
            return [self._awaited(future, task) for future, task in zip(futures, tasks, strict=True)]
        finally:
            for future in futures:
                future.release()

    def _awaited(self, future: Any, task: Task) -> Answer:
        """What the cluster cannot answer is worked out here, where a real error is raised again."""
        while True:
            require_time("waiting for the cluster")
            try:
                if not future.done() and not self._client.nthreads():
                    break
                answer: Answer = future.result(timeout=0.5)
                return answer
            except Exception as error:
                if future.done() or not isinstance(error, TimeoutError):
                    break
        answer = _answer(task, seconds_left())
        self._warn(
            "The cluster had no worker that could solve some scenarios, so they were solved in this process."
        )
        return answer


def _same(bundle: Bundle) -> Bundle:
    return bundle


@contextmanager
def workers_for(search: Search) -> Iterator[Workers]:
    options = search.options
    with ExitStack() as stack:
        if options.scheduler is not None:
            yield _Cluster(_client(options.scheduler, stack), search.warn)
        elif options.threads > 1:
            pool = ThreadPoolExecutor(int(options.threads))
            stack.callback(pool.shutdown, wait=False, cancel_futures=True)
            yield _Threads(pool)
        else:
            yield Workers()


def _client(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise ReformulationError(
            "A scheduler needs Dask; install gdpbatch with the extra `cluster`."
        ) from error
    if isinstance(scheduler, Client):
        return scheduler
    seconds = min(_SECONDS_TO_CONNECT, max(1.0, seconds_left()))
    try:
        return stack.enter_context(Client(scheduler, set_as_default=False, timeout=seconds))
    except (OSError, TypeError, ValueError) as error:
        raise ReformulationError(
            f"No Dask scheduler answers at {scheduler!r}: {error}. Give its address, or a Client."
        ) from error
