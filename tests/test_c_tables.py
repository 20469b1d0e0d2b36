"""The C tables and their example, built for this machine and for ARM."""

import shutil
import subprocess
from pathlib import Path

import pytest
from pages import render

from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.teach.subset import cut_down
from edge_ocr_export.cli import main

EXAMPLE = Path(__file__).parents[1] / "examples" / "read_glyph.c"
TARGETS = {
    "host": ("cc", []),
    "aarch64": ("aarch64-linux-gnu-gcc", ["qemu-aarch64"]),
    "armv6": ("arm-linux-gnueabi-gcc", ["qemu-arm", "-cpu", "arm1176"]),
}
FLAGS = ["-std=c11", "-O1", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
CHARACTERS = "藏园己已Gβ"


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Of a tenth of the shipped pack, which compiles faster."""
    folder, pack = tmp_path_factory.mktemp("tables"), load_pack(shipped_pack("zh-Hans"))
    small = cut_down(pack, pack.characters[::10] + CHARACTERS, print)
    (folder / "small.eocr").write_bytes(pack_bytes(small))
    assert main(["c-tables", str(folder / "small.eocr"), "-o", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("target", TARGETS)
def test_the_example_recognises_characters_with_no_heap(tables, target, tmp_path):
    compiler, emulator = TARGETS[target]
    if not all(map(shutil.which, [compiler, *emulator[:1]])):
        pytest.skip(f"needs {compiler} {' '.join(emulator[:1])}")
    sources = [EXAMPLE, *tables.glob("*.c")]
    subprocess.run([compiler, *FLAGS, f"-I{tables}", "-c", *sources], cwd=tmp_path, check=True)
    objects, program = list(tmp_path.glob("*.o")), tmp_path / "read_glyph"
    assert not any(b"alloc" in path.read_bytes() for path in objects)
    subprocess.run([compiler, *["-static"] * bool(emulator), *objects, "-o", program], check=True)

    def read(image):
        done = subprocess.run([*emulator, program], input=image, capture_output=True)
        return done.returncode, (done.stdout + done.stderr).decode()

    for char in CHARACTERS:
        render([char], 60, serif=True).save(tmp_path / "glyph.pgm")
        assert read((tmp_path / "glyph.pgm").read_bytes()) == (0, f"{char}\n")
    assert read(b"P5\n# a comment\n2 2\n255\n" + b"\xff" * 4) == (1, "the image is blank\n")
    for damaged in (b"", b"P5 2 2 255\n\0", b"P5 99999999999 2 255\n"):
        status, message = read(damaged)
        assert status == 1 and "PGM" in message
