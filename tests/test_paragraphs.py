"""Which lines are joined into paragraphs, and which are left."""

import pytest
from trees import block_of, page_of

from edge_ocr.arrange.paragraphs import join_paragraphs

KEPT = {
    "contents with leaders": ["第一章 春耕…………………1", "第二章 夏收………………17", "后记……………………………96"],
    "contents without": ["河流与村庄的来历 3", "山路上的运输队伍 18", "集市，以及手艺人 42"],
    "bullets": ["• 带上身份证和户口本", "• 提前十分钟到达现场", "• 不要携带食品和饮料"],
    "numbers": ["1) 打开机器侧面的盖板", "2) 取出用完的旧色带盒", "3) 装入新的并合上盖板"],
    "choices": ["A. 水在零度时开始结冰", "B. 水在百度时开始沸腾"],
    "names": ["王小明", "李建国", "赵文华"],
    "fields": ["收货单位：城南果品公司", "联系电话：5550 1234 转 8", "送货地址：河西路十二号"],
    "tabs": ["苹果，两箱\t86.00", "梨子，三箱\t95.50"],
    "python": ["import os.path", "total = count(a)", "for x in items:", "    print(x, y)"],
    "c": ["int main(void) {", "    long sum, n;", "    sum = f(n);", "    return sum;", "}"],
}  # fmt: skip


def joined(texts, role="text"):
    return [line.text for line in join_paragraphs(page_of(block_of(texts, role))).lines]


@pytest.mark.parametrize("kind", KEPT)
def test_lines_that_did_not_wrap_are_left(kind):
    assert joined(KEPT[kind]) == [text.strip() for text in KEPT[kind]]


@pytest.mark.parametrize(
    "texts",
    [
        ["他说：今年的雨水比往年多出许多", "果园的收成，大约可以达到 120", "吨上下。"],
        ["子曰學而時習之不亦說乎有朋自遠方", "來不亦樂乎人不知而不慍不亦君子乎", "有子曰"],
        ["The carts left at dawn, and would", "return by the river road (if dry);", "few came."],
    ],
)  # fmt: skip
def test_prose_is_joined(texts):
    assert joined(texts) == [(" " if texts[0].isascii() else "").join(texts)]


def test_a_wrapped_item_is_one_line_and_a_list_without_markers_is_left():
    items = ["1. 先把果子按大小分开。", "   再装进纸箱。", "2. 称重。"]
    assert joined(items, "list") == ["1. 先把果子按大小分开。再装进纸箱。", "2. 称重。"]
    bare = ["先分拣，再装箱", "先称重，再贴签"]
    assert joined(bare, "list") == bare
    assert joined(bare) == ["".join(bare)]


def test_a_statement_inside_prose_keeps_its_line():
    texts = ["程序先读入全部的记录，再调用下面这行", "result = summarise(records, by_month)"]
    texts += ["就得到每个月的合计，最后把它们写入文", "件。"]
    assert joined(texts) == [*texts[:2], texts[2] + texts[3]]
