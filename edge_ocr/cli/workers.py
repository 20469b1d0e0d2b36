"""Processes that read pages for the threads of `edge-ocr read`, where memory is plentiful.

Threads hand the GIL over some hundreds of times a page. In a virtual machine, waking the other
thread each time loses most of what a second core would gain.
"""

import contextlib
import multiprocessing
import queue
import signal
import sys
import threading
from multiprocessing.connection import Connection

from edge_ocr.engine import Engine
from edge_ocr.errors import InputError
from edge_ocr.files import budget
from edge_ocr.files.document import Document
from edge_ocr.result import Page

MIN_ROOM_BYTES = 1 << 30  # on a board, the memory of a second interpreter is dearer than the time


def can_fork(engine: Engine, backend: str) -> bool:
    """A fork is safe only while there are no other threads, such as another backend's."""
    alone = sys.platform == "linux" and backend == "native" and threading.active_count() == 1
    return alone and budget.room(engine.profile) >= MIN_ROOM_BYTES


def _serve(engine: Engine, connection: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers it
    for end in inherited:  # so that the parent's death, however it comes, ends this process too
        end.close()
    with contextlib.suppress(EOFError, OSError):
        while True:
            document, number = connection.recv()
            reply: Page | InputError | None
            try:
                (reply,) = engine.pages(document, pages=number)
            except InputError as error:
                reply = error
            except Exception:  # the parent meets the fault again, and reports it
                reply = None
            connection.send(reply)


class Workers:
    def __init__(self, engine: Engine) -> None:
        self._profile = engine.profile
        self._connections: list[Connection] = []
        self._idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()
        self._processes = []
        for _ in range(engine.threads):
            ours, theirs = multiprocessing.Pipe()
            self._connections.append(ours)
            self._idle.put(ours)
            arguments = engine, theirs, self._connections
            process = multiprocessing.get_context("fork").Process(target=_serve, args=arguments)
            with theirs, contextlib.suppress(OSError):  # its closed pipe then says that it is lost
                process.start()
                self._processes.append(process)

    def read(self, document: Document, number: int, whole: bool) -> Page | None:
        """None if the worker failed or is lost, and the caller must read the page itself."""
        with document.scan(number, whole=whole) as (scan, _):
            memory = scan.memory + budget.PROCESS_BYTES
        connection = self._idle.get()
        try:
            with budget.gate(self._profile).reserve(memory):
                connection.send((document, number))
                reply: Page | InputError | None = connection.recv()
        except (EOFError, OSError):
            return None
        finally:
            self._idle.put(connection)
        if isinstance(reply, InputError):
            raise reply
        return reply

    def close(self) -> None:
        for connection in self._connections:
            connection.close()
        for process in self._processes:
            process.join()
