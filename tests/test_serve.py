"""The HTTP service, on loopback."""

import contextlib
import json
import os
import resource
import socket
import subprocess
import time

import pytest
from PIL import Image
from service import COMMAND, LINES, call, refusal, render, serving, wait_until
from trees import encoded

from edge_ocr.errors import UsageError
from edge_ocr.serve.policy import Policy, Refusal
from edge_ocr.writers import FORMATS

pytest.importorskip("waitress")

PAGE = encoded(render())
TEXT = "\n".join(LINES) + "\n"
TOKEN = "a-token-for-tests"
HEAD = b"POST /read HTTP/1.1\r\nHost: localhost\r\nContent-Length: 100000\r\n"


@pytest.fixture(scope="module")
def spool(tmp_path_factory):
    return tmp_path_factory.mktemp("spool")


@pytest.fixture(scope="module")
def port(spool):
    limits = "--threads=1", "--queue=1", "--timeout=1", "--max-upload-mib=1", "--profile=pi-zero"
    with serving(*limits, env=os.environ | {"TMPDIR": str(spool)}) as (_, port):
        yield port


def connect(port, data=b""):
    client = socket.create_connection(("127.0.0.1", port), timeout=30)
    client.sendall(data)
    return client


def uploads(port):
    return json.loads(call(port, "/health").body)["uploads"]


def test_json_is_the_default(port):
    (page,) = json.loads(call(port, "/read", PAGE).body)["pages"]
    assert [line["text"] for block in page["blocks"] for line in block["lines"]] == LINES


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_served(port, name):
    response = call(port, f"/read?format={name}", PAGE)
    assert (response.status, response.headers["Content-Type"]) == (200, FORMATS[name].media_type)
    assert response.body


def test_health(port):
    assert json.loads(call(port, "/health").body)["status"] == "ok"
    assert call(port, "/health", method="HEAD").status == 200


def test_a_chunked_upload_is_read(port):
    assert call(port, "/read?format=text", iter([PAGE[:99], PAGE[99:]])).body.decode() == TEXT


def test_a_large_upload_is_read_and_leaves_nothing(port, spool):
    assert call(port, "/read?format=text", encoded(render(), "BMP")).body.decode() == TEXT
    assert not list(spool.iterdir())


def many_pages():
    blank = Image.new("1", (8, 8))
    return encoded(blank, "TIFF", save_all=True, append_images=[blank] * 100)


@pytest.mark.parametrize(
    ("path", "body", "headers", "expected"),
    [
        ("/read", b"", {}, (400, "bad_request")),
        ("/read?format=rtf", PAGE, {}, (400, "bad_request")),
        ("/read?colour=red", PAGE, {}, (400, "bad_request")),
        ("/read", PAGE, {"Origin": "https://example.org"}, (403, "cross_site")),
        ("/read", PAGE, {"Origin": "null"}, (403, "cross_site")),
        ("/read", PAGE, {"Origin": "http://127.0.0.1:1"}, (403, "cross_site")),
        ("/health", None, {"Sec-Fetch-Site": "cross-site"}, (403, "cross_site")),
        ("/", None, {"Host": "example.org"}, (403, "wrong_host")),
        ("/../app.py", None, {}, (404, "not_found")),
        ("/read", None, {}, (405, "wrong_method")),
        ("/read", bytes(8 << 20), {}, (413, "too_large")),
        ("/read", [bytes(1 << 19)] * 3, {}, (413, "too_large")),
        ("/read", many_pages(), {}, (413, "too_large")),
        ("/read", PAGE, {"Content-Type": "multipart/form-data; boundary=x"}, (415, "multipart")),
        ("/read", b"not an image", {}, (422, "unreadable")),
        ("/read", PAGE[:500], {}, (422, "unreadable")),
        ("/", None, {"Cookie": "x" * 20_000}, (431, "bad_request")),
    ],
    ids=lambda value: "" if isinstance(value, bytes | list | dict) else str(value),
)
def test_refusals(port, path, body, headers, expected):
    assert refusal(call(port, path, body, **headers)) == expected


def test_an_upload_is_refused_before_it_is_sent(port):
    head = HEAD.replace(b"100000", b"100000000") + b"Expect: 100-continue\r\n\r\n"
    with connect(port, head) as client:
        assert client.recv(99).startswith(b"HTTP/1.1 413 ")


def test_a_full_queue_gives_503_and_stalled_clients_give_way(port):
    with connect(port, HEAD + b"\r\n") as first, connect(port, HEAD + b"\r\n") as second:
        wait_until(lambda: uploads(port) == 2)
        response = call(port, "/read", PAGE)
        assert (*refusal(response), response.headers["Retry-After"]) == (503, "busy", "2")
        for client in (first, second):
            assert client.recv(99).startswith(b"HTTP/1.1 408 ")
    assert call(port, "/read", PAGE).status == 200


@pytest.mark.parametrize("start", [HEAD + b"X-Slow: ", HEAD + b"\r\n"], ids=["head", "body"])
def test_a_trickle_does_not_keep_a_connection(port, start):
    with connect(port, start) as client:
        client.setblocking(False)
        reply = b""
        for _ in range(100):
            time.sleep(0.1)
            with contextlib.suppress(BlockingIOError):
                reply = client.recv(99)
                break
            client.send(b"x")
    assert reply.startswith(b"HTTP/1.1 408 ")


def test_a_client_that_leaves_frees_its_place(port):
    with connect(port, HEAD + b"\r\n"):
        wait_until(lambda: uploads(port) == 1)
    wait_until(lambda: uploads(port) == 0)


def test_with_a_token_only_the_page_is_public(tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n")
    with serving("--token-file", tmp_path / "token", "--timeout=600") as (process, port):
        assert call(port, "/", Host="kiosk.local").status == 200
        for offered in ("", "Bearer wrong", "Bearer é", f"Basic {TOKEN}"):
            assert refusal(call(port, "/read", PAGE, Authorization=offered)) == (401, "token")
        assert call(port, "/health").status == 401
        own = {"Host": "kiosk.local", "Origin": "https://kiosk.local"}
        with contextlib.ExitStack() as stack:  # Silent connections shut no one out.
            for _ in range(200):
                stack.enter_context(connect(port))
            response = call(port, "/read?format=text", PAGE, Authorization=f"Bearer {TOKEN}", **own)
        assert response.body.decode() == TEXT
        process.terminate()
        assert (process.wait(30), process.stderr.read()) == (0, "")


def test_a_tls_proxy_may_drop_the_port_from_host():
    headers = {"HOST": "kiosk.local", "ORIGIN": "https://kiosk.local:8443"}
    headers["AUTHORIZATION"] = f"Bearer {TOKEN}"
    policy = Policy(TOKEN, 1, 1, 1)
    policy.check_caller(headers | {"SEC_FETCH_SITE": "same-origin"}, public=False)
    for site in ({"SEC_FETCH_SITE": "same-site"}, {"SEC_FETCH_SITE": "none"}, {}):
        with pytest.raises(Refusal, match="other sites"):
            policy.check_caller(headers | site, public=False)


def test_a_full_disk_gives_503():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    with serving(preexec_fn=limit) as (_, port):
        assert refusal(call(port, "/read", encoded(render(), "BMP"))) == (503, "busy")
        assert call(port, "/read?format=text", PAGE).body.decode() == TEXT


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.1"])
def test_any_address_but_loopback_needs_a_token(address):
    with pytest.raises(UsageError, match="needs a token"):
        Policy(None, 1, 1, 1).check_address(address)
    Policy(TOKEN, 1, 1, 1).check_address(address)


@pytest.mark.parametrize("token", ["", "short", "two words here"])
def test_a_weak_token_is_refused(token):
    with pytest.raises(UsageError, match="the token must be"):
        Policy(token, 1, 1, 1)


def test_a_port_in_use_is_reported(port):
    done = subprocess.run([*COMMAND, "serve", f"--port={port}"], capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.endswith(f"port {port}: Address already in use\n")
