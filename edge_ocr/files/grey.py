"""Turn rows of any pixel type into a grey page, a band at a time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from edge_ocr.arrays import Grey
from edge_ocr.files.frame import BAND_PIXELS, GREY_MODES, Raster, reduced

PREVIEW_PIXELS = 300_000
WHITE, BLACK = 255, 0
# Scanners store 8, 10 or 12 bits in 16 without scaling them. Floats may end at 1.
_WHITE_LEVELS = (1, 255, 1023, 4095, 65535)
# What is drawn on a transparent ground is text if it covers less than this share,
_MAX_TEXT_COVER = 0.45
# and it was meant for a dark ground if more than this share of it is pale.
_MIN_PALE_SHARE = 0.6
_PALE = 190


class _Tones(NamedTuple):
    white_level: float
    backdrop: int = WHITE


def load_grey(raster: Raster, top: int, bottom: int, factor: int = 1) -> Grey:
    """The rows from `top` to `bottom`, scaled down by `factor`, as legible greys.

    The first pass takes plain luma on white, and keeps a preview. Only where the preview shows
    that this would lose text are the rows converted again.
    """
    size = (raster.size[0], bottom - top)
    grey = np.empty(reduced(size, factor)[::-1], np.uint8)
    if factor == 1 and raster.copy_grey(top, grey):
        return grey
    tones = _Tones(_white_level(raster, top, bottom))
    plain = raster.mode in GREY_MODES or _is_deep(raster.mode)
    step = 1 if plain else math.ceil(math.sqrt(math.prod(size) / PREVIEW_PIXELS))
    preview = Image.new("RGBA", (0, 0) if plain else reduced(size, step))
    for row, band in _bands(raster, top, bottom, math.lcm(step, factor)):
        _store(grey, row, _flatten(band, tones, "L"), factor)
        if not plain:
            sample = band.resize(reduced(band.size, step), Image.Resampling.NEAREST)
            preview.paste(_as_rgba(sample), (0, row // step))
    if plain:
        return grey

    from edge_ocr.files.colour import plan_colour

    tones = tones._replace(backdrop=_backdrop(preview))
    plan = plan_colour(_flatten(preview, tones, "RGB"), step)
    if plan or tones.backdrop != WHITE:
        for row, band in _bands(raster, top, bottom, factor):
            flat = _flatten(band, tones, "RGB" if plan else "L")
            _store(grey, row, plan.to_grey(flat, row) if plan else flat, factor)
    return grey


def load_picture(raster: Raster, mode: str, factor: int = 1) -> Image.Image:
    """The whole raster in mode 1, L or RGB as a viewer shows it, scaled down by `factor`."""
    height = raster.size[1]
    tones = _Tones(_white_level(raster, 0, height))
    picture = Image.new(mode, reduced(raster.size, factor))
    opacity = pale = 0.0
    for row, band in _bands(raster, 0, height, factor):
        picture.paste(_scaled(_flatten(band, tones, mode), factor), (0, row // factor))
        if _has_alpha(band):
            band_opacity, band_pale = _visible_pixels(_as_rgba(band))
            opacity, pale = opacity + band_opacity, pale + band_pale
    if _is_pale_text(opacity, pale, math.prod(raster.size)):
        tones = tones._replace(backdrop=BLACK)
        for row, band in _bands(raster, 0, height, factor):
            picture.paste(_scaled(_flatten(band, tones, mode), factor), (0, row // factor))
    return picture


def picture_mode(mode: str) -> str:
    """The least of 1, L and RGB that holds the pixels of `mode`."""
    return mode if mode in GREY_MODES else "L" if mode == "LA" or _is_deep(mode) else "RGB"


def _bands(raster: Raster, top: int, bottom: int, unit: int) -> Iterator[tuple[int, Image.Image]]:
    """Bands of a multiple of `unit` rows, each with its distance from `top`."""
    rows = unit * max(1, BAND_PIXELS // (raster.size[0] * unit))
    for start in range(top, bottom, rows):
        yield start - top, raster.rows(start, min(bottom, start + rows))


def _store(grey: Grey, row: int, band: Image.Image, factor: int) -> None:
    band = _scaled(band, factor)
    grey[row // factor : row // factor + band.height] = np.asarray(band)


def _scaled(band: Image.Image, factor: int) -> Image.Image:
    return band.reduce(factor) if factor > 1 else band


def _is_deep(mode: str) -> bool:
    return mode[0] in "IF"


def _white_level(raster: Raster, top: int, bottom: int) -> float:
    if not _is_deep(raster.mode):
        return WHITE
    bands = _bands(raster, top, bottom, 1)
    peak = max(float(np.nan_to_num(np.asarray(band), posinf=0).max()) for _, band in bands)
    slack = 0.5  # resampled floats overshoot their range a little
    return next((level for level in _WHITE_LEVELS if peak <= level + slack), peak)


def _has_alpha(band: Image.Image) -> bool:
    if band.mode == "P" and band.palette and band.palette.mode == "RGBA":
        return True
    return band.mode in ("RGBA", "RGBa", "LA", "PA") or "transparency" in band.info


def _as_rgba(band: Image.Image) -> Image.Image:
    band = band.getchannel("L") if band.mode == "LAB" else band
    return band if band.mode == "RGBA" else band.convert("RGBA")


def _flatten(band: Image.Image, tones: _Tones, mode: str) -> Image.Image:
    """The band in `mode`, with eight bits a sample and no transparency."""
    if _is_deep(band.mode):
        values = np.nan_to_num(np.asarray(band, np.float32)).clip(0, tones.white_level)
        band = Image.fromarray((values * (WHITE / tones.white_level) + 0.5).astype(np.uint8))
    elif band.mode == "LAB":
        band = band.getchannel("L")
    elif _has_alpha(band):
        band = _as_rgba(band)
        alpha = band.getchannel("A")
        if alpha.getextrema()[0] != WHITE:
            ground = Image.new("RGB", band.size, (tones.backdrop,) * 3)
            ground.paste(band, mask=alpha)
            band = ground
    return band if band.mode == mode else band.convert(mode)


def _backdrop(preview: Image.Image) -> int:
    if preview.getchannel("A").getextrema()[0] == WHITE:
        return WHITE
    return BLACK if _is_pale_text(*_visible_pixels(preview), math.prod(preview.size)) else WHITE


def _visible_pixels(rgba: Image.Image) -> tuple[float, float]:
    """How many pixels show, and how many of those are pale."""
    alpha = np.asarray(rgba.getchannel("A"))
    pale = np.asarray(rgba.convert("L")) > _PALE
    return int(alpha.sum()) / WHITE, int(alpha[pale].sum()) / WHITE


def _is_pale_text(visible: float, pale: float, pixels: int) -> bool:
    return visible < _MAX_TEXT_COVER * pixels and pale > _MIN_PALE_SHARE * visible
