"""Makes the files that the manual's commands name, so that each can be tried as it is written.

pip install ".[pdf]" pylopdf-fonts-zh-cn
python examples/make_samples.py samples
"""

import json
import shutil
import sys
from pathlib import Path

from make_page import LINES, TITLE, noto, noto_file
from PIL import Image, ImageDraw
from pypdf import PdfWriter

PAGE = Path(__file__).with_name("page.png")
PASSWORD = "open sesame"
LISTS = {
    "names.txt": "王龘\n李鱻\n",
    "drugs.txt": "阿莫西林\n布洛芬\n",
    "places.txt": "盱眙\n邛崃\n",
    "menu.txt": "牛肉面 饺子 米饭 0123456789.元\n",
    "secret.txt": PASSWORD + "\n",
}


def printed(text: str, kind: str = "Serif") -> Image.Image:
    font = noto(kind, 40)
    line = Image.new("L", (round(font.getlength(text)) + 24, 64), 255)
    ImageDraw.Draw(line).text((12, 32), text, 0, font, "lm")
    return line


def write_pages(folder: Path) -> None:
    page = Image.open(PAGE)
    shutil.copy(PAGE, folder)
    for name in ("a.jpg", "b.jpg", "scan.pdf", "report.pdf"):
        page.save(folder / name, quality=90, dpi=(200, 200))
    page.save(folder / "book.pdf", save_all=True, append_images=[page] * 7, dpi=(200, 200))
    locked = PdfWriter(clone_from=folder / "scan.pdf")
    locked.encrypt(PASSWORD, algorithm="AES-256")
    locked.write(folder / "locked.pdf")
    for name in ("scans", "inbox"):
        (folder / name).mkdir()
        page.save(folder / name / "1.png")
        page.rotate(2, Image.Resampling.BICUBIC, fillcolor=255).save(folder / name / "2.png")


def write_lines(folder: Path) -> None:
    printed("04817.6", "Sans").save(folder / "meter.png")
    printed("2031-04-09").save(folder / "date.png")
    printed("合计：1,280.50元").save(folder / "total.png")
    printed("永").save(folder / "char.png")
    printed("鱻").save(folder / "rare-1.png")
    printed("鱻", "Sans").save(folder / "rare-2.png")


def write_labelled(folder: Path, texts: tuple[str, ...]) -> None:
    folder.mkdir()
    for number, text in enumerate(texts, 1):
        printed(text).save(folder / f"{number}.png")
        (folder / f"{number}.gt.txt").write_text(text + "\n", "utf-8")


def write_scored(folder: Path) -> None:
    folder.mkdir(parents=True)
    printed(TITLE).save(folder / "0001.png")
    truth = json.dumps({"lines": [{"text": TITLE}]}, ensure_ascii=False)
    (folder / "0001.truth.json").write_text(truth, "utf-8")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    if folder.exists():
        sys.exit(f"{folder}: is there already; name a new folder")
    folder.mkdir(parents=True)
    for kind in ("Serif", "Sans"):
        shutil.copy(noto_file(kind), folder / f"{kind.lower()}.otf")
    for name, text in LISTS.items():
        (folder / name).write_text(text, "utf-8")
    write_pages(folder)
    write_lines(folder)
    write_labelled(folder / "labelled", (TITLE, *LINES))
    write_labelled(folder / "characters", ("鱻", "龘"))
    write_scored(folder / "pages" / "notices")


if __name__ == "__main__":
    main()
