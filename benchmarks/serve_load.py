"""2,000 requests from 16 clients to a server of our own on loopback, a tenth of them bad.

A right answer has the bytes that the engine gives in this process. Exits with 1 if a request gets
anything but that or its due refusal, if an upload is left behind, or if memory passes the profile.
The queue has a place for every client, so 503 is a wrong answer too.
"""

import argparse
import contextlib
import http.client
import io
import json
import os
import random
import re
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

from measure import EDGE_OCR, parser_for, print_table
from PIL import Image
from samples import colour_page, grey_page, saved, short_line

from edge_ocr.cli.bench import SAMPLE
from edge_ocr.cli.options import add_engine_arguments
from edge_ocr.cli.service import service_engine
from edge_ocr.engine import Engine
from edge_ocr.files.document import Document
from edge_ocr.profiles import load_profile
from edge_ocr.serve.reading import page_lines
from edge_ocr.serve.writing import write_document
from edge_ocr.writers import FORMATS

CLIENTS = 16
BAD_EVERY, LARGE_EVERY, VISITS_EVERY = 10, 100, 500
TIME_LIMIT_SECONDS = 900


class Case(NamedTuple):
    kind: str
    route: str
    body: bytes
    status: int
    answer: bytes | None = None
    headers: tuple[tuple[str, str], ...] = ()


def good_cases(kind: str, paths: list[Path], formats: list[str], engine: Engine) -> Iterator[Case]:
    for path in paths:
        with Document(path, engine.profile, "upload") as document:
            pages = list(engine.pages(document))
            if not pages[0].text:
                raise SystemExit(f"{path.name} gives no text, so its answers would prove nothing")
            for name in formats:
                FORMATS[name].write(answer := io.BytesIO(), pages, document)
                yield Case(kind, f"/read?format={name}", path.read_bytes(), 200, answer.getvalue())


def kiosk_cases(paths: list[Path], engine: Engine) -> Iterator[Case]:
    """What the kiosk page sends for each file: to read it, and to download it in three ways."""
    bodies = []
    for path in paths:
        data = path.read_bytes()
        lines = b"".join(page_lines(engine, Document(path, engine.profile, "upload")))
        yield Case("kiosk: pages with pictures", "/pages", data, 200, lines)
        head, *results = map(json.loads, lines.splitlines())
        picture = {"file": 0, "clean": head["format"] != "PDF"}
        sheets = (f"{json.dumps({'page': one['pages'][0], **picture})}\n" for one in results)
        bodies.append(b'{"file_bytes": %d}\n' % len(data) + data + "".join(sheets).encode())
    # Last, since Word's and Excel's libraries leave this process less room for pages.
    for name in filter(lambda name: FORMATS[name].available, ("pdf", "docx", "xlsx")):
        for body in bodies:
            write_document(answer := io.BytesIO(), io.BytesIO(body), name, engine)
            yield Case(f"kiosk: {name}", f"/write?format={name}", body, 200, answer.getvalue())


def bad_cases(folder: Path) -> list[Case]:
    image = SAMPLE.read_bytes()
    vast = saved(Image.new("1", (12_000, 12_000)), folder / "vast.png").read_bytes()
    return [
        Case("no body", "/read", b"", 400),
        Case("unknown format", "/read?format=rtf", image, 400),
        Case(
            "from another site", "/read", image, 403, headers=(("Origin", "https://example.org"),)
        ),
        Case(
            "stalled upload",
            "/read",
            image,
            408,
            headers=(("Content-Length", f"{len(image) + 1}"),),
        ),
        Case("body of 33 MiB", "/read", bytes(33 << 20), 413),
        Case("144 megapixels", "/read", vast, 413),
        Case("not an image", "/read", random.Random(0).randbytes(200_000), 422),
        Case("cut off", "/read", image[: len(image) // 2], 422),
    ]


def plan(count: int, profile: str, folder: Path) -> list[Case]:
    with Image.open(SAMPLE) as paragraph:
        pictures = [saved(paragraph.convert("L"), folder / "paragraph.jpg", quality=90)]
    pictures += [saved(short_line(), folder / f"line.{kind}") for kind in ("png", "jpg", "tif")]
    pages = [saved(colour_page(), folder / "a4.png")]
    pages += [saved(colour_page((3000, 4000)), folder / "photo.jpg")]
    formats = [name for name in FORMATS if name != "csv" and not FORMATS[name].library]
    add_engine_arguments(parser := argparse.ArgumentParser())
    engine = service_engine(parser.parse_args(["--profile", profile]))
    book = saved(grey_page(), folder / "book.pdf", save_all=True, append_images=[grey_page()])
    small = list(good_cases("line or paragraph", pictures, formats, engine))
    large = list(good_cases("colour A4 or 12 MP photo", pages, ["json", "pdf"], engine))
    visits = list(kiosk_cases([*pages, book], engine))
    bad, chance = bad_cases(folder), random.Random(0)
    cases = [chance.choice(bad) for _ in range(count // BAD_EVERY)]
    cases += [chance.choice(large) for _ in range(count // LARGE_EVERY)]
    cases += visits * max(1, count // VISITS_EVERY)
    cases += [chance.choice(small) for _ in range(count - len(cases))]
    chance.shuffle(cases)
    return cases


def verdict(case: Case, port: int, deadline: float) -> str:
    if (left := deadline - time.monotonic()) <= 0:
        return "WRONG: out of time"
    try:
        with contextlib.closing(
            http.client.HTTPConnection("127.0.0.1", port, timeout=left)
        ) as client:
            client.request("POST", case.route, case.body, dict(case.headers))
            response = client.getresponse()
            status, body = response.status, response.read()
        if status == 200:
            return "right answer" if body == case.answer else "WRONG: answer"
        refusal = f"{status} {json.loads(body)['error']['code']}"
    except (OSError, http.client.HTTPException, ValueError) as error:
        return f"WRONG: {error!r}"
    return refusal if status == case.status else f"WRONG: {refusal}"


def memory_kib(pid: int, forked: bool = False) -> int:
    """What the server holds, with the pages that its forked processes do not share with it."""
    try:
        fields = "Private_Clean|Private_Dirty" if forked else "Rss"
        totals = Path(f"/proc/{pid}/smaps_rollup").read_text()
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:  # it has ended
        return 0
    own = sum(map(int, re.findall(rf"^(?:{fields}):\s*(\d+)", totals, re.MULTILINE)))
    return own + sum(memory_kib(int(child), True) for child in " ".join(lists).split())


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--profile", default="pi-zero")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as spool:
        cases = plan(200 if args.quick else 2000, args.profile, Path(folder))
        command = [*EDGE_OCR, "serve", "--port=0", "--timeout=2", f"--queue={CLIENTS}"]
        command += ["--profile", args.profile]
        environment = os.environ | {"TMPDIR": spool, "EDGE_OCR_TOKEN": ""}
        server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment)
        try:
            assert server.stderr
            port = int(server.stderr.readline().rsplit(":", 1)[1].strip("/\n"))
            deadline = time.monotonic() + TIME_LIMIT_SECONDS
            with ThreadPoolExecutor(CLIENTS) as clients:
                sent = [clients.submit(verdict, case, port, deadline) for case in cases]
                sampled = 0
                while wait(sent, timeout=0.02).not_done:
                    sampled = max(sampled, memory_kib(server.pid))
            verdicts = [request.result() for request in sent]
            status = Path(f"/proc/{server.pid}/status").read_text()
            held = (path.resolve() for path in Path(f"/proc/{server.pid}/fd").iterdir())
            kept = [*Path(spool).iterdir(), *(path for path in held if path.is_relative_to(spool))]
        finally:
            server.terminate()
            log = server.communicate()[1]

    counts = Counter(zip((case.kind for case in cases), verdicts, strict=True))
    print_table(["Request", "Outcome", "Count"], ((*key, n) for key, n in sorted(counts.items())))
    peak = max(sampled, int(re.findall(r"VmHWM:\s*(\d+)", status)[0])) / 1024
    budget = load_profile(args.profile).memory_mib
    print(f"Peak memory {peak:.1f} of {budget} MiB; {len(kept)} uploads kept.\n{log}", end="")
    return int(any(text.startswith("WRONG") for text in verdicts) or bool(kept) or peak > budget)


if __name__ == "__main__":
    raise SystemExit(main())
