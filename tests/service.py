"""Run `edge-ocr` as a service for the length of a test."""

import contextlib
import http.client
import json
import os
import signal
import subprocess
import sys
import time

import pages

COMMAND = [sys.executable, "-m", "edge_ocr"]
# With no look-alike characters: these tests are about what happens around the recogniser.
LINES = [
    "村民们把新摘的苹果装上货车，",
    "沿着河边的公路运往城里的市场。",
    "傍晚下起了雨，街道越来越安静。",
]


def render(lines=LINES):
    return pages.render(lines)


@contextlib.contextmanager
def running(*arguments, **options):
    """The process, in a group of its own, and the line with which it says that it is ready."""
    command = [*COMMAND, *map(str, arguments)]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, **options
    ) as process:
        try:
            yield process, process.stderr.readline()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextlib.contextmanager
def serving(*arguments, **options):
    """The process and its port on loopback."""
    with running("serve", "--port", 0, *arguments, **options) as (process, greeting):
        assert "serving on http://127.0.0.1:" in greeting
        yield process, int(greeting.rsplit(":", 1)[1].strip("/\n"))


def call(port, path, body=None, method=None, **headers):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as client:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        client.request(method or ("GET" if body is None else "POST"), path, body, named)
        response = client.getresponse()
        response.body = response.read()
        return response


def refusal(response):
    return response.status, json.loads(response.body)["error"]["code"]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
