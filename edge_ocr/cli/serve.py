"""`edge-ocr serve`"""

import argparse
import os
from importlib.util import find_spec

from edge_ocr.cli.console import say
from edge_ocr.cli.options import add_engine_arguments
from edge_ocr.cli.service import running_as_service, service_engine, within
from edge_ocr.errors import InputError, UsageError
from edge_ocr.profiles import MIB
from edge_ocr.serve.policy import TOKEN_VARIABLE, Policy
from edge_ocr.system.text import read_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="any but loopback needs a token (default: 127.0.0.1)")
    add("--port", type=within(int, 0, 65535), default=8080, help="0 picks one (default: 8080)")
    add("--token-file", metavar="FILE", help=f"holds the token; or set {TOKEN_VARIABLE}")
    add(
        "--max-upload-mib",
        type=within(int, 1, 4096),
        default=32,
        metavar="N",
        help="the largest request body (default: 32)",
    )
    add(
        "--queue",
        type=within(int, 0, 256),
        default=16,
        metavar="N",
        help="uploads that may wait their turn (default: 16)",
    )
    add(
        "--timeout",
        type=within(float, 1, 3600),
        default=10.0,
        metavar="SECONDS",
        help="how long a client may stall (default: 10)",
    )
    add(
        "--idle",
        type=within(float, 0, 86_400),
        default=120.0,
        metavar="SECONDS",
        help="the page clears itself when left this long; 0 for never (default: 120)",
    )
    add_engine_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if not find_spec("waitress"):
        raise UsageError("serve needs the extra of that name: pip install 'edge-ocr[serve]'")
    from edge_ocr.serve.page_files import Kiosk
    from edge_ocr.serve.server import Server

    token = _token(args.token_file)
    engine = service_engine(args)
    max_upload = min(args.max_upload_mib * MIB, engine.profile.max_file_bytes)
    policy = Policy(token, max_upload, args.queue, args.timeout)
    with running_as_service():
        server = Server(engine, policy, Kiosk(args.idle, args.paragraphs), args.host, args.port)
        say(f"serving on {server.url}")
        server.run()
    return 0


def _token(path: str | None) -> str | None:
    """Never from an argument, which other users of the machine can see."""
    if path is None:
        return os.environ.get(TOKEN_VARIABLE) or None
    try:
        return read_text(path).strip()
    except InputError as error:
        raise UsageError(str(error)) from None
