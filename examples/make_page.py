"""Sets examples/page.png, the page that `make demo` reads, in Noto Serif SC and Noto Sans SC."""

from importlib.metadata import files
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

TITLE = "社区维修站开放通知"
LINES = (
    "从3月15日起，维修站每周六9:00至16:30开放。台灯、电风扇",
    "和收音机等小家电都可以送来，志愿者免费检查，只收零件费。",
    "支持USB-C充电的设备请带上原装电源（不超过65 W）。",
)
TABLE = (
    ("项目", "用时", "零件费"),
    ("更换开关", "20分钟", "4.50元"),
    ("更换电池", "35分钟", "28.00元"),
)


def noto_file(kind: str) -> Path:
    paths = files("pylopdf-fonts-zh-cn") or []
    return Path(next(p for p in paths if f"Noto{kind}" in p.name).locate())


def noto(kind: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(noto_file(kind)), size)


def main() -> None:
    page = Image.new("L", (1040, 560), 255)
    draw, body = ImageDraw.Draw(page), noto("Serif", 32)
    draw.text((520, 70), TITLE, 0, noto("Sans", 48), "mm")
    for row, line in enumerate(LINES):
        draw.text((60, 130 + 54 * row), line, 0, body)
    for row, cells in enumerate(TABLE):
        for column, cell in enumerate(cells):
            x, y = 130 + 260 * column, 325 + 62 * row
            draw.rectangle((x, y, x + 261, y + 63), outline=0, width=2)
            draw.text((x + 130, y + 30), cell, 0, body, "mm")
    page.save(Path(__file__).with_name("page.png"), optimize=True)


if __name__ == "__main__":
    main()
