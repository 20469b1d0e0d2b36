"""Recipes: TOML files that say how a pack is trained."""

import dataclasses
import tomllib
import types
import typing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edge_ocr.errors import UsageError
from edge_ocr.pack import LANGUAGES
from edge_ocr.system.text import read_text
from edge_ocr_export.characters import STANDARDS, character_set, listed_characters

RECIPE_FORMAT = 2
_FORMAT_1_NAMES = {"line_model": "finder", "second_opinion": "reader"}  # of the networks' tables
RECIPES = Path(__file__).with_name("recipes")


@dataclass(frozen=True)
class Family:
    family: str
    style: str
    files: list[str]
    origin: str
    licence: str
    held_out: bool = False


@dataclass(frozen=True)
class Characters:
    standard: str
    extra: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Samples:
    count: int
    style_shares: dict[str, float]
    # Recipes whose characters are drawn too, so that their packs can share samples and networks.
    shared_with: list[str] = field(default_factory=list)
    line_shares: dict[str, float] = field(default_factory=dict)  # if empty, as `style_shares`


@dataclass(frozen=True)
class Linear:
    front_end: str
    projection: str
    levels: list[int]
    shortlists: list[int]
    font_groups: list[list[str]]
    prototypes: int = 1
    # Only this many of the commonest characters get prototypes for each font group; 0 means all.
    grouped_characters: int = 0
    mce_epochs: int = 0
    mce_transform: bool = True
    variance_weights: bool = False
    samples: int = 1_000_000
    bits: int = 8  # of each dimension of a prototype


@dataclass(frozen=True)
class Training:
    steps: int
    from_shipped: bool = False  # carry on from the shipped network, and not from random weights


@dataclass(frozen=True)
class LanguageModel:
    bigrams: int


@dataclass(frozen=True)
class Recipe:
    name: str
    language: str
    seed: int
    characters: Characters
    faces: list[Family]
    samples: Samples
    linear: Linear
    # Without these, the pack borrows the shipped networks.
    finder: Training | None = None
    reader: Training | None = None
    language_model: LanguageModel | None = None
    format: int = RECIPE_FORMAT

    def character_set(self) -> str:
        extra = "".join(listed_characters(read_text(Path(name))) for name in self.characters.extra)
        return character_set(self.characters.standard, extra)


def _locate(name: str, folder: Path, suffix: str = "") -> Path:
    for path in (folder / name, RECIPES / f"{name}{suffix}"):
        if path.is_file():
            return path
    shipped = ", ".join(sorted({path.stem for path in RECIPES.glob("*.toml")} - {"faces"}))
    raise UsageError(f"{name}: no such file" + (f"; the recipes are {shipped}" if suffix else ""))


def _read_tables(path: Path, seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A file's tables laid over those of its `base`. A table set to `false` is removed."""
    if path.resolve() in seen:
        raise UsageError(f"{path}: base: the recipe is its own base")
    try:
        own = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: not valid TOML: {error}") from None
    if own.get("format", RECIPE_FORMAT) not in range(1, RECIPE_FORMAT + 1):
        raise UsageError(f"{path}: format: {own['format']!r} needs a newer edge-ocr")
    own = {_FORMAT_1_NAMES.get(key, key): value for key, value in own.items()}
    characters = own.get("characters")
    if isinstance(characters, dict) and isinstance(extra := characters.get("extra"), list):
        characters["extra"] = [str(_locate(str(name), path.parent)) for name in extra]
    tables = {}
    if base := own.pop("base", None):
        tables = _read_tables(_locate(str(base), path.parent, ".toml"), (*seen, path.resolve()))
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(tables.get(key), dict)
        tables[key] = {**tables[key], **value} if both_tables else value
    return tables


def _convert(value: Any, kind: Any, key: str) -> Any:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return None if value is False else _convert(value, parts[0], key)
    expected = dict if dataclasses.is_dataclass(kind) else origin or kind
    given: Any = type(value)
    if given is not expected and not (expected is float and given is int):
        wanted = {dict: "a table", list: "a list", str: "text", bool: "true or false"}
        raise ValueError(f"{key}: must be {wanted.get(expected, 'a number')}, not {value!r}")
    if expected in (int, float) and value < 0:
        raise ValueError(f"{key}: must not be negative")
    if origin is list:
        return [_convert(item, parts[0], key) for item in value]
    if origin is dict:
        return {name: _convert(item, parts[1], f"{key}.{name}") for name, item in value.items()}
    return _build(value, kind, f"{key}.") if expected is dict else value


def _build(table: dict[str, Any], kind: Any, prefix: str) -> Any:
    fields = {entry.name: entry for entry in dataclasses.fields(kind)}
    for name in table.keys() - fields.keys():
        raise ValueError(f"{prefix}{name}: unknown key; the keys are {', '.join(fields)}")
    for name, entry in fields.items():
        if name not in table and entry.default is entry.default_factory is dataclasses.MISSING:
            raise ValueError(f"{prefix}{name}: missing")
    return kind(**{k: _convert(v, fields[k].type, prefix + k) for k, v in table.items()})


def _check(recipe: Recipe) -> None:
    levels, shortlists = recipe.linear.levels, recipe.linear.shortlists
    if recipe.characters.standard not in STANDARDS:
        raise ValueError(f"characters.standard: must be one of {', '.join(STANDARDS)}")
    if recipe.language not in LANGUAGES:
        raise ValueError(f"language: must be one of {', '.join(LANGUAGES)}")
    if recipe.linear.projection not in ("lda", "kl", "none"):
        raise ValueError("linear.projection: must be one of lda, kl, none")
    counts = {
        "samples.count": recipe.samples.count,
        "linear.samples": recipe.linear.samples,
        "linear.prototypes": recipe.linear.prototypes,
        "finder.steps": recipe.finder.steps if recipe.finder else 1,
        "reader.steps": recipe.reader.steps if recipe.reader else 1,
    }
    for key, count in counts.items():
        if not count:
            raise ValueError(f"{key}: must be at least 1")
    if len(levels) != 3 or levels != sorted(levels) or any(n % 4 or not n for n in levels):
        raise ValueError("linear.levels: must be three rising multiples of 4")
    if len(shortlists) != 2 or not 128 >= shortlists[0] >= shortlists[1] > 0:
        raise ValueError("linear.shortlists: must be two falling numbers from 128 to 1")
    if recipe.linear.bits not in (4, 8):
        raise ValueError("linear.bits: must be 4 or 8")
    if len(recipe.linear.font_groups) not in (1, 2):
        raise ValueError("linear.font_groups: must be one or two lists of styles")


def load_recipe(name: str) -> Recipe:
    """`name` is a file, or one of the recipes that ship with the package."""
    path = _locate(name, Path(), ".toml")
    tables = _read_tables(path)
    try:
        recipe: Recipe = _build(tables, Recipe, "")
        _check(recipe)
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None
    return recipe
