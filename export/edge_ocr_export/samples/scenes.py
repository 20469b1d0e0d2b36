"""Made-up tickets, receipts, pages, signs and screens, as a scanner or a camera would give them."""

import cmath
import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.samples.artwork import lay
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.posters import PosterCompositor
from edge_ocr_export.samples.sheet import Area, Look, Sheet, TrueLine, TrueRule
from edge_ocr_export.samples.stock import Stock

SIDE = 384
SEGMENT_PIXELS = 64  # a bent line is told as straight pieces of about this length
# The em in pixels, with its share: too small to read at this scale, about right, and too large.
SIZES = {(3.2, 7.0): 15, (7.0, 22.0): 72, (22.0, 60.0): 13}


class Kind(NamedTuple):
    share: float
    parts: dict[str, float]  # PosterCompositor's methods, and "" for a part left bare
    photographed: float
    tinted: float = 0.2  # the chances of coloured paper, of seals, and of a pattern or watermark
    sealed: float = 0.03
    patterned: float = 0.1


KINDS = {
    "page": Kind(
        26,
        {"paragraphs": 10, "table": 2, "figure": 2, "ruby": 1.3, "columns": 0.6, "margin": 1.5},
        0.3,
        0.1,
        patterned=0.22,
    ),
    "book": Kind(
        9,
        {"paragraphs": 5, "columns": 3, "ruby": 1, "figure": 1, "margin": 0.5, "contents": 1.5},
        0.6,
    ),
    "form": Kind(
        24,
        {"table": 7, "fields": 3, "paragraphs": 1, "letterhead": 1.5, "margin": 0.5, "": 0.6},
        0.35,
        0.1,
        0.15,
        0.17,
    ),
    "invoice": Kind(6, {"table": 5, "slip": 2, "fields": 2, "figure": 1}, 0.85, 0.4, 0.7),
    "receipt": Kind(11, {"slip": 8, "display": 1, "figure": 1, "columns": 0.5}, 0.95, 0.4, 0.6),
    "ticket": Kind(4, {"display": 3, "slip": 2, "fields": 2, "figure": 1}, 0.9, 0.9, 0.2, 0.6),
    "label": Kind(3, {"slip": 2, "screen": 2, "paragraphs": 2, "figure": 1}, 1, 0.7),
    "menu": Kind(3, {"fields": 3, "display": 1, "figure": 2}, 0.8, 0.8),
    "screen": Kind(10, {"screen": 6, "table": 1, "paragraphs": 2, "figure": 1}, 0.12, 0.45, 0),
    "sign": Kind(17, {"poster": 4, "display": 1}, 0.35, 1, 0.03, 0.05),
    "picture": Kind(4, {"": 1}, 0.5, 1, 0, 0.2),
}


class Scene(NamedTuple):
    picture: Array  # RGB
    lines: list[TrueLine]
    rules: list[TrueRule]


class SceneMaker:
    def __init__(self, shop: Workshop, voices: int = 150) -> None:
        self._shop, self.random = shop, shop.random
        self._stock = Stock(shop, voices)

    def scene(self, name: str | None = None) -> Scene:
        chance, artwork = self.random.random, self._shop.artwork
        name = name or self.random.choices(list(KINDS), [kind.share for kind in KINDS.values()])[0]
        kind, (low, high) = KINDS[name], self.random.choices(list(SIZES), list(SIZES.values()))[0]
        em, photographed = low * (high / low) ** chance(), chance() < kind.photographed
        side = SIDE + 64 * photographed
        sheet = Sheet(np.empty((side, side, 3), np.uint8))
        paper = (
            artwork.colour(*self.random.choice(((0, 255), (170, 245))))
            if chance() < kind.tinted
            else None
        )
        sheet.fill(
            (0, 0, side, side),
            paper or (self.random.choice((255, self.random.uniform(225, 255))),) * 3,
        )
        if name == "picture" or (name == "sign" and chance() < 0.7):
            sheet.picture = artwork.photo(side, side)
        if name in ("sign", "picture") and chance() < 0.45:
            self._add_collage(sheet)
        if chance() < kind.patterned:
            self._add_background(sheet, em)
        compositor = PosterCompositor(self._shop, self._stock, sheet)
        margins = [
            self.random.choice((-em, em / 4, self.random.uniform(0, side / 5))) for _ in range(4)
        ]
        whole = margins[0], margins[1], side - margins[2], side - margins[3]
        for area in self._parts(whole, em, 0 if name == "sign" else 3):
            part = self.random.choices(list(kind.parts), list(kind.parts.values()))[0]
            if chance() < 0.1 and name != "picture":
                sheet.fill(area, artwork.colour(*self.random.choice(((0, 255), (190, 245)))))
                sheet.edges(area)
                area = area[0] + em / 2, area[1] + em / 2, area[2] - em / 2, area[3] - em / 2
            if part and area[2] - area[0] > 2 * em:
                getattr(compositor, part)(
                    area, em * self.random.choice((1, 1, self.random.uniform(0.75, 1.4)))
                )
        while chance() < kind.sealed * 0.8:
            self._add_seal(sheet, em)
        scene = Scene(sheet.picture, sheet.lines, sheet.rules)
        return (
            self._photographed(scene, name == "book") if photographed else self._scanned(scene, em)
        )

    def _parts(self, area: Area, em: float, depth: int) -> list[Area]:
        x0, y0, x1, y1 = area
        share, gap = self.random.uniform(0.25, 0.75), em * self.random.uniform(0.5, 1.3)
        if not depth or self.random.random() < 0.35 or y1 - y0 < 8 * em:
            return [area]
        if self.random.random() < 0.3 and x1 - x0 > 16 * em:
            x = x0 + share * (x1 - x0)
            halves = (x0, y0, x - gap, y1), (x + gap, y0, x1, y1)
        else:
            y = y0 + share * (y1 - y0)
            halves = (x0, y0, x1, y - gap / 2), (x0, y + gap / 2, x1, y1)
        return [part for half in halves for part in self._parts(half, em, depth - 1)]

    def _add_collage(self, sheet: Sheet) -> None:
        """From afar, a poster's ground is a clutter of small pictures and panels."""
        side, artwork = len(sheet.picture), self._shop.artwork
        for _ in range(self.random.randint(8, 30)):
            x, y = (self.random.randrange(side - 16) for _ in range(2))
            patch = sheet.picture[y:, x:][
                : self.random.randint(16, 110), : self.random.randint(16, 160)
            ]
            rows, columns = patch.shape[:2]
            if (kind := self.random.random()) < 0.3:
                patch[:] = artwork.colour()
            elif kind < 0.5:
                lay(sheet.picture, artwork.thing(max(rows, columns)), x, y)
                continue
            elif kind < 0.62:
                sheet.stamp(self._weave(rows, columns), x, y, artwork.colour())
            else:
                photo = artwork.photo(2 * rows, 2 * columns)
                patch[:] = cv2.resize(photo, (columns, rows), interpolation=cv2.INTER_AREA)
            sheet.edges((x, y, x + columns, y + rows))

    def _weave(self, rows: int, columns: int) -> Array:
        """One small shape in rows, as on lace, a zip or a grille. Text never repeats so."""
        uniform, side = self.random.uniform, self.random.randint(4, 16)
        shape = self._shop.artwork.icon(side)
        tile = np.pad(shape, [(0, self.random.randint(0, side)), (0, self.random.randint(0, 4))])
        turn = cv2.getRotationMatrix2D((0, 0), uniform(-90, 90), uniform(0.8, 1.2))
        return np.asarray(cv2.warpAffine(tile, turn, (columns, rows), borderMode=cv2.BORDER_WRAP))

    def _add_background(self, sheet: Sheet, em: float) -> None:
        """A security pattern, a watermark, or the print on the back of the sheet."""
        uniform, side, kind = self.random.uniform, len(sheet.picture), self.random.random()
        shade = uniform(0.62, 0.92)
        red, green, blue = (level * shade for level in sheet.ground_at(0, 0))
        if kind < 0.25:
            sheet.stamp(
                self._shop.artwork.pattern(side, side),
                0,
                0,
                self._shop.artwork.colour(160, 235),
                True,
            )
        elif kind < 0.85:
            size, angle = (
                em * 2 ** uniform(-0.2, self.random.choice((1, 2.2))),
                uniform(0.3, 0.85) * self.random.choice((-1, -1, 1)),
            )
            piece = self._stock.voice(self.random.choice(("display", "text"))).piece(
                "words", uniform(3, 8), size
            )
            step = int(size * piece.ems * uniform(1, 1.6)) + 8
            for x in range(-self.random.randrange(step), side, step):
                for y in range(self.random.randrange(step // 2), side + step // 2, step * 2 // 3):
                    sheet.write(piece, x, y, size, Look((red, green, blue)), angle, true=False)
        else:
            back = Sheet(np.full_like(sheet.picture, 255))
            PosterCompositor(self._shop, self._stock, back).paragraphs(
                (0, 0, side, side), max(em, 6)
            )
            mask = cv2.GaussianBlur(255 - back.picture[:, ::-1, 1], (0, 0), 0.5 + em / 14)
            sheet.stamp(mask // self.random.randint(6, 14), 0, 0, (0, 0, 0))

    def _add_seal(self, sheet: Sheet, em: float) -> None:
        uniform, side = self.random.uniform, len(sheet.picture)
        mask = self._shop.artwork.seal(
            self._stock.voice("text").piece("words", uniform(8, 14), 99).ink
        )
        zoom = min(em * uniform(7, 12) / 256, 1.5)
        mask = cv2.resize(mask, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        colour = (
            (uniform(215, 255), uniform(30, 140), uniform(30, 140))
            if self.random.random() < 0.85
            else (70, 80, 210)
        )
        x, y = (round(uniform(-len(mask) / 3, side - len(mask) / 2)) for _ in range(2))
        sheet.stamp(mask, x, y, colour, multiply=True)

    def _scanned(self, scene: Scene, em: float) -> Scene:
        """A screenshot, a rendered page, a scan or a fax."""
        chance, camera, picture = self.random.random, self._shop.camera, scene.picture
        if chance() < 0.25:
            turn = cmath.exp(1j * self.random.gauss(0, 0.02 if chance() < 0.7 else 0.35))
            scene = _warped(scene, _homography(turn, 0, SIDE / 2 * (1 + 1j)), None, None)
            picture = scene.picture
        if em > 11 and chance() < 0.15:  # a small picture, enlarged
            half = cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
            picture = cv2.resize(half, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
        if chance() < 0.3:
            picture = cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY), cv2.COLOR_GRAY2RGB)
        if chance() < 0.2:
            picture = camera.noisy(picture, self.random.uniform(1, 7))
        if chance() < 0.08:  # dust
            picture[
                self._shop.artwork.noise(picture.shape, self.random.randint(0, 1))
                > self.random.uniform(2.7, 3.6)
            ] //= 3
        if em > 14 and chance() < 0.12 and np.median(picture[::8, ::8]) > 200:
            grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
            picture = cv2.cvtColor(
                cv2.threshold(grey, self.random.uniform(150, 195), 255, cv2.THRESH_BINARY)[1],
                cv2.COLOR_GRAY2RGB,
            )
            scene = scene._replace(
                lines=[_if_visible(line, picture) for line in scene.lines],
                rules=[r._replace(certain=False) for r in scene.rules],
            )
        return scene._replace(
            picture=camera.compressed(picture, 35) if chance() < 0.35 else picture
        )

    def _photographed(self, scene: Scene, curled: bool) -> Scene:
        chance, uniform, gauss, camera = (
            self.random.random,
            self.random.uniform,
            self.random.gauss,
            self._shop.camera,
        )
        angle = uniform(-0.8, 0.8) if chance() < 0.4 else gauss(0, 0.1)
        lean = complex(gauss(0, 4e-4), gauss(0, 4e-4))
        middle = SIDE / 2 * (1 + 1j) + complex(gauss(0, 30), gauss(0, 30))
        matrix = _homography(
            cmath.exp(1j * angle) * uniform(0.8, 1.1), lean, middle, len(scene.picture)
        )
        depth, wave, phase = uniform(4, 22), uniform(70, 200), uniform(0, 7)
        bend = (lambda x: depth * np.sin(x / wave + phase)) if curled or chance() < 0.2 else None
        scene = _warped(scene, matrix, bend, self._shop.artwork.photo(SIDE, SIDE))
        picture = camera.lit(scene.picture, uniform(8, 40))
        if chance() < 0.06:  # the moire of a screen
            waves = self._shop.artwork.pattern(SIDE, SIDE, uniform(2.5, 9))
            picture = cv2.addWeighted(
                picture,
                1,
                cv2.merge([waves, np.roll(waves, 1), np.roll(waves, 3)]),
                -uniform(0.05, 0.2),
                0,
            )
        if chance() < 0.4:
            picture = camera.blurred(picture, uniform(0.4, 1.2))
        elif chance() < 0.6:
            picture = camera.sharpened(picture)
        picture = camera.noisy(picture, uniform(0, 1) ** 2 * 6, self.random.randint(0, 1))
        return scene._replace(picture=camera.compressed(picture, 40) if chance() < 0.5 else picture)


def _if_visible(line: TrueLine, picture: Array) -> TrueLine:
    x, y = (
        max(0, int(at))
        for at in ((line.start + line.end).real / 2, (line.start + line.end).imag / 2)
    )
    patch = picture[
        max(0, y - int(line.em) // 2) : y + int(line.em) // 2,
        max(0, x - int(line.em)) : x + int(line.em),
    ]
    return line._replace(certain=line.certain and patch.size > 0 and patch.std() > 50)


def _eighths(point: complex) -> tuple[int, int]:
    return round(8 * point.real), round(8 * point.imag)


def _homography(turn: complex, lean: complex, middle: complex, side: int = SIDE) -> Array:
    """Takes the middle of a sheet to `middle`."""
    centred = np.array([[1, 0, -side / 2], [0, 1, -side / 2], [0, 0, 1]])
    seen = np.array(
        [[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [lean.real, lean.imag, 1]]
    )
    return np.asarray(
        np.array([[1, 0, middle.real], [0, 1, middle.imag], [0, 0, 1]]) @ seen @ centred
    )


def _warped(
    scene: Scene, matrix: Array, bend: Callable[[Array], Array] | None, desk: Array | None
) -> Scene:
    """`bend` lowers each column of the sheet, before `matrix` takes it to the picture."""
    grid = np.ascontiguousarray(np.mgrid[:SIDE, :SIDE][::-1].transpose(1, 2, 0), np.float32) + 0.5
    source = cv2.perspectiveTransform(grid, np.linalg.inv(matrix))
    source[..., 1] -= bend(source[..., 0]) if bend else 0
    border = cv2.BORDER_REPLICATE if desk is None else cv2.BORDER_TRANSPARENT
    picture = cv2.remap(scene.picture, source - 0.5, np.empty(0), cv2.INTER_CUBIC, desk, border)
    (a, b, c), (d, e, f), (g, h, i) = matrix.tolist()
    side = len(scene.picture)

    def moved(point: complex) -> complex:
        x, y = point.real, point.imag + (float(bend(np.array(point.real))) if bend else 0)
        return complex(a * x + b * y + c, d * x + e * y + f) / (g * x + h * y + i)

    def pieces(start: complex, end: complex) -> list[tuple[complex, complex]]:
        """Only what is on the sheet."""
        inside, first, last = cv2.clipLine(
            (0, 0, 8 * side + 2, 8 * side + 2), _eighths(start), _eighths(end)
        )
        start, end = complex(*first) / 8, complex(*last) / 8
        count = math.ceil(abs(end - start) / (SEGMENT_PIXELS if bend else 2 * side)) * inside
        points = [start + (end - start) * at / max(count, 1) for at in range(count + 1)]
        return list(pairwise(points))

    lines, rules = [], []
    for line in scene.lines:
        across = (line.end - line.start) / abs(line.end - line.start) * 0.5j * line.em
        parts = pieces(line.start, line.end)
        for at, (start, end) in enumerate(parts):
            middle, overlap = (start + end) / 2, across * -0.6j
            em = abs(moved(middle + across) - moved(middle - across))
            start, end = start - overlap * (at > 0), end + overlap * (at < len(parts) - 1)
            lines.append(line._replace(start=moved(start), end=moved(end), em=em))
    for rule in scene.rules:
        rules += [
            TrueRule(moved(start), moved(end), rule.certain)
            for start, end in pieces(rule.start, rule.end)
        ]
    corners = [0, side, side * (1 + 1j), side * 1j, 0]
    for ends in pairwise(corners):
        rules += [TrueRule(moved(start), moved(end), False) for start, end in pieces(*ends)]
    return Scene(picture, lines, rules)
