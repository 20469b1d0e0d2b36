"""A pack as constant C data, bound to the kernels' own structures."""

import numpy as np

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.layers import TILE_ROWS, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import NAT, Classifier, Dictionary, LanguageModel, Pack
from edge_ocr.recognise.backend import MAX_CELLS
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.strip import GLYPH_SIDE, STRIP_HEIGHT
from edge_ocr_export.formats.c_kernels import kernel_files
from edge_ocr_export.formats.completing import completed

NAME = "eocr_pack"
READER_COLUMNS = 768  # about 20 hanzi; fewer would spend much of the time on the parts' overlaps
MARK_PENALTY = 4 * NAT  # the line model knows a mark's size and place, which a glyph has lost
_VALUES_PER_LINE = 24

_HEADER = """\
/* An edge-ocr pack as constant tables. Written by edge-ocr-export c-tables; do not edit. */
#ifndef EOCR_PACK_H
#define EOCR_PACK_H

#include "frames.h"
#include "glyph.h"
#include "lattice.h"
#include "match.h"
#include "network.h"
#include "picture.h"

#define EOCR_PACK_CLASSES {classes}
#define EOCR_PACK_MARKS {marks} /* the first classes: Latin letters, digits and punctuation */
#define EOCR_PACK_CLASSIFIERS {classifiers}
#define EOCR_PACK_DIMENSIONS {dimensions} /* the most that a classifier's vector has */
#define EOCR_PACK_SCRATCH {scratch} /* int32_t that one glyph needs, in a network or a match */
#define EOCR_PACK_FINDER_CELLS {finder_cells} /* on each side of what the finder's scratch is for */
#define EOCR_PACK_FINDER_SCRATCH {finder_scratch} /* int32_t */
#define EOCR_PACK_READER_COLUMNS {reader_columns} /* the `widest` of eocr_read_windows */
#define EOCR_PACK_READER_SCRATCH {reader_scratch} /* int32_t, for that function or a match */

typedef struct {{
    eocr_network network;       /* from a normalised glyph to its vector */
    eocr_dictionary dictionary; /* with its norms, for all classes */
    int32_t sure_margin;        /* a glyph with a smaller margin goes on to the next classifier */
}} eocr_classifier;

extern const uint32_t eocr_pack_characters[EOCR_PACK_CLASSES];             /* code points */
extern const eocr_classifier eocr_pack_classifiers[EOCR_PACK_CLASSIFIERS]; /* cheapest first */
extern const eocr_network eocr_pack_finder;              /* from cells to spots */
extern const eocr_network eocr_pack_reader;              /* from a strip to its frames */
extern const eocr_dictionary eocr_pack_reader_dictionary; /* for eocr_gather_guesses' vectors */
extern const eocr_network eocr_pack_line_model;          /* for lattice.h */
extern const eocr_language eocr_pack_language; /* for horizontal lines */

#endif
"""


def _fields(**values: object) -> str:
    return "{" + ", ".join(f".{name} = {value}" for name, value in values.items()) + "}"


def _list(values: list[int] | list[str], separator: str = ", ") -> str:
    return "{" + separator.join(map(str, values)) + "}"


class _Source:
    """Each method defines the tables of a part, and gives the part's initialiser."""

    def __init__(self) -> None:
        self.definitions = [f'#include "{NAME}.h"']
        self._names: dict[tuple[str, bytes], str] = {}

    def table(self, name: str, table: Array, linkage: str = "static ") -> str:
        if not table.size:
            return "NULL"
        # The second opinion may share most of its tables with the reader.
        if (known := self._names.setdefault((table.dtype.name, table.tobytes()), name)) != name:
            return known
        values = list(map(str, table.ravel().tolist()))
        starts = range(0, len(values), _VALUES_PER_LINE)
        lines = ",\n".join(",".join(values[at : at + _VALUES_PER_LINE]) for at in starts)
        declaration = f"{linkage}const _Alignas(16) {table.dtype.name}_t {name}[{table.size}]"
        self.definitions.append(f"{declaration} = {{\n{lines}\n}};")
        return name

    def layer(self, name: str, layer: Layer, stretch: int) -> str:
        kind, settings = f"EOCR_{layer.kind.upper()}", layer.settings
        if layer.kind != "convolution":
            return _fields(kind=kind)
        return _fields(
            kind=kind,
            inputs=settings["inputs"],
            outputs=len(layer.tables["weights"]) * TILE_ROWS,
            kernel_rows=settings["kernel"][0],
            kernel_columns=settings["kernel"][1],
            stride_y=settings["stride"][0],
            stride_x=settings["stride"][1],
            padding_y=settings["padding"][0],
            padding_x=settings["padding"][1],
            dilation=settings["dilation"],
            weights=self.table(f"{name}_weights", layer.tables["weights"]),
            rescale=self.table(f"{name}_rescale", layer.tables["rescale"]),
            stretch=stretch,
        )

    def network(self, name: str, layers: list[Layer]) -> str:
        pairs = zip(layers, Network(layers).stretches, strict=True)
        entries = [self.layer(f"{name}_{at}", *pair) for at, pair in enumerate(pairs)]
        listed = _list(entries, ",\n")
        self.definitions.append(f"static const eocr_layer {name}_layers[] = {listed};")
        return _fields(layers=f"{name}_layers", count=len(layers))

    def tables(self, name: str, part: Dictionary | LanguageModel) -> dict[str, str]:
        """A part's arrays have the names of their fields in C."""
        arrays = {key: value for key, value in vars(part).items() if isinstance(value, np.ndarray)}
        return {key: self.table(f"{name}_{key}", value) for key, value in arrays.items()}

    def dictionary(self, name: str, dictionary: Dictionary) -> str:
        return _fields(
            count=len(dictionary.classes),
            levels=_list(dictionary.levels),
            shortlists=_list(dictionary.shortlists),
            norms=self.table(f"{name}_norms", Matcher(dictionary)._norms),
            cost_shift=dictionary.cost_shift,
            reject_cost=dictionary.reject_cost,
            group_penalty=dictionary.group_penalty,
            **self.tables(name, dictionary),
        )

    def language(self, model: LanguageModel | None, marks: int) -> str:
        return _fields(
            weight=model.weight if model else 0,
            marks=marks,
            mark_penalty=MARK_PENALTY,
            **(self.tables("language", model) if model else {}),
        )


def _source(pack: Pack, finder: list[Layer], reader: Classifier, line_model: list[Layer]) -> str:
    source = _Source()
    source.table(f"{NAME}_characters", np.array([*map(ord, pack.characters)], np.uint32), "")
    classifiers = [
        _fields(
            network=source.network(name, classifier.layers),
            dictionary=source.dictionary(name, classifier.dictionary),
            sure_margin=classifier.dictionary.sure_margin,
        )
        for name, classifier in pack.classifiers.items()
    ]
    parts = {
        f"eocr_classifier {NAME}_classifiers[]": _list(classifiers, ",\n"),
        f"eocr_network {NAME}_finder": source.network("finder", finder),
        f"eocr_network {NAME}_reader": source.network("reader", reader.layers),
        f"eocr_dictionary {NAME}_reader_dictionary": source.dictionary("reader", reader.dictionary),
        f"eocr_network {NAME}_line_model": source.network("line_model", line_model),
        f"eocr_language {NAME}_language": source.language(pack.language_model, pack.marks),
    }
    public = [f"const {declaration} = {value};" for declaration, value in parts.items()]
    return "\n\n".join([*source.definitions, *public]) + "\n"


def _words(*sizes: int) -> int:
    """The int32_t that hold the greatest of these numbers of bytes."""
    return -(-max(sizes) // 4)


def _header(pack: Pack, finder: list[Layer], reader: Classifier) -> str:
    classifiers = pack.classifiers.values()
    scratch = _words(
        *(Network(part.layers).scratch_size(1, GLYPH_SIDE, GLYPH_SIDE) for part in classifiers),
        *(Matcher(part.dictionary).scratch_size for part in classifiers),
    )
    strip = STRIP_HEIGHT, READER_COLUMNS
    reading = Network(reader.layers).scratch_size(1, *strip) + STRIP_HEIGHT * READER_COLUMNS
    return _HEADER.format(
        classes=len(pack.characters),
        marks=pack.marks,
        classifiers=len(classifiers),
        dimensions=max(part.dictionary.levels[2] for part in classifiers),
        scratch=scratch,
        finder_cells=MAX_CELLS,
        finder_scratch=_words(Network(finder).scratch_size(1, MAX_CELLS, MAX_CELLS)),
        reader_columns=READER_COLUMNS,
        reader_scratch=_words(reading, Matcher(reader.dictionary).scratch_size),
    )


def c_files(pack: Pack) -> dict[str, bytes]:
    """The tables, with the sources of the kernels that they were written for."""
    if any(part.dictionary.weights is not None for part in pack.classifiers.values()):
        raise UsageError(f"the pack {pack.name} has variance weights, which the C tables lack")
    pack = completed(pack)
    assert pack.finder and pack.reader and pack.line_model
    header = _header(pack, pack.finder, pack.reader)
    source = _source(pack, pack.finder, pack.reader, pack.line_model)
    return {f"{NAME}.h": header.encode(), f"{NAME}.c": source.encode(), **kernel_files()}
