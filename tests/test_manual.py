"""The manual's commands run as they are written, and the README shows what is really printed."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README*.md"), *(ROOT / "docs").rglob("*.md")]
COMMAND = re.compile(r"^(?: {4})?((?:edge-ocr(?:-\w+)?|ocrmypdf|pdftoppm) .*)$", re.M)
# These run for hours or for ever, or need what such a run fetches or makes.
ENDLESS = re.compile(r"edge-ocr serve|export (train|experiment|samples)|--pack pdc-kl")
CALLS = {"ocrmypdf": ("tesseract", "gs")}
NEEDS = {"onnx": "onnxruntime", "tflite": "ai_edge_litert", "evaluate": "torch"}


def commands_in(page):
    found = [line.split("  #")[0].strip() for line in COMMAND.findall(page.read_text("utf-8"))]
    return [line for line in found if not ENDLESS.search(line)]


def is_english(page):
    return "zh" not in page.relative_to(ROOT).as_posix()


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "samples"
    subprocess.run([sys.executable, ROOT / "examples/make_samples.py", folder], check=True)
    (folder / "examples").mkdir()
    shutil.copy(ROOT / "examples/page.png", folder / "examples")
    return folder


def run(command, folder):
    once = " --once --settle 0" if command.startswith("edge-ocr watch") else ""
    done = subprocess.run(command + once, shell=True, cwd=folder, capture_output=True)
    assert done.returncode == 0, f"{command}\n{done.stderr.decode()}"
    return done.stdout.decode()


@pytest.mark.parametrize(
    "page", sorted(p for p in PAGES if is_english(p) and commands_in(p)), ids=lambda p: p.name
)
def test_a_pages_commands_run_in_order(page, samples, tmp_path):
    commands = commands_in(page)
    for command in commands:
        for program in (first := command.split()[0], *CALLS.get(first, ())):
            if not shutil.which(program):
                pytest.skip(f"needs {program}")
        for word in NEEDS.keys() & set(command.split()):
            pytest.importorskip(NEEDS[word])
    folder = shutil.copytree(samples, tmp_path / "samples")
    for command in commands:
        run(command, folder)


@pytest.mark.parametrize(
    "page", sorted(p for p in PAGES if not is_english(p)), ids=lambda p: p.name
)
def test_a_chinese_page_has_the_commands_of_its_english_one(page):
    english = ROOT / "README.md" if page.parent == ROOT else ROOT / "docs" / page.name
    assert commands_in(page) == commands_in(english)


@pytest.mark.parametrize("name", ["README.md", "README.zh.md"])
def test_the_readme_shows_what_its_first_block_prints(name):
    block, shown = re.findall(r"```\w+\n(.*?)```", (ROOT / name).read_text("utf-8"), re.S)[:2]
    command = [sys.executable, "-m", "edge_ocr", *block.splitlines()[-1].split()[1:]]
    assert subprocess.check_output(command, cwd=ROOT).decode() == shown


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors_of(target)):
                broken.append(f"{page.name}: {link}")
    assert not broken
