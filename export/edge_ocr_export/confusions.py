"""Scores readings against their truth, and shows the commonest confusions as a web page."""

import base64
import collections
import html
import io
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw

from edge_ocr.files.document import Document
from edge_ocr.profiles import Profile
from edge_ocr.result import Box, Page
from edge_ocr.teach.labelled import Labelled, align, plain

MAX_CONFUSIONS = 50
MAX_PICTURES = 8  # of one confusion
PICTURE_HEIGHT = 56
MARK_COLOUR = (214, 40, 40)

Confusion = tuple[str, str]
"""The true character and the one read. Either may be "", for nothing."""


class Place(NamedTuple):
    image: Path
    page: int
    page_width: int
    box: Box
    line: Box


@dataclass
class Score:
    images: int = 0
    flawless: int = 0
    characters: int = 0
    places: dict[Confusion, list[Place]] = field(default_factory=dict)

    @property
    def errors(self) -> int:
        return sum(map(len, self.places.values()))

    def commonest(self) -> list[tuple[Confusion, list[Place]]]:
        return sorted(self.places.items(), key=lambda item: -len(item[1]))[:MAX_CONFUSIONS]

    def summary(self) -> str:
        accuracy = 100 * max(0, 1 - self.errors / max(1, self.characters))
        return (
            f"accuracy {accuracy:.2f}%: {self.errors:,} errors in {self.characters:,} characters;"
            f" {self.flawless:,} of {self.images:,} images have none"
        )

    def add(self, labelled: Labelled, pages: list[Page]) -> None:
        read = [
            (letter, Place(labelled.image, page.number, page.width, char.box, line.box))
            for page in pages
            for line in page.lines
            for char in line.chars
            for letter in plain(char.text)
        ]
        truth, text = plain(labelled.text), "".join(letter for letter, _ in read)
        first = pages[0]
        edges = 0, 0, first.width, first.height
        whole = Place(labelled.image, first.number, first.width, edges, edges)
        place = read[0][1] if read else whole  # a missing character is shown by its neighbour
        for wanted, found in align(truth, text):
            place = place if found is None else read[found][1]
            pair = "" if wanted is None else truth[wanted], "" if found is None else text[found]
            if pair[0] != pair[1]:
                self.places.setdefault(pair, []).append(place)
        self.images += 1
        self.flawless += truth == text
        self.characters += len(truth)


def _crop(page: Image.Image, place: Place) -> str:
    """The character between its neighbours, as a data URL."""
    reduction, line = page.width / place.page_width, place.line
    x0, y0, x1, y1 = (side * reduction for side in place.box)
    size = reduction * min(line[2] - line[0], line[3] - line[1])
    margin = max(size - (y1 - y0), size / 4)  # a small mark is told by its height in the line
    left, top = max(0, int(x0 - size)), max(0, int(y0 - margin))
    right, bottom = min(page.width, int(x1 + size) + 1), min(page.height, int(y1 + margin) + 1)
    scale = min(PICTURE_HEIGHT / (bottom - top), 6 * PICTURE_HEIGHT / (right - left))
    sides = max(1, round((right - left) * scale)), max(1, round((bottom - top) * scale))
    crop = page.crop((left, top, right, bottom)).convert("RGB").resize(sides)
    corners = (x0 - left - 1, y0 - top - 1, x1 - left, y1 - top)
    ImageDraw.Draw(crop).rectangle([side * scale for side in corners], outline=MARK_COLOUR)
    crop.save(encoded := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(encoded.getvalue()).decode()


def _pictures(places: list[Place], profile: Profile) -> dict[Place, str]:
    by_page = collections.defaultdict(list)
    pictures: dict[Place, str] = {}
    for place in places:
        by_page[place.image, place.page].append(place)
    for (image, number), group in by_page.items():
        with Document(image, profile) as document, document.picture(number) as page:
            pictures |= {place: _crop(page, place) for place in group}
    return pictures


_PAGE = """\
<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Confusions of {name}</title>
<style>
body {{ font: 16px/1.4 system-ui, sans-serif; margin: 2em; }}
table {{ border-collapse: collapse; }}
th, td {{ border-bottom: 1px solid #ccc; padding: .4em .8em; text-align: left; }}
span {{ font-size: 2em; }}
small, i {{ color: #666; }}
img {{ border: 1px solid #ddd; margin: 2px; vertical-align: middle; }}
</style>
<h1>Confusions of {name}</h1>
<p>{summary}.</p>
<p>The box is on the character read, or next to a missing one. A picture's title names its file.</p>
<table>
<tr><th>Times<th>Truth<th>Read<th>Examples
{rows}
</table>
</html>
"""


def confusion_page(score: Score, name: str, language: str, profile: Profile) -> str:
    shown = {pair: places[:MAX_PICTURES] for pair, places in score.commonest()}
    pictures = _pictures([place for places in shown.values() for place in places], profile)

    def character(char: str) -> str:
        if not char:
            return "<td><i>nothing</i>"
        glyph = f'<span lang="{html.escape(language)}">{html.escape(char)}</span>'
        return f"<td>{glyph}<br><small>U+{ord(char):04X}</small>"

    def picture(place: Place) -> str:
        title = html.escape(str(place.image))
        return f'<img src="{pictures[place]}" alt="{title}" title="{title}">'

    rows = (
        f"<tr><td>{len(score.places[pair])}{''.join(map(character, pair))}"
        f"<td>{''.join(map(picture, places))}"
        for pair, places in shown.items()
    )
    summary = score.summary().capitalize()
    return _PAGE.format(name=html.escape(name), summary=summary, rows="\n".join(rows))
