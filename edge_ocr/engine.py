"""The engine: one pack and one profile, from any input to its pages."""

import contextlib
import functools
import os
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from edge_ocr.arrange.stitch import Stitcher, place
from edge_ocr.errors import UsageError
from edge_ocr.files import budget
from edge_ocr.files.document import Document, Source
from edge_ocr.files.pdf import has_pdfium
from edge_ocr.files.ranges import Pages, page_numbers, parse_pages
from edge_ocr.files.scan import Scan
from edge_ocr.pack import LANGUAGES, load_pack, shipped_pack
from edge_ocr.page import read_page
from edge_ocr.parallel import Crew, map_in_order
from edge_ocr.profiles import Profile, load_profile
from edge_ocr.recognise.backend import Backend
from edge_ocr.recognise.recogniser import PageContext, Recogniser, Settings
from edge_ocr.recognise.script import other_script
from edge_ocr.result import Notice, Page, Result
from edge_ocr.system.machine import usable_cores

LAYOUTS = ("auto", "block", "line", "char")
DIRECTIONS = ("auto", "horizontal", "vertical")
BACKENDS = ("native", "onnx", "tflite")
STROKES = ("off", "rerank", "match")
MAX_THREADS = 256

_SCRIPTS = {"zh-Hans": "simplified", "zh-Hant": "traditional"}
_LEAST_SCALED_TEXT_PIXELS = 16  # below this, errors begin to rise


class _PageOptions(NamedTuple):
    layout: str
    direction: str
    paragraphs: bool
    pattern: str | None = None
    threads: int = 1  # that share one page

    def checked(self) -> "_PageOptions":
        _check_choice("layout", self.layout, LAYOUTS)
        _check_choice("direction", self.direction, DIRECTIONS)
        if self.pattern is not None and self.layout != "line":
            raise UsageError("--pattern needs --layout line")
        return self


class Engine:
    """Reads images and PDFs. It can be shared between threads, and pickled for process pools.

    The arguments are the options of `edge-ocr read`, which docs/usage.md describes.
    """

    def __init__(
        self,
        lang: str | None = None,
        *,
        pack: str | os.PathLike[str] | None = None,
        profile: str | os.PathLike[str] | Profile | None = None,
        threads: int | None = None,
        backend: str = "native",
        layout: str = "auto",
        direction: str = "auto",
        paragraphs: bool = False,
        allow: str | None = None,
        pattern: str | None = None,
        language_model: bool = True,
        fonts: bool = False,
        strokes: str = "off",
        ignore_pdf_text: bool = False,
        password: str | None = None,
    ) -> None:
        _check_choice("lang", lang or LANGUAGES[0], LANGUAGES)
        _check_choice("backend", backend, BACKENDS)
        _check_choice("strokes", strokes, STROKES)
        if threads is not None and not (isinstance(threads, int) and 1 <= threads <= MAX_THREADS):
            raise UsageError(f"threads must be from 1 to {MAX_THREADS}, not {threads!r}")
        self._options = _PageOptions(layout, direction, paragraphs, pattern).checked()
        self.profile = load_profile(profile)
        budget.return_freed_memory(self.profile)
        self.threads = threads or min(self.profile.threads, usable_cores())
        self._pack = load_pack(shipped_pack(lang or LANGUAGES[0]) if pack is None else pack)
        other = load_pack(shipped_pack(LANGUAGES[1])) if lang is None and pack is None else None
        self._reads_both_scripts = other is not None
        settings = Settings(language_model=language_model, allow=allow, effort=self.profile.effort)
        make: Callable[..., Recogniser] = Recogniser
        if strokes != "off":
            from edge_ocr.strokes import StrokeRecogniser

            make = functools.partial(StrokeRecogniser, alone=strokes == "match")
        self._recogniser = make(self._pack, settings, _backend_named(backend), other)
        self._pack = self._recogniser.pack
        self._options_with()
        self.password = password
        # A PDF's own text has no typefaces, and is not bound to the allowed characters.
        self._takes_pdf_text = not (ignore_pdf_text or allow or fonts)
        self._on_line = None
        if fonts:
            from edge_ocr.fonts import labeller

            self._on_line = labeller(self._pack)
        self._remake = functools.partial(
            Engine,
            lang,
            pack=None if pack is None else os.path.realpath(pack),
            profile=self.profile,
            threads=threads,
            backend=backend,
            layout=layout,
            direction=direction,
            paragraphs=paragraphs,
            allow=allow,
            pattern=pattern,
            language_model=language_model,
            fonts=fonts,
            strokes=strokes,
            ignore_pdf_text=ignore_pdf_text,
            password=password,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # The pack is mapped from its file, so a copy maps it again.
        return self._remake, ()

    def read(
        self,
        source: Source,
        *,
        pages: Pages = None,
        layout: str | None = None,
        direction: str | None = None,
        paragraphs: bool | None = None,
        pattern: str | None = None,
    ) -> Result:
        """Read a path, bytes, a binary file, a PIL image or a numpy array.

        `pages` is a choice such as "1-3,7" or [1, 2]. The other options override the engine's.
        """
        found = self.pages(
            source,
            pages=pages,
            layout=layout,
            direction=direction,
            paragraphs=paragraphs,
            pattern=pattern,
        )
        return Result(list(found))

    def pages(
        self,
        source: Source | Document,
        *,
        pages: Pages = None,
        layout: str | None = None,
        direction: str | None = None,
        paragraphs: bool | None = None,
        pattern: str | None = None,
    ) -> Generator[Page, None, None]:
        """As `read`, but give the pages one at a time, so that a book needs no more memory."""
        options = self._options_with(
            layout=layout, direction=direction, paragraphs=paragraphs, pattern=pattern
        )
        spans = parse_pages(pages)
        with contextlib.ExitStack() as stack:
            if not isinstance(source, Document):
                source = stack.enter_context(Document(source, self.profile, None, self.password))
            numbers = page_numbers(spans, source.page_count, source.name)
            options = options._replace(threads=max(1, self.threads // max(1, len(numbers))))
            work = functools.partial(self._read_page, source, options=options)
            yield from map_in_order(work, numbers, min(self.threads, len(numbers)))

    def _options_with(self, **given: Any) -> _PageOptions:
        """The engine's options with those of one call. Raises UsageError if they are wrong."""
        options = self._options._replace(**{k: v for k, v in given.items() if v is not None})
        if options.pattern is not None:
            from edge_ocr.recognise.patterned import check_pattern

            check_pattern(options.pattern, self._pack)
        return options.checked()

    def _read_page(self, document: Document, number: int, options: _PageOptions) -> Page:
        recognise = functools.partial(self._recognise, number=number, options=options)
        if document.pdf and has_pdfium():
            from edge_ocr import pdf_text

            takes_text = self._takes_pdf_text and options.layout in ("auto", "block")
            check = self._read_line if takes_text else None
            columns = options.layout == "auto"
            page = pdf_text.read_page(document, number, recognise, check, columns=columns)
        else:
            page = recognise(document)
        if options.paragraphs:
            from edge_ocr.arrange.paragraphs import join_paragraphs

            page = join_paragraphs(page)
        return page

    def _read_line(self, picture: Source) -> Page:
        options = _PageOptions("line", "horizontal", False)
        return self._recognise(Document(picture, self.profile), 1, options)

    def _recognise(self, document: Document, number: int, options: _PageOptions) -> Page:
        with (
            document.scan(number, whole=options.layout in ("line", "char")) as (scan, strips),
            budget.gate(self.profile).reserve(scan.memory),
            contextlib.closing(Crew(options.threads)) as crew,
        ):
            page = Page(scan.width, scan.height, [], number=number, dpi=scan.dpi)
            stitcher, context = Stitcher(page), PageContext(crew)
            for picture, scale, top, seams in strips:
                piece = read_page(
                    picture,
                    self._recogniser,
                    context=context,
                    layout=options.layout,
                    direction=options.direction,
                    pattern=options.pattern,
                    on_line=self._on_line,
                )
                del picture  # before the next strip is decoded
                place(piece, scale, top, page)
                stitcher.add(piece, seams)
        if scan.reduction > 1:
            page.notices.append(self._scaled_down(page, scan))
        if not self._reads_both_scripts and (language := other_script(page.text, self._pack)):
            advice = f"the text looks like {_SCRIPTS[language]} Chinese; use --lang {language}"
            page.notices.append(Notice("other_script", advice))
        return page

    def _scaled_down(self, page: Page, scan: Scan) -> Notice:
        message = f"read at 1/{scan.reduction} size to fit profile {self.profile.name}"
        boxes = [char.box for line in page.lines for char in line.chars]
        sizes = sorted(max(x1 - x0, y1 - y0) / scan.reduction for x0, y0, x1, y1 in boxes)
        if not sizes or sizes[len(sizes) // 2] < _LEAST_SCALED_TEXT_PIXELS:
            message += ", where its text may be too small; use a larger --profile"
        return Notice("scaled_down", message)


def read(source: Source, *, pages: Pages = None, **options: Any) -> Result:
    """Read one input. `options` are the arguments of `Engine`."""
    # A shipped pack and profile do not change, so their engine is kept. A user's files may.
    own_files = options.get("pack") is not None or options.get("profile") is not None
    return (Engine if own_files else _kept_engine)(**options).read(source, pages=pages)


@functools.lru_cache(maxsize=2)
def _kept_engine(**options: Any) -> Engine:
    return Engine(**options)


def _backend_named(name: str) -> Callable[..., Backend]:
    if name == "native":
        return Backend
    from edge_ocr.graphs.backend import GraphBackend

    return functools.partial(GraphBackend, name)


def _check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
