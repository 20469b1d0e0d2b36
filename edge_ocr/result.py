"""The result tree that feeds every writer. Everything in it is in reading order."""

from dataclasses import dataclass, field

Box = tuple[int, int, int, int]
"""x0, y0, x1, y1 in pixels of the input as a viewer shows it."""

Point = tuple[float, float]
Quad = tuple[Point, Point, Point, Point]
"""Top left, top right, bottom right and bottom left, as a reader of the text sees them."""

DOUBTFUL_BELOW = 0.8
"""The confidence under which overlays and the kiosk page mark a character."""


@dataclass(slots=True)
class Char:
    """One character. A space between words is one too, with the gap as its box."""

    text: str
    box: Box
    confidence: float
    alternatives: tuple[tuple[str, float], ...] = ()


@dataclass(slots=True)
class Font:
    """A line's type. `typeface` is None where there is too little to tell."""

    typeface: str | None
    bold: bool
    italic: bool


@dataclass(slots=True)
class Line:
    """One printed line, or one column of vertical text. `text` joins the texts of `chars`."""

    text: str
    box: Box
    confidence: float
    chars: list[Char]
    quad: Quad
    vertical: bool = False
    font: Font | None = None


@dataclass(slots=True)
class Cell:
    """A table cell. `line_indices` point into the lines of its block."""

    row: int
    column: int
    row_span: int
    column_span: int
    box: Box
    text: str
    line_indices: list[int]


@dataclass(slots=True)
class Table:
    """The cells of a block that is a table."""

    rows: int
    columns: int
    cells: list[Cell]

    def grid(self) -> list[list[str]]:
        """The texts by row and column. A spanning cell's text stands in its first place."""
        grid = [[""] * self.columns for _ in range(self.rows)]
        for cell in self.cells:
            grid[cell.row][cell.column] = cell.text
        return grid


@dataclass(slots=True)
class Block:
    """Lines that belong together, or a table.

    `role` is "title", "text", "list", "table", "caption", "header" or "footer".
    """

    box: Box
    lines: list[Line]
    table: Table | None = None
    role: str = "text"

    def __post_init__(self) -> None:
        if self.table:
            self.role = "table"

    @property
    def text(self) -> str:
        if self.table:
            return "\n".join("\t".join(row) for row in self.table.grid() if any(row))
        return "\n".join(line.text for line in self.lines)


@dataclass(slots=True)
class Notice:
    """Something that the caller should know about a page, under a stable code.

    `boxes` are the places that it is about. There are none if it is about the whole page.
    """

    code: str
    message: str
    boxes: list[Box] = field(default_factory=list)


@dataclass(slots=True)
class Page:
    """One page. `angle` is how far its text is turned counter-clockwise, in degrees."""

    width: int
    height: int
    blocks: list[Block]
    number: int = 1
    angle: float = 0.0
    dpi: tuple[float, float] | None = None
    notices: list[Notice] = field(default_factory=list)

    @property
    def lines(self) -> list[Line]:
        return [line for block in self.blocks for line in block.lines]

    @property
    def text(self) -> str:
        return "\n\n".join(block.text for block in self.blocks)


@dataclass(slots=True)
class Result:
    """The pages of one input."""

    pages: list[Page]

    @property
    def text(self) -> str:
        return "\n\f".join(page.text for page in self.pages)
