"""The command line: where results go, messages and exit codes."""

import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest
from inputs import encode
from pages import LINES, render

from edge_ocr.cli import COMMANDS, main

COMMAND = [sys.executable, "-m", "edge_ocr"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, line in zip(("a.png", "b.png", "c.png"), LINES, strict=True):
        render([line]).save(name)
    render(LINES[:1]).save("book.tif", save_all=True, append_images=[render(LINES[1:2])])
    return tmp_path


@pytest.fixture
def call(capsys):
    def run(*arguments):
        try:
            status = main(arguments)
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


def written(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_text("utf-8").strip() for path in files}


@pytest.mark.parametrize("threads", ["1", "3"])
def test_pages_come_in_order_with_form_feeds(call, threads):
    text = "\f".join(f"{LINES[at]}\n" for at in (2, 0, 1, 0))
    assert call("read", "c.png", "--threads", threads, "book.tif", "a.png") == (0, text, "")


def test_bad_inputs_do_not_stop_the_others(call):
    Path("empty.png").touch()
    Path("cut\n.png").write_bytes(Path("a.png").read_bytes()[:900])
    status, out, err = call("read", "empty.png", "a.png", "gone.png", "cut\n.png", "b.png")
    assert (status, out) == (1, f"{LINES[0]}\n\f{LINES[1]}\n")
    assert err.splitlines() == [
        "edge-ocr: empty.png: the file is empty",
        "edge-ocr: gone.png: No such file or directory",
        "edge-ocr: cut\\n.png: the file is cut off",
    ]


def test_equal_stems_never_share_a_file(call):
    Path("in").mkdir()
    Path("b.png").rename("in/A.png")
    Path("c.png").rename("a-2.png")
    assert call("read", "a.png", "in/A.png", "a-2.png", "-o", "out/")[0] == 0
    assert written("out") == {"a.txt": LINES[0], "A-3.txt": LINES[1], "a-2.txt": LINES[2]}


def test_a_folder_is_mirrored(call):
    Path("in/内").mkdir(parents=True)
    Path("a.png").rename("in/a.png")
    Path("b.png").rename("in/内/a.png")
    assert call("read", "in", "-o", "out/") == (0, "", "")
    assert written("out") == {"a.txt": LINES[0], "内/a.txt": LINES[1]}


def test_an_input_is_never_overwritten(call):
    render().save("scan.pdf", resolution=300)
    before = Path("scan.pdf").read_bytes()
    assert call("read", "scan.pdf", "-o", "./scan.pdf")[0] == 2
    assert call("read", "scan.pdf", "--format", "pdf", "-o", ".")[0] == 0
    assert Path("scan.pdf").read_bytes() == before
    assert Path("scan-2.pdf").read_bytes().startswith(b"%PDF")


def test_a_failed_input_leaves_no_file_and_spoils_no_old_one(call):
    Path("book.tif").write_bytes(Path("book.tif").read_bytes()[:-2000])
    status, _, err = call("read", "book.tif", "c.png", "-o", "out/")
    assert (status, written("out")) == (1, {"c.txt": LINES[2]})
    assert "book.tif: page 2" in err
    assert call("read", "gone.png", "-o", "out/c.txt")[0] == 1
    assert written("out") == {"c.txt": LINES[2]}


def test_the_extension_of_one_output_chooses_the_format(call):
    assert call("read", "book.tif", "--pages", "2", "-o", "new/all.json") == (0, "", "")
    (page,) = json.loads(Path("new/all.json").read_bytes())["pages"]
    assert (page["number"], page["blocks"][0]["lines"][0]["text"]) == (2, LINES[1])


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "a.png",
        "read",
        "read a.png --thread 1",
        "read a.png --threads 0",
        "read a.png --pages x",
        "read a.png --profile pi-9",
        "read a.png --pack b.png",
        "read a.png -o b.png/",
        "read a.png b.png --format overlay",
        "read - -",
    ],
)
def test_a_wrong_call_exits_with_2(call, arguments):
    status, out, err = call(*arguments.split())
    assert (status, out) == (2, "") and err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(call, command):
    status, out, _ = call(command, "--help")
    assert status == 0 and out.startswith(f"usage: edge-ocr {command}")


def test_info_names_the_packs_kernels_and_profile(call):
    status, out, _ = call("info", "--profile", "pi-zero")
    assert status == 0
    assert all(word in out for word in ("zh-Hans", "zh-Hant", "kernels", "scratch", "96 MiB"))


def test_bench_reads_its_page(call):
    status, out, _ = call("bench", "--seconds", "0", "--threads", "1")
    right, _, total = out.splitlines()[-1].replace(",", "").split()[1:4]
    assert status == 0 and "s a page" in out and int(right) > 0.98 * int(total)


def test_standard_input_and_gbk_names_in_an_ascii_locale():
    name = "扫描".encode("gbk") + b".png"
    Path("b.png").rename(os.fsdecode(name))
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [*COMMAND, "read", "-", name, "没有.png"],
        input=encode(render(LINES[:1])),
        capture_output=True,
        env=os.environ | ascii_only,
    )
    assert done.stdout.decode() == f"{LINES[0]}\n\f{LINES[1]}\n"
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)


def test_a_closed_pipe_ends_the_call_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "read", "book.tif"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_line():
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*COMMAND, "read", "a.png"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"edge-ocr: No space left on device\n")


def test_a_terminal_shows_progress_and_is_left_clean():
    screen, terminal = pty.openpty()
    command = [*COMMAND, "read", "a.png", "b.png", "-o", "out/"]
    subprocess.run(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}, check=True)
    os.close(terminal)
    shown = os.read(screen, 4096)
    os.close(screen)
    assert b"50%" in shown and shown.endswith(b"\r\x1b[K")
