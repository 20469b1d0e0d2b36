"""How a pack does on the held-out faces."""

import dataclasses
import functools
import itertools
from collections.abc import Callable, Sequence

import cv2
import numpy as np
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array, Ink, Picture
from edge_ocr.pack.combine import MISSING, classes_in
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.pack.signs import as_read
from edge_ocr.page.crops import line_strip
from edge_ocr.recognise.glyphs import normalise_image
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.recognise.recogniser import PageContext, Recogniser, Settings
from edge_ocr.recognise.spelling import narrow
from edge_ocr.strip import STRIP_EM, STRIP_HEIGHT, STRIP_MARGIN, Band
from edge_ocr_export.characters import is_hanzi, standard_hanzi
from edge_ocr_export.exact_values import LABELS, VALUES
from edge_ocr_export.learning.line_scores import accuracy
from edge_ocr_export.learning.linear import extract, train_linear
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_EM, Face
from edge_ocr_export.samples.line_samples import LineMaker
from edge_ocr_export.samples.typeset import SetLine, Type
from edge_ocr_export.workspace import Workspace

COMMON = {"zh-Hans": "gb2312-level-1", "zh-Hant": "big5-level-1"}
LINES = 400
ENGLISH_SMALLEST = 24  # of the band, which makes an em of 21 pixels
SMALLEST = 18  # pixels: print that a person reads without effort
CLEAN_BLUR = 0.6  # pixels of a cell: a clean scan has no damage but the blur of the optics
BODY_STYLES = ("Song", "Hei", "Kai", "FangSong")
SETTINGS = {"as SimSun": 0.5, "proportional": 0.0}  # the share of a square that a letter takes
CELLS_AT_ONCE = 256


def clean_glyphs(workspace: Workspace, face: Face, characters: str) -> tuple[Array, str]:
    """The face's normalised glyphs, undamaged, and which of the characters it has."""
    cells, index = workspace.cells(face), workspace.characters.index
    drawn = ((normalise_image(cells[index(char)]), char) for char in characters)
    glyphs = {char: glyph for glyph, char in drawn if glyph is not None}
    return np.array(list(glyphs.values())), "".join(glyphs)


def _full_search(vectors: Array, prototypes: Array, weights: Array | None) -> Array:
    prototypes = prototypes.astype(np.float32)
    weights = np.ones_like(prototypes) if weights is None else weights.astype(np.float32)
    weighted = weights * prototypes
    norms = (weighted * prototypes).sum(1)
    parts = np.array_split(vectors.astype(np.float32), 8)
    distances = (part**2 @ weights.T - 2 * part @ weighted.T + norms for part in parts)
    return np.concatenate([part.argmin(1) for part in distances])


def _int8_answers(classifier: Classifier, glyphs: Array) -> tuple[Array, Array]:
    """The classes found by a full search, and by the three levels."""
    dictionary, vectors = classifier.dictionary, Network(classifier.layers).run(glyphs)
    full = _full_search(
        vectors.reshape(len(glyphs), -1) - 64.0, dictionary.prototypes(), dictionary.weights
    )
    return dictionary.classes[full], dictionary.classes[
        Matcher(dictionary).nearest(vectors)[:, 0, 0]
    ]


def _read_alone(recogniser: Recogniser, cells: Sequence[Array]) -> list[str]:
    """What each cell gives as a line of its own."""
    texts = []
    for first in range(0, len(cells), CELLS_AT_ONCE):
        inks = (_sharp(cell) for cell in cells[first : first + CELLS_AT_ONCE])
        band = Band.of([np.pad(ink, ((0, 0), (STRIP_MARGIN, STRIP_MARGIN))) for ink in inks])
        readings = recogniser.read_band(band, PageContext(), turning=False)
        texts += ["".join(glyph.text for glyph in reading.glyphs) for reading in readings]
    return texts


def _print_isolated(workspace: Workspace, pack: Pack, faces: list[Face]) -> None:
    model = train_linear(workspace, workspace.characters)
    classes = classes_in(pack.characters, workspace.characters)[model.classes]
    own = classes != MISSING
    weights = None if model.weights is None else model.weights[own]
    common = "".join(filter(pack.characters.__contains__, standard_hanzi(COMMON[pack.language])))
    recogniser = Recogniser(pack, Settings(language_model=False))
    print(
        f"\nIsolated level-1 hanzi, percent right\n{'':26}   float    int8 3-level  with the reader"
    )
    for face in faces:
        glyphs, present = clean_glyphs(workspace, face, common)
        if not present:
            continue
        vectors = model.projection(extract(model.front_end, glyphs))
        answers = [classes[own][_full_search(vectors, model.prototypes[own], weights)]]
        answers += _int8_answers(pack.linear, glyphs)
        right = [answer == classes_in(pack.characters, present) for answer in answers]
        cells = workspace.cells(face)[classes_in(workspace.characters, present)]
        right.append(np.array(_read_alone(recogniser, list(cells))) == list(present))
        print(f"{face.name:26}" + "".join(f"{100 * np.mean(each):8.2f}" for each in right))


def _sharp(ink: Array) -> Ink:
    """A clean scan, with a strip's height."""
    size = round(ink.shape[1] * STRIP_HEIGHT / len(ink)), STRIP_HEIGHT
    return np.asarray(cv2.resize(cv2.GaussianBlur(ink, (0, 0), CLEAN_BLUR), size), np.uint8)


def _strip_of(maker: LineMaker, line: SetLine, damaged: bool) -> Ink:
    if damaged:
        return maker.printed(line, "page", max(maker.any_size(), SMALLEST)).strip
    reach = min(round(line.em * STRIP_HEIGHT / STRIP_EM / 2), len(line.ink) // 2)
    ink = _sharp(line.ink[len(line.ink) // 2 - reach :][: 2 * reach])
    return np.pad(ink, ((0, 0), (STRIP_MARGIN // 2, STRIP_MARGIN // 2)))


def _text_of(line: SetLine) -> str:
    return "".join(" " * bool(glyph.spaced) + glyph.char for glyph in line.placed)


def _held_out_type(maker: LineMaker, faces: list[Face]) -> Type:
    """The typesetter would at times take letters from its half-width training faces."""
    while (style := maker.typesetter.choose()).latin not in faces:
        pass
    return style


def _english_lines(
    maker: LineMaker, faces: list[Face], recogniser: Recogniser, scan: Callable[[Array], Ink]
) -> list[tuple[Ink, str]]:
    """Set as the faces set themselves, from loose to touching, and cut out as a user's line is."""
    lines, mapped = [], {face.name: face.mapped() | {" "} for face in faces}
    for face in itertools.islice(itertools.cycle(faces), LINES):
        words = "".join(filter(mapped[face.name].__contains__, maker.texts.latin(7))).split()
        text, font = " ".join(words), face.font(CELL_EM)
        tracking = maker.random.uniform(-0.03, 0.02) * CELL_EM
        page = Image.new("L", (round(font.getlength(text)) + 3 * CELL_EM, 80))
        for at, char in enumerate(text):
            pen = font.getlength(text[: at + 1]) - font.getlength(char) + at * tracking
            ImageDraw.Draw(page).text((CELL_EM + pen, 56), char, 255, font, "ls")
        strip = line_strip(Picture(255 - scan(np.asarray(page))), recogniser)
        blank = np.zeros((STRIP_HEIGHT, STRIP_HEIGHT), np.uint8)
        lines.append((blank if strip is None else strip, as_read(text)))
    return lines


def _print_lines(workspace: Workspace, pack: Pack, faces: list[Face]) -> None:
    maker = LineMaker(workspace, faces, workspace.recipe.seed, [pack.language])
    texts, hanzi = maker.texts, [char for char in pack.characters if is_hanzi(char)]
    kinds = {
        "English, distorted": lambda: texts.latin(7),
        "Chinese words": lambda: texts.chinese(20, 0.05, 0),
        "random hanzi": lambda: "".join(texts.random.choices(hanzi, k=20)),
    }
    recognisers = Recogniser(pack), Recogniser(pack, Settings(language_model=False))
    latin = [face for face in faces if face.style == "Latin"]
    degrade = functools.partial(Degrader(workspace.recipe.seed), smallest=ENGLISH_SMALLEST)
    print(f"\nGenerated lines, percent right\n{'':30} default  no language model")
    for quality, damaged in (("damaged", True), ("clean", False)):
        scan = degrade if damaged else _sharp
        sets = {"English": _english_lines(maker, latin, recognisers[0], scan)}
        for name, text in kinds.items():
            made = (
                maker.typesetter.set(text(), _held_out_type(maker, faces)) for _ in range(LINES)
            )
            sets[name] = [
                (_strip_of(maker, line, damaged), _text_of(line)) for line in made if line
            ]
        for name, lines in filter(lambda item: item[1], sets.items()):
            scores = "".join(f"{accuracy(each, lines):8.2f}" for each in recognisers)
            print(f"{name + ', ' + quality:30}{scores}")


def _print_values(workspace: Workspace, pack: Pack, faces: list[Face]) -> None:
    """Half of the values follow a label, which is not judged. Spaces count."""
    faces = [face for face in faces if face.style in (*BODY_STYLES, "Latin")]
    if all(face.style == "Latin" for face in faces):
        return
    maker = LineMaker(workspace, faces, workspace.recipe.seed, [pack.language])
    recogniser = Recogniser(pack)

    def is_right(kind: str, cell: float, damaged: bool) -> bool | None:
        style = dataclasses.replace(_held_out_type(maker, faces), cell=cell, ligatures=False)
        label, value = maker.random.choice(("", LABELS[kind])), VALUES[kind](maker.random)
        if style.chinese.name.startswith("Fandol"):  # these draw a dollar sign for the yuan's
            value = value.replace("￥", "$")
        line = maker.typesetter.set(label + value, style)
        if not line or _text_of(line) != narrow(label + value):  # the faces lack a character
            return None
        glyphs = recogniser.read(_strip_of(maker, line, damaged))
        return narrow("".join(glyph.text for glyph in glyphs))[len(label) :] == value

    heads = "".join(f"{head:>8}" for head in (*VALUES, "all"))
    print(f"\nGenerated values, percent wholly right\n{'':30}{heads}")
    for quality, (setting, cell) in itertools.product(("clean", "damaged"), SETTINGS.items()):
        tried = ([is_right(k, cell, quality == "damaged") for _ in range(LINES)] for k in VALUES)
        right = [[each for each in kind if each is not None] for kind in tried]
        right.append(list(itertools.chain(*right)))
        scores = "".join(f"{100 * np.mean(each):8.2f}" if each else f"{'-':>8}" for each in right)
        print(f"{setting + ', ' + quality:30}{scores}")


def _print_coverage(workspace: Workspace, pack: Pack) -> None:
    """Every character should come out when it is printed clearly, in some face or other."""
    recogniser = Recogniser(pack, Settings(language_model=False))
    drawn = set(workspace.characters)
    missing = "".join(char for char in pack.characters[pack.marks :] if char in drawn)
    for face in (face for face in workspace.faces if face.style in BODY_STYLES and missing):
        cells = workspace.cells(face)[classes_in(workspace.characters, missing)]
        read = zip(missing, _read_alone(recogniser, list(cells)), strict=True)
        missing = "".join(char for char, text in read if text != char)
    print(f"\nHanzi and symbols that no training face's glyph gives alone: {missing or 'none'}")


def print_report(workspace: Workspace, pack: Pack) -> None:
    held_out = [face for face in workspace.all_faces if face.family.held_out]
    chinese = [face for face in held_out if face.style != "Latin"]
    if not chinese:
        print("No held-out Chinese face is found, so there is nothing to report.")
        return
    _print_isolated(workspace, pack, chinese)
    _print_lines(workspace, pack, held_out)
    _print_values(workspace, pack, held_out)
    _print_coverage(workspace, pack)
