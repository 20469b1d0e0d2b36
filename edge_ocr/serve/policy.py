"""Who may call the service, and with how much. All of it is decided from a request's head."""

import ipaddress
import json
import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from edge_ocr.errors import InputError, LimitError, UsageError
from edge_ocr.profiles import MIB

try:  # What hmac falls back on. hmac itself loads OpenSSL, which takes 3 MiB of the budget.
    from _operator import _compare_digest as compare_digest
except ImportError:
    from hmac import compare_digest  # type: ignore[no-redef]

TOKEN_VARIABLE = "EDGE_OCR_TOKEN"
MIN_TOKEN_LENGTH = 8
MAX_PAGES = 100
"""In one request: others wait while it is read. Longer files are for the hot folder."""

COMMON_HEADERS = [
    ("Cache-Control", "no-store"),
    ("X-Content-Type-Options", "nosniff"),
    ("Cross-Origin-Resource-Policy", "same-origin"),
    ("Referrer-Policy", "same-origin"),
    (
        "Content-Security-Policy",
        "default-src 'self'; img-src 'self' blob:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'",
    ),
]


class Refusal(Exception):
    """A request that gets an error status, with a stable code and a one-line message."""

    def __init__(self, status: int, code: str, message: str, *headers: tuple[str, str]) -> None:
        super().__init__(message)
        self.status = f"{status} {HTTPStatus(status).phrase}"
        self.body = json.dumps({"error": {"code": code, "message": message}}).encode() + b"\n"
        self.headers = [
            ("Content-Type", "application/json"),
            ("Content-Length", str(len(self.body))),
            *COMMON_HEADERS,
            *headers,
        ]
        self._arguments = status, code, message, *headers

    def __reduce__(self) -> tuple[Any, ...]:
        return Refusal, self._arguments


def busy(message: str) -> Refusal:
    return Refusal(503, "busy", message, ("Retry-After", "2"))


def bad_request(message: str) -> Refusal:
    return Refusal(400, "bad_request", message)


def refusal_for(error: Exception) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if isinstance(error, LimitError):
        return Refusal(413, "too_large", str(error))
    if isinstance(error, InputError | UsageError):  # The second is for a missing extra.
        return Refusal(422, "unreadable", str(error))
    logging.getLogger(__name__).error("a request failed: %r", error)
    if isinstance(error, OSError | MemoryError):
        return busy("the server is out of disk space or memory")
    return Refusal(500, "internal", "the server failed on this file; its log has the cause")


@dataclass(frozen=True, slots=True)
class Policy:
    token: str | None = field(repr=False)
    max_upload_bytes: int
    queue: int
    timeout: float

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch(f"[!-~]{{{MIN_TOKEN_LENGTH},}}", self.token):
            raise UsageError(
                f"the token must be {MIN_TOKEN_LENGTH} or more ASCII characters, with no space"
            )

    def check_address(self, address: str) -> None:
        if not self.token and not is_loopback(address):
            raise UsageError(
                f"serving on {address} needs a token: give --token-file or set {TOKEN_VARIABLE}"
            )

    def check_caller(self, headers: Mapping[str, str], public: bool) -> None:
        """`headers` has names like SEC_FETCH_SITE. `public` is for the page's own files."""
        host = headers.get("HOST", "").lower()
        # Any site can point a name of its own at 127.0.0.1, and so become our origin.
        if not self.token and host and not is_loopback(re.sub(r":[0-9]+$", "", host).strip("[]")):
            raise Refusal(403, "wrong_host", "with no token, only localhost is served")
        if public:
            return
        origin = headers.get("ORIGIN", f"http://{host}").lower()
        # No page can forge the browser's word, and it holds where a proxy has changed Host.
        site = headers.get("SEC_FETCH_SITE", "none")
        own_origin = site == "none" and origin in (f"http://{host}", f"https://{host}")
        if site != "same-origin" and not own_origin:
            raise Refusal(403, "cross_site", "requests from other sites' pages are refused")
        scheme, _, offered = headers.get("AUTHORIZATION", "").partition(" ")
        if self.token and not (
            scheme.lower() == "bearer"
            and compare_digest(offered.strip().encode("latin-1"), self.token.encode())
        ):
            message = "send the token as Authorization: Bearer TOKEN"
            raise Refusal(401, "token", message, ("WWW-Authenticate", "Bearer"))

    def too_large(self) -> Refusal:
        limit = f"{self.max_upload_bytes / MIB:g} MiB"
        return Refusal(413, "too_large", f"an upload may have at most {limit} (--max-upload-mib)")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
