"""The C tables and their examples, built for this machine and for ARM."""

import functools
import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from pages import render
from PIL import Image, ImageOps

from edge_ocr import native
from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.teach.subset import cut_down
from edge_ocr_export.cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"
FORMAT_1 = Path(__file__).with_name("release") / "packs" / "taught.eocr"
TARGETS = {
    "host": ("cc", []),
    "aarch64": ("aarch64-linux-gnu-gcc", ["qemu-aarch64"]),
    "armv6": ("arm-linux-gnueabi-gcc", ["qemu-arm", "-cpu", "arm1176"]),
}
FLAGS = ["-std=c11", "-O1", "-Wall", "-Wextra", "-Wpedantic", "-Werror"]
CHARACTERS = "藏园己已Gβ"
LINE = "今年收成很好，运往市场2480箱。"

# Reads the marks of a strip through the line model, by the names that 0.1.0 released.
LINE_MODEL_PROGRAM = """
#include <stdio.h>
#include <string.h>
#include "eocr_pack.h"
enum { WIDTH = 120, FRAMES = WIDTH / EOCR_FRAME_WIDTH };
extern const eocr_ops eocr_ops_portable;
static uint8_t strip[48 * WIDTH], levels[48 * WIDTH], frames[FRAMES * EOCR_FRAME_OUTPUTS];
static int32_t scratch[1 << 16], profile[WIDTH];
static eocr_arc arcs[FRAMES + 2];
int main(void)
{
    uint8_t allowed[EOCR_MAX_MARKS] = {0};
    memset(allowed, 1, EOCR_PACK_MARKS);
    if (!fread(strip, sizeof strip, 1, stdin))
        return 1;
    for (size_t i = 0; i < sizeof strip; i++)
        levels[i] = strip[i] / 2;
    if (eocr_network_run(&eocr_ops_portable, &eocr_pack_line_model, &(eocr_shape){1, 48, WIDTH, 1},
                         levels, frames, (uint8_t *)scratch, sizeof scratch))
        return 1;
    eocr_line line = {strip, frames, allowed, profile, WIDTH};
    eocr_cut cuts[FRAMES + 2];
    eocr_step steps[FRAMES + 2];
    int32_t count = eocr_find_cuts(&line, cuts) - 1;
    for (int32_t i = 0; i < count; i++)
        arcs[i] = (eocr_arc){.from = i, .to = i + 1};
    eocr_measure_arcs(&line, cuts, arcs, count);
    count = eocr_best_path(&eocr_pack_language, arcs, count, steps, scratch);
    for (int32_t i = 0; i < count; i++)
        putchar((int)eocr_pack_characters[steps[i].class_index]);
}
""".strip()


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """Links sources with the tables, and gives a function from an input to a status and a text."""

    @functools.cache
    def tables(pack_format):
        folder, path = tmp_path_factory.mktemp("tables"), FORMAT_1
        if pack_format == 2:  # a tenth of the shipped pack compiles faster
            pack, path = load_pack(shipped_pack("zh-Hans")), folder / "small.eocr"
            small = cut_down(pack, pack.characters[::10] + CHARACTERS + LINE + ",", print)
            path.write_bytes(pack_bytes(small))
        assert main(["c-tables", str(path), "-o", str(folder)]) == 0
        return folder

    @functools.cache
    def objects(compiler, *sources, headers):
        folder = tmp_path_factory.mktemp("objects")
        subprocess.run([compiler, *FLAGS, f"-I{headers}", "-c", *sources], cwd=folder, check=True)
        made = list(folder.iterdir())
        assert not any(b"alloc" in path.read_bytes() for path in made)
        return made

    def link(*sources, target="host", pack_format=2):
        (compiler, emulator), folder = TARGETS[target], tables(pack_format)
        if not all(map(shutil.which, [compiler, *emulator[:1]])):
            pytest.skip(f"needs {compiler} {' '.join(emulator[:1])}")
        exported = objects(compiler, *sorted(folder.glob("*.c")), headers=folder)
        own = objects(compiler, *sources, headers=folder)
        program, static = own[0].with_name("program"), ["-static"] * bool(emulator)
        subprocess.run([compiler, *static, *own, *exported, "-o", program], check=True)

        def run(given):
            if isinstance(given, Image.Image):
                given.save(file := io.BytesIO(), "PPM")
                given = file.getvalue()
            done = subprocess.run([*emulator, program], input=given, capture_output=True)
            return done.returncode, (done.stdout + done.stderr).decode()

        return run

    return link


def assert_refuses_damage(read):
    for damaged in (b"", b"P5 2 2 255\n\0", b"P5 99999999999 2 255\n", b"P5 2000 2 255\n"):
        status, message = read(damaged)
        assert status == 1 and "PGM" in message


@pytest.mark.parametrize("target", TARGETS)
def test_the_glyph_example_recognises_characters_with_no_heap(build, target):
    read = build(EXAMPLES / "read_glyph.c", target=target)
    for char in CHARACTERS:
        assert read(render([char], 60, serif=True)) == (0, f"{char}\n")
    assert read(b"P5\n# a comment\n2 2\n255\n" + b"\xff" * 4) == (1, "the image is blank\n")
    assert_refuses_damage(read)


@pytest.mark.parametrize("target", TARGETS)
def test_the_line_example_finds_and_reads_a_line_with_no_heap(build, target):
    read = build(EXAMPLES / "read_line.c", target=target)
    assert read(render([LINE], 24, margin=12)) == (0, f"{LINE}\n")
    assert read(Image.new("L", (40, 20), 200)) == (1, "no text was found\n")
    assert_refuses_damage(read)


def test_the_line_example_takes_large_pale_text_in_its_largest_picture(build):
    picture = Image.new("L", (1024, 192))
    picture.paste(ImageOps.invert(render([LINE], 60, margin=0)), (50, 50))
    read = build(EXAMPLES / "read_line.c")
    assert read(picture) == (0, f"{LINE}\n")
    picture = Image.new("L", (1024, 192), 255)  # text this small is found at the finest level
    picture.paste(render([LINE], 18, margin=0), (700, 150))
    assert read(picture) == (0, f"{LINE}\n")


def test_a_pack_of_format_1_serves_both_examples(build):
    read = build(EXAMPLES / "read_glyph.c", pack_format=1)
    assert read(render(["嘦"], 60)) == (0, "嘦\n")  # which it was taught
    read = build(EXAMPLES / "read_line.c", pack_format=1)
    assert read(render(["2480"], 32, margin=12)) == (0, "2480\n")


@pytest.mark.parametrize("pack_format", [1, 2])
def test_programs_that_use_the_line_model_link_its_sources(build, pack_format, tmp_path):
    (tmp_path / "marks.c").write_text(LINE_MODEL_PROGRAM + "\n")
    sources = sorted(Path(native.__file__).with_name("line_model").glob("*.c"))
    read = build(tmp_path / "marks.c", *sources, pack_format=pack_format)
    strip = render(["2480"], 39, margin=16).crop((0, 21, 120, 69))
    assert read((255 - np.array(strip)).tobytes()) == (0, "2480")
