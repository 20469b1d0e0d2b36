"""The folder where training keeps each finished stage, so that a stopped run carries on."""

import functools
import hashlib
import multiprocessing
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.errors import EdgeOcrError, UsageError
from edge_ocr_export.characters import MARKS, SYMBOLS
from edge_ocr_export.recipe import Recipe, load_recipe
from edge_ocr_export.samples.faces import EXTRA_STYLES, Face, find_faces, render_cells
from edge_ocr_export.sources import Sources


def load(path: Path) -> Array:
    return np.asarray(np.load(path, mmap_mode="r"))


def cached(path: Path, make: Callable[[], Array]) -> Array:
    if not path.exists():
        made, part = make(), path.with_suffix(f".{os.getpid()}.part")
        with part.open("wb") as file:
            np.save(file, made)
        part.replace(path)
    return load(path)


def make_all(paths: Sequence[Path], make: Callable[[int], Array], title: str) -> None:
    """Fill each missing path with `make` of its number, in one forked process for each core."""
    missing = [number for number, path in enumerate(paths) if not path.exists()]
    cores, context = len(os.sched_getaffinity(0)), multiprocessing.get_context("fork")
    with tqdm(desc=title, total=len(paths), initial=len(paths) - len(missing)) as progress:
        for start in range(0, len(missing), cores):
            workers = [
                context.Process(target=cached, args=(paths[n], functools.partial(make, n)))
                for n in missing[start : start + cores]
            ]
            for worker in workers:
                worker.start()
            for worker in workers:
                worker.join()
                if worker.exitcode:
                    raise EdgeOcrError(f"{title}: a worker failed; run again to carry on")
                progress.update()


class Workspace:
    def __init__(self, recipe: Recipe, folder: Path, source_folders: Sequence[Path] = ()) -> None:
        self.recipe = recipe
        self.folder = folder
        self.sources = Sources([*source_folders, folder / "sources"])
        folder.mkdir(parents=True, exist_ok=True)

    def path(self, stage: str, *inputs: object) -> Path:
        """A stage's file is named after all that it depends on, so a change makes a new one."""
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]
        return self.folder / f"{stage}-{digest}.npy"

    @functools.cached_property
    def recipes(self) -> list[Recipe]:
        """This recipe and those that share its samples, in the same order from any of them."""
        shared = {
            recipe.name: recipe for recipe in map(load_recipe, self.recipe.samples.shared_with)
        }
        covered = {char for recipe in shared.values() for char in recipe.character_set()}
        if not covered.issuperset(self.recipe.character_set()):
            shared[self.recipe.name] = self.recipe
        return list(shared.values())

    @functools.cached_property
    def characters(self) -> str:
        """Every character that is drawn. Labels of samples point into it."""
        return "".join(dict.fromkeys("".join(recipe.character_set() for recipe in self.recipes)))

    @functools.cached_property
    def all_faces(self) -> list[Face]:
        return find_faces(self.recipe.faces, self.sources)

    @functools.cached_property
    def faces(self) -> list[Face]:
        """The faces of ordinary type to train on."""
        faces = [f for f in self.all_faces if not (f.family.held_out or f.style in EXTRA_STYLES)]
        if not any(face.style in self.recipe.samples.style_shares for face in faces):
            raise UsageError("none of the recipe's Chinese faces is found; use --fetch or --fonts")
        return faces

    @functools.cached_property
    def extra_faces(self) -> dict[str, list[Face]]:
        """By each of the EXTRA_STYLES."""
        usable = [face for face in self.all_faces if not face.family.held_out]
        return {style: [face for face in usable if face.style == style] for style in EXTRA_STYLES}

    @property
    def identity(self) -> tuple[object, ...]:
        """What every drawn sample depends on."""
        faces = [(face.name, face.style, face.family.family) for face in self.faces]
        return self.recipe.seed, self.characters, faces, self.recipe.samples.style_shares

    def cells(self, face: Face) -> Array:
        """The face's glyph for each of `characters`. A Latin face's stop before the hanzi."""
        characters = MARKS + SYMBOLS if face.style == "Latin" else self.characters
        path = self.path("cells", face.name, characters)
        return cached(path, lambda: render_cells(face, characters))
