"""Profiles: the shipped ones, a user's own, and the choice for a machine."""

from dataclasses import replace

import pytest

from edge_ocr.errors import UsageError
from edge_ocr.profiles import MIB, NAMES, Profile, choose_profile, load_profile

FORMAT_1 = """# 自助终端
format = 1
memory_mib = 128
threads = 2
effort = 1
max_pixels = 50_000_000
max_pages = 10
max_file_mib = 20
"""


def test_shipped_budgets_rise():
    budgets = [load_profile(name).memory_mib for name in NAMES]
    assert budgets == sorted(budgets) and budgets[0] == 96
    assert load_profile().name in NAMES


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
def test_a_file_of_format_1_loads(encoding, tmp_path):
    (path := tmp_path / "kiosk.toml").write_text(FORMAT_1, encoding, newline="\r\n")
    assert load_profile(path) == Profile(str(path), 128, 2, 1, 50_000_000, 10, 20)


def test_a_base_gives_the_other_keys(tmp_path):
    (path := tmp_path / "kiosk.toml").write_text('base\xa0= "pi-3"\nthreads =\u30001', "utf-8")
    assert load_profile(path) == replace(load_profile("pi-3"), name=str(path), threads=1)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("memory_mib", "memory_mb", "memory_mb"),
        ("128", '"128"', "memory_mib"),
        ("128", "8", "memory_mib"),
        ("threads = 2", "threads = true", "threads"),
        ("effort = 1", "effort = 3", "effort"),
        ("max_pages = 10", "", "max_pages"),
        ("format = 1", "format = 2", "format is 2"),
        ("format = 1", 'base = "pi-9"', "base"),
        ("threads = 2", "threads = two", "line 4"),
    ],
)
def test_a_mistake_is_reported_with_its_key(old, new, named, tmp_path):
    (path := tmp_path / "kiosk.toml").write_text(FORMAT_1.replace(old, new), "utf-8")
    with pytest.raises(UsageError, match=rf"kiosk\.toml: .*{named}"):
        load_profile(path)


def test_an_unknown_name_lists_the_names():
    with pytest.raises(UsageError, match="pi-zero-2"):
        load_profile("pi0")


@pytest.mark.parametrize(
    ("model", "architecture", "memory_mib", "name"),
    [
        ("Raspberry Pi Zero W Rev 1.1", "armv6l", 430, "pi-zero"),
        ("Raspberry Pi Compute Module Rev 1.0", "armv6l", 430, "pi-zero"),
        ("Raspberry Pi Zero 2 W Rev 1.0", "aarch64", 416, "pi-zero-2"),
        ("Raspberry Pi 3 Model A Plus Rev 1.0", "armv7l", 420, "pi-zero-2"),
        ("Raspberry Pi 3 Model B Rev 1.2", "armv7l", 920, "pi-3"),
        ("Raspberry Pi 400 Rev 1.0", "aarch64", 3800, "pi-4"),
        ("Raspberry Pi 5 Model B Rev 1.0", "aarch64", 8000, "pi-5"),
        ("Another board", "armv7l", 240, "pi-zero"),
        ("", "x86_64", 16_000, "desktop"),
    ],
)
def test_the_default_suits_the_machine(model, architecture, memory_mib, name):
    assert choose_profile(model, architecture, memory_mib * MIB) == name
