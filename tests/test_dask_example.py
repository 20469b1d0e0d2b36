"""The Dask example, with a worker in a process of its own."""

import runpy
from pathlib import Path

import pytest
from pages import LINES, render

import edge_ocr

distributed = pytest.importorskip("distributed")

EXAMPLE = Path(__file__).parent.parent / "examples" / "dask_archive.py"


def test_an_archive_is_read_by_a_pickled_engine_and_only_once(tmp_path, capsys):
    archive, texts = tmp_path / "scans", tmp_path / "texts"
    (archive / "1998").mkdir(parents=True)
    for name in ("a.png", "a.tif", "1998/b.png"):
        render(LINES[:2]).save(archive / name)
    (archive / "broken.jpg").write_bytes(b"no picture")
    read_archive = runpy.run_path(str(EXAMPLE), run_name="example")["read_archive"]
    engine = edge_ocr.Engine(threads=1, paragraphs=True)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(n_workers=1, threads_per_worker=1, **local) as client:
        assert read_archive(client, engine, archive, texts) == 1
        made = {str(path.relative_to(texts)): path.read_text() for path in texts.rglob("*.*")}
        joined = f"{LINES[0]}{LINES[1]}\n"  # so the engine's options reached the worker
        assert made == dict.fromkeys(("a.png.txt", "a.tif.txt", "1998/b.png.txt"), joined)
        assert "broken.jpg" in capsys.readouterr().err

        (texts / "a.png.txt").write_text("corrected")
        assert read_archive(client, engine, archive, texts) == 1
        assert (texts / "a.png.txt").read_text() == "corrected"
