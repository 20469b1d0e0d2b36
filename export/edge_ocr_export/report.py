"""How a pack does on the held-out faces."""

import itertools

import cv2
import numpy as np
from edge_ocr.reading import line_strip
from PIL import Image, ImageDraw

from edge_ocr.arrays import Array, Ink
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import Classifier, Pack
from edge_ocr.recognise.glyphs import normalise_image
from edge_ocr.recognise.matcher import Matcher
from edge_ocr.recognise.recogniser import Recogniser, Settings
from edge_ocr.strip import STRIP_HEIGHT
from edge_ocr_export.characters import is_hanzi, standard_hanzi
from edge_ocr_export.learning.line_scores import accuracy, lines_of
from edge_ocr_export.learning.linear import extract, train_linear
from edge_ocr_export.samples.degrade import Degrader
from edge_ocr_export.samples.faces import CELL_EM, Face
from edge_ocr_export.samples.line_samples import LineMaker
from edge_ocr_export.workspace import Workspace

COMMON = {"zh-Hans": "gb2312-level-1", "zh-Hant": "big5-level-1"}
LINES = 400
ENGLISH_SMALLEST = 24  # of the band, which makes an em of 21 pixels
SMALLEST = 18  # pixels: print that a person reads without effort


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


def _print_isolated(workspace: Workspace, pack: Pack, faces: list[Face]) -> None:
    model = train_linear(workspace, pack.characters)
    common = "".join(filter(pack.characters.__contains__, standard_hanzi(COMMON[pack.language])))
    print(f"\nIsolated level-1 hanzi, percent right\n{'':26}   float    int8  3-level  2nd opinion")
    for face in faces:
        glyphs, present = clean_glyphs(workspace, face, common)
        vectors = model.projection(extract(model.front_end, glyphs))
        answers = [model.classes[_full_search(vectors, model.prototypes, model.weights)]]
        answers += _int8_answers(pack.linear, glyphs)
        if pack.second_opinion:
            answers.append(_int8_answers(pack.second_opinion, glyphs)[1])
        truth = [pack.characters.index(char) for char in present]
        print(f"{face.name:26}" + "".join(f"{100 * np.mean(a == truth):8.2f}" for a in answers))


class _GoodPrint(Degrader):
    """A clean scan: no damage but the blur of the optics."""

    def __call__(self, ink: Array, smallest: float = 0) -> Ink:
        size = round(ink.shape[1] * STRIP_HEIGHT / len(ink)), STRIP_HEIGHT
        return np.asarray(cv2.resize(cv2.GaussianBlur(ink, (0, 0), 0.6), size), np.uint8)

    def clutter(self, ink: Array, other: Array) -> None:
        return


def _english_lines(maker: LineMaker, faces: list[Face]) -> list[tuple[Ink, str]]:
    """Set as the faces set themselves, from loose to touching, and cut out as a user's line is."""
    lines = []
    for face in itertools.islice(itertools.cycle(faces), LINES):
        text, font = maker.texts.latin(7), face.font(CELL_EM)
        tracking = maker.random.uniform(-0.03, 0.02) * CELL_EM
        page = Image.new("L", (round(font.getlength(text)) + 3 * CELL_EM, 80))
        for at, char in enumerate(text):
            pen = font.getlength(text[: at + 1]) - font.getlength(char) + at * tracking
            ImageDraw.Draw(page).text((CELL_EM + pen, 56), char, 255, font, "ls")
        lines.append((line_strip(255 - maker.degrade(np.asarray(page), ENGLISH_SMALLEST)), text))
    return lines


def _print_lines(workspace: Workspace, pack: Pack, faces: list[Face]) -> None:
    maker = LineMaker(workspace, faces, workspace.recipe.seed, [pack.language])
    maker.latin_face_share = 1
    texts, hanzi = maker.texts, [char for char in pack.characters if is_hanzi(char)]
    kinds = {
        "English, distorted": lambda: texts.latin(7),
        "Chinese words": lambda: texts.chinese(20, 0.05, 0),
        "random hanzi": lambda: "".join(texts.random.choices(hanzi, k=20)),
    }
    recognisers = Recogniser(pack), Recogniser(pack, Settings(language_model=False))
    print(f"\nGenerated lines, percent right\n{'':30} default  no language model")
    for quality, printer in (("damaged", maker.degrade), ("clean", _GoodPrint(1))):
        maker.degrade = printer
        sets = {"English": _english_lines(maker, [f for f in faces if f.style == "Latin"])}
        for name, text in kinds.items():
            sets[name] = [
                (line.strip, line.text) for line in lines_of(maker, text, LINES, SMALLEST)
            ]
        for name, lines in filter(lambda item: item[1], sets.items()):
            scores = "".join(f"{accuracy(each, lines):8.2f}" for each in recognisers)
            print(f"{name + ', ' + quality:30}{scores}")


def _print_coverage(workspace: Workspace, pack: Pack) -> None:
    """Every character should come out when it is printed clearly, in some face or other."""
    recogniser, missing = Recogniser(pack), pack.characters[pack.marks :]
    for face in (face for face in workspace.faces if face.style in ("Hei", "Song", "Kai")):
        cells, index = workspace.cells(face), workspace.characters.index
        read = ((char, recogniser.read_glyph(cells[index(char)])) for char in missing)
        missing = "".join(char for char, glyph in read if not glyph or glyph.text != char)
    print(f"\nHanzi and symbols that no training face's glyph gives: {missing or 'none'}")


def print_report(workspace: Workspace, pack: Pack) -> None:
    held_out = [face for face in workspace.all_faces if face.family.held_out]
    chinese = [face for face in held_out if face.style != "Latin"]
    if not chinese:
        print("No held-out Chinese face is found, so there is nothing to report.")
        return
    _print_isolated(workspace, pack, chinese)
    _print_lines(workspace, pack, held_out)
    _print_coverage(workspace, pack)
