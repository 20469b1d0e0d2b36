"""The ways in which text fills a part of a sheet."""

import itertools
import math

import numpy as np

from edge_ocr_export.samples.artwork import lay
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.sheet import Area, Colour, Look, Sheet, TrueLine, TrueRule, luma
from edge_ocr_export.samples.stock import Stock, Voice


class Compositor:
    """Each public method fills an area with text of about `em` pixels."""

    def __init__(self, shop: Workshop, stock: Stock, sheet: Sheet) -> None:
        self._artwork, self._stock, self._sheet = shop.artwork, stock, sheet
        self.random = shop.random

    def _ink_on(self, ground: Colour, pale: float = 0.12) -> Colour:
        """A colour that shows on the ground. `pale` is the chance that it only just does."""
        level, faint = luma(ground), self.random.random() < pale
        if faint and self.random.random() < 0.25:  # another hue of about the same brightness
            return self._artwork.colour(level - 30, level + 30)
        near, far = (18, 70) if faint else (70, 255)
        if level > 128 if abs(level - 128) > 45 else self.random.random() < 0.5:
            if not faint and self.random.random() < 0.55:
                return (self.random.uniform(0, max(level - 150, 0)),) * 3
            return self._artwork.colour(max(0, level - far), max(0, level - near))
        return self._artwork.colour(min(255, level + near), min(255, level + far))

    def _look(self, x: float, y: float, pale: float = 0.12) -> Look:
        stretch = math.exp(self.random.gauss(0, 0.22)) if self.random.random() < 0.15 else 1
        return Look(
            self._ink_on(self._sheet.ground_at(x, y), pale), self.random.uniform(1, 1.5), stretch
        )

    def _put(
        self,
        voice: Voice,
        sort: str,
        span: tuple[float, float],
        y: float,
        em: float,
        look: Look,
        align: float = 0,
    ) -> tuple[float, float]:
        """Write what fits between two x. `align` is 0 for left and 1 for right. Gives its ends."""
        room = span[1] - span[0]
        piece = voice.piece(sort, room / em / look.stretch, em)
        length = piece.ems * em * look.stretch
        if length > room + 0.1 * em:
            return span[0], span[0]
        x = span[0] + align * (room - length)
        return x, x + self._sheet.write(piece, x, y, em, look)

    def paragraphs(self, area: Area, em: float) -> None:
        x0, y0, x1, y1 = area
        chance, uniform = self.random.random, self.random.uniform
        voice = self._stock.voice("dots" if chance() < 0.05 else "text")
        look, pitch = (
            self._look(x0 + em, y0 + em),
            em * self.random.choice((uniform(0.98, 1.12), uniform(1.1, 1.4), uniform(1.3, 2.2))),
        )
        count, gutter = max(1, round((x1 - x0) / em / uniform(10, 44))), em * uniform(0.9, 2.6)
        width = (x1 - x0 + gutter) / count - gutter
        sort, ruled = (
            self.random.choices(("prose", "latin", "form"), (16, 2.5, 2))[0],
            chance() < 0.15,
        )
        if chance() < 0.12:  # the hanzi stand in a grid, and further apart than the lines
            sort, pitch = "grid", em * uniform(0.97, 1.15)
        for left in (x0 + at * (width + gutter) for at in range(count)):
            if ruled and left > x0:
                self._sheet.rule(
                    (left - gutter / 2, y0, left - gutter / 2, y1), look.colour, uniform(0.3, 1.2)
                )
            y, fresh, listed = y0 + em * 0.55, chance() < 0.5, chance() < 0.25
            while y + em / 2 < y1:
                if fresh and chance() < 0.2 and y + 2.6 * em < y1:
                    size = em * uniform(1, 2.2)
                    self.heading((left, y - em / 2, left + width, y - em / 2 + size * 1.2), size)
                    y += size * 1.2 + pitch - em
                last = chance() < (0.1 if sort == "grid" else 0.7 if listed else 0.2)
                span = left + 2 * em * fresh, left + width * (uniform(0.05, 1) if last else 1)
                if span[1] - span[0] > 5 * em and fresh and listed:
                    end = self._put(voice, "bullet", (left, left + 3 * em), y, em, look)[1]
                    span = end + em * uniform(0.4, 1.4), span[1]
                if span[1] - span[0] > em:
                    own = self.random.choice(("latin", "form")) if chance() < 0.07 else sort
                    own = "pause" if last and not listed and chance() < 0.2 + 0.6 * fresh else own
                    self._running_line(voice, own, span, y, em, look)
                y, fresh = y + pitch, last

    def _running_line(
        self, voice: Voice, sort: str, span: tuple[float, float], y: float, em: float, look: Look
    ) -> None:
        kind, sheet = self.random.random(), self._sheet
        x0, x1 = sorted(self.random.uniform(*span) for _ in range(2))
        if kind < 0.03:
            sheet.fill((x0, y - 0.55 * em, x1, y + 0.55 * em), self._artwork.colour(150, 240))
        start, end = self._put(voice, sort, span, y, em, look)
        if 0.1 < kind < 0.16:
            x = end + em * self.random.uniform(0, 0.2) if kind < 0.14 else start - 1.2 * em
            lay(sheet.picture, self._artwork.emoji(int(em * 1.15) + 1), int(x), int(y - em * 0.58))
        elif kind > 0.92:  # words in another colour
            patch = sheet.picture[
                max(0, int(y - em / 2)) : max(0, int(y + em / 2)), max(0, int(x0)) : max(0, int(x1))
            ]
            if luma(look.colour) < 80:
                np.maximum(patch, np.array(self._artwork.colour(70, 150), np.uint8), out=patch)
        elif 0.03 < kind < 0.06:  # a selection
            patch = sheet.picture[
                max(0, int(y - 0.55 * em)) : max(0, int(y + 0.6 * em)),
                max(0, int(x0)) : max(0, int(x1)),
            ]
            patch[:] = np.maximum(255 - patch, np.array(self._artwork.colour(0, 110), np.uint8))
        elif 0.06 < kind < 0.1 and end > start:
            row = y + em * self.random.choice((0.55, 0.55, 0.5, 0))
            sheet.rule((start, row, end, row), look.colour, em / 16)
            sheet.rules.pop()

    def heading(self, area: Area, em: float) -> None:
        x0, y0, x1, y1 = area
        y, voice = (y0 + y1) / 2, self._stock.voice(self.random.choice(("display", "text")))
        if self.random.random() < 0.2:
            self._sheet.fill(area, self._artwork.colour(), self.random.choice((0, em)))
            self._sheet.edges(area)
        look, room = self._look((x0 + x1) / 2, y), (x1 - x0) * self.random.uniform(0.3, 1)
        start = x0 + (x1 - x0 - room) * self.random.choice((0, 0.5))
        if self.random.random() < 0.15:  # spread far apart
            for x in np.arange(start, start + room - 1.2 * em, em * self.random.uniform(2.6, 4))[
                :5
            ]:
                self._put(voice, "words", (x, x + 1.2 * em), y, em, look._replace(stretch=1))
        else:
            self._put(
                voice,
                self.random.choice(("words", "words", "prose", "latin")),
                (start, start + room),
                y,
                em,
                look,
            )

    def letterhead(self, area: Area, em: float) -> None:
        """Emblems, each with a name and a line of far smaller print close under it."""
        x0, y0, x1, y1 = area
        uniform, choice, voice = self.random.uniform, self.random.choice, self._stock.voice("text")
        for y in np.arange(y0 + 2 * em, y1 - 2 * em, em * uniform(5, 9)).tolist():
            x, side = uniform(x0, (x0 + x1) / 2), int(em * uniform(2, 4)) + 4
            look, small = self._look(x, y), em * uniform(0.3, 0.6)
            self._sheet.stamp(self._artwork.icon(side), int(x), int(y - side / 2), look.colour)
            sort, left = choice(("words", "latin")), x + side + em / 3
            span = self._put(voice, sort, (left, min(x1, left + em * uniform(4, 9))), y, em, look)
            span = span[0] + (span[1] - span[0]) * choice((0, 0.4)), span[1]
            below, look = y + uniform(0.55, 0.8) * (em + small), self._look(x, y, 0.3)
            if span[1] - span[0] > 2 * small:
                self._put(voice, choice(("words", "latin")), span, below, small, look)

    def margin(self, area: Area, em: float) -> None:
        """Page numbers and signs that stand alone, among the marks that filing leaves."""
        x0, y0, x1, y1 = area
        uniform, look = self.random.uniform, self._look(area[0], area[1])
        for y in np.arange(y0 + em, y1 - em, em * uniform(2.5, 6)).tolist():
            for x in self._stops(uniform(x0, x0 + 6 * em), x1, 7 * em, 18 * em)[:-1]:
                sort = self.random.choices(("folio", "pause", "sign", ""), (6, 1, 1, 2))[0]
                if sort:
                    self._put(self._stock.voice("text"), sort, (x, x + 5 * em), y, em, look)
                else:  # a speck, a punched hole or a staple
                    shapes = (0.15, 0.15), (1.3, 1.3), (0.1, 2.2), (2.5, 0.1)
                    width, height = (em * side / 2 for side in self.random.choice(shapes))
                    mark = x - width, y - height, x + width, y + height
                    self._sheet.fill(mark, look.colour, em)
                    self._sheet.edges(mark)

    def columns(self, area: Area, em: float) -> None:
        """Vertical text."""
        x0, y0, x1, y1 = area
        voice, look = self._stock.voice("column"), self._look(x1 - em, y0 + em)._replace(stretch=1)
        pitch, ruled = em * self.random.uniform(1.2, 2.2), self.random.random() < 0.3
        sort = self.random.choice(("prose", "prose", "words"))
        for x in np.arange(x1 - pitch / 2, x0 + em / 2, -pitch).tolist():
            top = y0 + em * self.random.choice((0.2, 0.2, 0.2, 2.2))
            room = (y1 - top) * min(1, self.random.uniform(0.1, 3))
            if room > 1.5 * em:
                self._sheet.write(voice.piece(sort, room / em, em), x, top, em, look, math.pi / 2)
            if ruled:
                self._sheet.rule((x - pitch / 2, y0, x - pitch / 2, y1), look.colour, em / 22)

    def ruby(self, area: Area, em: float) -> None:
        """Pinyin set close over each line, or a syllable over each of its hanzi."""
        x0, y0, x1, y1 = area
        uniform, voice, look = self.random.uniform, self._stock.voice("text"), self._look(x0, y0)
        small, step = em * uniform(0.42, 0.7), em * uniform(1.3, 2.2)
        drop, spread = uniform(0.53, 0.72) * (em + small), self.random.random() < 0.75
        for y in np.arange(y0 + small, y1 - 1.5 * em, (em + small) * uniform(1.3, 2)).tolist():
            span = x0, uniform((x0 + x1) / 2, x1)
            if spread:
                self._spread(voice, "words", span, step, y + drop, em, look._replace(stretch=1))
                self._spread(voice, "syllable", span, step, y, small, look._replace(stretch=1))
            else:
                span = self._put(voice, "words", span, y + drop, em, look)
                self._put(voice, "pinyin", span, y, small, look)

    def _spread(
        self,
        voice: Voice,
        sort: str,
        span: tuple[float, float],
        step: float,
        y: float,
        em: float,
        look: Look,
    ) -> None:
        """One line of hanzi or syllables, each in the middle of its step."""
        lines, first = self._sheet.lines, len(self._sheet.lines)
        room = 1.2 * em if sort == "words" else 0.92 * step
        for x in np.arange(span[0] + step / 2, span[1] - step / 2, step).tolist():
            self._put(voice, sort, (x - room / 2, x + room / 2), y, em, look, 0.5)
        lines[first:] = [line._replace(end=lines[-1].end) for line in lines[first:][:1]]

    def _stops(self, start: float, end: float, least: float, most: float) -> list[float]:
        stops = [start]
        while stops[-1] + least < end:
            stops.append(min(end, stops[-1] + least * (most / least) ** self.random.random()))
        return stops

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
                        added, sort, (start, start + used), y + miss, em, added_look, aligns[x0]
                    )
                else:
                    self._put(voice, sort, (start, start + used), y + shift, em, look, aligns[x0])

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

    def screen(self, area: Area, em: float) -> None:
        """Rows of a list or a chat, with icons, tags, buttons and pale notes."""
        x0, y, x1, y1 = area
        chance, uniform, sheet = self.random.random, self.random.uniform, self._sheet
        voice, look = (
            self._stock.voice(self.random.choice(("text", "text", "dots"))),
            self._look(x0, y + em),
        )
        lead, gap = (
            self.random.choice(("", "icon", "icon", "picture", "tag", "bubble")),
            uniform(0.4, 1.8) * em,
        )
        while (y := y + em + gap) < y1 - em:
            x, side = x0, max(4, int(em * uniform(1, 1.5) * (2 if lead == "picture" else 1)))
            own = look if chance() < 0.7 else self._look(x0, y, 0.4)
            if lead == "icon":
                sheet.stamp(self._artwork.icon(side), int(x), int(y - side / 2), own.colour)
            elif lead == "picture":
                lay(sheet.picture, self._artwork.emoji(side), int(x), int(y - side / 2))
            elif lead == "tag":
                side = int(em * uniform(2.3, 3.5))
                sheet.fill(
                    (x, y - 0.6 * em, x + side, y + 0.6 * em), self._artwork.colour(40, 170), em / 5
                )
                self._put(
                    voice,
                    "words",
                    (x + 0.15 * em, x + side - 0.15 * em),
                    y,
                    em * 0.85,
                    Look((255, 255, 255)),
                    0.5,
                )
            x += (side + em * uniform(0.3, 1)) * (lead not in ("", "bubble"))
            end = min(x1, x + em * uniform(1.2, 18))
            if lead == "bubble":
                bubble = (
                    x - 0.6 * em,
                    y - 0.5 * em - gap * 0.4,
                    end + 0.6 * em,
                    y + 0.5 * em + gap * 0.4,
                )
                sheet.fill(bubble, self._artwork.colour(), em * uniform(0, 1))
                if chance() < 0.4:
                    sheet.fill(
                        tuple(np.add(bubble, (1, 1, -1, -1))), sheet.ground_at(x0 - em, y), em * 0.4
                    )
                sheet.edges(bubble)
                own = self._look(x + em / 2, y)
            end = self._put(
                voice,
                self.random.choice(("words", "prose", "prose", "latin")),
                (x, end),
                y,
                em,
                own,
            )[1]
            if chance() < 0.12:
                lay(
                    sheet.picture,
                    self._artwork.emoji(int(em * 1.1) + 1),
                    int(end + em / 8),
                    int(y - em * 0.55),
                )
            elif chance() < 0.4 and lead != "bubble":
                self._put(
                    voice,
                    "value",
                    (end + 2 * em, x1),
                    y,
                    em * uniform(0.7, 1),
                    self._look(x1 - em, y, 0.5),
                    1,
                )
            if chance() < 0.2:
                row = y + (em + gap) / 2
                sheet.rule(
                    (x0, row, x1, row), self._ink_on(sheet.ground_at(x0, row), 1), uniform(0.4, 1)
                )
