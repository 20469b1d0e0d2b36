"""Firmware profiles: a board's memory budget, threads, search effort and input limits."""

import os
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edge_ocr.errors import InputError, UsageError
from edge_ocr.system import machine
from edge_ocr.system.text import read_text

FORMAT = 1
MIB = 1 << 20
NAMES = ("pi-zero", "pi-zero-2", "pi-3", "pi-4", "pi-5", "desktop")
"""The shipped profiles, from the smallest budget to the largest."""

_FOLDER = Path(__file__).with_name("firmware_profiles")
_RANGES = {
    "memory_mib": (48, 1 << 20),  # Python, numpy, Pillow and a pack take most of the least
    "threads": (1, 256),
    "effort": (0, 2),
    "max_pixels": (1, 2_000_000_000),  # the kernels count pixels in 32 bits
    "max_pages": (1, 1_000_000),
    "max_file_mib": (1, 1 << 20),
}
# The first that the device tree's model starts with, after "Raspberry Pi ".
_BOARDS = (
    (("Zero 2",), "pi-zero-2"),
    (("Zero", "Model"), "pi-zero"),
    (("2", "3", "Compute Module 3"), "pi-3"),
    (("4", "Compute Module 4"), "pi-4"),
    (("5", "Compute Module 5"), "pi-5"),
)
# The least memory in MiB for each profile. The system reports less than is fitted.
_LEAST_MEMORY = {"pi-zero-2": 320, "pi-3": 700, "pi-4": 700, "pi-5": 1_600, "desktop": 3_400}


@dataclass(frozen=True, slots=True)
class Profile:
    """What an engine may use. docs/profiles.md explains each key."""

    name: str
    memory_mib: int
    threads: int
    effort: int
    max_pixels: int
    max_pages: int
    max_file_mib: int

    def __post_init__(self) -> None:
        for key, (least, most) in _RANGES.items():
            value = getattr(self, key)
            if type(value) is not int or not least <= value <= most:
                raise UsageError(
                    f"{self.name}: {key} must be a whole number from {least:,} to {most:,},"
                    f" not {value!r}"
                )

    @property
    def max_file_bytes(self) -> int:
        return self.max_file_mib * MIB


def load_profile(choice: "str | os.PathLike[str] | Profile | None" = None) -> Profile:
    """A shipped profile by its name, a TOML file, or with no choice the one for this machine."""
    if isinstance(choice, Profile):
        return choice
    name = machine_profile() if choice is None else os.fspath(choice)
    if name not in NAMES and not Path(name).exists():
        raise UsageError(f"{name}: no such profile; give a TOML file or one of {', '.join(NAMES)}")
    return Profile(name, **_read_keys(name))


def _read_keys(name: str) -> dict[str, Any]:
    try:
        text = read_text(_FOLDER / f"{name}.toml" if name in NAMES else name)
        # Web pages and Chinese input methods bring spaces that TOML does not know.
        keys = tomllib.loads(text.replace("\xa0", " ").replace("\u3000", " "))
    except InputError as error:
        raise UsageError(str(error)) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{name}: not valid TOML: {error}") from None
    version = keys.pop("format", FORMAT)
    if type(version) is not int:
        raise UsageError(f"{name}: format must be a whole number, not {version!r}")
    if version != FORMAT:
        raise UsageError(f"{name}: format is {version!r}, and this edge-ocr reads format {FORMAT}")
    base = keys.pop("base", None)
    for key in keys:
        if key not in _RANGES:
            raise UsageError(
                f"{name}: unknown key {key!r}; the keys are format, base, {', '.join(_RANGES)}"
            )
    if base is not None:
        if base not in NAMES:
            raise UsageError(f"{name}: base must be one of {', '.join(NAMES)}, not {base!r}")
        keys = _read_keys(base) | keys
    if missing := [key for key in _RANGES if key not in keys]:
        raise UsageError(f'{name}: lacks {", ".join(missing)}; add that, or base = "pi-4"')
    return keys


def machine_profile() -> str:
    """The name of the shipped profile that suits this machine."""
    return choose_profile(machine.board_model(), machine.architecture(), machine.memory_bytes())


def choose_profile(model: str, architecture: str, memory_bytes: int) -> str:
    """The board's own profile, or the largest one below it that the memory allows."""
    ceiling = "pi-zero" if architecture.startswith(("armv5", "armv6")) else "desktop"
    if model.startswith("Raspberry Pi "):
        board = model.removeprefix("Raspberry Pi ")
        ceiling = next((name for starts, name in _BOARDS if board.startswith(starts)), ceiling)
    allowed = NAMES[: NAMES.index(ceiling) + 1]
    return next(name for name in allowed[::-1] if memory_bytes >= _LEAST_MEMORY.get(name, 0) * MIB)


def remedy(key: str, needed: int) -> str:
    """What a user can do about an input that needs `key` to be at least `needed`."""
    if needed > (most := _RANGES[key][1]):
        return f"no profile can have {key} above {most:,}, so divide the input or make it smaller"
    for name in NAMES:
        if getattr(load_profile(name), key) >= needed:
            return f"use --profile {name}, or a profile file with {key} = {needed}"
    return f'use --profile with a file that has base = "desktop" and {key} = {needed}'
