"""The ways in which running text fills a part of a sheet."""

import math

import numpy as np

from edge_ocr_export.samples.artwork import lay
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.sheet import Area, Colour, Look, Sheet, luma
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
