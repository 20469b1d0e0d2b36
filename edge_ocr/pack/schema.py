"""From a pack's parts to the settings and named tables of its file, and back."""

import dataclasses
from typing import Any

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.pack.layers import Layer
from edge_ocr.pack.nibbles import packed, unpacked
from edge_ocr.pack.parts import Classifier, LanguageModel, Pack

_PLAIN_FIELDS = ("name", "language", "marks", "confidence", "other_script", "record")
_NETWORKS = ("finder", "line_model")
_CLASSIFIERS = ("linear", "reader", "second_opinion")


def flatten(pack: Pack) -> tuple[dict[str, Any], dict[str, Array]]:
    tables = {"characters": np.frombuffer(pack.characters.encode(), np.uint8)}

    def store(prefix: str, values: dict[str, Any]) -> dict[str, Any]:
        tables.update({f"{prefix}.{k}": v for k, v in values.items() if isinstance(v, np.ndarray)})
        return {key: value for key, value in values.items() if not isinstance(value, np.ndarray)}

    def store_layers(prefix: str, layers: list[Layer]) -> list[dict[str, Any]]:
        return [
            store(f"{prefix}.{at}", {"kind": layer.kind, **layer.settings, **layer.tables})
            for at, layer in enumerate(layers)
        ]

    settings = {name: getattr(pack, name) for name in _PLAIN_FIELDS}
    settings["subset"] = pack.subset
    for name in _NETWORKS:
        if network := getattr(pack, name):
            settings[name] = store_layers(name, network)
    for name in _CLASSIFIERS:
        if classifier := getattr(pack, name):
            settings[name] = {
                "layers": store_layers(name, classifier.layers),
                "dictionary": store(f"{name}.dictionary", packed(classifier.dictionary)),
            }
    if pack.language_model:
        settings["language_model"] = store("language_model", vars(pack.language_model))
    store("extras", pack.extras)
    return settings, tables


def _was_cut_down(record: dict[str, Any]) -> bool:
    """Format 1 says so only in its history."""
    return any(lesson["lesson"] == "subset" for lesson in record.get("taught", []))


def assemble(settings: dict[str, Any], tables: dict[str, Array], size: int) -> Pack:
    def under(prefix: str) -> dict[str, Any]:
        prefix += "."
        return {name[len(prefix) :]: t for name, t in tables.items() if name.startswith(prefix)}

    def layers(prefix: str, entries: list[dict[str, Any]]) -> list[Layer]:
        return [Layer(e.pop("kind"), e, under(f"{prefix}.{at}")) for at, e in enumerate(entries)]

    def classifier(name: str) -> Classifier:
        dictionary = unpacked({**settings[name]["dictionary"], **under(f"{name}.dictionary")})
        return Classifier(layers(name, settings[name]["layers"]), dictionary)

    parts: dict[str, Any] = {name: settings[name] for name in _PLAIN_FIELDS}
    parts |= {name: layers(name, settings[name]) for name in _NETWORKS if name in settings}
    parts |= {name: classifier(name) for name in _CLASSIFIERS if name in settings}
    pack = Pack(
        **parts,
        characters=tables["characters"].tobytes().decode(),
        subset=bool(settings["subset"]) if "subset" in settings else _was_cut_down(parts["record"]),
        extras=under("extras"),
        size=size,
    )
    if "language_model" not in settings:
        return pack
    model = LanguageModel(**settings["language_model"], **under("language_model"))
    return dataclasses.replace(pack, language_model=model)
