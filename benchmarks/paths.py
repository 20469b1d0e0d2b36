"""Which path settles the characters of folders of pages, with font context and without it.

The pitch path has hanzi only. A glyph that the page has shown before may be a mark too.
"""

from collections import Counter
from pathlib import Path

from measure import parser_for, print_table

from edge_ocr.files.document import Document
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.page import read_page
from edge_ocr.profiles import load_profile
from edge_ocr.recognise.recogniser import PageContext, Recogniser, Settings
from edge_ocr.system.folders import files_in


def count(pages: list[Path], font_context: bool) -> Counter[str]:
    simplified, traditional = (load_pack(shipped_pack(name)) for name in ("zh-Hans", "zh-Hant"))
    recogniser = Recogniser(simplified, Settings(font_context=font_context), other=traditional)
    counts, profile = Counter[str](), load_profile(None)
    for path in pages:
        with Document(path, profile) as document, document.scan(1) as (_, strips):
            for picture, *_ in strips:
                text = read_page(picture, recogniser, context=(context := PageContext())).text
                counts += context.paths + Counter(
                    hanzi=sum("\u3400" <= c <= "\u9fff" for c in text)
                )
    return counts


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="images of one page each")
    args, rows = parser.parse_args(), []
    for folder in args.folders:
        if not (pages := files_in(folder)[: 3 if args.quick else None]):
            parser.error(f"no images in {folder}")
        own, plain = count(pages, True), count(pages, False)
        total = max(1, own["pitch"] + own["seen"] + own["reader"])
        shares = [own[path] / total for path in ("pitch", "seen", "reader")]
        shares += [own["pitch"] / max(1, own["hanzi"]), 1 - own["reader"] / max(1, plain["reader"])]
        rows.append((folder.name, *(f"{share:.0%}" for share in shares)))
    heads = ["By the pitch", "Seen before", "By the reader", "Hanzi by the pitch"]
    print_table(["Pages", *heads, "Fewer for the reader with font context"], rows)


if __name__ == "__main__":
    main()
