"""Runs tasks on threads or on an executor, and hands their results back in order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from histsim._options import Options

Task = TypeVar("Task")
Part = TypeVar("Part")


def map_in_order(work: Callable[[Task], Part], tasks: Iterable[Task], options: Options) -> Iterator[Part]:
    """`map(work, tasks)` with a bounded number in flight. Both must pickle, for a cluster."""
    threads = options.threads or os.cpu_count() or 1
    with ThreadPoolExecutor(threads) as pool:
        flying: deque[Future[Part]] = deque()
        for task in tasks:
            flying.append(pool.submit(work, task))
            if len(flying) > 2 * threads:
                yield flying.popleft().result()
        while flying:
            yield flying.popleft().result()
