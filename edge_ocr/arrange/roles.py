"""Says what each block of a page is for."""

import re
from typing import NamedTuple

from edge_ocr.arrange.order import FEW_LINES
from edge_ocr.result import Block

TITLE_SIZE = 1.18  # of the body's
MAX_HEADING_LENGTH = 24
MARGIN_SHARE = 0.1  # of the page's height, at its top and its foot
DETACHED_SIZES = 0.9
LEAST_PAGE_LINES = 6  # a picture of fewer has no running heads
_NUMERAL = "[0-9一二三四五六七八九十百]{1,3}"
BULLET = re.compile(r"[•●■◆▪]\s*|[-*·]\s+(?![\d.])")
LIST_MARKER = re.compile(
    rf"{BULLET.pattern}|[□☐☑○◇★①-⑳]|[（(](?:{_NUMERAL}|[a-z])[)）]|[一二三四五六七八九十]{{1,3}}、"
    rf"|\d{{1,2}}[、.．)）](?!\d)|[A-Ha-h][.．、)] ?(?![a-z]\.)"
    rf"|\[\d{{1,3}}\] |第{_NUMERAL}[章节節条條] "
)
_CAPTION = re.compile(
    r"(?:[附插续續]?[图圖表]|Fig(?:ure|\.)?|Table) ?[0-9一二三四五六七八九十]+"
    r"(?![0-9]*[所中是为為给可])|[▲△]"
)
_HEADING = re.compile(
    r"第[0-9一二三四五六七八九十百]+[章节節篇部课課]|[一二三四五六七八九十]+、"
    r"|[0-9]+(?:\.[0-9]+)+ ?\D"
)
_ENDS_SENTENCE = re.compile(r"[。；，：！？;,:]$")


class Place(NamedTuple):
    """A block on the flat page."""

    top: float
    bottom: float
    size: float


def assign_roles(
    blocks: list[Block], places: list[Place], body: float, page: tuple[float, float]
) -> None:
    """`body` is the size of most of the text, and `page` where the picture starts and ends."""
    margin = MARGIN_SHARE * (page[1] - page[0])
    whole_page = sum(len(block.lines) for block in blocks) >= LEAST_PAGE_LINES
    for at, (block, place) in enumerate(zip(blocks, places, strict=True)):
        if block.table:
            continue
        texts = [line.text for line in block.lines]
        large, brief = place.size > TITLE_SIZE * body, len(texts) <= 2
        if (
            whole_page
            and brief
            and not large
            and place.bottom < page[0] + margin
            and _is_outermost(place, places, -1)
        ):
            block.role = "header"
        elif (
            whole_page
            and brief
            and not large
            and place.top > page[1] - margin
            and _is_outermost(place, places, 1)
        ):
            block.role = "footer"
        elif len(texts) <= FEW_LINES and _CAPTION.match(texts[0]):
            block.role = "caption"
        elif len(blocks) > 1 and _is_title(texts, large, at == 0):
            block.role = "title"
        elif LIST_MARKER.match(texts[0]) and 3 * sum(
            bool(LIST_MARKER.match(t)) for t in texts
        ) >= max(len(texts), 4):
            block.role = "list"


def _is_outermost(place: Place, places: list[Place], side: int) -> bool:
    """Whether nothing lies further out, and white space parts it from what lies further in."""
    gaps = [
        side * (other.top - place.bottom if side > 0 else other.bottom - place.top)
        for other in places
    ]
    inward = [
        place.top - other.bottom if side > 0 else other.top - place.bottom for other in places
    ]
    clear = all(gap > DETACHED_SIZES * place.size or gap < -place.size / 2 for gap in inward)
    return clear and max(gaps) < place.size and max(inward) > 0


def _is_title(texts: list[str], large: bool, first: bool) -> bool:
    if (
        len(texts) > FEW_LINES
        or _ENDS_SENTENCE.search(texts[-1])
        or not any(map(str.isalpha, texts[0]))
    ):
        return False
    short = (
        len(texts) == 1
        and len(texts[0]) <= MAX_HEADING_LENGTH
        and not re.search("[\t，：]", texts[0])
    )
    return large or (short and (first or bool(_HEADING.match(texts[0]))))
