"""The hot folder."""

import errno
import itertools
import os
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from service import COMMAND, LINES, render, running, wait_until
from trees import encoded

from edge_ocr import Engine, UsageError
from edge_ocr.watch import HotFolder
from edge_ocr.watch.inbox import Inbox

PAGES = [render([line]) for line in LINES]
TEXTS = [f"{line}\n" for line in LINES]


@pytest.fixture(scope="module")
def engine():
    return Engine(threads=1)


@pytest.fixture
def source(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def sweep(engine, source, target):
    """Start, handle what is there, and stop."""

    def once(formats=("text",), target=target):
        folder = HotFolder(engine, source, target, formats, settle=0)
        try:
            return folder.run_once()
        finally:
            folder.close()

    return once


def contents(folder):
    files = (path for path in folder.rglob("*") if ".edge-ocr" not in path.parts and path.is_file())
    return {str(path.relative_to(folder)): path.read_text(errors="replace") for path in files}


def test_finished_files_are_read_and_left_untouched(source, target, sweep):
    (source / "财务").mkdir()
    PAGES[0].save(source / "scan.png")
    PAGES[1].save(source / "scan.tif")
    PAGES[2].save(source / "财务" / f"{'长' * 83}.PNG")
    for unfinished in ("out1.pnm.part", ".hidden.png", "scan.tmp"):
        PAGES[0].save(source / unfinished, "PNG")
    before = contents(source)
    assert sweep()
    assert contents(target) == {
        "scan.txt": TEXTS[0],
        "scan-2.txt": TEXTS[1],
        f"财务/{'长' * 76}.txt": TEXTS[2],
    }
    assert contents(source) == before


def test_a_result_that_was_taken_away_comes_back_only_on_a_touch(source, target, sweep):
    PAGES[0].save(scan := source / "scan.png")
    sweep()
    os.utime(scan, (1, 1))
    sweep()
    assert contents(target) == {"scan.txt": TEXTS[0]}
    (target / "scan.txt").unlink()
    scan.chmod(0o600)
    sweep()
    assert contents(target) == {}
    scan.touch()
    sweep()
    assert contents(target) == {"scan.txt": TEXTS[0]}


def test_a_place_that_another_input_has_taken_is_not_claimed_back(source, target, sweep):
    PAGES[0].save(source / "scan.png")
    sweep()
    (target / "scan.txt").unlink()
    PAGES[1].save(source / "scan.bmp")
    sweep()
    (source / "scan.png").touch()
    sweep()
    assert contents(target) == {"scan.txt": TEXTS[1], "scan-2.txt": TEXTS[0]}


def test_a_reused_name_does_not_replace_the_earlier_result(source, target, sweep):
    for page in PAGES[:2]:
        page.save(source / "out1.pnm.part", "PPM")
        (source / "out1.pnm.part").replace(source / "out1.pnm")
        sweep()
    assert contents(target) == {"out1.txt": TEXTS[0], "out1-2.txt": TEXTS[1]}


def test_a_file_that_gains_pages_keeps_one_result(source, target, sweep):
    for count in (1, 3):
        PAGES[0].save(
            source / "fax.tif",
            save_all=True,
            append_images=[page.copy() for page in PAGES[1:count]],
        )
        sweep()
    assert contents(target) == {"fax.txt": "\f".join(TEXTS)}


def test_a_failure_is_recorded_once_and_cleared_when_the_file_is_mended(source, target, sweep):
    whole = encoded(PAGES[0])
    (source / "scan.png").write_bytes(whole[:500])
    assert not sweep()
    assert contents(target) == {"scan.error": "scan.png: the file is cut off\n"}
    assert sweep()  # Not tried again.
    (source / "scan.png").write_bytes(whole)
    assert sweep()
    assert contents(target) == {"scan.txt": TEXTS[0]}


def test_a_file_that_kills_the_reader_is_given_up(source, target, sweep, engine, monkeypatch):
    def pages(document):
        if document.name == "a.png":
            os.kill(os.getpid(), signal.SIGKILL)
        return Engine.pages(engine, document)

    monkeypatch.setattr(engine, "pages", pages)
    for name in ("a.png", "b.png"):
        PAGES[0].save(source / name)
    assert not sweep()
    assert contents(target) == {
        "a.error": "a.png: the reader died 3 times on this file (Killed)\n",
        "b.txt": TEXTS[0],
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")
def test_a_file_that_is_still_open_is_left_alone(source, target, sweep):
    with (source / "scan.png").open("wb") as scanner:
        scanner.write(encoded(PAGES[0]))
        scanner.flush()
        assert not sweep()
        assert contents(target) == {}
    assert sweep()
    assert contents(target) == {"scan.txt": TEXTS[0]}


def test_a_file_must_stay_unchanged_for_the_settling_time(source, target, monkeypatch):
    inbox = Inbox(source, settle=2, exclude=target)
    ready = []
    for now, size in [(0, 1), (1.5, 2), (3, 2), (3.5, 2)]:
        monkeypatch.setattr(time, "monotonic", lambda now=now: now)
        if now < 2:
            (source / "scan.png").write_bytes(bytes(size))
        ready.append(len(inbox.scan()))
    assert ready == [0, 0, 0, 1]


def test_results_inside_the_watched_folder_are_not_read(source, sweep):
    PAGES[0].save(source / "scan.png")
    for _ in range(2):
        sweep(["pdf"], source / "done")
    assert set(contents(source)) == {"scan.png", "done/scan.pdf"}


def test_a_nas_s_own_folders_are_skipped(source, target, sweep):
    for name in ("@eaDir/a.png/SYNOPHOTO_THUMB_XL.jpg", "#recycle/a.png", "#1/a.png"):
        (source / name).parent.mkdir(parents=True)
        PAGES[0].save(source / name)
    assert sweep()
    assert contents(target) == {"#1/a.txt": TEXTS[0]}


@pytest.fixture
def like_exfat(target, monkeypatch):
    """The output folder refuses the characters that exFAT does, and bytes that are not UTF-8."""

    def refusing(function, argument):
        def call(*arguments, **options):
            path = str(arguments[argument])
            if path.startswith(str(target)) and re.search('[:?*"\ud800-\udfff]', path):
                raise OSError(errno.EINVAL, os.strerror(errno.EINVAL), path)
            return function(*arguments, **options)

        return call

    for name, argument in (("replace", 1), ("mkdir", 0), ("stat", 0), ("lstat", 0)):
        monkeypatch.setattr(os, name, refusing(getattr(os, name), argument))


@pytest.mark.usefixtures("like_exfat")
def test_a_name_that_the_disk_refuses_is_changed(source, target, sweep):
    (source / "何时?").mkdir()
    names = ["b 10:30.png", "b 10?30.png", os.fsdecode("扫描.png".encode("gbk"))]
    for name, page in zip(names, PAGES, strict=True):
        page.save(source / name)
    PAGES[0].save(source / os.fsdecode(b"\xe9.png"))
    (source / "何时?" / "a.png").touch()
    assert not sweep()
    wanted = {"b 10_30.txt": TEXTS[0], "b 10_30-2.txt": TEXTS[1], "扫描.txt": TEXTS[2]}
    wanted["%E9.txt"] = TEXTS[0]
    assert contents(target) == wanted | {"何时_/a.error": "何时?/a.png: the file is empty\n"}
    PAGES[1].save(source / "何时?" / "a.png")
    os.utime(source / names[0], (1, 1))
    assert sweep()
    assert contents(target) == wanted | {"何时_/a.txt": TEXTS[1]}


def test_a_result_that_cannot_be_placed_holds_up_no_other(source, target, sweep, caplog):
    (source / "a").mkdir()
    target.mkdir()
    (target / "a").touch()  # in the way of the folder, for root too
    PAGES[0].save(source / "a/scan.png")
    for number in (1, 2):  # and after a restart, when the scanner has used the name again
        PAGES[number].save(source / f"b{number}.png")
        caplog.clear()
        assert not sweep()
        assert contents(target)[f"b{number}.txt"] == TEXTS[number]
        assert caplog.text.count("kept until it can be written to a/scan.txt: File exists") == 1
        PAGES[1].save(source / "a/scan.png")
    (target / "a").unlink()
    (target / "a").mkdir()
    (target / "a/scan.txt").write_text("the user's")
    assert sweep()
    wanted = {"scan.txt": "the user's", "scan-2.txt": TEXTS[0], "scan-3.txt": TEXTS[1]}
    assert contents(target / "a") == wanted


def test_wrong_folders_are_refused(engine, source, target, sweep):
    with pytest.raises(UsageError, match="folder of their own"):
        sweep(target=source)
    with pytest.raises(UsageError, match="not a folder"):
        HotFolder(engine, source / "missing", target, ["text"], 0)
    first = HotFolder(engine, source, target, ["text"], 0)
    with pytest.raises(UsageError, match="another edge-ocr watch"):
        sweep()
    first.close()


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space")])
@pytest.mark.parametrize("stem", ["scan", "sc:an"])
@pytest.mark.usefixtures("like_exfat")
def test_a_stop_at_any_step_gives_each_result_once(
    source, tmp_path, sweep, monkeypatch, fault, stem
):
    PAGES[0].save(source / f"{stem}.png")
    stem = stem.replace(":", "_")

    def failing(function, steps_left):
        def step(*arguments):
            if next(steps_left) <= 0:
                raise fault
            return function(*arguments)

        return step

    for steps in itertools.count():
        target, steps_left = tmp_path / f"out{steps}", itertools.count(steps, -1)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", failing(os.fsync, steps_left))
            patch.setattr(Path, "replace", failing(Path.replace, steps_left))
            try:
                finished = sweep(["text", "tsv"], target)
            except type(fault):
                finished = False
        taken = contents(target)  # A consumer takes what has appeared.
        for name in taken:
            (target / name).unlink()
        assert sweep(["text", "tsv"], target)
        assert sorted([*taken, *contents(target)]) == [f"{stem}.tsv", f"{stem}.txt"]
        assert (taken | contents(target))[f"{stem}.txt"] == TEXTS[0]
        assert not list((target / ".edge-ocr" / "staging").iterdir())
        if finished:
            break
    assert steps > 8


def test_no_room_for_a_result_is_not_held_against_the_file(source, target, sweep):
    PAGES[0].save(source / "scan.png")
    full = subprocess.run(
        [*COMMAND, "watch", source, target, "--once", "--settle=0", "--format=pdf"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert full.returncode == 1
    assert full.stderr == "edge-ocr: scan.png: cannot write the result yet: File too large\n"
    assert contents(target) == {}
    assert sweep(["pdf"])
    assert contents(target)["scan.pdf"].endswith("%%EOF\n")


def test_it_carries_on_after_kills_and_stops_cleanly(source, target):
    for index in range(24):
        PAGES[index % 3].save(source / f"{index}.png")
    for kill in (os.kill, os.killpg) * 2:
        with running("watch", source, target, "--settle=0") as (process, _):
            wanted = min(24, len(list(target.glob("*.txt"))) + 2)
            wait_until(lambda wanted=wanted: len(list(target.glob("*.txt"))) >= wanted)
            kill(process.pid, signal.SIGKILL)
    with running("watch", source, target, "--settle=0.1") as (process, _):
        (source / "24.png").write_bytes(encoded(PAGES[0]))
        wait_until((target / "24.txt").exists)
        process.terminate()
        assert process.wait(30) == 0
    assert contents(target) == {f"{index}.txt": TEXTS[index % 3] for index in range(25)}
