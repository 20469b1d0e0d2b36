"""The routes, as a WSGI application. docs/kiosk.md describes them."""

import json
import logging
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, cast
from urllib.parse import parse_qsl
from wsgiref.types import StartResponse, WSGIEnvironment

from edge_ocr import __version__
from edge_ocr.engine import DIRECTIONS, LAYOUTS, Engine
from edge_ocr.errors import InputError, LimitError, UsageError
from edge_ocr.files.document import Document
from edge_ocr.result import DOUBTFUL_BELOW
from edge_ocr.serve.policy import COMMON_HEADERS, Policy, Refusal, busy
from edge_ocr.writers import FORMATS

READ_PATH = "/read"
HEALTH_PATH = "/health"
MAX_PAGES = 100
"""In one request: others wait while it is read. Longer files are for the hot folder."""
SPOOL_BYTES = 64 << 10
"""A longer body or reply waits in a temporary file that has no name."""

_CHOICES: dict[str, Iterable[str]] = {"format": FORMATS, "layout": LAYOUTS, "direction": DIRECTIONS}
_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}

log = logging.getLogger(__name__)


class App:
    def __init__(self, engine: Engine, policy: Policy, uploads: Callable[[], int]) -> None:
        self._engine = engine
        self._policy = policy
        self._uploads = uploads
        self._files = _page_files()

    def check(self, method: str, path: str, query: str, headers: Mapping[str, str]) -> None:
        """Raise a Refusal for a request that its head rules out. The server calls this first."""
        self._policy.check_caller(headers, public=path in self._files)
        if path not in (READ_PATH, HEALTH_PATH, *self._files):
            raise Refusal(404, "not_found", f"the routes are /, {READ_PATH} and {HEALTH_PATH}")
        allowed = ["POST"] if path == READ_PATH else ["GET", "HEAD"]
        if method not in allowed:
            raise Refusal(405, "wrong_method", f"use {allowed[0]}", ("Allow", ", ".join(allowed)))
        if path == READ_PATH:
            _options(query)
            if headers.get("CONTENT_TYPE", "").lower().startswith("multipart/"):
                message = "send the file itself as the body, as curl --data-binary @FILE does"
                raise Refusal(415, "multipart", message)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path == READ_PATH:
            try:
                return self._read(environ, start_response)
            except Exception as error:
                refusal = _refusal_for(error)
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

    def _read(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        options: dict[str, Any] = _options(environ["QUERY_STRING"])
        format = FORMATS[options.pop("format", "json")]
        # The reply is finished before it starts, so a failure on a late page gets its status.
        reply = cast(BinaryIO, tempfile.SpooledTemporaryFile(SPOOL_BYTES))  # noqa: SIM115
        try:
            with Document(environ["wsgi.input"], self._engine.profile, "upload") as document:
                if document.page_count > MAX_PAGES:
                    raise LimitError(
                        f"upload: {document.page_count} pages, and a request may have {MAX_PAGES}"
                    )
                format.write(reply, self._engine.pages(document, **options), document)
            size = reply.tell()
            reply.seek(0)
        except BaseException:
            reply.close()
            raise
        disposition = ("Content-Disposition", f'attachment; filename="result.{format.extension}"')
        start_response("200 OK", [*_headers(format.media_type, size), disposition])
        body: Iterable[bytes] = environ["wsgi.file_wrapper"](reply)
        return body


def _headers(media_type: str, size: int) -> list[tuple[str, str]]:
    return [("Content-Type", media_type), ("Content-Length", str(size)), *COMMON_HEADERS]


def _options(query: str) -> dict[str, str]:
    options = dict(parse_qsl(query, keep_blank_values=True))
    for key, value in options.items():
        if key not in _CHOICES:
            raise Refusal(400, "bad_request", f"the parameters are {', '.join(_CHOICES)}")
        if value not in _CHOICES[key]:
            raise Refusal(400, "bad_request", f"{key} must be one of {', '.join(_CHOICES[key])}")
    return options


def _refusal_for(error: Exception) -> Refusal:
    if isinstance(error, LimitError):
        return Refusal(413, "too_large", str(error))
    if isinstance(error, InputError | UsageError):  # The second is for a missing extra.
        return Refusal(422, "unreadable", str(error))
    log.error("a request failed: %r", error)
    if isinstance(error, OSError | MemoryError):
        return busy("the server is out of disk space or memory")
    return Refusal(500, "internal", "the server failed on this file; its log has the cause")


def _page_files() -> dict[str, tuple[str, bytes]]:
    files = {
        f"/{path.name}": (_MEDIA_TYPES[path.suffix], path.read_bytes())
        for path in Path(__file__).with_name("static").iterdir()
        if path.suffix in _MEDIA_TYPES
    }
    media_type, index = files.pop("/index.html")
    files["/"] = media_type, index.replace(b"{DOUBTFUL_BELOW}", b"%g" % DOUBTFUL_BELOW)
    return files
