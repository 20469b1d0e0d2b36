"""Run a function in a forked process, so that what it imports is freed when it returns."""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

Write = Callable[[Any], object]
T = TypeVar("T")

_CHUNK_BYTES = 1 << 16


def call_apart(
    function: Callable[[Write], T], write: Write, *, fork: bool, others_idle: bool = False
) -> T:
    """The result of `function(write)`, which must pickle, as must its errors.

    A fork is safe only while there are no other threads, or the caller vouches that they hold no
    lock that `function` needs. Otherwise this is a plain call.
    """
    if not (fork and sys.platform == "linux" and (others_idle or threading.active_count() == 1)):
        return function(write)
    source, sink = os.pipe()
    try:
        child = os.fork()
    except OSError:
        os.close(source)
        os.close(sink)
        return function(write)
    if not child:
        os.close(source)
        _serve(function, sink)
    os.close(sink)
    try:
        with os.fdopen(source, "rb") as pipe:
            while isinstance(message := pickle.load(pipe), bytes):
                write(message)
    except (EOFError, pickle.UnpicklingError):
        raise ChildProcessError("a helper process was killed, perhaps for its memory") from None
    finally:
        os.kill(child, signal.SIGKILL)  # it has nothing more to say
        os.waitpid(child, 0)
    result, error = message
    if error:
        raise error
    return result


def _serve(function: Callable[[Write], object], sink: int) -> NoReturn:
    try:
        with os.fdopen(sink, "wb") as pipe:

            def write(data: Any) -> None:
                view = memoryview(data)
                for start in range(0, len(view), _CHUNK_BYTES):
                    pickle.dump(bytes(view[start : start + _CHUNK_BYTES]), pipe)

            try:
                pickle.dump((function(write), None), pipe)
            except Exception as error:
                pickle.dump((None, error), pipe)
    finally:
        os._exit(0)  # without flushing or deleting anything that is the parent's
