import multiprocessing
import subprocess
import sys

import pytest
from pages import LINES, render

import edge_ocr
from edge_ocr.cli.workers import Workers
from edge_ocr.files.document import Document

# Other tests leave threads behind, which a fork of this process does not need.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.fixture
def page(tmp_path):
    render().save(tmp_path / "page.png")
    return tmp_path / "page.png"


def test_a_worker_gives_the_engine_s_page_and_a_lost_one_gives_none(page):
    engine = edge_ocr.Engine(profile="desktop", threads=1)
    workers, document = Workers(engine), Document(page, engine.profile)
    assert workers.read(document, 1, False) == engine.read(page).pages[0]
    for process in multiprocessing.active_children():
        process.kill()
    assert workers.read(document, 1, False) is None
    workers.close()


def test_a_cut_off_file_among_others_is_reported_and_the_rest_are_read(page):
    bad = page.with_name("bad.png")
    bad.write_bytes(page.read_bytes()[:-2000])
    call = [sys.executable, "-m", "edge_ocr", "read", "--profile", "desktop", "--threads", "2"]
    done = subprocess.run([*call, page, bad, "-"], input=page.read_bytes(), capture_output=True)
    assert done.returncode == 1 and done.stdout.decode().split() == LINES * 2
    assert done.stderr.count(b"\n") == 1 and b"bad.png" in done.stderr
