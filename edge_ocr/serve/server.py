"""Waitress, with bounds on what clients can make it hold.

By itself waitress stores a whole body before the application sees its head, queues without
limit, and keeps a client that sends a byte now and then. Here a connection carries one request,
which is admitted or refused on its head and must keep moving.
"""

import contextlib
import logging
import socket
import sys
import time
from collections.abc import Callable
from typing import Any

from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.task import ThreadedTaskDispatcher

from edge_ocr.engine import Engine
from edge_ocr.errors import UsageError
from edge_ocr.serve.app import SPOOL_BYTES, App
from edge_ocr.serve.options import PAGES_PATH, PARAMETERS
from edge_ocr.serve.page_files import Kiosk
from edge_ocr.serve.policy import Policy, Refusal, bad_request, busy

MIN_BYTES_PER_SECOND = 16 << 10
"""After the first `timeout` seconds, a body or a reply must average this much."""
MAX_HEAD_BYTES = 16 << 10
SPARE_CONNECTIONS = 64
"""For the page's files, health checks and refusals, beyond the uploads that are admitted."""


class _Request(HTTPRequestParser):
    headers: dict[str, str]

    def __init__(self, adj: Adjustments, policy: Policy, admit: Callable[[Any], None]) -> None:
        super().__init__(adj)
        self._policy = policy
        self._admit = admit

    def received(self, data: bytes) -> int:
        had_head = self.headers_finished
        used = super().received(data)
        if self.error:
            if self.error.code == 413:
                raise self._policy.too_large()
            raise Refusal(self.error.code, "bad_request", f"{self.error.reason}: {self.error.body}")
        if self.empty:
            return used
        if self.headers_finished and not had_head:
            self.headers["CONNECTION"] = "close"
            self._admit(self)
        return len(data) if self.completed else used  # Whatever follows the request is dropped.


class _Connection(HTTPChannel):
    server: "Server"
    socket: socket.socket
    holds_slot = False
    _refused = False
    _answered = False
    _streams = False

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._start_clock()
        super().__init__(*args, **kwargs)

    def parser_class(self, adj: Adjustments) -> _Request:  # type: ignore[override]
        return _Request(adj, self.server.policy, self._admit)

    def received(self, data: bytes) -> bool:
        if self._refused:
            return False
        self._count(len(data))
        try:
            return super().received(data)
        except Refusal as refusal:
            self._refuse(refusal)
        except OSError as error:
            self._refuse(busy(f"cannot hold the upload: {error.strerror}"))
        return False

    def write_soon(self, data: Any) -> int:
        self._start_clock()  # The time that we took to make it is not the client's.
        self._answered = True
        self.holds_slot &= self._streams
        return super().write_soon(data)

    def service(self) -> None:
        try:
            super().service()
        finally:
            self.holds_slot = False

    def send(self, data: bytes, do_close: bool = True) -> int:
        sent = super().send(data, do_close)
        self._count(sent)
        return sent

    def handle_close(self) -> None:
        self._drop_upload()
        super().handle_close()

    @property
    def idle(self) -> bool:
        """Whether closing it loses no work."""
        return not (self.holds_slot or self.requests or self._answered)

    def enforce_deadline(self) -> None:
        if self.requests:  # It is we who keep the client waiting.
            return
        allowed = min(self._started + self._moved / MIN_BYTES_PER_SECOND, self._last_moved)
        if time.monotonic() < allowed + self.server.policy.timeout:
            return
        if self.request is None:
            self.will_close = True
        else:
            self._refuse(Refusal(408, "too_slow", "the request came too slowly"))

    def _admit(self, request: Any) -> None:
        self.server.app.check(request.command, request.path, request.query, request.headers)
        if request.path in PARAMETERS:
            if not request.content_length and not request.chunked:
                raise bad_request("send the image as the request's body")
            if self.server.uploads() >= self.server.slots:
                raise busy("the queue is full; try again shortly")
            self.holds_slot, self._streams = True, request.path == PAGES_PATH
        elif request.content_length or request.chunked:
            raise bad_request("this route takes no body")

    def _refuse(self, refusal: Refusal) -> None:
        """Reply now, then discard what still comes: a close would reset the reply away."""
        is_head = getattr(self.request, "command", None) == "HEAD"
        self._drop_upload()
        self._refused, self.holds_slot = True, False
        self._start_clock()
        lines = [
            f"HTTP/1.1 {refusal.status}",
            *map(": ".join, refusal.headers),
            "Connection: close",
        ]
        head = "\r\n".join([*lines, "", ""]).encode()
        with contextlib.suppress(OSError):
            self.socket.send(head if is_head else head + refusal.body)
            self.socket.shutdown(socket.SHUT_WR)

    def _drop_upload(self) -> None:
        if self.request is not None:
            with contextlib.suppress(OSError):  # Closing flushes, and the disk may be full.
                self.request.close()
            self.request = None

    def _start_clock(self) -> None:
        self._started = self._last_moved = time.monotonic()
        self._moved = 0

    def _count(self, size: int) -> None:
        if size:
            self._moved += size
            self._last_moved = time.monotonic()


class Server(TcpWSGIServer):
    channel_class = _Connection
    active_channels: dict[int, _Connection]  # type: ignore[assignment]

    def __init__(self, engine: Engine, policy: Policy, kiosk: Kiosk, host: str, port: int) -> None:
        self.policy = policy
        self.app = App(engine, policy, kiosk, self.uploads)
        self.slots = engine.threads + policy.queue
        try:
            settings = Adjustments(
                host=host,
                port=port,
                threads=1,
                ident="edge-ocr",
                max_request_header_size=MAX_HEAD_BYTES,
                max_request_body_size=policy.max_upload_bytes + 1,
                inbuf_overflow=SPOOL_BYTES,
                # Pages that a slow client has not yet taken wait on disk, and hold no reader up.
                outbuf_overflow=SPOOL_BYTES,
                outbuf_high_watermark=sys.maxsize,
                asyncore_use_poll=True,  # select fails once there are 1,024 open files
                recv_bytes=SPOOL_BYTES,
                connection_limit=self.slots + 2 * SPARE_CONNECTIONS,
                cleanup_interval=0,
                log_socket_errors=False,
            )
        except ValueError:
            raise UsageError(f"{host}: not an address of this machine") from None
        policy.check_address(settings.listen[0][3][0])
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # A queue is normal here.
        try:
            super().__init__(self.app, adj=settings)
        except OSError as error:
            raise UsageError(f"cannot listen on {host} port {port}: {error.strerror}") from None
        # Readers have their own threads, so that health and the page answer while they work.
        self._readers = ThreadedTaskDispatcher()
        self._readers.set_thread_count(engine.threads)

    @property
    def url(self) -> str:
        host, port = self.getsockname()
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/"

    def uploads(self) -> int:
        """How many are arriving, waiting or being read."""
        return sum(connection.holds_slot for connection in list(self.active_channels.values()))

    def add_task(self, task: Any) -> None:
        (self._readers if task.holds_slot else self.task_dispatcher).add_task(task)

    def maintenance(self, now: float) -> None:
        for connection in self.active_channels.values():
            connection.enforce_deadline()
        # The oldest make way, or silent connections could shut everyone else out.
        idle = [connection for connection in self.active_channels.values() if connection.idle]
        for connection in idle[:-SPARE_CONNECTIONS]:
            connection.will_close = True
