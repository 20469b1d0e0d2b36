"""The kiosk page's own files, and the settings that it is told."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from edge_ocr.profiles import Profile
from edge_ocr.result import DOUBTFUL_BELOW
from edge_ocr.serve.policy import MAX_PAGES, Policy
from edge_ocr.writers import FORMATS

_MEDIA_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
# Safari converts a chosen photo to the first type in the list, so JPEG and PNG lead.
_KINDS = {
    "JPEG": "image/jpeg",
    "PNG": "image/png",
    "PDF": "application/pdf",
    "TIFF": "image/tiff",
    "WebP": "image/webp",
    "BMP": "image/bmp",
    "GIF": "image/gif",
    "PNM": ".pnm,.pbm,.pgm,.ppm",
    "HEIC": ".heic",
}
_LIBRARIES = {"PDF": ("pypdfium2", "pypdf"), "HEIC": ("pillow_heif",)}


class Kiosk(NamedTuple):
    """How the page behaves."""

    idle_seconds: float
    paragraphs: bool


def page_files(kiosk: Kiosk, policy: Policy, profile: Profile) -> dict[str, tuple[str, bytes]]:
    """Media types and contents, by route."""
    files = {
        f"/{path.name}": (_MEDIA_TYPES[path.suffix], path.read_bytes())
        for path in Path(__file__).with_name("static").iterdir()
        if path.suffix in _MEDIA_TYPES
    }
    files["/"] = files.pop("/index.html")
    kinds = [
        kind for kind in _KINDS if kind not in _LIBRARIES or any(map(find_spec, _LIBRARIES[kind]))
    ]
    settings = {
        "idleSeconds": kiosk.idle_seconds,
        "paragraphs": kiosk.paragraphs,
        "doubtfulBelow": DOUBTFUL_BELOW,
        "maxBytes": policy.max_upload_bytes,
        "maxPages": min(MAX_PAGES, profile.max_pages),
        "kinds": kinds,
        "accept": ",".join(_KINDS[kind] for kind in kinds),
        "extensions": {name: one.extension for name, one in FORMATS.items() if one.available},
    }
    files["/settings.js"] = _MEDIA_TYPES[".js"], f"export default {json.dumps(settings)};".encode()
    return files
