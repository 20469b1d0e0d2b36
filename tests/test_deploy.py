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
