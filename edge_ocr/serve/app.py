"""The routes, as a WSGI application. docs/kiosk.md describes them."""

import json
import tempfile
from collections.abc import Callable, Iterable, Mapping
from typing import Any, BinaryIO, cast
from wsgiref.types import StartResponse, WSGIEnvironment

from edge_ocr import __version__
from edge_ocr.clean import cleaned
from edge_ocr.engine import Engine
from edge_ocr.serve.options import CROP_PATH, PAGES_PATH, PARAMETERS, WRITE_PATH, options_of
from edge_ocr.serve.page_files import Kiosk, page_files
from edge_ocr.serve.policy import COMMON_HEADERS, Policy, Refusal, refusal_for
from edge_ocr.serve.reading import open_upload, page_lines, write_crop
from edge_ocr.serve.writing import write_document
from edge_ocr.writers import FORMATS

HEALTH_PATH = "/health"
SPOOL_BYTES = 64 << 10
"""A longer body or reply waits in a temporary file that has no name."""

# The second asks nginx to pass each page on as it comes.
_STREAM_HEADERS = [("Content-Type", "application/x-ndjson"), ("X-Accel-Buffering", "no")]


class App:
    def __init__(
        self, engine: Engine, policy: Policy, kiosk: Kiosk, uploads: Callable[[], int]
    ) -> None:
        self._engine = engine
        self._policy = policy
        self._uploads = uploads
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
            options_of(path, query)
            if headers.get("CONTENT_TYPE", "").lower().startswith("multipart/"):
                message = "send the file itself as the body, as curl --data-binary @FILE does"
                raise Refusal(415, "multipart", message)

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
            document = open_upload(body, self._engine.profile)
            start_response("200 OK", [*_STREAM_HEADERS, *COMMON_HEADERS])
            return page_lines(self._engine, document, **options)
        # The reply is finished before it starts, so a failure on a late page gets its status.
        reply = cast(BinaryIO, tempfile.SpooledTemporaryFile(SPOOL_BYTES))  # noqa: SIM115
        try:
            extension, media_type = self._write_reply(reply, path, body, options)
            size = reply.tell()
            reply.seek(0)
        except BaseException:
            reply.close()
            raise
        disposition = ("Content-Disposition", f'attachment; filename="result.{extension}"')
        start_response("200 OK", [*_headers(media_type, size), disposition])
        wrapped: Iterable[bytes] = environ["wsgi.file_wrapper"](reply)
        return wrapped

    def _write_reply(
        self, reply: BinaryIO, path: str, body: BinaryIO, options: dict[str, Any]
    ) -> tuple[str, str]:
        """Returns its extension and media type."""
        profile = self._engine.profile
        if path == CROP_PATH:
            with open_upload(body, profile) as document:
                write_crop(reply, document, **options)
            return "jpg", "image/jpeg"
        name, clean = options.pop("format", "json"), options.pop("clean", False)
        if path == WRITE_PATH:
            write_document(reply, body, name, profile)
        else:
            with open_upload(body, profile) as document:
                writer = FORMATS[name].open(reply)
                for page in self._engine.pages(document, **options):
                    writer.add(*(cleaned(page, document) if clean else (page, document)))
                writer.finish()
        return FORMATS[name].extension, FORMATS[name].media_type


def _headers(media_type: str, size: int) -> list[tuple[str, str]]:
    return [("Content-Type", media_type), ("Content-Length", str(size)), *COMMON_HEADERS]
