"""Lay out tables in Chromium, in varied styles, and write them as a set for accuracy.py.

    python benchmarks/make_tables.py build/made/tables-chromium --fonts FandolSong-Regular.otf ...
    python benchmarks/accuracy.py build/made

Every second table is then photographed in software. Nothing here is used in training: neither the
browser, nor these styles, nor this camera. Give faces that were held out too.
"""

import argparse
import html
import json
import random
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter, ImageOps
from typesetter import Typesetter, chromium

WORDS = (  # noqa: SIM905
    "钢管 水泵 电缆 轴承 阀门 滤芯 胶带 油漆 灯具 开关 大米 面粉 茶叶 苹果 鸡蛋 牛奶 北京 成都"
    " 兰州 厦门 昆明 沈阳 销售部 研发中心 仓储 后勤 财务处 合格 待检 停用 正常 已付款 未完成"
    " 季度 年度 平均 累计 其他 固定资产 管理费用 血小板 胆固醇 温度 湿度 压力 语文 物理 历史"
    " 第一车间 华南地区 张伟 李娜 王建国 陈晓明 周一 周五 是 否 无"
).split()
HEADS = (  # noqa: SIM905
    "名称 类别 规格 数量 单价 金额 日期 编号 备注 状态 负责人 比例 地区 说明 得分 增幅 结果 单位"
).split()
PHRASES = (
    "需要",
    "按时",
    "提交",
    "检查",
    "设备",
    "记录",
    "并且",
    "通知",
    "相关人员",
    "每月",
    "更换",
    "材料",
    "，",
)
COLOURS = ("#1f4e79", "#2e7d32", "#8d2b2b", "#444", "#5b3f8f", "#0b7285")
TINTS = ("#f2f2f2", "#e8f0fb", "#fff7e0", "#e9f6ec", "#fbecec", "#ddd")


def cell_text(chance: random.Random, kind: str, row: int) -> str:
    number = chance.randint
    makers = {
        "word": lambda: chance.choice(WORDS),
        "index": lambda: str(row + 1),
        "count": lambda: str(number(0, 10 ** number(1, 4))),
        "amount": lambda: f"{chance.uniform(-0.1, 1) * 10 ** number(1, 7):,.2f}",
        "share": lambda: f"{chance.uniform(0, 100):.1f}%",
        "date": lambda: f"20{number(10, 29)}-{number(1, 12):02}-{number(1, 28):02}",
        "code": lambda: f"{chance.choice('ABDKMT')}{chance.choice('CEHPX')}-{number(100, 9999)}",
        "sign": lambda: chance.choice("√×-+/"),
        "note": lambda: (
            chance.choice(WORDS) + "".join(chance.choices(PHRASES, k=number(0, 7))).rstrip("，")
        ),
    }
    return makers[kind]()


def style_sheet(chance: random.Random, size: int, faces: int) -> tuple[str, bool]:
    """The CSS, and whether it rules every cell."""
    stroke = chance.choice(("solid",) * 5 + ("dotted", "dashed"))
    pen = f"1px {stroke} {chance.choice(('#000', '#555', '#bbb', '#d9d9d9', *COLOURS[:2]))}"
    colour, tint = chance.choice(COLOURS), chance.choice(TINTS)
    head = f"th {{ background: {colour}; color: #fff }}"
    styles = [
        *[f"td, th {{ border: {pen} }}"] * 4,
        f"td, th {{ border: {pen} }} {head}",
        f"td, th {{ border: 1px solid #fff; background: {tint} }} {head}",
        f"td, th {{ border-bottom: {pen} }}",
        f"tr:nth-child(odd) {{ background: {tint} }}",
        "table { border-top: 2px solid; border-bottom: 2px solid } th { border-bottom: 1px solid }",
        "",
    ]
    ruled = (which := chance.randrange(len(styles))) < 6
    across = chance.uniform(0.15, 1) if ruled else chance.uniform(0.7, 1.6)
    face, down = chance.randrange(faces), chance.uniform(0.1 if ruled else 0.25, 0.7)
    sheet = f"""body {{ margin: 0; background: #fff }}
        main {{ padding: 28px }}
        table {{ border-collapse: collapse; font: {size}px/1.25 face{face}, face0 }}
        td, th {{ padding: {down:.2f}em {across:.2f}em; white-space: nowrap;
            vertical-align: {chance.choice(("middle", "middle", "top"))}; font-weight: normal }}
        .note {{ white-space: normal; min-width: 7em; max-width: {chance.randint(8, 13)}em }}
        {styles[which]}"""
    return sheet, ruled


def table_of(chance: random.Random, faces: int) -> tuple[str, list[list[str]]]:
    """The HTML, and the rows' texts."""
    sheet, ruled = style_sheet(chance, chance.choice((14, 15, 16, 18, 20)), faces)
    values = (
        "word",
        "word",
        "count",
        "count",
        "amount",
        "amount",
        "share",
        "date",
        "code",
        "sign",
        "note",
    )
    kinds = [chance.choice(("word", "word", "index")), *chance.sample(values, chance.randint(1, 5))]
    aligns = [
        chance.choice(("left", "center", "center" if kind == "word" else "right")) for kind in kinds
    ]
    empty, spans = chance.choice((0, 0, 0.12)), ruled and len(kinds) > 2 and chance.random() < 0.3
    rows, markup, covered = [], [], 0
    for row in range(-1, count := chance.randint(3, 10)):
        heads = chance.sample(HEADS, len(kinds))
        texts = heads if row < 0 else [cell_text(chance, kind, row) for kind in kinds]
        texts[2:] = ["" if row >= 0 and chance.random() < empty else text for text in texts[2:]]
        tag, extras = "th" if row < 0 else "td", [""] * len(kinds)
        kept = list(range(len(kinds)))
        if covered:
            covered, kept = covered - 1, kept[1:]
        elif spans and 0 <= row < count - 2 and chance.random() < 0.4:
            covered, extras[0] = 1, " rowspan=2"
        elif spans and row == count - 1:
            texts[0], extras[0], kept = "合计", " colspan=2", [0, *kept[2:]]
        rows.append([texts[at] for at in kept])
        cells = (
            f'<{tag} class={kinds[at]} style="text-align:{aligns[at]}"{extras[at]}>'
            f"{html.escape(texts[at])}</{tag}>"
            for at in kept
        )
        markup.append(f"<tr>{''.join(cells)}</tr>")
    return f"<style>{sheet}</style><table>{''.join(markup)}</table>", rows


def photographed(image: Image.Image, chance: random.Random) -> Image.Image:
    """On a desk, turned and tilted, unevenly lit, a little soft and noisy."""
    desk = tuple(chance.randint(60, 150) for _ in range(3))
    image = ImageOps.expand(image, 40, "white").rotate(
        chance.uniform(-5, 5), Image.Resampling.BICUBIC, True, fillcolor=desk
    )
    width, height = image.size
    lean = chance.uniform(-0.08, 0.08) / width, chance.uniform(-0.1, 0.1) / height
    matrix = 1.1, 0, -0.05 * width, 0, 1.1, -0.05 * height, *lean
    image = image.transform(
        image.size, Image.Transform.PERSPECTIVE, matrix, Image.Resampling.BICUBIC, fillcolor=desk
    )
    levels = np.asarray(image.filter(ImageFilter.GaussianBlur(chance.uniform(0.5, 1.2))), float)
    y, x = np.ogrid[:height, :width]
    light = 0.82 + 0.13 * np.tanh(
        (x / width + chance.uniform(-1, 1) * y / height - chance.random()) * 6
    )
    grain = np.random.default_rng(chance.getrandbits(32)).normal(
        0, chance.uniform(2, 5), (height, width, 1)
    )
    return Image.fromarray(
        ((levels * 0.88 + 25) * light[..., None] * (1, 0.98, 0.93) + grain)
        .clip(0, 255)
        .astype(np.uint8)
    )


def write_set(folder: Path, typesetter: Typesetter, faces: int, count: int, seed: int) -> None:
    for number in range(count):
        chance = random.Random(f"{seed} {number}")
        markup, rows = table_of(chance, faces)
        image = typesetter.draw(markup)
        if number % 2:
            photographed(image, chance).save(
                folder / f"{number:03}.jpg", quality=chance.randint(60, 90)
            )
        else:
            zoom = chance.choice((0.625, 0.75, 1))
            size = round(image.width * zoom), round(image.height * zoom)
            image.resize(size, Image.Resampling.LANCZOS).save(
                folder / f"{number:03}.png", compress_level=1
            )
        whole = [0, 0, 4 * image.width, 4 * image.height]
        lines = [{"text": text, "box": whole} for row in rows for text in row if text]
        truth = {"lines": lines, "rows": rows, "ordered": False, "complete": True, "ignore": []}
        (folder / f"{number:03}.truth.json").write_text(
            json.dumps(truth, ensure_ascii=False), "utf-8"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True, metavar="FILE")
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--seed", type=int, default=2)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    with chromium(args.fonts) as typesetter:
        write_set(args.folder, typesetter, len(args.fonts), args.count, args.seed)


if __name__ == "__main__":
    main()
