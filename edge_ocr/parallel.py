"""Work on several threads, with results in order and a bounded number under way."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_JOBS_PER_THREAD = 2  # so that one slow page does not leave the other threads idle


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
