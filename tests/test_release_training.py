"""What release 0.1.0 promised of the training side."""

import pytest
from test_release import FLAGS, STORED, check_flags

from edge_ocr_export.cli import main
from edge_ocr_export.recipe import load_recipe


@pytest.mark.parametrize("command", [name for name in FLAGS if name.startswith("edge-ocr-export")])
def test_flags(command, capsys):
    check_flags(command, main, capsys)


@pytest.mark.parametrize(("file", "name"), [("whole", "whole"), ("based", "clinic")])
def test_stored_recipes(file, name):
    recipe = load_recipe(str(STORED / "recipe" / f"{file}.toml"))
    assert (recipe.name, recipe.language) == (name, "zh-Hans")
    assert {"嘦", "村"} <= set(recipe.character_set())


def test_a_stored_pack_is_exported_under_the_same_names(tmp_path):
    assert main(["onnx", str(STORED / "packs/taught.eocr"), "-o", str(tmp_path)]) == 0
    for graph in ("linear", "second-opinion", "line-model"):
        assert (tmp_path / f"taught-{graph}.onnx").stat().st_size
