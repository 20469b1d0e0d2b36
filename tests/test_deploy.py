"""The systemd units."""

import argparse
import importlib
import shlex
from pathlib import Path

import pytest

from edge_ocr.profiles import load_profile


@pytest.mark.parametrize("command", ["watch", "serve"])
def test_the_memory_limit_is_the_profiles(command):
    unit = Path(__file__).parents[1] / "deploy" / f"edge-ocr-{command}.service"
    keys = dict(line.split("=", 1) for line in unit.read_text().splitlines() if "=" in line)
    parser = argparse.ArgumentParser()
    importlib.import_module(f"edge_ocr.cli.{command}").add_arguments(parser)
    _, started, *arguments = shlex.split(keys["ExecStart"])
    assert started == command
    assert keys["MemoryMax"] == f"{load_profile(parser.parse_args(arguments).profile).memory_mib}M"


def test_uploads_wait_on_a_disk():
    lines = (Path(__file__).parents[1] / "deploy/edge-ocr-serve.service").read_text().splitlines()
    (folder,) = (line.partition("=")[2] for line in lines if line.startswith("CacheDirectory="))
    assert f"Environment=TMPDIR=%C/{folder}" in lines
