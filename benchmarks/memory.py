"""Peak resident memory of the whole process under a profile, for the largest ordinary inputs.

Exits with 1 if an input is refused or passes its limit.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import EDGE_OCR, measure, parser_for, print_table
from PIL import Image
from samples import colour_page, grey_page, long_screenshot, saved

from edge_ocr.profiles import load_profile

GREY_A4_MIB = 64


def inputs(folder: Path, quick: bool) -> Iterator[tuple[str, Path]]:
    grey, colour, photo = grey_page(), colour_page(), colour_page((3000, 4000))
    sideways = Image.Exif()
    sideways[0x0112] = 6
    turned = photo.transpose(Image.Transpose.ROTATE_90)
    yield "grey A4, PNG", saved(grey, folder / "grey.png")
    yield "colour A4, PNG", saved(colour, folder / "colour.png")
    yield "12 MP photo, JPEG on its side", saved(turned, folder / "photo.jpg", exif=sideways)
    rows = 20_000 if quick else 60_000
    screenshot = long_screenshot(rows).convert("RGB")
    yield f"screenshot, 1,080 x {rows:,} colour PNG", saved(screenshot, folder / "long.png")
    if quick:
        return
    for name, page in (("grey", grey), ("colour", colour)):
        yield f"{name} A4, JPEG", saved(page, folder / "a.jpg")
        progressive = saved(page, folder / "a.jpg", progressive=True, subsampling=0)
        yield f"{name} A4, progressive JPEG 4:4:4", progressive
        yield f"{name} A4, LZW TIFF", saved(page, folder / "a.tif", compression="tiff_lzw")
        one_strip = saved(page, folder / "a.tif", compression="tiff_lzw", strip_size=1 << 30)
        yield f"{name} A4, LZW TIFF in one strip", one_strip
        yield f"{name} A4, BMP", saved(page, folder / "a.bmp")
        yield f"{name} A4, scanned PDF", saved(page, folder / "a.pdf")
    yield "colour A4, WebP", saved(colour, folder / "a.webp", method=0)
    yield "colour A4, lossless WebP", saved(colour, folder / "a.webp", lossless=True, method=0)
    yield "colour A4, CMYK JPEG", saved(colour.convert("CMYK"), folder / "a.jpg")
    yield "grey A4, fax TIFF", saved(grey.convert("1"), folder / "a.tif", compression="group4")
    yield "grey A4, turned by 20 degrees", saved(grey.rotate(20, fillcolor=255), folder / "a.png")
    yield "grey A4 of noise", saved(Image.effect_noise(grey.size, 80), folder / "a.png")
    yield "12 MP photo, progressive JPEG", saved(photo, folder / "a.jpg", progressive=True)
    large = photo.resize((6000, 8000))
    yield "48 MP photo, JPEG", saved(large, folder / "a.jpg", dpi=(72, 72))
    fine = colour.resize((4960, 7016))
    yield "colour A4 at 600 dpi, PNG", saved(fine, folder / "a.png", dpi=(600, 600))


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="measure these instead")
    parser.add_argument("--profile", default="pi-zero")
    parser.add_argument("--format", default="json")
    args = parser.parse_args()
    budget = load_profile(args.profile).memory_mib
    options = ["--profile", args.profile, "--format", args.format]
    misses = []

    def rows(cases: Iterator[tuple[str, Path]]) -> Iterator[tuple[object, ...]]:
        for name, path in cases:
            run = measure([*EDGE_OCR, "read", path, *options], may_fail=True)
            limit = min(budget, GREY_A4_MIB) if name.startswith("grey A4") else budget
            verdict = run.messages if run.status else "over" if run.peak_mib > limit else ""
            misses.append(bool(verdict))
            yield name, f"{run.peak_mib:.1f}", limit, f"{run.cpu_seconds:.2f}", verdict

    with tempfile.TemporaryDirectory() as folder:
        given = ((path.name, path) for path in args.files)
        cases = given if args.files else inputs(Path(folder), args.quick)
        print_table(["Input", "Peak MiB", "Limit", "CPU seconds", ""], rows(cases))
    return int(any(misses))


if __name__ == "__main__":
    raise SystemExit(main())
