"""Turn rows of any pixel type into luma and chroma, a band at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple, cast

import numpy as np
from PIL import Image

from edge_ocr.arrays import Grey, Picture
from edge_ocr.files.frame import BAND_PIXELS, GREY_MODES, ImageRaster, Raster, reduced

NO_COLOUR = 128
LEAST_COLOUR = 14  # a smaller range of Cb or Cr is the paper's tint, or noise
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


def load_planes(raster: Raster, top: int, bottom: int, factor: int = 1) -> Picture:
    """The rows from `top` to `bottom`, scaled down by `factor`."""
    size = reduced((raster.size[0], bottom - top), factor)
    if factor == 1 and raster.grey is not None:
        luma, chroma = Picture(raster.grey[top:bottom])
    else:
        luma, chroma = _converted(raster, top, bottom, factor, np.empty(size[::-1], np.uint8))
    if any(_has_colour(plane) for plane in raster.chroma):
        width, height = raster.chroma[0].size
        part = 0, top * height / raster.size[1], width, bottom * height / raster.size[1]
        how = Image.Resampling.BILINEAR if 3 * width < size[0] else Image.Resampling.BOX
        planes = (plane.resize(reduced(size, 2), how, part) for plane in raster.chroma)
        chroma = tuple(map(as_array, planes))
    return Picture(luma, chroma)


def _converted(raster: Raster, top: int, bottom: int, factor: int, luma: Grey) -> Picture:
    if factor == 1 and raster.copy_grey(top, luma):
        return Picture(luma)
    tones = _Tones(_white_level(raster, top, bottom))
    chroma, visible, pale = _convert(raster, top, bottom, factor, tones, luma)
    if _is_pale_text(visible, pale, raster.size[0] * (bottom - top)):
        chroma = _convert(raster, top, bottom, factor, tones._replace(backdrop=BLACK), luma)[0]
    return Picture(luma, chroma)


def as_array(image: Image.Image) -> Grey:
    """A writable copy of a grey image, made without the two more that numpy's conversion takes."""
    return load_planes(ImageRaster(image), 0, image.height).luma


def _has_colour(plane: Image.Image) -> bool:
    low, high = cast(tuple[int, int], plane.getextrema())
    return high - low >= LEAST_COLOUR


def _convert(
    raster: Raster, top: int, bottom: int, factor: int, tones: _Tones, luma: Grey
) -> tuple[tuple[Grey, ...], float, float]:
    """Fill `luma`. Gives the chroma, if there is colour, and the sums of `_visible_pixels`."""
    chroma: tuple[Grey, ...] = ()
    visible = pale = 0.0
    tints: list[Any] = [NO_COLOUR, NO_COLOUR]  # of the bands before the first with colour
    plain = picture_mode(raster.mode) != "RGB"
    for row, band in _bands(raster, top, bottom, 2 * factor):
        if _has_alpha(band):
            band_visible, band_pale = _visible_pixels(_as_rgba(band))
            visible, pale = visible + band_visible, pale + band_pale
        band = _flatten(band, tones, "L" if plain else "RGB")
        _store(luma, row, band if plain else band.convert("L"), factor)
        if plain:
            continue
        # Most pages are grey throughout, which a ninth of their pixels shows.
        sample = band.resize(reduced(band.size, 3), Image.Resampling.NEAREST).convert("YCbCr")
        if not chroma and any(map(_has_colour, sample.split()[1:])):
            shape = reduced(luma.shape[::-1], 2)[::-1]
            chroma = tuple(np.full(shape, tint, np.uint8) for tint in tints)
        tints = [plane.getpixel((0, 0)) for plane in sample.split()[1:]] if not chroma else tints
        _store_colour(chroma, row, band, factor)
    return chroma, visible, pale


def _store_colour(chroma: tuple[Grey, ...], row: int, band: Image.Image, factor: int) -> None:
    planes = band.reduce(2 * factor).convert("YCbCr").split()[1:] if chroma else ()
    for plane, part in zip(chroma, planes, strict=True):
        _store(plane, row // (2 * factor), part, 1)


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


def _visible_pixels(rgba: Image.Image) -> tuple[float, float]:
    """How many pixels show, and how many of those are pale."""
    alpha = np.asarray(rgba.getchannel("A"))
    pale = np.asarray(rgba.convert("L")) > _PALE
    return int(alpha.sum()) / WHITE, int(alpha[pale].sum()) / WHITE


def _is_pale_text(visible: float, pale: float, pixels: int) -> bool:
    return visible < _MAX_TEXT_COVER * pixels and pale > _MIN_PALE_SHARE * visible
