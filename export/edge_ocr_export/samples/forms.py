"""The ways in which labels and values fill a part of a sheet: tables, forms and slips."""

import itertools
import math

import numpy as np

from edge_ocr_export.samples.layouts import Compositor
from edge_ocr_export.samples.sheet import Area, Colour, Look, TrueLine, TrueRule, luma


class FormCompositor(Compositor):
    def table(self, area: Area, em: float) -> None:
        chance, uniform, sheet = self.random.random, self.random.uniform, self._sheet
        height = em * self.random.choice((uniform(1.15, 1.6), uniform(1.6, 3)))
        widest = uniform(4, 16) if chance() < 0.8 else 3.5  # narrow cells wrap every few hanzi
        xs = self._stops(area[0], area[2], 1.8 * em, em * widest)
        ys = self._stops(area[1], area[3], height, height * self.random.choice((1, 1, 2.5, 4)))
        if len(xs) < 2 or len(ys) < 2:
            return
        ground = sheet.ground_at(xs[0] + em, ys[0] + em)
        style = self.random.choices(("grid", "rows", "three", "none", "stripes"), (10, 2, 1, 3, 2))[
            0
        ]
        pen = (
            self._ink_on(ground, 0.35),
            self.random.choice((uniform(0.25, 1), uniform(0.04, 0.12) * em)),
        )
        dash = 0
        if chance() < 0.18:
            pen = pen[0], uniform(0.5, 3.5) if chance() < 0.6 else pen[1]
            dash = max(2, round(max(pen[1], 1) * uniform(2, 6)))
        shades = [self._artwork.colour() if chance() < 0.3 else None, None, None]
        if style == "stripes" or chance() < 0.1:
            shades[1] = self._artwork.colour(max(0, luma(ground) - 45), luma(ground) - 8)
        cells = self._merged_cells(xs, ys, 0.1 if style == "grid" and chance() < 0.5 else 0)
        for cell in cells:
            row = ys.index(cell[1])
            if shade := shades[row and 1 + row % 2]:
                sheet.fill(cell, shade)
                sheet.rules += [
                    TrueRule(complex(cell[0], y), complex(cell[2], y)) for y in cell[1::2]
                ]
        for x0, y0, x1, y1 in cells:
            if style == "grid":
                for x in (x0, x1)[: 1 + (x1 == xs[-1])]:
                    sheet.rule((x, y0, x, y1), *pen, dash)
            for y in (y0, y1)[: 1 + (y1 == ys[-1])]:
                if style in ("grid", "rows") or (style == "three" and y in (*ys[:2], ys[-1])):
                    sheet.rule((x0, y, x1, y), *pen, dash)
        self._fill_cells(
            cells, xs, em, em * (uniform(0.1, 0.6) if style == "grid" else uniform(0.5, 1))
        )

    def _merged_cells(self, xs: list[float], ys: list[float], share: float) -> list[Area]:
        cells, taken = [], set()
        for row, column in itertools.product(range(len(ys) - 1), range(len(xs) - 1)):
            if (row, column) not in taken:
                kind = self.random.random()
                rows = min(self.random.randint(2, 5) if kind < share else 1, len(ys) - 1 - row)
                columns = (
                    2
                    if kind > 1 - share and column + 2 < len(xs) and (row, column + 1) not in taken
                    else 1
                )
                taken |= set(
                    itertools.product(range(row, row + rows), range(column, column + columns))
                )
                cells.append((xs[column], ys[row], xs[column + columns], ys[row + rows]))
        return cells

    def _fill_cells(self, cells: list[Area], xs: list[float], em: float, padding: float) -> None:
        chance, uniform, sheet = self.random.random, self.random.uniform, self._sheet
        sorts = {
            x: self.random.choice(("words", "words", "value", "value", "value", "prose", "latin"))
            for x in xs
        }
        # Row numbers and quantities stand one above another, and are no column of vertical text.
        figures = {x: self.random.choice(("value", "value", "count")) for x in xs}
        signs = {x: self.random.choice((0, 0, 0.2, 0.9)) for x in xs}
        aligns = {x: self.random.choice((0, 0.5, 0.5, 1)) for x in xs}
        voice, empty = self._stock.voice("text"), self.random.choice((0.02, 0.1, 0.5))
        looks: dict[Colour, Look] = {}
        # Values that a second printer adds may miss their cells.
        added = self._stock.voice("dots") if chance() < 0.2 else None
        added_look, miss = (
            self._look(xs[0] + em, cells[-1][1] + em, 0.3),
            uniform(-0.7, 0.7) * em * (chance() < 0.5),
        )
        # Text often sits high in its cell, and at times on the rule.
        shift = (cells[0][3] - cells[0][1]) * uniform(-0.3, 0.5) if chance() < 0.15 else 0
        for x0, y0, x1, y1 in cells:
            middle = (y0 + y1) / 2
            ground = sheet.ground_at(x0 + 0.5 * em, middle)
            key = ground[0] // 40, ground[1] // 40, ground[2] // 40
            look = looks[key] = looks.get(key) or self._look(x0 + 0.5 * em, middle, 0.05)
            if chance() < empty:
                continue
            if y1 - y0 > 3.5 * em and x1 - x0 < 4 * em and chance() < 0.3:
                piece = self._stock.voice("column").piece("words", (y1 - y0) / em - 0.6, em)
                sheet.write(
                    piece,
                    (x0 + x1) / 2,
                    middle - piece.ems * em / 2,
                    em,
                    look._replace(stretch=1),
                    math.pi / 2,
                )
                continue
            sort, room = sorts[x0], x1 - x0 - 2 * padding
            pitch = em * uniform(1.05, 1.4)
            count = 1 if sort == "value" else self.random.randint(1, max(1, int((y1 - y0) / pitch)))
            if sort == "value" and chance() < signs[x0]:
                self._put(voice, "sign", (x0 + padding, x1 - padding), middle, em, look, aligns[x0])
                continue
            own = figures[x0] if sort == "value" else sort
            for at in range(count):
                used = (
                    room
                    if sort == "value" or at < count - 1
                    else min(room, uniform(1.1 * em, room * 1.4))
                )
                start, y = (
                    x0 + padding + (room - used) * aligns[x0],
                    middle + (at - (count - 1) / 2) * pitch,
                )
                if added and sort == "value":
                    self._put(
                        added, own, (start, start + used), y + miss, em, added_look, aligns[x0]
                    )
                else:
                    self._put(voice, own, (start, start + used), y + shift, em, look, aligns[x0])

    def fields(self, area: Area, em: float) -> None:
        """A form's labels, blanks and answers, or a menu's dishes and prices."""
        x0, y0, x1, y1 = area
        chance, uniform = self.random.random, self.random.uniform
        voice, look = self._stock.voice("text"), self._look(x0 + em, y0 + em)
        for y in np.arange(y0 + em * 0.6, y1 - em * 0.6, em * uniform(1.3, 3)).tolist():
            if chance() < 0.3:
                self._put(voice, "form", (x0, uniform(x0 + em, x1)), y, em, look)
                continue
            x = x0
            while x + 5 * em < x1:
                end = self._put(voice, "words", (x, x + em * uniform(1.1, 5)), y, em, look)[1]
                x, kind = min(x1, end + em * uniform(4, 14)), chance()
                if kind < 0.45:
                    dash = self.random.choice((0, 0, 4))
                    self._sheet.rule(
                        (end + 0.4 * em, y + 0.5 * em, x, y + 0.5 * em),
                        look.colour,
                        em / 18,
                        dash,
                        False,
                    )
                    if kind % 0.2 >= 0.1:  # an empty blank may be read with its label, or not
                        blank = TrueLine(complex(end, y), complex(x, y), em, False, False)
                        self._sheet.lines.append(blank)
                if kind % 0.2 < 0.1:
                    self._put(
                        voice, "value", (end + 1.8 * em, x), y, em, look, self.random.choice((0, 1))
                    )
                elif kind < 0.15 and x - end > 3 * em:
                    mask = self._artwork.scribble(int(1.5 * em) + 2, int(x - end - em))
                    self._sheet.stamp(mask, int(end + em), int(y - em), look.colour)
                x += em * uniform(1.7, 3)

    def contents(self, area: Area, em: float) -> None:
        """Titles that leaders join to their page numbers. Fine dots are no small print."""
        x0, y0, x1, y1 = area
        uniform, voice, look = self.random.uniform, self._stock.voice("text"), self._look(x0, y0)
        dot, drop = max(1, em * uniform(0.05, 0.13)), em * self.random.choice((0, 0.15, 0.35))
        step = max(2, round(dot * uniform(1.8, 4)))
        for y in np.arange(y0 + em * 0.6, y1 - em * 0.6, em * uniform(1.3, 2.4)).tolist():
            end = self._put(voice, "words", (x0, uniform(x0 + em, (x0 + x1) / 2)), y, em, look)[1]
            start = self._put(voice, "folio", (x1 - 3 * em, x1), y, em, look, 1)[0]
            if start - end > 2 * em:
                leader = end + em / 4, y + drop, start - em / 4, y + drop
                self._sheet.rule(leader, look.colour, dot, step, False)
                self._sheet.lines.append(
                    TrueLine(complex(end, y), complex(start, y), em, False, False)
                )

    def slip(self, area: Area, em: float) -> None:
        """Printed labels, often in two languages, and values from a till or a meter."""
        x0, y0, x1, y1 = area
        chance, uniform = self.random.random, self.random.uniform
        x1 = min(x1, x0 + em * uniform(10, 22))
        labels, look = (
            self._stock.voice(self.random.choice(("text", "text", "dots"))),
            self._look(x0, y0, 0.3),
        )
        values = self._stock.voice(self.random.choices(("dots", "text", "segments"), (6, 2, 1))[0])
        value_look, size, both = (
            self._look(x1 - em, y0, 0.4),
            em * uniform(0.9, 1.9),
            chance() < 0.4,
        )
        pitch, miss = (
            max(size * 1.05, em * (2.1 if both else 1.2)) * uniform(1, 1.4),
            uniform(-0.6, 0.6) * em,
        )
        # A value right after its label is a line of its own only if it is plainly larger.
        align = 0 if size > 1.35 * em and chance() < 0.6 else 1
        for y in np.arange(y0 + size, y1 - size, pitch).tolist():
            if chance() < 0.08:
                self._sheet.rule((x0, y, x1, y), look.colour, em / 12, 2 + int(em / 2))
                continue
            end = self._put(labels, "words", (x0, x0 + em * uniform(2.1, 6)), y, em, look)[1]
            if both:
                end = max(
                    end,
                    self._put(
                        labels, "latin", (x0, x0 + em * uniform(2, 7)), y + em, em * 0.85, look
                    )[1],
                )
            if (kind := chance()) < 0.77:
                self._put(values, "value", (end + 0.4 * em, x1), y + miss, size, value_look, align)
            elif kind < 0.9 and x1 - end > 4 * size:
                self._dashes((end + 2 * size, x1), y + miss, size, value_look)

    def _dashes(self, span: tuple[float, float], y: float, em: float, look: Look) -> None:
        """What a till prints for no value. It is like a line of tiny print, and is none."""
        piece = self._stock.voice("dots").piece(
            "dashes", (span[1] - span[0]) / em / look.stretch, em
        )
        start = span[1] - piece.ems * em * look.stretch
        if piece.ems > 1.2:
            self._sheet.write(piece, start, y, em, look, true=False)
            self._sheet.rules.append(TrueRule(complex(start, y), complex(span[1], y), False))
