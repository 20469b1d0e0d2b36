"""The routes, as a WSGI application. docs/kiosk.md describes them."""

import contextlib
import functools
import io
import json
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, BinaryIO, cast
from wsgiref.types import StartResponse, WSGIEnvironment

from edge_ocr import __version__
from edge_ocr.clean import cleaned
from edge_ocr.engine import Engine
from edge_ocr.errors import UsageError
from edge_ocr.files.document import Document
from edge_ocr.result import Page
from edge_ocr.serve.libraries import Libraries
from edge_ocr.serve.options import (
    CROP_PATH,
    PAGES_PATH,
    PARAMETERS,
    READ_PATH,
    WRITE_PATH,
    options_of,
)
from edge_ocr.serve.page_files import Kiosk, page_files
from edge_ocr.serve.policy import COMMON_HEADERS, Policy, Refusal, bad_request, refusal_for
from edge_ocr.serve.reading import open_upload, page_lines, write_crop
from edge_ocr.serve.writing import may_hold_pdf, write_document
from edge_ocr.writers import FORMATS

HEALTH_PATH = "/health"
NOTICES_HEADER = "Edge-Ocr-Notices"
SPOOL_BYTES = 64 << 10
"""A longer body or reply waits in a temporary file that has no name."""

_MOST_NOTICES = 8  # proxies refuse a long head
# The second asks nginx to pass each page on as it comes.
_STREAM_HEADERS = [("Content-Type", "application/x-ndjson"), ("X-Accel-Buffering", "no")]


class App:
    def __init__(
        self, engine: Engine, policy: Policy, kiosk: Kiosk, uploads: Callable[[], int]
    ) -> None:
        self._engine = engine
        self._policy = policy
        self._uploads = uploads
        self._libraries = Libraries(engine)
        self._repliers: dict[str, Callable[..., list[str]]] = {
            READ_PATH: self._read,
            CROP_PATH: self._crop,
            WRITE_PATH: self._write,
        }
        self._files = page_files(kiosk, policy, engine.profile)

    def check(self, method: str, path: str, query: str, headers: Mapping[str, str]) -> None:
        """Raise a Refusal for a request that its head rules out. The server calls this first."""
        self._policy.check_caller(headers, public=path in self._files)
        if path not in (*PARAMETERS, HEALTH_PATH, *self._files):
            routes = ", ".join(PARAMETERS)
            raise Refusal(404, "not_found", f"the routes are /, {routes} and {HEALTH_PATH}")
        allowed = ["POST"] if path in PARAMETERS else ["GET", "HEAD"]
        if method not in allowed:
            raise Refusal(405, "wrong_method", f"use {allowed[0]}", ("Allow", ", ".join(allowed)))
        if path in PARAMETERS:
            self._check_pattern(options_of(path, query))
            if headers.get("CONTENT_TYPE", "").lower().startswith("multipart/"):
                message = "send the file itself as the body, as curl --data-binary @FILE does"
                raise Refusal(415, "multipart", message)

    def _check_pattern(self, options: dict[str, Any]) -> None:
        """Only the engine knows its own layout and pattern, and its pack's characters."""
        try:
            self._engine._options_with(layout=options.get("layout"), pattern=options.get("pattern"))
        except UsageError as error:
            raise bad_request(str(error)) from None

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path in PARAMETERS:
            try:
                return self._post(path, environ, start_response)
            except Exception as error:
                refusal = refusal_for(error)
            start_response(refusal.status, refusal.headers)
            return [refusal.body]
        media_type, body = self._health() if path == HEALTH_PATH else self._files[path]
        start_response("200 OK", _headers(media_type, len(body)))
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [body]

    def _health(self) -> tuple[str, bytes]:
        health = {
            "status": "ok",
            "version": __version__,
            "profile": self._engine.profile.name,
            "uploads": self._uploads(),
        }
        return "application/json", json.dumps(health).encode() + b"\n"

    def _post(
        self, path: str, environ: WSGIEnvironment, start_response: StartResponse
    ) -> Iterable[bytes]:
        options, body = options_of(path, environ["QUERY_STRING"]), environ["wsgi.input"]
        if path == PAGES_PATH:
            lines = self._pages(self._open(body), options)
            start_response("200 OK", [*_STREAM_HEADERS, *COMMON_HEADERS])
            return lines
        if path == CROP_PATH:
            extension, media_type = "jpg", "image/jpeg"
        else:
            extension, media_type = FORMATS[options.setdefault("format", "json")][:2]
        # The reply is finished before it starts, so a failure on a late page gets its status.
        reply = cast(BinaryIO, tempfile.SpooledTemporaryFile(SPOOL_BYTES))  # noqa: SIM115
        try:
            notices = self._repliers[path](reply, body, **options)
            headers = _headers(media_type, reply.seek(0, io.SEEK_END))
            reply.seek(0)
        except BaseException:
            reply.close()
            raise
        headers.append(("Content-Disposition", f'attachment; filename="result.{extension}"'))
        if notices:
            headers.append((NOTICES_HEADER, json.dumps(notices[:_MOST_NOTICES])))
        start_response("200 OK", headers)
        wrapped: Iterable[bytes] = environ["wsgi.file_wrapper"](reply)
        return wrapped

    def _open(self, body: BinaryIO) -> Document:
        with self._libraries.unused():
            return open_upload(body, self._engine)

    def _pages(self, document: Document, options: dict[str, Any]) -> Iterator[bytes]:
        with self._libraries.unused():
            yield from page_lines(self._engine, document, **options)

    def _crop(self, reply: BinaryIO, body: BinaryIO, **options: Any) -> list[str]:
        with self._open(body) as document, self._libraries.unused():
            write_crop(reply, document, **options)
        return []

    def _write(self, reply: BinaryIO, body: BinaryIO, format: str) -> list[str]:
        work = functools.partial(write_document, reply, body, format, self._engine)
        if FORMATS[format].library or (format == "pdf" and may_hold_pdf(body)):
            return self._libraries.write(reply, work)
        with self._libraries.unused():
            return work()

    def _read(
        self, reply: BinaryIO, body: BinaryIO, format: str, clean: bool = False, **options: Any
    ) -> list[str]:
        def write(pages: Iterable[Page]) -> list[str]:
            writer = FORMATS[format].open(reply)
            for page in pages:
                writer.add(*(cleaned(page, document) if clean else (page, document)))
            writer.finish()
            return writer.notices

        with self._open(body) as document, contextlib.ExitStack() as stack:
            needs_library = FORMATS[format].library or (format == "pdf" and document.pdf)
            with (
                self._libraries.unused(),
                contextlib.closing(self._engine.pages(document, **options)) as pages,
            ):
                if not (needs_library and self._libraries.forks):
                    return write(pages)
                # Reading ends first, so that it and the libraries never take memory together.
                waiting = stack.enter_context(tempfile.TemporaryFile())
                for page in pages:
                    pickle.dump(page, waiting)
            waiting.seek(0)
            stored = (pickle.load(waiting) for _ in range(document.page_count))
            return self._libraries.write(reply, functools.partial(write, stored))


def _headers(media_type: str, size: int) -> list[tuple[str, str]]:
    return [("Content-Type", media_type), ("Content-Length", str(size)), *COMMON_HEADERS]
