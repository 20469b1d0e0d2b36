"""Which files a call of `edge-ocr read` reads, and the names of their results."""

import itertools
import os
import unicodedata
from pathlib import Path
from typing import NamedTuple

from edge_ocr.cli.console import describe, say
from edge_ocr.errors import UsageError
from edge_ocr.system.folders import files_in

STANDARD_STREAM = "-"
_MAX_STEM_BYTES = 230  # leaves room for a number and an extension in a name of 255


class Input(NamedTuple):
    path: str
    """As given, or STANDARD_STREAM."""
    stem: Path
    """Where its result goes within an output folder, without the extension."""


def find_inputs(names: list[str], output_folder: Path | None) -> tuple[list[Input], bool]:
    """The files named and those in the folders named, and whether any folder failed."""
    if names.count(STANDARD_STREAM) > 1:
        raise UsageError("standard input (-) can be read only once")
    inputs, failed = [], False
    for name in names:
        if name == STANDARD_STREAM:
            inputs.append(Input(name, Path("stdin")))
        elif not name or not os.path.isdir(name):  # noqa: PTH112 (Path.is_dir can raise)
            inputs.append(Input(name, Path(Path(name).stem or "input")))
        elif found := _in_folder(Path(name), output_folder):
            inputs += found
        else:
            failed = True
    return inputs, failed


def _in_folder(folder: Path, output_folder: Path | None) -> list[Input]:
    try:
        # Results of an earlier call are not inputs of this one.
        paths = files_in(folder, without=output_folder)
    except OSError as error:
        say(describe(error))
        return []
    if not paths:
        say(f"{folder}: no images or PDFs in this folder")
    return [Input(str(path), path.relative_to(folder).with_name(path.stem)) for path in paths]


def output_paths(inputs: list[Input], folder: Path, extension: str) -> list[Path]:
    """A file for each input, which is neither another's nor an input itself.

    The first input with a stem keeps it; later ones get `-2`, `-3` and so on.
    """
    protected = identities(inputs)
    stems = [_shortened(entry.stem) for entry in inputs]
    natural = {_folded(stem) for stem in stems}
    taken: set[str] = set()
    next_number: dict[str, int] = {}
    paths = []
    for entry, stem in zip(inputs, stems, strict=True):
        for number in itertools.count(next_number.get(_folded(stem), 1)):
            candidate = stem if number == 1 else stem.with_name(f"{stem.name}-{number}")
            path = folder / f"{candidate}.{extension}"
            free = _folded(candidate) not in taken and identity(path) not in protected
            if free and (number == 1 or _folded(candidate) not in natural):
                break
        taken.add(_folded(candidate))
        next_number[_folded(stem)] = number + 1
        if number > 1:
            say(f"{entry.path}: its name is taken, so its result goes to {path}")
        paths.append(path)
    return paths


def still_to_read(inputs: list[Input], paths: list[Path]) -> tuple[list[Input], list[Path]]:
    """The inputs whose results are missing, and the paths for those.

    Inputs that share a stem are skipped all or none: a new one may have changed their numbers.
    """
    stems = [_folded(_shortened(entry.stem)) for entry in inputs]
    missing = {
        stem
        for entry, path, stem in zip(inputs, paths, stems, strict=True)
        if entry.path == STANDARD_STREAM or not os.path.isfile(path)  # noqa: PTH113 (it can raise)
    }
    left = []
    for place, (entry, path) in enumerate(zip(inputs, paths, strict=True)):
        try:
            newer = Path(entry.path).stat().st_mtime_ns > path.stat().st_mtime_ns
        except OSError:  # reading the input reports it
            newer = None
        if newer is None or stems[place] in missing:
            left.append(place)
        elif newer:
            say(f"{entry.path}: skipped, though it is newer than {path}")
    if skipped := len(inputs) - len(left):
        say(f"skipped {skipped:,} of {len(inputs):,} inputs, whose results are there")
    return [inputs[place] for place in left], [paths[place] for place in left]


def identities(inputs: list[Input]) -> set[tuple[int, int]]:
    found = (identity(0 if entry.path == STANDARD_STREAM else entry.path) for entry in inputs)
    return {key for key in found if key}


def identity(file: Path | str | int) -> tuple[int, int] | None:
    """What a file has in common with every other name for it."""
    try:
        status = os.stat(file)  # noqa: PTH116 (it may be a descriptor)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _shortened(stem: Path) -> Path:
    name = stem.name
    while len(os.fsencode(name)) > _MAX_STEM_BYTES:
        name = name[:-1]
    return stem.parent / name


def _folded(stem: Path) -> str:
    """Memory cards and network shares do not tell `A.txt` from `a.txt`."""
    return unicodedata.normalize("NFC", str(stem)).casefold()
