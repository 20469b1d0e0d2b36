"""Work on several threads, with results in order and a bounded number under way."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar

import numpy as np

from edge_ocr.arrays import Array

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_JOBS_PER_THREAD = 2  # so that one slow page does not leave the other threads idle


class Crew:
    """Shares the work of one page between threads. The kernels release the GIL."""

    def __init__(self, threads: int = 1) -> None:
        self.threads, self._pool = threads, None
        if threads > 1:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(threads - 1, "edge-ocr")

    def map(self, work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
        """The caller works too, and each thread takes the next job as it comes free."""
        if not self._pool or len(jobs) < 2:
            return [work(job) for job in jobs]
        waiting, outcomes = iter(list(enumerate(jobs))), {}

        def take_jobs() -> None:
            for at, job in waiting:
                outcomes[at] = work(job)

        others = [self._pool.submit(take_jobs) for _ in range(min(self.threads, len(jobs)) - 1)]
        take_jobs()
        for other in others:
            if not other.cancel():  # a thread that has not woken yet has nothing left to do
                other.result()
        return [outcomes[at] for at in range(len(jobs))]

    def shares(self, rows: Array, sizes: Array) -> list[Array]:
        """The rows in a few runs of about equal size for each thread, or whole if it is alone."""
        if self.threads == 1 or len(rows) < 2:
            return [rows]
        ends, count = np.cumsum(sizes), _JOBS_PER_THREAD * self.threads
        return np.split(rows, ends.searchsorted(np.arange(1, count) * ends[-1] / count))

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()


ALONE = Crew()


def map_in_order(
    work: Callable[[Job], Outcome], jobs: Iterable[Job], threads: int
) -> Generator[Outcome, None, None]:
    if threads == 1:
        yield from map(work, jobs)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads, "edge-ocr")
    under_way: deque[Future[Outcome]] = deque()
    try:
        for job in jobs:
            under_way.append(pool.submit(work, job))
            if len(under_way) >= _JOBS_PER_THREAD * threads:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
