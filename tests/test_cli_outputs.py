"""`edge-ocr read` spoils no file of the user's, leaves none behind, and resumes."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
from inputs import encode
from service import COMMAND, LINES, render, wait_until

from edge_ocr.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, line in zip(("a.png", "b.png", "c.png"), LINES, strict=True):
        render([line]).save(name)


def read(words):
    return main(["read", *words.split()])


def texts():
    return {path.name: path.read_text("utf-8").strip() for path in Path("out").iterdir()}


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("photo.jpg", "JPEG", "a.png -o photo.jpg"),
        ("photo.jpg", "JPEG", "a.png -o photo.jpg --format json"),
        ("photo", "JPEG", "a.png -o photo"),
        ("photo.png", "PNG", "-o photo.png a.png"),
        ("scan.pdf", "PDF", "a.png -o scan.pdf --format text"),
        ("scan.pdf", "PDF", "-o scan.pdf scan2.pdf"),
    ],
)
def test_a_picture_or_a_scan_is_not_replaced(name, kind, words, capsys):
    render().save("scan2.pdf")
    Path(name).write_bytes(before := encode(render(), kind))
    assert read(words) == 2
    assert Path(name).read_bytes() == before
    assert capsys.readouterr().err.startswith(f"edge-ocr: {name}: ")


@pytest.mark.parametrize(
    "words", ["a.png -o boxes.png", "-o all.pdf scan.pdf", "a.png -o a.txt", "a.png -o a.log"]
)
def test_an_earlier_result_is_replaced(words):
    render().save("scan.pdf", resolution=300)
    assert (read(words), read(words)) == (0, 0)


def test_segment_replaces_only_its_own_picture():
    before = Path("b.png").read_bytes()
    outputs = ("b.png", "boxes.png", "boxes.png")
    assert [main(["segment", "a.png", "-o", name]) for name in outputs] == [2, 0, 0]
    assert Path("b.png").read_bytes() == before


@pytest.mark.parametrize("name", ["a.doc", "A.XLS", "new.jpg"])
def test_text_is_not_written_under_another_formats_name(name, capsys):
    assert read(f"a.png -o {name}") == 2
    assert "pdf (.pdf)" in capsys.readouterr().err and not Path(name).exists()
    assert read(f"a.png -o {name} --format text") == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_device_is_named(capsys):
    assert read("a.png -o /dev/full") == 1
    assert capsys.readouterr().err == "edge-ocr: /dev/full: No space left on device\n"


@pytest.mark.parametrize(("stop", "threads"), [(signal.SIGTERM, "2"), (signal.SIGHUP, "1")])
def test_a_stopped_call_leaves_nothing(stop, threads):
    pages = [render().resize((1500, 600))] * 3  # enough for a pipe's copy to go to a file
    data = encode(pages[0], "TIFF", save_all=True, append_images=pages[1:])
    os.mkfifo("never")
    Path("out").mkdir()
    with subprocess.Popen(
        [*COMMAND, "read", "-", "never", "-o", "out/b.pdf", "--threads", threads],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(Path("out").absolute())},
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        try:
            process.stdin.write(data)
            process.stdin.close()
            wait_until(lambda: any(Path("out").glob(".*.part")))
            process.send_signal(stop)
            assert (process.wait(60), process.stderr.read()) == (-stop, b"")
        finally:
            process.kill()
    assert not list(Path("out").iterdir())


def test_a_job_resumes_with_the_missing_results(capsys):
    assert read("a.png c.png -o out/") == 0
    Path("out/a.txt").write_text("edited")
    os.utime("out/c.txt", (1, 1))
    for skipped in (2, 3):
        assert read("a.png b.png c.png -o out/ --skip-existing") == 0
        assert texts() == {"a.txt": "edited", "b.txt": LINES[1], "c.txt": LINES[2]}
        assert capsys.readouterr().err.splitlines() == [
            "edge-ocr: c.png: skipped, though it is newer than out/c.txt",
            f"edge-ocr: skipped {skipped} of 3 inputs, whose results are there",
        ]
    assert read("a.png -o all.txt --skip-existing") == 2


def test_a_new_input_is_not_taken_as_done_for_its_namesakes_result():
    assert read("a.png -o out/") == 0
    render(LINES[1:2]).save("a.bmp")
    assert read("a.bmp a.png -o out/ --skip-existing") == 0
    assert texts() == {"a.txt": LINES[1], "a-2.txt": LINES[0]}
