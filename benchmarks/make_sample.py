"""Draw the paragraph that `edge-ocr bench` and the benchmarks fill their pages with."""

import argparse

from PIL import Image, ImageDraw, ImageFont, PngImagePlugin

from edge_ocr.cli.bench import SAMPLE

TEXT = """\
河口镇的渡船每天清晨六点开出第一班，到对岸大约需要二十分钟。过去乘客多是赶集的
农民，挑着蔬菜、鸡蛋和刚捕上来的鱼虾；如今桥已经修好，船上常见的却是背着相机的
游客。老船工说，水位最高的是1998年夏天，码头的石阶全被淹没，仓库里3,600袋粮食
连夜转移到了山坡上的学校。镇政府去年整理旧档案，发现了一批保存完好的航运记录，
其中有货物清单、票价表和手绘的河道图。工作人员把这些材料逐页扫描，制成PDF文件，
供研究地方历史的读者免费查阅。展览室设在原来的候船厅，周一闭馆，其余时间都开放。"""
EM = 46  # 11 points at 300 dpi
LEADING = 76
MARGIN = 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("font", help="the file of Noto Serif SC")
    face = ImageFont.truetype(parser.parse_args().font, EM)
    lines = TEXT.splitlines()
    width = round(max(map(face.getlength, lines)))
    image = Image.new("L", (width + 2 * MARGIN, len(lines) * LEADING + 2 * MARGIN), 255)
    for row, line in enumerate(lines):
        ImageDraw.Draw(image).text((MARGIN, MARGIN + row * LEADING), line, 0, face)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("Text", TEXT)
    sixteen_greys = image.point(lambda level: round(level / 17) * 17)  # halves the file
    sixteen_greys.save(SAMPLE, pnginfo=chunks, optimize=True)


if __name__ == "__main__":
    main()
