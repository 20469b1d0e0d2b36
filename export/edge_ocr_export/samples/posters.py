"""The ways in which text lies freely among pictures, as on posters, packets and panels."""

import cmath
import math

import cv2
import numpy as np

from edge_ocr.arrays import Array
from edge_ocr_export.samples.artwork import lay
from edge_ocr_export.samples.forms import FormCompositor
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.sheet import Area, Colour, Look, Sheet, luma
from edge_ocr_export.samples.stock import Piece, Stock

_ROUND = np.exp(2j * np.pi * np.arange(48) / 48)


def _pixels(points: Array) -> Array:
    return np.stack([points.real, points.imag], 1).round().astype(np.int32)


def _box(middle: complex, turn: complex, width: float, height: float) -> Array:
    corners = np.array([-1, 1, 1, -1]) * width + np.array([-1j, -1j, 1j, 1j]) * height
    return _pixels(middle + turn * corners / 2)


class PosterCompositor(FormCompositor):
    """Points are x + y * 1j, and a turn is the direction of a line, with length 1."""

    def __init__(self, shop: Workshop, stock: Stock, sheet: Sheet) -> None:
        super().__init__(shop, stock, sheet)
        self._taken = np.zeros(sheet.picture.shape[:2], np.uint8)

    def _claim(self, outline: Array) -> bool:
        """Whether the place was still free."""
        cover = cv2.fillPoly(np.zeros_like(self._taken), [outline], (1,))
        if free := not cv2.countNonZero(cover & self._taken):
            self._taken |= cover
        return free

    def _anywhere(self, area: Area) -> complex:
        return complex(self.random.uniform(area[0], area[2]), self.random.uniform(area[1], area[3]))

    def _showy(self, place: complex, angle: float) -> Look:
        chance, look = self.random.random, self._look(place.real, place.imag)
        if chance() < 0.3:
            look = look._replace(
                colour=(fill := self._artwork.colour()), outline=self._ink_on(fill, 0)
            )
        if chance() < 0.2:
            level = luma(look.colour)
            look = look._replace(foot=self._artwork.colour(level - 70, level + 70))
        slant = self.random.uniform(0.12, 0.38) * (chance() < 0.2 and angle < 1.5)
        if -0.5 < angle < 0 and chance() < 0.4:  # rising, with upright stems
            slant = -math.tan(angle)
        stretch = 2 ** self.random.uniform(-0.8, 0.5) if chance() < 0.25 else look.stretch
        return look._replace(shadow=chance() < 0.15, slant=slant, stretch=stretch)

    def _centred(self, piece: Piece, middle: complex, turn: complex, em: float, look: Look) -> None:
        start = middle - turn * piece.ems * em * look.stretch / 2
        self._sheet.write(piece, start.real, start.imag, em, look, cmath.phase(turn))

    def poster(self, area: Area, em: float) -> None:
        """Goods, with badges, blocks of large type and loose lines round them."""
        uniform, randint = self.random.uniform, self.random.randint
        for _ in range(randint(0, 9)):
            side = int(2 ** uniform(5, 8.2))
            corner = self._anywhere(area) - side / 2 * (1 + 1j)
            lay(self._sheet.picture, self._artwork.thing(side), int(corner.real), int(corner.imag))
        slope = uniform(-0.9, 0.9)  # that of the thing whose buttons and labels they are
        for _ in range(self.random.choice((0, 3, 8, 16))):
            angle = self.random.choice((0, 0, slope, slope, uniform(-0.9, 0.9)))
            self._badge(self._anywhere(area), cmath.exp(1j * angle), em * 2 ** uniform(-0.4, 0.6))
        for _ in range(randint(0, 7)):
            angle = self.random.choice((0, 0, 0, uniform(-0.45, 0.3)))
            self._block(self._anywhere(area), cmath.exp(1j * angle), em * 2 ** uniform(0, 1))
        self.display(area, em)

    def _badge(self, middle: complex, turn: complex, em: float) -> None:
        """A few short lines, or an icon, on a button, a disc or a burst."""
        chance, uniform, choice = self.random.random, self.random.uniform, self.random.choice
        voice = self._stock.voice(choice(("text", "display")))
        sizes = [em * choice((1, 1, uniform(0.6, 1.7))) for _ in range(choice((1, 1, 1, 2, 2, 3)))]
        pieces = [
            voice.piece(choice(("words",) * 4 + ("value", "latin")), uniform(1.9, 5.2), size)
            for size in sizes
        ]
        pitch, padding = uniform(1, 1.3), em * uniform(0.2, 1)
        width = max(piece.ems * size for piece, size in zip(pieces, sizes, strict=True))
        width, height = width / 2 + padding, sum(sizes) * pitch / 2 + padding * uniform(0.3, 1)
        if (shape := chance()) < 0.55:  # from a box to a lozenge
            power = uniform(0.1, 0.6)
            across, down = (np.sign(v) * np.abs(v) ** power for v in (_ROUND.real, _ROUND.imag))
            rim = across * width + 1j * down * height
        else:
            rim = _ROUND * math.hypot(width, height) * 0.9
            rim *= np.resize([1, 1.3], len(rim)) if shape > 0.88 else 1
        if not self._claim(outline := _pixels(middle + turn * rim)):
            return
        ground = self._sheet.ground_at(middle.real, middle.imag)
        if chance() < 0.8:
            ground = self._artwork.colour()
            cv2.fillPoly(self._sheet.picture, [outline], ground, cv2.LINE_AA)
        if chance() < 0.5:
            pen = self._ink_on(ground, 0.3), self.random.randint(1, 2)
            cv2.polylines(self._sheet.picture, [outline], True, *pen, cv2.LINE_AA)
        self._sheet.edges((*outline.min(0).tolist(), *outline.max(0).tolist()))
        if chance() < 0.15:
            icon = self._artwork.icon(int(1.3 * min(width, height)) + 2)
            corner = middle - complex(*icon.shape[::-1]) / 2
            self._sheet.stamp(icon, int(corner.real), int(corner.imag), self._ink_on(ground))
            return
        look, below = Look(self._ink_on(ground), uniform(1, 1.5)), -sum(sizes) * pitch / 2
        for piece, size in zip(pieces, sizes, strict=True):
            self._centred(piece, middle + turn * 1j * (below + size * pitch / 2), turn, size, look)
            below += size * pitch

    def _block(self, corner: complex, turn: complex, em: float) -> None:
        """Lines set solid to one width, at times beside a word that is as tall as they all are."""
        chance, uniform, choice = self.random.random, self.random.uniform, self.random.choice
        ems, pitch = choice((2.1, 2.1, 3.2, 4.2, 6.3)), uniform(0.92, 1.2)
        pieces = [
            self._stock.voice(choice(("text", "display"))).piece(
                choice(("words",) * 5 + ("latin",)), ems * choice((1, 1, uniform(1, 2.5))), em
            )
            for _ in range(choice((2, 2, 3)))
        ]
        width = max(pieces[0].ems, 1.8) * em
        sizes = [min(width / piece.ems, 1.5 * em) for piece in pieces]
        height = sum(sizes) * pitch
        tall = self._stock.voice("display").piece(choice(("words", "value")), 2.2, height)
        lead = (tall.ems + uniform(0.05, 0.2)) * height * (chance() < 0.3)
        middle = corner + turn * complex(width - lead, height) / 2
        if not self._claim(_box(middle, turn, width + lead + em / 2, height)):
            return
        look, below = self._showy(middle, cmath.phase(turn))._replace(stretch=1), 0.0
        if lead:
            place = corner + turn * complex(tall.ems * height / 2 - lead, height / 2)
            self._centred(tall, place, turn, height, look)
        for piece, size in zip(pieces, sizes, strict=True):
            place = corner + turn * complex(width / 2, below + size * pitch / 2)
            self._centred(piece, place, turn, size, look)
            below += size * pitch

    def figure(self, area: Area, em: float) -> None:
        x0, y0, x1, y1 = (round(side) for side in area)
        rows, columns, kind = y1 - y0, x1 - x0, self.random.random()
        if min(rows, columns) < 8:
            return
        if kind < 0.6:
            photo = self._artwork.photo(rows, columns)
            if kind < 0.12:  # a halftone
                screen = (
                    128 + 70 * self._artwork.noise(photo.shape, 0)
                    if kind < 0.06
                    else self._artwork.pattern(rows, columns, self.random.uniform(3, 8))
                )
                photo = cv2.cvtColor(
                    (photo[..., 1] > screen).astype(np.uint8) * 255, cv2.COLOR_GRAY2RGB
                )
            lay(self._sheet.picture, cv2.cvtColor(photo, cv2.COLOR_RGB2RGBA), x0, y0)
            self._sheet.edges(area)
        elif kind < 0.8:
            rows = min(rows, int(em * self.random.uniform(2, 8)) + 4)
            mask = self._artwork.code(rows, min(columns, rows * self.random.choice((1, 3))))
            self._sheet.stamp(mask, x0, y0, self._ink_on(self._sheet.ground_at(x0, y0)))
        else:
            self._sheet.stamp(
                self._artwork.scribble(rows, columns), x0, y0, self._artwork.colour(0, 150)
            )
            self.display(area, em, plain=True)

    def display(self, area: Area, em: float, plain: bool = False) -> None:
        """Lines of many sizes, colours and angles, scattered or stacked."""
        chance, uniform = self.random.random, self.random.uniform
        for _ in range(self.random.randint(4, 22 if plain else 50)):
            size, upright = em * (1 if plain else 2 ** uniform(-0.5, 1.6)), chance() < 0.1
            start = self._anywhere((area[0] - em, area[1], area[2] - 2 * size, area[3]))
            angle = math.pi / 2 if upright else self.random.gauss(0, 0.45) * (chance() < 0.3)
            turn, showy = cmath.exp(1j * angle), not plain and chance() < 0.8
            voice = self._stock.voice("column" if upright else "display" if showy else "text")
            look = self._showy(start, angle) if showy else self._look(start.real, start.imag)
            for _ in range(self.random.choice((1, 1, 2, 3))):
                sorts = ("words",) if upright else ("words", "words", "prose", "latin", "value")
                room = min(14, max(2, (area[2] - start.real) / size))
                piece = voice.piece(self.random.choice(sorts), uniform(1.1, room), size)
                length = piece.ems * size * look.stretch
                middle = start + turn * length / 2
                place = _box(middle, turn, length + 0.6 * size, size)
                if start.imag > area[3] or not self._claim(place):
                    break
                if not plain and chance() < 0.25:
                    self._banner(_box(middle, turn, length + 0.5 * size, 1.1 * size), look.colour)
                self._centred(piece, middle, turn, size, look)
                following = size * self.random.choice((1, uniform(0.4, 1.3)))
                if not angle and following < 0.6 * size and chance() < 0.5:  # a unit after a figure
                    start += length + 0.35 * size + 0.3 * following + 0.36j * (size - following)
                else:
                    start += turn * 1j * (size + following) / 2 * uniform(1.05, 1.6)
                size = max(following, 3)

    def _banner(self, outline: Array, ink: Colour) -> None:
        cv2.fillConvexPoly(self._sheet.picture, outline, self._ink_on(ink, 0), cv2.LINE_AA)
