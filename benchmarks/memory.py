"""Peak resident memory of the whole process under a profile, for the largest ordinary inputs.

Decoders leave memory behind, so all the inputs are then read in one call, twice over: each kind
follows every other. Exits with 1 if an input is refused, gives no text or passes its limit.
"""

import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import EDGE_OCR, measure, parser_for, print_table
from PIL import Image
from samples import colour_page, grey_page, long_screenshot, saved

from edge_ocr.profiles import load_profile
from edge_ocr.writers import FORMATS

GREY_A4_MIB = 64
NOISE = "grey A4 of noise"


def inputs(folder: Path, quick: bool) -> Iterator[tuple[str, Path]]:
    numbers = itertools.count()

    def file(image: Image.Image, extension: str, **options: object) -> Path:
        return saved(image, folder / f"{next(numbers)}.{extension}", **options)

    grey, colour, photo = grey_page(), colour_page(), colour_page((3000, 4000))
    sideways = Image.Exif()
    sideways[0x0112] = 6
    turned = photo.transpose(Image.Transpose.ROTATE_90)
    yield "grey A4, PNG", file(grey, "png")
    yield "colour A4, PNG", file(colour, "png")
    yield "12 MP photo, JPEG on its side", file(turned, "jpg", exif=sideways)
    rows = 20_000 if quick else 60_000
    screenshot = file(long_screenshot(rows).convert("RGB"), "png")
    yield f"screenshot, 1,080 x {rows:,} colour PNG", screenshot
    yield "colour A4, scanned PDF", file(colour, "pdf")
    yield "colour A4, progressive JPEG 4:4:4", file(colour, "jpg", progressive=True, subsampling=0)
    yield "colour A4, lossless WebP", file(colour, "webp", lossless=True, method=0)
    if quick:
        return
    yield "grey A4, scanned PDF", file(grey, "pdf")
    for name, page in (("grey", grey), ("colour", colour)):
        yield f"{name} A4, JPEG", file(page, "jpg")
        yield f"{name} A4, progressive JPEG", file(page, "jpg", progressive=True)
        yield f"{name} A4, LZW TIFF", file(page, "tif", compression="tiff_lzw")
        one_strip = file(page, "tif", compression="tiff_lzw", strip_size=1 << 30)
        yield f"{name} A4, LZW TIFF in one strip", one_strip
        yield f"{name} A4, BMP", file(page, "bmp")
    deep = b"P6 %d %d 65535\n" % colour.size + np.asarray(colour).repeat(2).tobytes()
    (folder / "deep.ppm").write_bytes(deep)
    yield "colour A4, 16-bit PPM", folder / "deep.ppm"
    yield "colour A4, WebP", file(colour, "webp", method=0)
    yield "colour A4, CMYK JPEG", file(colour.convert("CMYK"), "jpg")
    yield "grey A4, fax TIFF", file(grey.convert("1"), "tif", compression="group4")
    yield "grey A4, turned by 20 degrees", file(grey.rotate(20, fillcolor=255), "png")
    yield NOISE, file(Image.effect_noise(grey.size, 80), "png")
    yield "12 MP photo, progressive JPEG", file(photo, "jpg", progressive=True)
    yield "12 MP photo, progressive JPEG 4:4:4", file(photo, "jpg", progressive=True, subsampling=0)
    yield "48 MP photo, JPEG", file(photo.resize((6000, 8000)), "jpg", dpi=(72, 72))
    yield "colour A4 at 600 dpi, PNG", file(colour.resize((4960, 7016)), "png", dpi=(600, 600))


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="measure these instead")
    parser.add_argument("--profile", default="pi-zero")
    parser.add_argument("--format", default="json")
    args = parser.parse_args()
    budget = load_profile(args.profile).memory_mib
    options = ["--profile", args.profile, "--format", args.format]
    misses = []

    def row(name: str, paths: list[Path]) -> tuple[object, ...]:
        run = measure([*EDGE_OCR, "read", *paths, *options], may_fail=True)
        limit = min(budget, GREY_A4_MIB) if name.startswith("grey A4") else budget
        verdict = run.messages if run.status else "over" if run.peak_mib > limit else ""
        wants_text = args.format == "json" and not args.files and name != NOISE
        if wants_text and b'"text"' not in run.output:
            verdict = verdict or "no text"
        misses.append(bool(verdict))
        return name, f"{run.peak_mib:.1f}", limit, f"{run.cpu_seconds:.2f}", verdict

    def rows(cases: Iterator[tuple[str, Path]]) -> Iterator[tuple[object, ...]]:
        paths = []
        for name, path in cases:
            paths.append(path)
            yield row(name, [path])
        if len(paths) > 1 and FORMATS[args.format].shares_file:
            yield row("all of these in one call, twice over", 2 * paths)

    with tempfile.TemporaryDirectory() as folder:
        given = ((path.name, path) for path in args.files)
        cases = given if args.files else inputs(Path(folder), args.quick)
        print_table(["Input", "Peak MiB", "Limit", "CPU seconds", ""], rows(cases))
    return int(any(misses))


if __name__ == "__main__":
    raise SystemExit(main())
