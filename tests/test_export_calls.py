"""The training side's advice can be followed on a machine with no fonts."""

import shutil

import pytest
from pages import font_path

from edge_ocr_export import sources
from edge_ocr_export.cli import main


@pytest.fixture(autouse=True)
def no_fonts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sources, "SYSTEM_FOLDERS", ())


def test_a_report_with_no_faces_is_an_error(capsys):
    assert main(["report", "zh-Hans"]) == 2
    assert "held-out faces" in capsys.readouterr().err


def test_the_segmentation_experiment_fetches_as_it_advises(capsys, monkeypatch):
    def download(kind, package, folder):
        (folder / package).mkdir()
        shutil.copy(font_path(), folder / package / "Face.otf")
        return folder / package

    monkeypatch.setattr(sources, "_download", download)
    call = ["experiment", "dft-segmentation", "--face", "Face.otf", "--pages", "1"]
    assert main(call) == 2
    assert "--fetch" in capsys.readouterr().err
    assert main([*call, "--fetch"]) == 0
    assert "regular" in capsys.readouterr().out
